//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"
#include "asm_amd64.h"

// Registers, besides those of asm_amd64.h: R11 batch, R12 keys, R9 the number of a lookup,
// R13 a position in todo, R14 its length, R15 the number of lookups listed so far.

// LOOKUP loads the key and leaf of lookup R9.
#define LOOKUP \
	MOVQ (R12)(R9*8), CX \
	MOVQ batch_nodes(R11)(R9*8), R8

// AIM sends lookup R9 to slot number SI of its leaf's block, and starts loading that.
#define AIM \
	SHLQ       $6, SI             \
	ADDQ       node_slots(R8), SI \
	PREFETCHT0 (SI)               \
	MOVQ       SI, batch_slots(R11)(R9*8)

// KEEP leaves in todo the lookups for which a > b, with SI at their element of list. It sets
// the zero flag if there are none.
#define KEEP(loop, list, a, b) \
	XORL    R13, R13                   \
	XORL    R15, R15                   \
	XORL    BX, BX                     \
loop:                                  \
	MOVBLZX batch_todo(R11)(R13*1), R9 \
	MOVQ    list(R11)(R9*8), SI        \
	MOVB    R9, batch_todo(R11)(R15*1) \
	MOVQ    a, AX                      \
	CMPQ    AX, b                      \
	SETGT   BX                         \
	ADDQ    BX, R15                    \
	INCQ    R13                        \
	CMPQ    R13, R14                   \
	JLT     loop                       \
	XORL    R13, R13                   \
	MOVQ    R15, R14                   \
	TESTQ   R14, R14

// GIVE_UP is batch.giveUp.
#define GIVE_UP \
	LEAQ ·emptySlot(SB), SI         \
	MOVQ SI, batch_slots(R11)(R9*8) \
	MOVL $-2, batch_homes(R11)(R9*4) \
	MOVQ $-1, batch_versions(R11)(R9*8)

// EACH_GUIDED takes each of the R15 guided lookups through one row of its guide.
#define EACH_GUIDED(loop, STEP, THEN) \
	XORL         R13, R13                     \
loop:                                         \
	MOVBLZX      batch_guided(R11)(R13*1), R9 \
	MOVQ         batch_slots(R11)(R9*8), BX   \
	MOVL         batch_homes(R11)(R9*4), SI   \
	VPBROADCASTD batch_codes(R11)(R9*4), Y1   \
	STEP                                      \
	MOVL         SI, batch_homes(R11)(R9*4)   \
	THEN                                      \
	INCQ         R13                          \
	CMPQ         R13, R15                     \
	JLT          loop

// NEXT_ROW sends lookup R9 to row BX, and starts loading that.
#define NEXT_ROW \
	PREFETCHT0 (BX) \
	MOVQ       BX, batch_slots(R11)(R9*8)

// AIM_HOME is AIM for a lookup whose leaf is not yet in R8.
#define AIM_HOME \
	MOVQ batch_nodes(R11)(R9*8), R8 \
	AIM

// func findHomes(b *batch, keys []int64, root *node)
TEXT ·findHomes(SB), NOSPLIT, $0-40
	CMPB ·hasAVX2(SB), $0
	JEQ  portable
	MOVQ b+0(FP), R11
	MOVQ root+32(FP), R8
	MOVQ keys_base+8(FP), R12
	MOVQ keys_len+16(FP), R14
	XORL R10, R10
	XORL R9, R9

start:
	MOVQ R8, batch_nodes(R11)(R9*8)
	MOVB R9, batch_todo(R11)(R9*1)
	INCQ R9
	CMPQ R9, R14
	JLT  start
	CMPQ (node_cells+8)(R8), R10
	JEQ  leaves
	XORL R13, R13

