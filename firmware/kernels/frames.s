@ The per-byte jobs of the hot path, for Cortex-M0 and up. The code is position-independent and is the start of
@ an Espruino flat string that also holds the frame buffers, so it finds them wherever that lies, on a word boundary.
@ Every routine checks its numbers against the real sizes, and does nothing if they do not fit.
        .syntax unified
        .cpu cortex-m0
        .thumb

        .equ REQUEST_SIZE, 320
        .equ REPLY_SIZE, 256
        .equ SHAPES_SIZE, 256
        .equ SMALLEST_FRAME, 4
        .equ LARGEST_FRAME, 256

        @ What follows the code. A flat string's data is `headerSize` bytes behind its variable.
        .equ headerSize, end
        .equ fields, end + 4
        .equ request, end + 24
        @ Counted from the request: the reply, and two tables of 128 shapes; see lib/modbus/shapes.ts.
        .equ REPLY, REQUEST_SIZE
        .equ REQUEST_SHAPES, REPLY + REPLY_SIZE
        .equ REPLY_SHAPES, REQUEST_SHAPES + SHAPES_SIZE
        @ The halfwords of `fields`; see `Decoded` and `Field`.
        .equ TABLE, 0
        .equ ADDRESS, 2
        .equ COUNT, 4
        .equ AT, 6
        .equ HELD, 8
        .equ ECHO, 10
        .equ TAKEN, 12
        .equ OWN_ADDRESS, 16
        @ See `Found`.
        .equ FOREIGN_BIT, 9
        .equ ECHO_BIT, 10
        .equ OVERFLOW_BIT, 11

@ The reply is out of reach of `adr`.
        .macro adrReply register
        adr     \register, request
        adds    \register, #REPLY / 2
        adds    \register, #REPLY / 2
        .endm

@ int take(chunk, done); see the Kernel interface. The chunk is a flat string's variable, or null.
        .global take
take:   push    {r4-r7, lr}
        movs    r2, r1
        adr     r4, request
        adr     r6, fields
        ldrh    r1, [r6, #OWN_ADDRESS]
        mov     ip, r1
        ldrh    r7, [r6, #HELD]
        ldr     r3, =REQUEST_SIZE
        cmp     r7, r3
        bhi     part
        cmp     r2, #0
        bne     1f
        subs    r3, #REQUEST_SIZE - LARGEST_FRAME
        cmp     r7, r3
        bhi     part            @ the buffer has overflowed
        strh    r2, [r6, #TAKEN]
1:      subs    r7, r2
        bcc     part
        movs    r5, r0
        movs    r0, r7
        adds    r3, r4, r2
        movs    r2, r4
        cmp     r3, r4
        beq     2f
        bl      copy
2:      movs    r0, r5
        beq     5f
        bl      flat
        ldrh    r1, [r6, #TAKEN]
        ldr     r3, =REQUEST_SIZE
3:      cmp     r1, r5
        bhs     4f
        cmp     r7, r3
        beq     4f
        ldrb    r2, [r0, r1]
        strb    r2, [r4, r7]
        adds    r1, #1
        adds    r7, #1
        b       3b
4:      strh    r1, [r6, #TAKEN]
5:      strh    r7, [r6, #HELD]
        cmp     r7, #SMALLEST_FRAME
        blo     part

        @ r7 bytes are at r4, and this node's address is in ip.
        ldrb    r3, [r4]
        cmp     r3, ip
        beq     1f
        ldr     r0, =REPLY_SHAPES
        movs    r2, #5          @ an exception reply
        bl      shaped
        b       2f
1:      bl      echoed          @ a reply from this node can only be the echo of the last
2:      movs    r6, r2
        ldr     r0, =REQUEST_SHAPES
        movs    r2, #0
        bl      shaped
        movs    r5, r2          @ r5 and r6 are the two lengths, the shorter first
        cmp     r5, r6
        bls     3f
        movs    r5, r6
        movs    r6, r2
3:      ldr     r1, =LARGEST_FRAME + 1
        cmp     r5, r1
        bhs     5f
        movs    r0, r5
        beq     4f
        cmp     r5, r7
        bhi     part
        movs    r1, r4
        bl      crc16
        cmp     r0, #0
        beq     whole
4:      movs    r5, r6
        ldr     r6, =LARGEST_FRAME + 1
        b       3b
5:      movs    r5, #0          @ no shape fits
        movs    r0, #OVERFLOW_BIT
        cmp     r7, r1
        bhs     flagged
part:   movs    r0, #0
        pop     {r4-r7, pc}

@ The first r5 bytes are a frame.
whole:  movs    r7, r5
        bl      echoed
        movs    r0, #0
        adr     r1, fields
        strh    r0, [r1, #ECHO]
        movs    r0, #FOREIGN_BIT
        ldrb    r3, [r4]
        cmp     r3, #0
        beq     1f
        cmp     r3, ip
        bne     flagged
1:      movs    r0, #ECHO_BIT
        cmp     r2, r5
        bne     1f
flagged:
        movs    r1, #1
        lsls    r1, r0
        adds    r5, r1
1:      movs    r0, r5
        pop     {r4-r7, pc}

@ Sets r2 to the length of the last reply if the r7 bytes at r4 may be its echo, and else to 0.
echoed: adr     r2, fields
        ldrh    r2, [r2, #ECHO]
        push    {r5, lr}
        adrReply r1
        movs    r3, #0
1:      cmp     r3, r2
        beq     2f
        cmp     r3, r7
        beq     2f
        ldrb    r0, [r1, r3]
        ldrb    r5, [r4, r3]
        adds    r3, #1
        cmp     r0, r5
        beq     1b
        movs    r2, #0
2:      pop     {r5, pc}

@ Turns r0 from a flat string's variable into its data, and sets r5 to its length. It uses r3.
flat:   ldrb    r5, [r0, #2]    @ variables are packed, so the length is read by the byte
        ldrb    r3, [r0, #1]
        lsls    r5, #8
        orrs    r5, r3
        ldrb    r3, [r0]
        lsls    r5, #8
        orrs    r5, r3
        adr     r3, headerSize
        ldrb    r3, [r3]
        adds    r0, r3
        bx      lr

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

@ int decode(length); see the Slave interface, and lib/kernel/decode.ts for the reasons.
        .global decode
decode: push    {r4-r7, lr}
        adr     r4, request
        ldrh    r1, [r4, #4]
        rev16   r1, r1          @ the quantity, or a single write's value
        ldrb    r2, [r4, #1]
        subs    r6, r2, #1      @ the table
        cmp     r2, #4
        bls     1f
        lsls    r6, #31
        lsrs    r6, #30
1:      lsls    r5, r1, #1      @ the bytes that the values take
        cmp     r6, #2
        bhs     2f
        adds    r5, r1, #7
        lsrs    r5, #3
2:      subs    r3, r5, #1
        subs    r7, r0, #6
        movs    r0, #6
        cmp     r2, #6
        bhi     4f
        cmp     r7, #0
        bne     illegal
        cmp     r2, #5
        blo     3f
        bhi     1f
        rev16   r1, r1          @ a coil is 0000 or FF00
        cmp     r1, #0
        beq     1f
        cmp     r1, #0xff
        bne     illegal
1:      movs    r1, #1
        movs    r3, #4
        b       6f
3:      cmp     r3, #250        @ a read
        bhs     illegal
        adrReply r3
        strb    r5, [r3, #2]
        adds    r0, r5, #3
        movs    r3, #3
        b       5f
4:      cmp     r3, #246        @ a multiple write
        bhs     illegal
        ldrb    r3, [r4, #6]
        cmp     r3, r5
        bne     illegal
        subs    r7, #1
        cmp     r7, r5
        bne     illegal
        movs    r3, #7
6:      adrReply r5             @ a write's reply repeats four bytes
        ldrh    r2, [r4, #2]
        strh    r2, [r5, #2]
        ldrh    r2, [r4, #4]
        strh    r2, [r5, #4]
5:      adr     r5, fields
        strh    r6, [r5, #TABLE]
        strh    r1, [r5, #COUNT]
        strh    r3, [r5, #AT]
        ldrh    r1, [r4, #2]
        rev16   r1, r1
        strh    r1, [r5, #ADDRESS]
        pop     {r4-r7, pc}
illegal:
        movs    r0, #3
        negs    r0, r0
        pop     {r4-r7, pc}

@ int openReply() and int closeReply(result); see the Kernel interface.
        .global openReply
openReply:
        adr     r1, request
        ldrh    r0, [r1]
        adrReply r1
        strh    r0, [r1]
        lsrs    r0, #8
        bx      lr

        .global closeReply
closeReply:
        adr     r1, request
        ldrh    r2, [r1]
        cmp     r0, #0
        bge     1f
        adrReply r1
        negs    r0, r0
        strb    r0, [r1, #2]
        ldrb    r0, [r1, #1]
        movs    r3, #0x80
        orrs    r0, r3
        strb    r0, [r1, #1]
        movs    r0, #3
        lsrs    r3, r2, #15
        bne     2f
1:      lsls    r2, #24
        bne     3f
2:      movs    r0, #0
3:      bx      lr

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

@ int sealReply(length): 0 if there is no reply, or if it does not fit.
        .global sealReply
sealReply:
        subs    r1, r0, #1
        cmp     r1, #REPLY_SIZE - 2
        bhs     1f
        adds    r1, #3
        push    {r1, lr}
        adrReply r1
        bl      crc16
        strb    r0, [r1]
        lsrs    r2, r0, #8
        strb    r2, [r1, #1]
        pop     {r0, pc}
1:      movs    r0, #0
        bx      lr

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

@ int mirror(length)
        .global mirror
mirror: ldr     r2, =REPLY_SIZE
        cmp     r0, r2
        bhi     refuse
        adrReply r2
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

@ int locate(spans, address, count); see `Spans`. They are a flat string of words, three to a span.
        .global locate
locate: push    {r4, r5, lr}
        bl      flat
        adds    r2, r1
1:      subs    r5, #12
        bcc     2f
        ldm     r0!, {r3, r4}
        adds    r0, #4
        cmp     r1, r3
        blt     2f
        cmp     r2, r4
        bgt     1b
        subs    r0, #4
        ldr     r0, [r0]
        adds    r0, r1
        subs    r0, r3
        pop     {r4, r5, pc}
2:      movs    r0, #0
        mvns    r0, r0
        pop     {r4, r5, pc}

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
        mov     r7, lr
        bl      flat
        lsls    r5, #3
        adds    r6, r1, r2
        cmp     r6, r5
        bhi     leave
        bx      r7

        .global readRegisters
readRegisters:
        push    {r4-r7, lr}
        adrReply r4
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
        adrReply r4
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
bits:   lsls    r5, r3, #29
        bne     2f
        cmp     r2, #16
        blo     2f
        @ A whole byte of the target, while the source surely has the two bytes that it comes from.
        lsrs    r5, r1, #3
        adds    r5, r0
        ldrb    r6, [r5, #1]
        ldrb    r5, [r5]
        lsls    r6, #8
        orrs    r5, r6
        movs    r7, #7
        ands    r7, r1
        lsrs    r5, r7
        lsrs    r7, r3, #3
        strb    r5, [r4, r7]
        movs    r5, #8
        b       3f
2:      movs    r7, #7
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
1:      movs    r5, #1
3:      adds    r1, r5
        adds    r3, r5
        subs    r2, r5
        bne     bits
        b       leave

        .pool
        .balign 4
end:
