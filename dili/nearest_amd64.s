//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"
#include "asm_amd64.h"

// Registers, besides those of asm_amd64.h: R13 is the last slot, in the search's direction, of
// the leaf or child leaf. In a child leaf, R14 is the link to go on from afterwards, or 0 if
// there is none, and R15 is that link's R13.

// NEIGHBOUR sets DX to the slot a step from SI, or to SI if that is the last, and starts
// loading it. It goes to link if SI is one.
#define NEIGHBOUR(step) \
	LEAQ       step(SI), DX \
	CMPQ       SI, R13      \
	CMOVQEQ    SI, DX       \
	PREFETCHT0 (DX)         \
	MOVQ       8(SI), AX    \
	CMPQ       (SI), AX     \
	JGT        link

// FURTHER goes on from slot SI, which has no answer, to the next. If SI is a link, it falls
// through with SI the number of the key's slot in the child leaf, and AX the link's header.
#define FURTHER(step) \
	MOVQ    8(SI), AX \
	CMPQ    (SI), AX  \
	JGT     link      \
	CMPQ    SI, R13   \
	JNE     next      \
	TESTQ   R14, R14  \
	JEQ     decline   \
	MOVQ    R14, SI   \
	MOVQ    R15, R13  \
	XORL    R14, R14  \
next:                 \
	ADDQ    $step, SI \
	JMP     slot      \
link:                 \
	CMPQ    SI, R13   \
	CMOVQNE SI, R14   \
	CMOVQNE R13, R15  \
	CHILD             \
	UNCHANGED

// ENTER turns the numbers of slots in SI and R13 into addresses.
#define ENTER \
	SHLQ $6, R13 \
	ADDQ DI, R13 \
	SHLQ $6, SI  \
	ADDQ DI, SI

// ANSWER returns the key in DX and the value in AX.
#define ANSWER \
	UNCHANGED             \
	VZEROUPPER            \
	MOVQ DX, k+16(FP)     \
	MOVQ AX, value+24(FP) \
	MOVB $1, ok+32(FP)    \
	RET

// func floor(t *tree, key int64) (k int64, value uint64, ok bool)
TEXT ·floor(SB), NOSPLIT, $0-33
	READ(·floorGo(SB))
	LEAQ         1(CX), AX
	VMOVQ        AX, X0
	VPBROADCASTQ X0, Y0
	XORL         R13, R13
	XORL         R14, R14
	HOME(enter)

enter:
	ENTER

slot:
	NEIGHBOUR(-64)
	CMPQ      (SI), CX
	CMOVQGT   DX, SI
	CMPQ      (SI), CX
	JGT       further          // as for an empty slot or a link, which start with noKey
	VPCMPGTQ  (SI), Y0, Y1
	VMOVMSKPD Y1, BX
	ORL       $1, BX           // in case a writer is at work
	POPCNTL   BX, BX           // the pairs up to the key
	MOVQ      -8(SI)(BX*8), DX
	MOVQ      24(SI)(BX*8), AX
	ANSWER

further:
	FURTHER(-64)
	MOVL AX, R13 // the header's first
	JMP  enter

// func ceil(t *tree, key int64) (k int64, value uint64, ok bool)
TEXT ·ceil(SB), NOSPLIT, $0-33
	READ(·ceilGo(SB))
	VPBROADCASTQ key+8(FP), Y0
	VPCMPEQQ     Y4, Y4, Y4
	VPSRLQ       $1, Y4, Y4              // noKey in each lane
	MOVQ         (node_slots+8)(R8), R13
	DECQ         R13
	XORL         R14, R14
	HOME(enter)

enter:
	ENTER

slot:
	NEIGHBOUR(64)
	VPCMPGTQ  (SI), Y0, Y1
	VPCMPGTQ  (SI), Y4, Y2
	VPANDN    Y2, Y1, Y1       // the pairs from the key on
	VMOVMSKPD Y1, BX
	TZCNTL    BX, BX
	CMOVQCS   DX, SI           // with none, the neighbour's first
	ANDL      $3, BX
	MOVQ      (SI)(BX*8), DX
	CMPQ      DX, $-1          // overflows only for noKey: an empty slot or a link
	JOS       further
	CMPQ      DX, CX
	JLT       further          // there is no neighbour
	MOVQ      32(SI)(BX*8), AX
	ANSWER

further:
	FURTHER(64)
	RORXQ $32, AX, R13
	ANDL  $const_lastMask, R13
	ADDL  AX, R13              // the header's last
	JMP   enter
