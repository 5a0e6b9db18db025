//go:build !purego && !race

#include "go_asm.h"
#include "textflag.h"
#include "asm_amd64.h"

// Registers, besides those of asm_amd64.h: R11 batch, R9 the number of a lookup, R13 a position
// in a list, R14 the list's length, R15 the length of the list that is being made.

#define TODO (batch_todo+list_items)
#define GUIDED (batch_guided+list_items)

// BEGIN starts a stage.
#define BEGIN \
	CMPB ·hasAVX2(SB), $0 \
	JEQ  portable         \
	MOVQ b+0(FP), R11     \
	XORL R10, R10

// EACH_TODO and END_TODO go round the body of a loop over todo, which has R9 and its node in R8.
// The body keeps the lookup in todo by adding 1 to R15.
#define EACH_TODO \
	MOVQ    (batch_todo+list_count)(R11), R14 \
	XORL    R13, R13                          \
	XORL    R15, R15                          \
	JMP     moreTodo                          \
eachTodo:                                     \
	MOVBLZX TODO(R11)(R13*1), R9              \
	MOVB    R9, TODO(R11)(R15*1)              \
	MOVQ    batch_nodes(R11)(R9*8), R8        \
	INCQ    R13

#define END_TODO \
moreTodo:         \
	CMPQ R13, R14 \
	JLT  eachTodo \
	MOVQ R15, (batch_todo+list_count)(R11)

// DESCEND moves lookup R9 from the internal node R8 to its child, and keeps it in todo if that
// is internal too.
#define DESCEND \
	MOVQ batch_keys(R11)(R9*8), CX        \
	DISTANCE((node_model+model_base)(R8)) \
	MOVQ (node_cells+8)(R8), BX           \
	CELL                                  \
	MOVQ R8, batch_nodes(R11)(R9*8)       \
	CMPQ R10, (node_cells+8)(R8)          \
	ADCQ R10, R15

// AIM sends lookup R9 to slot number SI of the block of leaf R8, and starts loading that.
#define AIM \
	MOVL       SI, batch_places(R11)(R9*4) \
	SHLQ       $6, SI                      \
	ADDQ       node_slots(R8), SI          \
	PREFETCHT0 (SI)                        \
	MOVQ       SI, batch_slots(R11)(R9*8)

// AIM_ROW sends lookup R9 to row BX of its guide, and starts loading that.
#define AIM_ROW \
	PREFETCHT0 (BX) \
	MOVQ       BX, batch_slots(R11)(R9*8)

// EACH_GUIDED and END_GUIDED go round the body of a loop over the R15 guided lookups, which has
// R9, its row in BX and its code in Y1.
#define EACH_GUIDED(loop) \
	XORL         R13, R13                   \
loop:                                       \
	MOVBLZX      GUIDED(R11)(R13*1), R9     \
	MOVQ         batch_slots(R11)(R9*8), BX \
	VPBROADCASTD batch_codes(R11)(R9*4), Y1

#define END_GUIDED(loop) \
	INCQ R13      \
	CMPQ R13, R15 \
	JLT  loop

// func findHomes(b *batch, root *node, count int)
TEXT ·findHomes(SB), NOSPLIT, $0-24
	BEGIN
	MOVQ root+8(FP), R12
	MOVQ count+16(FP), R14
	XORL R9, R9
	XORL R15, R15
	CMPQ (node_cells+8)(R12), R10
	JNE  fromRoot

rootIsLeaf:
	MOVQ R12, batch_nodes(R11)(R9*8)
	INCQ R9
	CMPQ R9, R14
	JLT  rootIsLeaf
	JMP  leaves

fromRoot:
	MOVB R9, TODO(R11)(R15*1)
	MOVQ R12, R8
	DESCEND
	INCQ R9
	CMPQ R9, R14
	JLT  fromRoot
	MOVQ R15, (batch_todo+list_count)(R11)

level:
	EACH_TODO
	DESCEND
	END_TODO
	TESTQ R15, R15
	JNE   level

leaves:
	MOVQ count+16(FP), R14
	MOVQ R14, (batch_todo+list_count)(R11)
	XORL R9, R9

leaf:
	MOVB R9, TODO(R11)(R9*1)
	MOVQ batch_keys(R11)(R9*8), CX
	MOVQ batch_nodes(R11)(R9*8), R8
	MOVQ node_version(R8), AX
	ANDQ $-2, AX
	MOVQ AX, batch_versions(R11)(R9*8)
	MOVQ (node_slots+8)(R8), AX
	DECQ AX
	SHLQ $32, AX
	MOVQ AX, batch_spans(R11)(R9*8)
	DISTANCE((node_model+model_base)(R8))
	LEAF
	SUBQ $1, BX
	JCS  decline
	POSITION(AX)
	AIM
	JMP  next

decline:
	LEAQ ·emptySlot(SB), SI
	MOVQ SI, batch_slots(R11)(R9*8)
	MOVQ $-1, batch_versions(R11)(R9*8)
	JMP  next

guided:
	CODE
	AIM_ROW
	MOVL DX, batch_codes(R11)(R9*4)
	MOVB R9, GUIDED(R11)(R15*1)
	INCQ R15

next:
	INCQ  R9
	CMPQ  R9, R14
	JLT   leaf
	TESTQ R15, R15
	JEQ   done

	EACH_GUIDED(top)
	TOP
	MOVL SI, batch_places(R11)(R9*4)
	AIM_ROW
	END_GUIDED(top)

	EACH_GUIDED(middle)
	MOVL batch_places(R11)(R9*4), SI
	MIDDLE
	MOVL SI, batch_places(R11)(R9*4)
	AIM_ROW
	END_GUIDED(middle)

	EACH_GUIDED(bottom)
	MOVL batch_places(R11)(R9*4), SI
	BOTTOM
	MOVQ batch_nodes(R11)(R9*8), R8
	AIM
	END_GUIDED(bottom)
	VZEROUPPER

done:
	RET

portable:
	JMP ·findHomesGo(SB)

// KEEP_UNSETTLED keeps lookup R9 in todo if CX is not 0, or as batch.unsettled says. SI is its slot.
#define KEEP_UNSETTLED \
	MOVQ    (SI), AX                      \
	CMPQ    AX, 8(SI)                     \
	CMOVQGT SI, CX                        \
	MOVQ    node_version(R8), AX          \
	XORQ    batch_versions(R11)(R9*8), AX \
	ORQ     AX, CX                        \
	NEGQ    CX                            /* carries unless it is 0 */ \
	ADCQ    R10, R15

// func answerGets(b *batch, values []uint64, found []bool)
TEXT ·answerGets(SB), NOSPLIT, $0-56
	BEGIN
	MOVQ values_base+8(FP), R12
	MOVQ found_base+32(FP), DI
	EACH_TODO
	MOVQ         batch_slots(R11)(R9*8), SI
	VPBROADCASTQ batch_keys(R11)(R9*8), Y0
	FIND
	SETCC        (DI)(R9*1)
	CMOVQCS      R10, BX
	MOVQ         32(SI)(BX*8), AX
	CMOVQCS      R10, AX
	MOVQ         AX, (R12)(R9*8)
	XORL         CX, CX
	KEEP_UNSETTLED
	END_TODO
	VZEROUPPER
	RET

portable:
	JMP ·answerGetsGo(SB)

// func answerNearest(b *batch, results []int64, values []uint64, found []bool, dir direction)
TEXT ·answerNearest(SB), NOSPLIT, $0-88
	BEGIN
	VPBROADCASTQ dir+80(FP), Y5
	VPCMPEQQ     Y4, Y4, Y4
	VPSRLQ       $1, Y4, Y4                 // noKey in each lane
	MOVQ         results_base+8(FP), DX
	MOVQ         values_base+32(FP), R12
	MOVQ         found_base+56(FP), DI
	EACH_TODO
	MOVQ         batch_slots(R11)(R9*8), SI
	VPBROADCASTQ batch_keys(R11)(R9*8), Y0
	VPSUBQ       Y5, Y0, Y0
	VPCMPGTQ     (SI), Y0, Y1               // the pairs below the key or, going down, up to it
	VMOVMSKPD    Y1, BX
	POPCNTL      BX, BX
	ADDQ         dir+80(FP), BX
	ANDL         $3, BX                     // slot.nearest
	MOVQ         (SI)(BX*8), AX
	MOVQ         AX, (DX)(R9*8)
	MOVQ         32(SI)(BX*8), AX
	MOVQ         AX, (R12)(R9*8)
	MOVB         $1, (DI)(R9*1)
	VPCMPGTQ     (SI), Y4, Y2               // the pairs in use
	VPXOR        Y5, Y1, Y1                 // the pairs behind the key
	XORL         CX, CX
	VPTEST       Y2, Y1
	SETCS        CX                         // all in use are behind it
	KEEP_UNSETTLED
	END_TODO
	VZEROUPPER
	RET

portable:
	JMP ·answerNearestGo(SB)

// func advance(b *batch, dir direction)
TEXT ·advance(SB), NOSPLIT, $0-16
	BEGIN
	MOVQ dir+8(FP), R12
	ORQ  $1, R12
	EACH_TODO
	MOVQ batch_slots(R11)(R9*8), SI
	MOVQ 8(SI), AX
	CMPQ (SI), AX
	JGT  link
	MOVL batch_places(R11)(R9*4), SI
	ADDL R12, SI
	MOVL SI, DX
	SUBL batch_spans(R11)(R9*8), DX        // the span's first
	MOVL (batch_spans+4)(R11)(R9*8), BX
	ANDL $const_lastMask, BX
	CMPL DX, BX
	JLS  moved

alone:
	MOVQ (batch_alone+list_count)(R11), AX
	MOVB R9, (batch_alone+list_items)(R11)(AX*1)
	INCQ (batch_alone+list_count)(R11)
	JMP  moreTodo

link:
	MOVQ AX, batch_spans(R11)(R9*8)
	MOVQ batch_keys(R11)(R9*8), CX
	CHILD

moved:
	MOVQ node_version(R8), AX
	CMPQ AX, batch_versions(R11)(R9*8)
	JNE  alone
	AIM
	INCQ R15
	END_TODO
	VZEROUPPER
	RET

portable:
	JMP ·advanceGo(SB)
