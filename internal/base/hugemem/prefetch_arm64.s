//go:build !purego

#include "textflag.h"

TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	MOVD size+8(FP), R1
	ADD  R0, R1

	// Steps from an unaligned start may miss the last line.
	SUB  $1, R1, R2
	PRFM (R2), PLDL1KEEP

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	CMP  R1, R0
	BLO  line
	RET

TEXT ·prefetchEach(SB), NOSPLIT, $0-32
	MOVD base+0(FP), R0
	MOVD indices_base+8(FP), R1
	MOVD indices_len+16(FP), R2
	CBZ  R2, done

index:
	MOVWU.P 4(R1), R3
	ADD     R3<<2, R0, R3
	PRFM    (R3), PLDL1KEEP
	SUB     $1, R2
	CBNZ    R2, index

done:
	RET
