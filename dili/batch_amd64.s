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
	MOVQ $-1, batch_versions(R11)(R9*8)

// func search(b *batch, root *node, keys []int64, values []uint64, found []bool) (left int)
TEXT ·search(SB), NOSPLIT, $0-96
	CMPB ·hasAVX2(SB), $0
	JEQ  portable
	MOVQ b+0(FP), R11
	MOVQ root+8(FP), R8
	MOVQ keys_base+16(FP), R12
	MOVQ keys_len+24(FP), R14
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
	MOVQ keys_len+24(FP), R14
	XORL R9, R9

home:
	LOOKUP
	MOVB R9, batch_todo(R11)(R9*1)
	CMPQ CX, $-1                   // overflows only for noKey
	JOS  noHome
	MOVQ (node_slots+8)(R8), BX
	SUBQ $1, BX
	JCS  noHome                    // a dense leaf
	MOVQ node_version(R8), AX
	ANDQ $-2, AX
	MOVQ AX, batch_versions(R11)(R9*8)
	DISTANCE((node_model+model_base)(R8))
	POSITION((node_model+model_slope)(R8))
	AIM

nextHome:
	INCQ R9
	CMPQ R9, R14
	JLT  home

links:
	KEEP(keepIfLink, batch_slots, (SI), 8(SI))
	JEQ finish

follow:
	MOVBLZX batch_todo(R11)(R13*1), R9
	LOOKUP
	MOVQ    batch_slots(R11)(R9*8), SI
	MOVQ    8(SI), AX
	DISTANCE(16(SI))
	TESTQ   AX, AX
	JMI     model
	PIVOTS

child:
	ADDL AX, SI
	MOVQ node_version(R8), AX
	CMPQ AX, batch_versions(R11)(R9*8)
	JNE  torn
	AIM

nextLink:
	INCQ R13
	CMPQ R13, R14
	JLT  follow
	JMP  links

finish:
	MOVQ values_base+40(FP), R13
	MOVQ found_base+64(FP), DI
	MOVQ keys_len+24(FP), R14
	XORL R9, R9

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

nextAnswer:
	INCQ R9
	CMPQ R9, R14
	JLT  answer
	VZEROUPPER
	MOVQ R15, left+88(FP)
	RET

noHome:
	GIVE_UP
	JMP nextHome

model:
	MODEL
	JMP child

torn:
	GIVE_UP
	JMP nextLink

leave:
	MOVB R9, batch_todo(R11)(R15*1)
	INCQ R15
	JMP  nextAnswer

portable:
	JMP ·searchGo(SB)
