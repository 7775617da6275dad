package sat

import (
	"encoding/binary"
	"math"

	"github.com/ssdsim/ssdsim/media"
)

// testUnitReady leaves the drive alone, as Linux does: one in standby starts by itself when it is needed.
func (t *Translator) testUnitReady(Request) (Response, error) { return Response{}, nil }

// requestSense has nothing to report, since sense data goes back with the command that caused it.
func (t *Translator) requestSense(r Request) (Response, error) {
	const descriptorFormat = 1                  // DESC
	data := []byte{0: fixedSense, 7: 10, 17: 0} // byte 7 counts those after it
	if r.CDB[1]&descriptorFormat != 0 {
		data = sense(noSense)
	}
	return r.reply(data, uint32(r.CDB[4])), nil
}

// reportLUNs lists the one logical unit, whose number is 0.
func (t *Translator) reportLUNs(r Request) (Response, error) {
	const ordinary, wellKnown, all = 0, 1, 2
	var list []byte
	switch r.CDB[2] {
	case ordinary, all:
		list = make([]byte, 8)
	case wellKnown:
	default:
		return illegal(invalidField), nil
	}
	header := []byte{3: byte(len(list)), 7: 0}
	return r.reply(append(header, list...), binary.BigEndian.Uint32(r.CDB[6:])), nil
}

func (t *Translator) readCapacity10(r Request) (Response, error) {
	id, err := t.Identify()
	if err != nil {
		return Response{}, err
	}
	data := make([]byte, 8)
	binary.BigEndian.PutUint32(data, uint32(min(id.Sectors()-1, math.MaxUint32)))
	binary.BigEndian.PutUint32(data[4:], media.SectorSize)
	return r.reply(data, 8), nil
}

func (t *Translator) readCapacity16(r Request) (Response, error) {
	const serviceAction = 0x10
	if r.CDB[1] != serviceAction {
		return illegal(invalidField), nil
	}
	id, err := t.Identify()
	if err != nil {
		return Response{}, err
	}
	data := make([]byte, 32)
	binary.BigEndian.PutUint64(data, id.Sectors()-1)
	binary.BigEndian.PutUint32(data[8:], media.SectorSize)
	data[13] = id.physicalExponent()
	return r.reply(data, binary.BigEndian.Uint32(r.CDB[10:])), nil
}
