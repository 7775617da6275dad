//go:build !purego

#include "textflag.h"

// The layout of the table is described at clmulRow.

#define OUT     R0
#define FIRST   R1 // the first word of out
#define FINAL   R2 // its last word
#define START   R3 // of the data
#define END     R4
#define LAST    R5 // the last 16 bytes of the data
#define NEXT    R6
#define TABLE   R7
#define CARRY   R8
#define WORD    R9

// V0 to V3 hold a 128-bit sum for each word of a group, and V4 to V7 a row of the table.
#define WORDS    V16
#define PRODUCT  V17
#define QUOTIENT V18

// MULTIPLY_ADD adds each of the two data words, times its constant, to a sum.
#define MULTIPLY_ADD(constants, sum) \
	VPMULL  WORDS.D1, constants.D1, PRODUCT.Q1; \
	VEOR    sum.B16, PRODUCT.B16, PRODUCT.B16;  \
	VPMULL2 WORDS.D2, constants.D2, sum.Q1;     \
	VEOR    PRODUCT.B16, sum.B16, sum.B16

// REDUCE subtracts the quotient times one word of the generator from a sum. The sums overlap by
// a word, so the high half completes a word of out and the low half is carried to the next.
#define REDUCE(generator, sum) \
	VPMULL QUOTIENT.D1, generator.D1, PRODUCT.Q1; \
	VEOR   PRODUCT.B16, sum.B16, sum.B16;         \
	VMOV   sum.D[1], WORD;                        \
	EOR    CARRY, WORD;                           \
	MOVD.P WORD, 8(OUT);                          \
	VMOV   sum.D[0], CARRY

// func bchPMULL(out []uint64, data []byte, table *clmulRow, tail uint64)
TEXT ·bchPMULL(SB), NOSPLIT, $0-64
	MOVD out_base+0(FP), FIRST
	MOVD out_len+8(FP), FINAL
	MOVD data_base+24(FP), START
	MOVD data_len+32(FP), END
	MOVD table+48(FP), TABLE
	MOVD tail+56(FP), CARRY
	MOVD FIRST, OUT
	ADD  FINAL<<3, FIRST, FINAL
	SUB  $8, FINAL
	ADD  START, END
	SUB  $16, END, LAST

group:
	VMOVI $0, V0.B16
	VMOVI $0, V1.B16
	VMOVI $0, V2.B16
	VMOVI $0, V3.B16
	MOVD  START, NEXT

chunk:
	// The last chunk may overlap the one before, so that no byte outside the data is read.
	CMP    LAST, NEXT
	CSEL   HI, LAST, NEXT, NEXT
	VLD1.P 16(NEXT), [WORDS.B16]
	VREV64 WORDS.B16, WORDS.B16 // the data is big-endian
	VLD1.P 64(TABLE), [V4.D2, V5.D2, V6.D2, V7.D2]
	MULTIPLY_ADD(V4, V0)
	MULTIPLY_ADD(V5, V1)
	MULTIPLY_ADD(V6, V2)
	MULTIPLY_ADD(V7, V3)
	CMP    END, NEXT
	BLO    chunk

	// The closing row has the generator in its low halves, and the reciprocal in its high ones.
	VLD1.P 64(TABLE), [V4.D2, V5.D2, V6.D2, V7.D2]
	CMP    FIRST, OUT
	BNE    reduce

	// Barrett: the word above the remainder gives the quotient, which serves every group.
	VDUP    CARRY, QUOTIENT.D2
	VEOR    V0.B16, QUOTIENT.B16, QUOTIENT.B16
	VPMULL2 QUOTIENT.D2, V4.D2, PRODUCT.Q1
	VEOR    PRODUCT.B16, QUOTIENT.B16, QUOTIENT.B16 // for the reciprocal's leading one
	VDUP    QUOTIENT.D[1], QUOTIENT.D2

reduce:
	REDUCE(V4, V0)
	REDUCE(V5, V1)
	REDUCE(V6, V2)
	REDUCE(V7, V3)
	CMP  FINAL, OUT
	BLO  group
	MOVD CARRY, (OUT)
	RET
