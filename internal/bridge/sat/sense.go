package sat

import (
	"math"

	"github.com/ssdsim/ssdsim/frontend"
)

// condition is a sense key, an additional sense code and its qualifier.
type condition uint32

const (
	noSense            condition = 0x00_00_00
	registersAvailable condition = 0x01_00_1d
	unrecoveredRead    condition = 0x03_11_00
	selfTestFailed     condition = 0x04_3e_03
	internalFailure    condition = 0x04_44_00
	invalidOpcode      condition = 0x05_20_00
	outOfRange         condition = 0x05_21_00
	invalidField       condition = 0x05_24_00
	savingUnsupported  condition = 0x05_39_00
	aborted            condition = 0x0b_00_00
	linkCRC            condition = 0x0b_47_03
	featureDisabled    condition = 0x0b_67_0b
)

// The response codes, which say what format sense data has.
const (
	fixedSense      = 0x70
	descriptorSense = 0x72
)

// byteOf returns the nth byte of a number, counting from the least significant.
func byteOf[T ~uint16 | ~uint32 | ~uint64](value T, n int) byte { return byte(value >> (8 * n)) }

// sense returns descriptor-format sense data. hdparm does not understand the fixed format.
func sense(c condition, descriptor ...byte) []byte {
	key := byteOf(c, 2)
	code, qualifier := byteOf(c, 1), byteOf(c, 0)
	return append([]byte{descriptorSense, key, code, qualifier, 0, 0, 0, byte(len(descriptor))}, descriptor...)
}

func illegal(c condition) Response { return Response{Sense: sense(c)} }

func conditionOf(r frontend.Result) condition {
	switch {
	case !failed(r):
		return registersAvailable
	case r.Status&frontend.StatusFault != 0:
		return internalFailure
	case r.Error&frontend.ErrorCRC != 0:
		return linkCRC
	case r.Error&frontend.ErrorUncorrectable != 0:
		return unrecoveredRead
	case r.Error&frontend.ErrorNotFound != 0:
		return outOfRange
	}
	return aborted
}

// registers returns sense data with the ATA Status Return descriptor.
func registers(c condition, r frontend.Result, extend bool) []byte {
	const ataStatusReturn, bytesAfter = 0x09, 12
	var flags byte
	if extend {
		flags = extendBit
	} else {
		r.Count &= math.MaxUint8
		r.LBA &= lowLBAMask
	}
	return sense(c,
		ataStatusReturn, bytesAfter, flags, r.Error,
		byteOf(r.Count, 1), byteOf(r.Count, 0),
		byteOf(r.LBA, 3), byteOf(r.LBA, 0), // LBA low
		byteOf(r.LBA, 4), byteOf(r.LBA, 1), // LBA mid
		byteOf(r.LBA, 5), byteOf(r.LBA, 2), // LBA high
		r.Device, r.Status)
}
