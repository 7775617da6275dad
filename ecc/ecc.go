// Package ecc provides the two error-correcting codes of flash controllers: binary [BCH] and
// Reed-Solomon ([RS]).
//
// Both are systematic: the data is stored as it is, with parity beside it. Both correct up to t
// errors at unknown places. A word with more errors is usually refused, but it may lie within t
// errors of another codeword and is then decoded to that one. Callers who cannot accept that put a
// checksum inside the data.
//
// On amd64 and arm64, encoding and the check of a clean word use vector instructions chosen at run
// time. The purego build tag turns them off. Results are the same either way.
package ecc

import (
	"errors"
	"fmt"
)

// ErrUncorrectable reports a word with more errors than its code can correct.
var ErrUncorrectable = errors.New("ecc: too many errors to correct")

// Code is an error-correcting code for blocks of one length.
// The codes of this package are immutable and safe for concurrent use.
type Code interface {
	// DataLen returns the length of a block's data in bytes.
	DataLen() int
	// ParityLen returns the length of a block's parity in bytes.
	ParityLen() int
	// Encode overwrites parity with the parity of data. It panics if either length is wrong.
	Encode(data, parity []byte)
	// Decode corrects data and parity in place and returns the number of errors corrected.
	// If it returns an error, for a wrong length or [ErrUncorrectable], it has changed nothing.
	Decode(data, parity []byte) (n int, err error)
}

// shape holds the lengths of a code's blocks.
type shape struct {
	dataBytes   int
	parityBytes int
	parityBits  int // those that belong to the codeword; the rest is padding
}

func (s shape) check(data, parity []byte) error {
	if len(data) == s.dataBytes && len(parity) == s.parityBytes {
		return nil
	}
	return s.lengthError(len(data), len(parity))
}

func (s shape) lengthError(dataBytes, parityBytes int) error {
	return fmt.Errorf("ecc: got %d data and %d parity bytes, but the code takes %d and %d",
		dataBytes, parityBytes, s.dataBytes, s.parityBytes)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