descend:
	MOVBLZX    batch_todo(R11)(R13*1), R9
	LOOKUP
	DISTANCE((node_model+model_base)(R8))
	MOVQ       (node_cells+8)(R8), BX
	CELL
	PREFETCHT0 (R8)
	MOVQ       R8, batch_nodes(R11)(R9*8)
	INCQ       R13
	CMPQ       R13, R14
	JLT        descend
	KEEP(keepIfInternal, batch_nodes, (node_cells+8)(SI), R10)
	JNE        descend

leaves:
	MOVQ keys_len+16(FP), R14
	XORL R9, R9
	XORL R15, R15

leaf:
	MOVB R9, batch_todo(R11)(R9*1)
	LOOKUP
	MOVQ  node_version(R8), AX
	ANDQ  $-2, AX
	MOVQ  AX, batch_versions(R11)(R9*8)
	DISTANCE((node_model+model_base)(R8))
	LEAF
	SUBQ  $1, BX
	JCS   decline
	POSITION(AX)
	MOVL  SI, batch_homes(R11)(R9*4)
	AIM

next:
	INCQ R9
	CMPQ R9, R14
	JLT  leaf
	TESTQ R15, R15
	JEQ  done
	EACH_GUIDED(top, TOP, NEXT_ROW)
	EACH_GUIDED(middle, MIDDLE, NEXT_ROW)
	EACH_GUIDED(bottom, BOTTOM, AIM_HOME)
	VZEROUPPER

done:
	RET

guided:
	CODE
	NEXT_ROW
	MOVL DX, batch_codes(R11)(R9*4)
	MOVB R9, batch_guided(R11)(R15*1)
	INCQ R15
	JMP  next

decline:
	GIVE_UP
	JMP next

portable:
	JMP ·findHomesGo(SB)

// BEGIN starts a later stage at its first lookup.
#define BEGIN \
	CMPB ·hasAVX2(SB), $0     \
	JEQ  portable             \
	MOVQ b+0(FP), R11         \
	MOVQ keys_base+8(FP), R12 \
	MOVQ keys_len+16(FP), R14 \
	XORL R9, R9               \
	XORL R10, R10             \
	XORL R15, R15

// REACH sets BX to the mask of the pairs in slot SI that are at the key of lookup R9 or beyond it.
// It needs the direction in each lane of Y5, and noKey in each of Y4.
#define REACH \
	VPBROADCASTQ (R12)(R9*8), Y0 \
	VPSUBQ       Y5, Y0, Y0      \
	VPCMPGTQ     (SI), Y0, Y1    /* the keys below key, or going down, up to it */ \
	VPCMPGTQ     (SI), Y4, Y2    /* those in use */ \
	VPXOR        Y5, Y1, Y3      \
	VPANDN       Y2, Y3, Y3      \
	VMOVMSKPD    Y3, BX

// func sidestep(b *batch, keys []int64, dir direction)
TEXT ·sidestep(SB), NOSPLIT, $0-40
	BEGIN
	VPBROADCASTQ dir+32(FP), Y5
	VPCMPEQQ     Y4, Y4, Y4
	VPSRLQ       $1, Y4, Y4
	MOVQ         dir+32(FP), R13
	ORQ          $1, R13
	IMUL3Q       $64, R13, R15

lookup:
	MOVQ       batch_slots(R11)(R9*8), SI
	MOVQ       batch_nodes(R11)(R9*8), R8
	LEAQ       (SI)(R15*1), DX
	MOVL       batch_homes(R11)(R9*4), AX
	ADDL       R13, AX
	CMPQ       AX, (node_slots+8)(R8)
	CMOVQCC    SI, DX                     // there is no next slot
	MOVQ       (SI), AX
	CMPQ       AX, 8(SI)
	CMOVQGT    SI, DX                     // a link
	REACH
	TESTL      BX, BX
	CMOVQNE    SI, DX
	PREFETCHT0 (DX)
	MOVQ       DX, batch_slots(R11)(R9*8)
	INCQ       R9
	CMPQ       R9, R14
	JLT        lookup
	VZEROUPPER
	RET

