package sat

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// The pages of vital product data.
const (
	pageList           = 0x00
	pageSerial         = 0x80
	pageIdentification = 0x83
	pageATA            = 0x89
)

// vendor is how a tool recognises a translated drive.
const vendor = "ATA     "

func (t *Translator) inquiry(r Request) (Response, error) {
	pages := []byte{pageList, pageSerial, pageIdentification, pageATA}
	const evpd = 0x01 // asks for a page of vital product data
	vital := r.CDB[1]&evpd != 0
	page := r.CDB[2]
	if r.CDB[1]&^evpd != 0 || !vital && page != 0 || !slices.Contains(pages, page) {
		return illegal(invalidField), nil
	}
	id, err := t.Identify()
	if err != nil {
		return Response{}, err
	}
	var data []byte
	switch {
	case !vital:
		data = standardData(id)
	case page == pageList:
		data = pages
	case page == pageSerial:
		data = []byte(id.serial())
	case page == pageIdentification:
		data = designators(id)
	default:
		data = t.ataInformation(id)
	}
	if vital {
		data = append(binary.BigEndian.AppendUint16([]byte{0, page}, uint16(len(data))), data...)
	}
	return r.reply(data, uint32(binary.BigEndian.Uint16(r.CDB[3:]))), nil
}

func standardData(id *Identity) []byte {
	revision := id.firmware()[4:] // SCSI has room for four of ATA's eight characters
	if strings.TrimSpace(revision) == "" {
		revision = id.firmware()[:4]
	}
	const (
		removableMedia = 0x80 // the same bit in both standards
		spc3           = 5
		format         = 2
		bytesAfter     = 31 // ADDITIONAL LENGTH
	)
	removable := uint8(id.Words[wordConfiguration]) & removableMedia
	return append([]byte{0, removable, spc3, format, bytesAfter, 0, 0, 0}, vendor+id.model()[:16]+revision...)
}

// designators returns the body of page 83h: one based on the vendor's name, and the world wide name if there is one.
func designators(id *Identity) []byte {
	const binarySet, asciiSet, vendorBased, naa = 1, 2, 1, 3
	data := append([]byte{asciiSet, vendorBased, 0, 68}, vendor+id.model()+id.serial()...)
	if id.hasWorldWideName() {
		data = append(data, binarySet, naa, 0, 8)
		data = append(data, id.worldWideName()...)
	}
	return data
}

// ataInformation returns the body of page 89h: the translator's name, the drive's signature and its identity.
func (t *Translator) ataInformation(id *Identity) []byte {
	const statusAt, errorAt, lbaAt, countAt = 2, 3, 4, 12 // as in a Register FIS
	signature := [20]byte{statusAt: frontend.StatusReady | frontend.StatusSeekDone, errorAt: 1, lbaAt: 1, countAt: 1}
	if t.Drive.Profile.Interface != profile.PATA {
		signature[0] = 0x34 // a Register FIS
	}
	name := fmt.Appendf(make([]byte, 4), "%-8s%-16s%-4s", "ssdsim", "ssdsim exec", "1")
	return slices.Concat(name, signature[:], []byte{ata.Identify, 0, 0, 0}, id.Bytes())
}
