//go:build !purego

#include "textflag.h"

// The method and the layout of the table are described at rsDivider and splitNibbles.

#define OUT   R0
#define NEXT  R1
#define END   R2
#define LAST  R3 // the last 8 bytes of the data
#define TABLE R4

// V0 to V4 hold the sums. Vn has those for bit 2n of the eight symbols, then those for bit 2n+1.
// V16 to V25 hold a row of the table.
#define FRONT V5 // the sums of the 16 subsets of a chunk's first four bytes
#define BACK  V6 // and of its last four

// Byte n of HASb is all ones if n has bit b.
#define HAS0 V28
#define HAS1 V29
#define HAS2 V30
#define HAS3 V31

// SUBSETS takes four data bytes. Byte n of sums becomes the sum of those that the nibble n selects.
#define SUBSETS(sums) \
	VLD4R.P 4(NEXT), [V8.B16, V9.B16, V10.B16, V11.B16]; \
	VAND    HAS3.B16, V8.B16, V8.B16;                    \
	VAND    HAS2.B16, V9.B16, V9.B16;                    \
	VAND    HAS1.B16, V10.B16, V10.B16;                  \
	VAND    HAS0.B16, V11.B16, V11.B16;                  \
	VEOR    V9.B16, V8.B16, V8.B16;                      \
	VEOR    V11.B16, V10.B16, V10.B16;                   \
	VEOR    V10.B16, V8.B16, sums.B16

// SELECT adds to 16 sums the data bytes that the high and low nibbles of their selectors name.
#define SELECT(high, low, sums) \
	VTBL high.B16, [FRONT.B16], high.B16; \
	VTBL low.B16, [BACK.B16], low.B16;    \
	VEOR high.B16, low.B16, low.B16;      \
	VEOR low.B16, sums.B16, sums.B16

// The last steps work on eight lanes of 16 bits, one for each symbol.
#define SYMBOLS  V5
#define OVERFLOW V6
#define TERM     V7

// PAIR turns the sums for two neighbouring bits into the first plus x times the second.
#define PAIR(sums) \
	VUSHLL2 $1, sums.B16, TERM.H8; \
	VUXTL   sums.B8, sums.H8;      \
	VEOR    TERM.B16, sums.B16, sums.B16

// WEIGH adds terms times x^power to the symbols. Bits above x^15 are dropped.
#define WEIGH(terms, power) \
	VSHL $power, terms.H8, TERM.H8; \
	VEOR TERM.B16, SYMBOLS.B16, SYMBOLS.B16

// func rsNEON(out *[groupSymbols]uint32, data []byte, table *byte)
TEXT ·rsNEON(SB), NOSPLIT, $0-40
	MOVD  out+0(FP), OUT
	MOVD  data_base+8(FP), NEXT
	MOVD  data_len+16(FP), END
	MOVD  table+32(FP), TABLE
	ADD   NEXT, END
	SUB   $8, END, LAST
	VMOVQ $0xff00ff00ff00ff00, $0xff00ff00ff00ff00, HAS0
	VMOVQ $0xffff0000ffff0000, $0xffff0000ffff0000, HAS1
	VMOVQ $0xffffffff00000000, $0xffffffff00000000, HAS2
	VMOVQ $0x0000000000000000, $0xffffffffffffffff, HAS3
	VMOVI $0, V0.B16
	VMOVI $0, V1.B16
	VMOVI $0, V2.B16
	VMOVI $0, V3.B16
	VMOVI $0, V4.B16

chunk:
	// The last chunk may overlap the one before, so that no byte outside the data is read.
	CMP    LAST, NEXT
	CSEL   HI, LAST, NEXT, NEXT
	SUBSETS(FRONT)
	SUBSETS(BACK)
	VLD1.P 64(TABLE), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1.P 64(TABLE), [V20.B16, V21.B16, V22.B16, V23.B16]
	VLD1.P 32(TABLE), [V24.B16, V25.B16]
	SELECT(V16, V17, V0)
	SELECT(V18, V19, V1)
	SELECT(V20, V21, V2)
	SELECT(V22, V23, V3)
	SELECT(V24, V25, V4)
	CMP    END, NEXT
	BLO    chunk

	// Weigh the sum for bit b by x^b.
	PAIR(V0)
	PAIR(V1)
	PAIR(V2)
	PAIR(V3)
	PAIR(V4)
	VMOV V0.B16, SYMBOLS.B16
	WEIGH(V1, 2)
	WEIGH(V2, 4)
	WEIGH(V3, 6)

	// The last pair reaches x^16, which a lane cannot hold. So its overflow is taken before it is weighed.
	VUSHR $10, SYMBOLS.H8, OVERFLOW.H8
	VUSHR $2, V4.H8, TERM.H8
	VEOR  TERM.B16, OVERFLOW.B16, OVERFLOW.B16
	WEIGH(V4, 8)

	// Seven bits overflow, so one step modulo x^10 + x^3 + 1 is enough.
	WEIGH(OVERFLOW, 10)
	WEIGH(OVERFLOW, 3)
	VEOR OVERFLOW.B16, SYMBOLS.B16, SYMBOLS.B16

	VUXTL  SYMBOLS.H4, V0.S4
	VUXTL2 SYMBOLS.H8, V1.S4
	VST1   [V0.S4, V1.S4], (OUT)
	RET
