@ Sends a frame with driver-enable high, for Cortex-M0 and up. No JavaScript runs between the pin's two edges, so
@ neither the interpreter's speed, nor its timers, nor a lack of memory can delay the second.
        .syntax unified
        .cpu cortex-m0
        .thumb

        @ Words that follow the code: the entries of three of the engine's built-ins, and then `transmitEnd` of the
        @ configuration.
        .equ pinWrite, end
        .equ serialWrite, end + 4
        .equ serialFlush, end + 8
        .equ transmitEnd, end + 12

@ void transmit(uart, pin, frame, characterUs). The first three are variables of the engine.
        .global transmit
transmit:
        push    {r3-r7, lr}
        movs    r4, r0
        movs    r5, r1
        movs    r6, r2
        movs    r7, r3
        movs    r1, #1
        bl      setPin
        movs    r0, r4
        movs    r1, r6
        ldr     r3, serialWrite
        blx     r3
        movs    r0, r4
        ldr     r3, serialFlush
        blx     r3

        adr     r0, transmitEnd
        ldm     r0, {r0-r3}     @ status register, mask, value, and cycles to wait for each microsecond of a character
        adds    r7, #1          @ the engine has dropped the fraction
        muls    r7, r3
        cmp     r0, #0
        beq     2f
1:      ldr     r3, [r0]
        ands    r3, r1
        cmp     r3, r2
        beq     3f
        subs    r7, #4          @ half of what a turn takes, so it gives up only on a UART that has been shut down
        bgt     1b
2:      .rept   5               @ these keep the branch, which takes two to four cycles, a small part of a turn
        subs    r7, #1
        .endr
        subs    r7, #3
        bgt     2b
3:      movs    r1, #0
        bl      setPin
        pop     {r3-r7, pc}

setPin: movs    r0, r5
        ldr     r3, pinWrite
        bx      r3

        .balign 4
end:
