@ The per-byte jobs of the hot path, for Cortex-M0 and up. The code is position-independent and is the start of
@ an Espruino flat string that also holds the frame buffers, so it finds them even after E.defrag has moved it.
@ Every routine checks its numbers against the real sizes, and does nothing if they do not fit.
        .syntax unified
        .cpu cortex-m0
        .thumb

        .equ REQUEST_SIZE, 512
        .equ REPLY_SIZE, 256
        @ The buffers follow the code. A store's data is `headerSize` bytes behind its variable, whose first four
        @ bytes are its length.
        .equ headerSize, end
        .equ reply, end + 4
        .equ request, end + 4 + REPLY_SIZE
        @ Behind the request are two tables of 128 shapes, for requests and for replies; see lib/modbus/shapes.ts.
        .equ SHAPES_SIZE, 256
        .equ LARGEST_FRAME, 256

@ int findEnd(length, address, echoLength); see the Kernel interface.
        .global findEnd
findEnd:
        ldr     r3, =REQUEST_SIZE
        cmp     r0, r3
        bhi     refuse
        lsrs    r3, #1
        cmp     r2, r3
        bhi     refuse
        push    {r4-r7, lr}
        movs    r7, r0
        adr     r4, request
        ldrb    r3, [r4]
        cmp     r3, r1
        beq     1f
        ldr     r0, =REQUEST_SIZE + SHAPES_SIZE
        movs    r2, #5          @ an exception reply
        bl      shaped
        b       3f
1:      adr     r1, reply       @ a reply from this node can only be the echo of the last
        movs    r3, #0
2:      cmp     r3, r2
        beq     3f
        cmp     r3, r7
        beq     3f
        ldrb    r0, [r1, r3]
        ldrb    r5, [r4, r3]
        adds    r3, #1
        cmp     r0, r5
        beq     2b
        movs    r2, #0
3:      movs    r6, r2
        ldr     r0, =REQUEST_SIZE
        movs    r2, #0
        bl      shaped
        movs    r5, r2          @ r5 and r6 are the two lengths, the shorter first
        cmp     r5, r6
        bls     4f
        movs    r5, r6
        movs    r6, r2
4:      ldr     r0, =LARGEST_FRAME + 1
        cmp     r5, r0
        bhs     6f
        movs    r0, r5
        beq     5f
        cmp     r5, r7
        bhi     6f
        movs    r1, r4
        bl      crc16
        cmp     r0, #0
        beq     7f
5:      movs    r5, r6
        ldr     r6, =LARGEST_FRAME + 1
        b       4b
6:      negs    r5, r0
7:      movs    r0, r5
        pop     {r4-r7, pc}

