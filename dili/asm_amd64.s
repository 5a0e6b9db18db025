//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"
#include "asm_amd64.h"

// func get(t *tree, key int64) (value uint64, ok bool)
TEXT ·get(SB), NOSPLIT, $0-25
	CMPB  ·hasAVX2(SB), $0
	JEQ   portable
	MOVQ  t+0(FP), R8
	MOVQ  key+8(FP), CX
	XORL  R10, R10
	MOVQ  tree_root(R8), R8
	TESTQ R8, R8
	JNE   node

decline:
	VZEROUPPER

portable:
	JMP ·getGo(SB)

internal:
	MOVQ    (node_model+model_slope)(R8), AX
	SHRXQ   AX, DX, DX
	DECQ    BX
	CMPQ    DX, BX
	CMOVQHI BX, DX
	MOVQ    node_cells(R8), AX
	MOVQ    (AX)(DX*8), R8

node:
	DISTANCE((node_model+model_base)(R8))
	MOVQ  (node_cells+8)(R8), BX
	TESTQ BX, BX
	JNE   internal

	MOVQ node_version(R8), R9
	ANDQ $-2, R9
	WALK(UNCHANGED)
	FIND
	VZEROUPPER
	JCS  absent
	MOVQ 32(SI)(BX*8), AX
	UNCHANGED
	MOVQ AX, value+16(FP)
	MOVB $1, ok+24(FP)
	RET

absent:
	UNCHANGED
	MOVQ R10, value+16(FP)
	MOVB R10, ok+24(FP)
	RET

// func quickInsert(n *node, key int64, value uint64) (depth int)
TEXT ·quickInsert(SB), NOSPLIT, $0-32
	START
	WALK(DEEPER)
	MOVQ         $const_noKey, AX
	CMPQ         24(SI), AX
	JNE          decline            // the slot is full
	VPCMPEQQ     (SI), Y0, Y1
	VPTEST       Y1, Y1
	JNE          decline            // the key is present
	VPCMPGTQ     (SI), Y0, Y1       // Y1: the pairs that stay
	VPERMQ       $0x90, Y1, Y2
	VPCMPEQQ     Y3, Y3, Y3
	VPBLENDD     $0x03, Y3, Y2, Y2  // Y2: those and the next
	VPBROADCASTQ value+16(FP), Y4
	OPEN((SI), Y0)
	OPEN(32(SI), Y4)
	VZEROUPPER
	MOVQ         R9, depth+24(FP)
	RET

decline:
	VZEROUPPER

portable:
	MOVQ $0, depth+24(FP)
	RET

// func quickRemove(n *node, key int64) (old uint64, depth int)
TEXT ·quickRemove(SB), NOSPLIT, $0-32
	START
	WALK(DEEPER)
	MOVQ     $const_noKey, DX
	CMPL     R9, $1
	JEQ      find
	CMPQ     AX, DX
	JEQ      decline // a child leaf's slot would be left empty

find:
	FIND
	JCS      decline
	MOVQ     32(SI)(BX*8), AX
	VPCMPGTQ (SI), Y0, Y1
	CLOSE((SI))
	CLOSE(32(SI))
	MOVQ     DX, 24(SI)
	VZEROUPPER
	MOVQ     AX, old+16(FP)
	MOVQ     R9, depth+24(FP)
	RET

decline:
	VZEROUPPER

portable:
	MOVQ $0, depth+24(FP)
	RET

// func occupancy(slots []slot) uint64
TEXT ·occupancy(SB), NOSPLIT, $0-32
	CMPB     ·hasAVX2(SB), $0
	JEQ      portable
	MOVQ     slots_base+0(FP), SI
	MOVQ     slots_len+8(FP), CX
	SHLQ     $6, CX
	VPCMPEQQ Y0, Y0, Y0
	VPSRLQ   $1, Y0, Y0 // noKey in each lane
	XORL     AX, AX
	JMP      next

loop:
	VPCMPGTQ  (SI)(CX*1), Y0, Y1
	VMOVMSKPD Y1, BX
	SHLQ      $const_slotPairs, AX
	ORQ       BX, AX

next:
	SUBQ $64, CX
	JGE  loop
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET

portable:
	JMP ·occupancyGo(SB)

// func prefetch(slots []slot)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ slots_base+0(FP), SI
	MOVQ slots_len+8(FP), CX
	JMP  next

loop:
	PREFETCHT0 (SI)
	ADDQ       $64, SI

next:
	DECQ CX
	JGE  loop
	RET
