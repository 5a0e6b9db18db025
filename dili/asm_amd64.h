// Steps that the functions in asm_amd64.s share.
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

// WALK is node.seek, from leaf R8 and a distance in DX. It ends with SI at the key's slot
// and AX its second word, or jumps to decline. ON_LINK runs before a link is followed.
#define WALK(ON_LINK) \
	CMPQ         CX, $-1                   /* overflows only for noKey */ \
	JOS          decline                   \
	MOVQ         (node_slots+8)(R8), BX    \
	SUBQ         $1, BX                    \
	JCS          decline                   /* a dense leaf */ \
	POSITION((node_model+model_slope)(R8)) \
	MOVQ         node_slots(R8), DI        \
	VPBROADCASTQ key+8(FP), Y0             \
	JMP          slot                      \
model:                                     \
	MODEL                                  \
	JMP          child                     \
link:                                      \
	DISTANCE(16(SI))                       \
	TESTQ        AX, AX                    /* the header's sign is hasModel */ \
	JMI          model                     \
	PIVOTS                                 \
child:                                     \
	ADDL         AX, SI                    /* the header's first */ \
	ON_LINK                                \
slot:                                      \
	SHLQ         $6, SI                    \
	ADDQ         DI, SI                    \
	MOVQ         8(SI), AX                 \
	CMPQ         (SI), AX                  \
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
