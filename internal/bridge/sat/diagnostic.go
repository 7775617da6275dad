package sat

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// The ATA commands and SMART values that a diagnostic uses.
const (
	ataVerify    = 0x40
	ataVerifyExt = 0x42

	smartReadData   = 0xd0
	smartExecute    = 0xd4
	smartKey        = 0xc24f00
	smartTestFailed = 0x2cf400 // in place of the key
	smartKeyMask    = 0xffff00 // LBA mid and high
	shortCaptive    = 0x81
)

// routines gives the SMART routine for each SELF-TEST CODE.
var routines = map[byte]uint8{
	1: 0x01,         // short, in the background
	2: 0x02,         // extended, in the background
	4: 0x7f,         // abort
	5: shortCaptive, // short, in the foreground
	6: 0x82,         // extended, in the foreground
}

// selfTests is what a drive's SMART data says of them.
type selfTests struct {
	offered         bool
	extendedMinutes int
}

func smartCommand(feature, routine uint8) frontend.Command {
	return frontend.Command{Opcode: ata.Smart, Features: uint16(feature), LBA: smartKey | uint64(routine)}
}

// selfTests finds none while SMART is off. IDENTIFY has a bit for them, but not on drives as old as the Travelstar.
func (t *Translator) selfTests(id *Identity) (selfTests, error) {
	if !id.smartIsOn() {
		return selfTests{}, nil
	}
	data := make([]byte, media.SectorSize)
	result, err := t.execute(smartCommand(smartReadData, 0), data)
	const (
		capability  = 367 // the offset of the off-line data collection capability
		canTest     = 0x10
		minutesByte = 373 // the extended test's polling time, or 0xff if that needs the word
		minutesWord = 375
	)
	if err != nil || failed(result) || data[capability]&canTest == 0 {
		return selfTests{}, err
	}
	minutes := int(data[minutesByte])
	if minutes == 0xff {
		minutes = int(binary.LittleEndian.Uint16(data[minutesWord:]))
	}
	return selfTests{offered: true, extendedMinutes: minutes}, nil
}

// sendDiagnostic runs a self-test. There are no diagnostic pages, so it takes no parameters.
func (t *Translator) sendDiagnostic(r Request) (Response, error) {
	const defaultTest = 0x04 // SELFTEST
	const codeShift = 5      // SELF-TEST CODE
	code := r.CDB[1] >> codeShift
	byDefault := r.CDB[1]&defaultTest != 0
	parameterBytes := binary.BigEndian.Uint16(r.CDB[3:])
	routine, known := routines[code]
	switch {
	case parameterBytes != 0, code != 0 && (byDefault || !known):
		return illegal(invalidField), nil
	case code == 0 && !byDefault:
		return Response{}, nil // nothing was asked for
	}
	id, err := t.Identify()
	if err != nil {
		return Response{}, err
	}
	tests, err := t.selfTests(id)
	switch {
	case err != nil:
		return Response{}, err
	case byDefault && tests.offered:
		return t.runRoutine(shortCaptive)
	case byDefault: // the default test must work on every drive, so it comes before the two refusals
		return t.verifySamples(id)
	case !id.smartIsOn():
		return Response{Sense: sense(featureDisabled)}, nil
	case !tests.offered:
		return illegal(invalidField), nil
	}
	return t.runRoutine(routine)
}

func (t *Translator) runRoutine(routine uint8) (Response, error) {
	result, err := t.execute(smartCommand(smartExecute, routine), []byte{})
	switch {
	case err != nil || !failed(result):
		return Response{}, err
	case result.LBA&smartKeyMask == smartTestFailed:
		return Response{Sense: sense(selfTestFailed)}, nil
	}
	return Response{Sense: sense(conditionOf(result))}, nil
}

// verifySamples stands in for a self-test: it verifies the first, the middle and the last sector.
func (t *Translator) verifySamples(id *Identity) (Response, error) {
	for _, lba := range []uint64{0, id.Sectors() / 2, id.Sectors() - 1} {
		result, err := t.execute(verifyCommand(id, lba), []byte{})
		switch {
		case err != nil:
			return Response{}, err
		case conditionOf(result) == unrecoveredRead:
			return Response{Sense: sense(selfTestFailed)}, nil
		case failed(result): // a refusal, as of a locked drive, says nothing of its health
			return Response{Sense: sense(conditionOf(result))}, nil
		}
	}
	return Response{}, nil
}

func verifyCommand(id *Identity, lba uint64) frontend.Command {
	if id.supportsLBA48() {
		return frontend.Command{Opcode: ataVerifyExt, Count: 1, LBA: lba, Device: frontend.DeviceLBA}
	}
	// A 28-bit command has the top of its address in the device register.
	top := uint8(lba >> lowLBABits)
	return frontend.Command{Opcode: ataVerify, Count: 1, LBA: lba & lowLBAMask, Device: frontend.DeviceLBA | top}
}
