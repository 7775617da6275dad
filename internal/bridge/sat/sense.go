package sat

import "github.com/ssdsim/ssdsim/frontend"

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

// sense returns descriptor-format sense data. hdparm does not understand the fixed format.
func sense(c condition, descriptor ...byte) []byte {
	return append([]byte{0x72, byte(c >> 16), byte(c >> 8), byte(c), 0, 0, 0, byte(len(descriptor))}, descriptor...)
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
	flags := byte(1)
	if !extend {
		flags, r.Count, r.LBA = 0, r.Count&0xff, r.LBA&0xffffff
	}
	return sense(c, 0x09, 12, flags, r.Error, byte(r.Count>>8), byte(r.Count),
		byte(r.LBA>>24), byte(r.LBA), byte(r.LBA>>32), byte(r.LBA>>8), byte(r.LBA>>40), byte(r.LBA>>16), r.Device, r.Status)
}