@ Sets r2 to the length that the table r0 bytes behind r4 gives the frame at r4, of which r7 bytes have come.
@ For an exception's function code it leaves r2 as it is.
shaped: ldrb    r1, [r4, #1]
        cmp     r1, #128
        bhs     1f
        lsls    r1, #1
        adds    r0, r1
        ldrh    r1, [r4, r0]
        lsls    r2, r1, #23
        lsrs    r2, #23
        lsrs    r1, #9
        beq     1f
        cmp     r1, r7
        bhs     1f
        ldrb    r1, [r4, r1]
        adds    r2, r1
1:      bx      lr

@ int requestCrc(length): -1 if the length does not fit.
        .global requestCrc
requestCrc:
        adr     r1, request
        ldr     r2, =REQUEST_SIZE
        cmp     r0, r2
        bls     crc16
refuse: movs    r0, #0
        mvns    r0, r0
        bx      lr

@ int sealReply(length)
        .global sealReply
sealReply:
        cmp     r0, #REPLY_SIZE - 2
        bhi     refuse
        push    {lr}
        adr     r1, reply
        bl      crc16
        strb    r0, [r1]
        lsrs    r2, r0, #8
        strb    r2, [r1, #1]
        pop     {pc}

@ CRC-16/MODBUS of r0 bytes at r1, which is left behind them. It needs no table: for the low byte x of crc ^ byte,
@ the table's entry would be (x << 6) ^ (x << 7), and also ^ 0xC001 if x has odd parity.
crc16:  push    {r4, r5, lr}
        adds    r4, r1, r0
        ldr     r0, =0xffff
        ldr     r5, =0xc001
        b       2f
1:      ldrb    r2, [r1]
        adds    r1, #1
        eors    r2, r0
        uxtb    r2, r2
        lsrs    r0, #8
        lsls    r3, r2, #1
        eors    r2, r3
        lsls    r3, r2, #6
        eors    r0, r3
        lsls    r3, r2, #2
        eors    r2, r3
        lsls    r3, r2, #4
        eors    r2, r3
        lsrs    r2, #8          @ the carry is now the parity
        bcc     2f
        eors    r0, r5
2:      cmp     r1, r4
        bne     1b
        pop     {r4, r5, pc}

@ shiftRequest(start, end)
        .global shiftRequest
shiftRequest:
        ldr     r2, =REQUEST_SIZE
        cmp     r1, r2
        bhi     refuse
        subs    r1, r0
        bcc     refuse
        adr     r2, request
        adds    r3, r2, r0
        movs    r0, r1
        b       copy

@ int mirror(length)
        .global mirror
mirror: ldr     r2, =REPLY_SIZE
        cmp     r0, r2
        bhi     refuse
        adr     r2, reply
        adr     r3, request
@ Copies r0 bytes from r3 to r2, lowest first.
copy:   push    {r4, lr}
        movs    r1, #0
        b       2f
1:      ldrb    r4, [r3, r1]
        strb    r4, [r2, r1]
        adds    r1, #1
2:      cmp     r1, r0
        bne     1b
        pop     {r4, pc}

@ The four store routines take (store, index, count, at). Each saves r4 to r7, then calls this with the frame
@ buffer in r4, its size in r5, and in r6 the shift from items to bits. It returns with r0 the store's data, r1 and
@ r2 in bits and r4 the frame's first byte, or leaves the routine.
prepare:
        movs    r7, r1
        orrs    r7, r2
        orrs    r7, r3
        lsrs    r7, #17         @ so that nothing below can overflow
        bne     leave
        lsls    r1, r6
        lsls    r2, r6
        beq     leave
        adds    r6, r2, #7
        lsrs    r6, #3
        adds    r6, r3
        cmp     r6, r5
        bhi     leave
        adds    r4, r3
        ldrb    r5, [r0, #2]    @ variables are packed, so the length is read by the byte
        ldrb    r6, [r0, #1]
        lsls    r5, #8
        orrs    r5, r6
        ldrb    r6, [r0]
        lsls    r5, #8
        orrs    r5, r6
        lsls    r5, #3
        adds    r6, r1, r2
        cmp     r6, r5
        bhi     leave
        adr     r5, headerSize
        ldrb    r5, [r5]
        adds    r0, r5
        bx      lr

        .global readRegisters
readRegisters:
        push    {r4-r7, lr}
        adr     r4, reply
        ldr     r5, =REPLY_SIZE
        movs    r6, #4
        bl      prepare
        lsrs    r1, #3
        adds    r0, r1
        b       swap

        .global writeRegisters
writeRegisters:
        push    {r4-r7, lr}
        adr     r4, request
        ldr     r5, =REQUEST_SIZE
        movs    r6, #4
        bl      prepare
        lsrs    r1, #3
        adds    r1, r0
        movs    r0, r4
        movs    r4, r1
@ Copies r2 bits from r0 to r4, swapping the bytes of each word.
swap:   ldrb    r5, [r0]
        ldrb    r6, [r0, #1]
        strb    r6, [r4]
        strb    r5, [r4, #1]
        adds    r0, #2
        adds    r4, #2
        subs    r2, #16
        bne     swap
leave:  pop     {r4-r7, pc}

        .global readBits
readBits:
        push    {r4-r7, lr}
        adr     r4, reply
        ldr     r5, =REPLY_SIZE
        movs    r6, #0
        bl      prepare
        subs    r5, r2, #1
        lsrs    r5, #3
        movs    r3, #0
        strb    r3, [r4, r5]    @ padding bits are zero
        b       bits

        .global writeBits
writeBits:
        push    {r4-r7, lr}
        adr     r4, request
        ldr     r5, =REQUEST_SIZE
        movs    r6, #0
        bl      prepare
        movs    r3, r1
        movs    r1, r0
        movs    r0, r4
        movs    r4, r1
        movs    r1, #0
@ Copies r2 bits from bit r1 of r0 to bit r3 of r4.
bits:   movs    r7, #7
        ands    r7, r1
        lsrs    r5, r1, #3
        ldrb    r5, [r0, r5]
        lsrs    r5, r7
        movs    r7, #7
        ands    r7, r3
        lsrs    r6, r3, #3
        ldrb    r6, [r4, r6]
        lsrs    r6, r7
        eors    r5, r6
        lsrs    r5, #1
        bcc     1f              @ the two bits are equal already
        movs    r5, #1
        lsls    r5, r7
        lsrs    r7, r3, #3
        ldrb    r6, [r4, r7]
        eors    r6, r5
        strb    r6, [r4, r7]
1:      adds    r1, #1
        adds    r3, #1
        subs    r2, #1
        bne     bits
        b       leave

@ int crc32(address, length) of mapped flash. Its caller has checked the length against the slot.
        .global crc32
crc32:  push    {r4-r7, lr}
        movs    r2, r0
        adds    r1, r0
        movs    r0, #0
        mvns    r0, r0
        ldr     r4, =0xedb88320
        b       3f
1:      ldrb    r3, [r2]
        adds    r2, #1
        eors    r0, r3
        movs    r3, #4
2:      .rept   2
        lsrs    r0, #1
        bcc     4f
        eors    r0, r4
4:
        .endr
        subs    r3, #1
        bne     2b
3:      cmp     r2, r1
        blo     1b
        mvns    r0, r0
        b       leave

        .pool
        .balign 4
end:
