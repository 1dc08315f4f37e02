@ What the bootloader does for every byte or every block, for Cortex-M0 and up. Like frames.s, it is the start of a
@ flat string, and its data follows it.
        .syntax unified
        .cpu cortex-m0
        .thumb

        @ A word that says how far the request is behind the variable of the frame kernels' flat string.
        .equ requestAt, end
        @ A bit for each of 256 blocks, set while it is missing.
        .equ missing, end + 4

        .equ BLOCK_SIZE, 240
        .equ WRITE, 0x57
        @ Indexes into the frame; see `Argument`.
        .equ LENGTH, 2
        .equ LETTER, 3
        .equ IMAGE_ID, 4
        .equ OFFSET, 8
        .equ DATA, 12

@ int findBlock(frames, length, id, total); see the BlockMap interface. It writes nothing.
        .global findBlock
findBlock:
        push    {r4-r6, lr}
        ldr     r4, requestAt
        adds    r4, r0
        movs    r0, #1          @ an illegal function
        ldrb    r5, [r4, #LETTER]
        cmp     r5, #WRITE
        bne     refuse
        movs    r0, #3          @ an illegal value
        ldrb    r5, [r4, #LENGTH]
        adds    r5, #LETTER
        cmp     r5, r1
        bne     refuse
        subs    r1, #DATA
        bcc     refuse
        movs    r0, #0x21       @ another image
        cmp     r3, #0
        beq     refuse
        ldr     r5, [r4, #IMAGE_ID]
        cmp     r5, r2
        bne     refuse
        ldr     r5, [r4, #OFFSET]
        rev     r5, r5
        uxtb    r6, r5          @ the size that the frame states
        lsrs    r5, #8
        movs    r0, #2          @ an illegal address
        subs    r3, r5
        bls     refuse
        movs    r2, #0          @ the block: a Cortex-M0 cannot divide
        b       2f
1:      adds    r2, #1
        cmp     r2, #255
        bhi     refuse
2:      subs    r5, #BLOCK_SIZE
        bcs     1b
        adds    r5, #BLOCK_SIZE
        bne     refuse
        cmp     r3, #BLOCK_SIZE @ the last block may be short
        bls     3f
        movs    r3, #BLOCK_SIZE
3:      movs    r0, #3
        cmp     r3, r6
        bne     refuse
        cmp     r3, r1
        bne     refuse
        adr     r4, missing
        lsrs    r1, r2, #3
        ldrb    r1, [r4, r1]
        movs    r3, #7
        ands    r3, r2
        lsrs    r1, r3
        adds    r0, r2, #1
        lsrs    r1, #1
        bcs     4f
        movs    r0, #0          @ it is there already
refuse: negs    r0, r0
4:      pop     {r4-r6, pc}

@ int crc32(address, length) of mapped flash. Its caller has checked the length against the slot.
        .global crc32
crc32:  push    {r4, lr}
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
        pop     {r4, pc}

        .pool
        .balign 4
end:
