// Steps that the assembly functions share.
//
// Registers: CX key, Y0 key in each lane, R8 node, DI block, SI slot, R10 zero.

// DISTANCE sets DX to distance(base, key).
#define DISTANCE(base) \
	MOVQ    CX, DX   \
	SUBQ    base, DX \
	CMOVQLT R10, DX

// CELL moves R8 to an internal node's child, from a distance in DX and its fanout in BX.
#define CELL \
	MOVQ    (node_model+model_slope)(R8), AX \
	SHRXQ   AX, DX, DX                       \
	DECQ    BX                               \
	CMPQ    DX, BX                           \
	CMOVQHI BX, DX                           \
	MOVQ    node_cells(R8), AX               \
	MOVQ    (AX)(DX*8), R8

// POSITION sets SI to model.at, from a distance in DX and a last position in BX.
#define POSITION(slope) \
	MULXQ   slope, SI, SI \
	CMPQ    SI, BX        \
	CMOVQHI BX, SI

// MODEL and PIVOTS set SI to the number of the key's slot in the child leaf of link SI, from
// its distance from the link's base in DX.
#define MODEL \
	MOVL 12(SI), BX          \
	ANDL $const_lastMask, BX \
	POSITION(24(SI))

#define PIVOTS \
	MOVQ         24(SI), BX         \
	SHRXQ        BX, DX, DX         \
	MOVL         $const_maxCode, BX \
	CMPQ         DX, BX             \
	CMOVQHI      BX, DX             \
	VMOVD        DX, X1             \
	VPBROADCASTW X1, Y1             \
	VPCMPGTW     32(SI), Y1, Y1     \
	VPMOVMSKB    Y1, BX             \
	POPCNTL      BX, SI             \
	SHRL         $1, SI

// CODE is model.guideCode, from a distance in DX and the slope in AX. It sets DX, and moves BX
// from the number of the leaf's slots to the top row of its guide.
#define CODE \
	SHRXQ   AX, DX, DX              \
	MOVL    $const_maxGuideCode, AX \
	CMPQ    DX, AX                  \
	CMOVQHI AX, DX                  \
	SHLQ    $6, BX                  \
	ADDQ    DI, BX

// BELOW is row.below, for row BX and a code in each lane of Y1. It sets AX to twice the count.
#define BELOW \
	VPCMPGTD  (BX), Y1, Y2   \
	VPCMPGTD  32(BX), Y1, Y3 \
	VPACKSSDW Y2, Y3, Y2     \
	VPMOVMSKB Y2, AX         \
	POPCNTL   AX, AX

// TOP, MIDDLE and BOTTOM are the steps of node.guided. The first two move BX to the next row,
// and keep in SI an eighth of the number of its first slot. The last sets SI to the slot's number.
#define TOP \
	BELOW                                 \
	IMUL3L $(const_middleRows*32), AX, SI \
	LEAQ   64(BX)(SI*1), BX               \
	IMUL3L $const_rowCodes, AX, SI

#define MIDDLE \
	BELOW       \
	ADDL AX, SI \
	SHLL $5, AX \
	LEAQ 64(BX)(AX*1), BX

#define BOTTOM \
	BELOW       \
	SHRL $1, AX \
	LEAL (AX)(SI*8), SI

// LEAF starts node.position, for leaf R8. It sets DI, AX to the slope and BX to the number of
// slots. It jumps to decline for noKey, and to guided if the leaf has a guide.
#define LEAF \
	CMPQ  CX, $-1                          /* overflows only for noKey */ \
	JOS   decline                          \
	MOVQ  node_slots(R8), DI               \
	MOVQ  (node_slots+8)(R8), BX           \
	MOVQ  (node_model+model_slope)(R8), AX \
	TESTQ AX, AX                           /* its sign is hasGuide */ \
	JMI   guided

// HOME is node.position, from leaf R8 and a distance in DX. It sets DI and the slot's number in
// SI, and jumps to done. It jumps to decline for a dense leaf or noKey.
#define HOME(done) \
	LEAF                       \
	SUBQ         $1, BX        \
	JCS          decline       \
	POSITION(AX)               \
	JMP          done          \
guided:                        \
	CODE                       \
	VMOVD        DX, X1        \
	VPBROADCASTD X1, Y1        \
	TOP                        \
	MIDDLE                     \
	IMUL3L       $512, SI, AX  \
	PREFETCHT0   512(DI)(AX*1) /* to find the slots' page while the bottom row loads */ \
	BOTTOM                     \
	JMP          done

// READ begins a lookup. It ends with R8 at the key's leaf, R9 its observed version and DX the
// key's distance from its base. It defines decline, which leaves the lookup to a Go function.
#define READ(inGo) \
	CMPB  ·hasAVX2(SB), $0                \
	JEQ   portable                        \
	MOVQ  t+0(FP), R8                     \
	MOVQ  key+8(FP), CX                   \
	XORL  R10, R10                        \
	MOVQ  tree_root(R8), R8               \
	TESTQ R8, R8                          \
	JNE   node                            \
decline:                                  \
	VZEROUPPER                            \
portable:                                 \
	JMP   inGo                            \
internal:                                 \
	CELL                                  \
node:                                     \
	DISTANCE((node_model+model_base)(R8)) \
	MOVQ  (node_cells+8)(R8), BX          \
	TESTQ BX, BX                          \
	JNE   internal                        \
	MOVQ  node_version(R8), R9            \
	ANDQ  $-2, R9

// CHILD is slot.child, from link SI and its header in AX. It sets SI to the slot's number.
#define CHILD \
	DISTANCE(16(SI)) \
	TESTQ AX, AX     /* the header's sign is hasModel */ \
	JPL   pivots     \
	MODEL            \
	JMP   child      \
pivots:              \
	PIVOTS           \
child:               \
	ADDL  AX, SI     /* the header's first */

// WALK is node.seek, from leaf R8 and a distance in DX. It ends with SI at the key's slot
// and AX its second word, or jumps to decline. ON_LINK runs before a link is followed.
#define WALK(ON_LINK) \
	VPBROADCASTQ key+8(FP), Y0 \
	HOME(slot)                 \
link:                          \
	CHILD                      \
	ON_LINK                    \
slot:                          \
	SHLQ         $6, SI        \
	ADDQ         DI, SI        \
	MOVQ         8(SI), AX     \
	CMPQ         (SI), AX      \
	JGT          link

// FIND sets BX to the key's position in slot SI, or else sets the carry flag.
#define FIND \
	VPCMPEQQ  (SI), Y0, Y1 \
	VMOVMSKPD Y1, BX       \
	TZCNTL    BX, BX

#define UNCHANGED \
	CMPQ node_version(R8), R9 \
	JNE  decline

#define DEEPER INCL R9

// START begins a write: R9 counts the slots read.
#define START \
	CMPB ·hasAVX2(SB), $0 \
	JEQ  portable         \
	MOVQ n+0(FP), R8      \
	MOVQ key+8(FP), CX    \
	XORL R10, R10         \
	MOVL $1, R9           \
	DISTANCE((node_model+model_base)(R8))

// OPEN inserts each lane of new into the four words at, where Y1 and Y2 say.
#define OPEN(at, new) \
	VPERMQ    $0x90, at, Y3   \
	VPBLENDVB Y2, new, Y3, Y3 \
	VPBLENDVB Y1, at, Y3, Y3  \
	VMOVDQU   Y3, at

// CLOSE moves down by one those of the four words at that Y1 does not keep.
#define CLOSE(at) \
	VPERMQ    $0xf9, at, Y3  \
	VPBLENDVB Y1, at, Y3, Y3 \
	VMOVDQU   Y3, at
