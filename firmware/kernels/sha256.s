@ The SHA-256 compression function (FIPS 180-4, 6.2.2), for Cortex-M0 and up. Its working data follows the code in
@ the same flat string: the hash so far, the round constants, and one block of input. It takes no lengths.
        .syntax unified
        .cpu cortex-m0
        .thumb

        .equ state, end
        .equ constants, end + 32
        .equ block, end + 32 + 256
        @ On the stack: a to h, then the message schedule.
        .equ SCHEDULE, 32
        .equ FRAME, SCHEDULE + 256

@ r0 = rotr(r1, first) ^ rotr(r1, second) ^ op(r1, third)
        .macro sigma first, second, op, third
        movs    r0, r1
        movs    r2, #\first
        rors    r0, r2
        movs    r3, r1
        movs    r2, #\second
        rors    r3, r2
        eors    r0, r3
        movs    r3, r1
        movs    r2, #\third
        \op     r3, r2
        eors    r0, r3
        .endm

        .global compress
compress:
        push    {r4-r7, lr}
        sub     sp, #FRAME
        mov     r1, sp
        adr     r0, state
        ldm     r0!, {r4-r7}
        stm     r1!, {r4-r7}
        ldm     r0!, {r4-r7}
        stm     r1!, {r4-r7}
        movs    r7, #0          @ four times the round's number

round:  add     r6, sp, #SCHEDULE
        adds    r6, r7
        cmp     r7, #64
        bhs     1f
        adr     r0, block
        ldr     r4, [r0, r7]
        rev     r4, r4
        b       2f
1:      movs    r5, r6
        subs    r5, #64
        ldr     r4, [r5]
        ldr     r0, [r5, #36]
        adds    r4, r0
        ldr     r1, [r5, #4]
        sigma   7, 18, lsrs, 3
        adds    r4, r0
        ldr     r1, [r5, #56]
        sigma   17, 19, lsrs, 10
        adds    r4, r0
2:      str     r4, [r6]

        adr     r0, constants   @ r4 becomes T1
        ldr     r0, [r0, r7]
        adds    r4, r0
        ldr     r0, [sp, #28]
        adds    r4, r0
        ldr     r1, [sp, #16]
        sigma   6, 11, rors, 25
        adds    r4, r0
        ldr     r2, [sp, #20]
        ldr     r3, [sp, #24]
        str     r1, [sp, #20]
        str     r2, [sp, #24]
        str     r3, [sp, #28]
        ands    r2, r1
        bics    r3, r1
        adds    r4, r2
        adds    r4, r3
        ldr     r0, [sp, #12]
        adds    r0, r4
        str     r0, [sp, #16]

        ldr     r1, [sp]        @ r4 becomes T1 + T2
        sigma   2, 13, rors, 22
        adds    r4, r0
        ldr     r2, [sp, #4]
        ldr     r3, [sp, #8]
        str     r1, [sp, #4]
        str     r2, [sp, #8]
        str     r3, [sp, #12]
        movs    r0, r1
        orrs    r0, r2
        ands    r0, r3
        ands    r1, r2
        orrs    r0, r1
        adds    r4, r0
        str     r4, [sp]
        adds    r7, #4
        cmp     r7, #252
        bls     round

        adr     r0, state
        mov     r1, sp
        movs    r2, #28
3:      ldr     r3, [r0, r2]
        ldr     r4, [r1, r2]
        adds    r3, r4
        str     r3, [r0, r2]
        subs    r2, #4
        bpl     3b
        add     sp, #FRAME
        pop     {r4-r7, pc}

        .balign 4
end:
