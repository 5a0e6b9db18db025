//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"
#include "asm_amd64.h"

// func get(t *tree, key int64) (value uint64, ok bool)
TEXT ·get(SB), NOSPLIT, $0-25
	READ(·getGo(SB))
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

// func copyRun(s *scanner, slots []slot, i int) int
TEXT ·copyRun(SB), NOSPLIT, $0-48
	CMPB     ·hasAVX2(SB), $0
	JEQ      portable
	MOVQ     s+0(FP), R8
	CMPQ     scanner_dir(R8), $const_up
	JNE      portable
	MOVQ     i+32(FP), CX
	MOVQ     CX, SI
	SHLQ     $6, SI
	ADDQ     slots_base+8(FP), SI
	MOVQ     scanner_count(R8), DX
	VPCMPEQQ Y0, Y0, Y0
	VPSRLQ   $1, Y0, Y0 // noKey in each lane
	JMP      next

loop:
	VMOVDQU   (SI), Y1
	VMOVDQU   32(SI), Y2
	VMOVDQU   Y1, scanner_keys(R8)(DX*8)
	VMOVDQU   Y2, scanner_values(R8)(DX*8)
	VPCMPGTQ  Y1, Y0, Y1
	VMOVMSKPD Y1, AX
	POPCNTL   AX, AX
	ADDQ      AX, DX
	ADDQ      $64, SI
	INCQ      CX

next:
	CMPQ CX, slots_len+16(FP)
	JCC  done
	CMPQ DX, scanner_want(R8)
	JGE  done
	MOVQ (SI), AX
	CMPQ AX, 8(SI)
	JLE  loop

done:
	VZEROUPPER
	MOVQ DX, scanner_count(R8)
	MOVQ CX, ret+40(FP)
	RET

portable:
	JMP ·copyRunGo(SB)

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
