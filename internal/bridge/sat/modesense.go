package sat

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// The mode pages, which are those that Linux offers for an ATA disk.
const (
	pageRecovery = 0x01
	pageCaching  = 0x08
	pageControl  = 0x0a
	allPages     = 0x3f
	allSubpages  = 0xff
)

// The values of the PC field, which says what is asked of each parameter.
const (
	currentValues = iota
	changeableValues
	defaultValues
	savedValues
)

// modes is what the pages report of a drive.
type modes struct {
	writeCache, readAhead bool
	extendedTestSeconds   int
}

func (t *Translator) modeSense(r Request) (Response, error) {
	const pcShift, pageCodeMask = 6, 0x3f
	values := r.CDB[2] >> pcShift
	page := r.CDB[2] & pageCodeMask
	subpage := r.CDB[3]
	pages := []byte{pageRecovery, pageCaching, pageControl}
	switch {
	case values == savedValues:
		return illegal(savingUnsupported), nil
	case subpage != 0 && subpage != allSubpages:
		return illegal(invalidField), nil
	case slices.Contains(pages, page):
		pages = []byte{page}
	case page != allPages:
		return illegal(invalidField), nil
	}
	id, err := t.Identify()
	if err != nil {
		return Response{}, err
	}
	m, err := t.readModes(id, values, slices.Contains(pages, pageControl))
	if err != nil {
		return Response{}, err
	}
	var body []byte
	for _, code := range pages {
		data := m.page(code)
		if values == changeableValues {
			clear(data[2:]) // there is no MODE SELECT
		}
		body = append(body, data...)
	}
	return t.replyWithModes(r, id, body), nil
}

func (t *Translator) readModes(id *Identity, values uint8, withTestTime bool) (modes, error) {
	m := modes{writeCache: id.writeCacheIsOn(), readAhead: id.readAheadIsOn()}
	if values == defaultValues {
		m = modes{writeCache: t.Drive.Profile.ATA.WriteCache, readAhead: id.supportsReadAhead()}
	}
	if !withTestTime { // it costs a SMART command, which only the control page needs
		return m, nil
	}
	tests, err := t.selfTests(id)
	m.extendedTestSeconds = 60 * tests.extendedMinutes
	return m, err
}

func (m modes) page(code byte) []byte {
	switch code {
	case pageRecovery:
		const reallocatesOnWrite = 0x80 // AWRE
		return []byte{code, 10, reallocatesOnWrite, 11: 0}
	case pageCaching:
		const writeCacheEnabled, readAheadDisabled = 0x04, 0x20 // WCE, DRA
		data := []byte{code, 18, 19: 0}
		if m.writeCache {
			data[2] = writeCacheEnabled
		}
		if !m.readAhead {
			data[12] = readAheadDisabled
		}
		return data
	}
	const usesDescriptors, savesNoLogs, busyWithoutLimit = 0x04, 0x02, 0xffff // D_SENSE, GLTSD
	data := []byte{code, 10, usesDescriptors | savesNoLogs, 11: 0}
	binary.BigEndian.PutUint16(data[8:], busyWithoutLimit)
	binary.BigEndian.PutUint16(data[10:], uint16(min(m.extendedTestSeconds, math.MaxUint16)))
	return data
}

// replyWithModes puts a header, and a block descriptor unless the CDB declines it, before the pages.
func (t *Translator) replyWithModes(r Request, id *Identity, pages []byte) Response {
	const noDescriptor = 0x08                 // DBD
	const writeProtected, hasFUA = 0x80, 0x10 // WP, DPOFUA
	var descriptor []byte
	if r.CDB[1]&noDescriptor == 0 {
		descriptor = binary.BigEndian.AppendUint32(nil, uint32(min(id.Sectors(), math.MaxUint32)))
		descriptor = binary.BigEndian.AppendUint32(descriptor, media.SectorSize)
	}
	var flags byte
	if t.Drive.Profile.ATA.WriteProtect {
		flags |= writeProtected
	}
	if id.supportsFUA() {
		flags |= hasFUA
	}
	// Each header begins with the length of all that follows that field. It always fits in one byte.
	rest := byte(len(descriptor) + len(pages))
	header := []byte{3 + rest, 0, flags, byte(len(descriptor))}
	allocation := uint32(r.CDB[4])
	if r.CDB[0] == opModeSense10 {
		header = []byte{0, 6 + rest, 0, flags, 0, 0, 0, byte(len(descriptor))}
		allocation = uint32(binary.BigEndian.Uint16(r.CDB[7:]))
	}
	return r.reply(slices.Concat(header, descriptor, pages), allocation)
}
