//go:build !purego

#include "textflag.h"

TEXT ·prefetch(SB), NOSPLIT, $0-8
	MOVQ       p+0(FP), AX
	PREFETCHT0 (AX)
	RET

TEXT ·prefetchAll(SB), NOSPLIT, $0-24
	MOVQ words_base+0(FP), AX
	MOVQ words_len+8(FP), CX
	LEAQ (AX)(CX*4), CX
	ANDQ $-64, AX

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