portable:
	JMP ·sidestepGo(SB)

// func followLinks(b *batch, keys []int64)
TEXT ·followLinks(SB), NOSPLIT, $0-32
	BEGIN

links:
	KEEP(keepIfLink, batch_slots, (SI), 8(SI))
	JNE follow
	VZEROUPPER
	RET

follow:
	MOVBLZX batch_todo(R11)(R13*1), R9
	LOOKUP
	MOVQ    batch_slots(R11)(R9*8), SI
	MOVQ    8(SI), AX
	CHILD
	MOVQ    node_version(R8), AX
	CMPQ    AX, batch_versions(R11)(R9*8)
	JNE     torn
	AIM

next:
	INCQ R13
	CMPQ R13, R14
	JLT  follow
	JMP  links

torn:
	GIVE_UP
	JMP next

portable:
	JMP ·followLinksGo(SB)

// func answerGets(b *batch, keys []int64, values []uint64, found []bool) (left int)
TEXT ·answerGets(SB), NOSPLIT, $0-88
	BEGIN
	MOVQ values_base+32(FP), R13
	MOVQ found_base+56(FP), DI

answer:
	MOVQ         batch_slots(R11)(R9*8), SI
	MOVQ         batch_nodes(R11)(R9*8), R8
	VPBROADCASTQ (R12)(R9*8), Y0
	FIND
	SETCC        (DI)(R9*1)
	CMOVQCS      R10, BX
	MOVQ         32(SI)(BX*8), AX
	CMOVQCS      R10, AX
	MOVQ         AX, (R13)(R9*8)
	MOVQ         node_version(R8), AX
	CMPQ         AX, batch_versions(R11)(R9*8)
	JNE          leave

next:
	INCQ R9
	CMPQ R9, R14
	JLT  answer
	VZEROUPPER
	MOVQ R15, left+80(FP)
	RET

leave:
	MOVB R9, batch_todo(R11)(R15*1)
	INCQ R15
	JMP  next

portable:
	JMP ·answerGetsGo(SB)

// func answerNearest(b *batch, keys, results []int64, values []uint64, found []bool, dir direction) (left int)
TEXT ·answerNearest(SB), NOSPLIT, $0-120
	BEGIN
	VPBROADCASTQ dir+104(FP), Y5
	VPCMPEQQ     Y4, Y4, Y4
	VPSRLQ       $1, Y4, Y4
	MOVQ         results_base+32(FP), R10
	MOVQ         values_base+56(FP), R13
	MOVQ         found_base+80(FP), DI

answer:
	MOVQ      batch_slots(R11)(R9*8), SI
	MOVQ      batch_nodes(R11)(R9*8), R8
	REACH
	TESTL     BX, BX
	JEQ       leave
	VMOVMSKPD Y1, BX
	POPCNTL   BX, BX
	ADDQ      dir+104(FP), BX
	ANDL      $3, BX                        // in case a writer is at work
	MOVQ      (SI)(BX*8), DX
	MOVQ      32(SI)(BX*8), CX
	MOVQ      node_version(R8), AX
	CMPQ      AX, batch_versions(R11)(R9*8)
	JNE       leave
	MOVQ      DX, (R10)(R9*8)
	MOVQ      CX, (R13)(R9*8)
	MOVB      $1, (DI)(R9*1)

next:
	INCQ R9
	CMPQ R9, R14
	JLT  answer
	VZEROUPPER
	MOVQ R15, left+112(FP)
	RET

leave:
	MOVQ       dir+104(FP), AX
	ORQ        $1, AX
	SHLQ       $6, AX
	PREFETCHT0 (SI)(AX*1)                 // where the answer is likeliest to be
	MOVB       R9, batch_todo(R11)(R15*1)
	INCQ       R15
	JMP        next

portable:
	JMP ·answerNearestGo(SB)
