//go:build !purego

#include "textflag.h"

TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ size+8(FP), CX
	ADDQ AX, CX
	PREFETCHT0 -1(CX)

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, CX
	JB         line
	RET

TEXT ·prefetchEach(SB), NOSPLIT, $0-32
	MOVQ base+0(FP), AX
	MOVQ indices_base+8(FP), BX
	MOVQ indices_len+16(FP), CX
	LEAQ (BX)(CX*4), CX
	JMP  test

index:
	MOVL       (BX), DX
	PREFETCHT0 (AX)(DX*4)
	ADDQ       $4, BX

test:
	CMPQ BX, CX
	JB   index
	RET
