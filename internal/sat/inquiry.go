package sat

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/host"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/media"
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

// Identity is IDENTIFY DEVICE data as it crosses the bus.
type Identity [media.SectorSize]byte

func (id *Identity) text(word, words int) string {
	text := make([]byte, 2*words)
	for i := range text {
		text[i] = id[2*word+i^1]
	}
	return string(text)
}

func (id *Identity) serial() string   { return id.text(10, 10) }
func (id *Identity) firmware() string { return id.text(23, 4) }
func (id *Identity) model() string    { return id.text(27, 20) }

// Readable returns the data with its three strings in reading order.
func (id *Identity) Readable() []byte {
	data := slices.Clone(id[:])
	copy(data[2*10:], id.serial())
	copy(data[2*23:], id.firmware()+id.model())
	return data
}

// Identify asks the drive who it is.
func (t *Translator) Identify() (*Identity, error) {
	id := new(Identity)
	result, err := t.execute(frontend.Command{Opcode: ata.Identify}, id[:])
	if err == nil && failed(result) {
		err = fmt.Errorf("IDENTIFY DEVICE: %w", host.ErrRefused)
	}
	return id, err
}

func (t *Translator) inquiry(r Request) (Response, error) {
	pages := []byte{pageList, pageSerial, pageIdentification, pageATA}
	vital, page := r.CDB[1]&1 != 0, r.CDB[2]
	if r.Out && len(r.Data) > 0 || r.CDB[1]&^1 != 0 || !vital && page != 0 || !slices.Contains(pages, page) {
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
	case page == pageIdentification: // one ASCII designator, based on the vendor's name
		data = append([]byte{2, 1, 0, 68}, vendor+id.model()+id.serial()...)
	default:
		data = t.ataInformation(id)
	}
	if vital {
		data = append(binary.BigEndian.AppendUint16([]byte{0, page}, uint16(len(data))), data...)
	}
	allowed := int(binary.BigEndian.Uint16(r.CDB[3:]))
	return Response{Moved: copy(r.Data, data[:min(len(data), allowed)])}, nil
}

func standardData(id *Identity) []byte {
	revision := id.firmware()[4:]
	if strings.TrimSpace(revision) == "" {
		revision = id.firmware()[:4]
	}
	const spc3, format = 5, 2
	removable := id[0] & 0x80
	return append([]byte{0, removable, spc3, format, 31, 0, 0, 0}, vendor+id.model()[:16]+revision...)
}

// ataInformation returns the body of page 89h: the translator's name, the drive's signature and its identity.
func (t *Translator) ataInformation(id *Identity) []byte {
	signature := [20]byte{2: frontend.StatusReady | frontend.StatusSeekDone, 3: 1, 4: 1, 12: 1}
	if t.Drive.Profile.Interface != profile.PATA {
		signature[0] = 0x34 // a Register FIS
	}
	name := fmt.Appendf(make([]byte, 4), "%-8s%-16s%-4s", "ssdsim", "ssdsim exec", "1")
	return slices.Concat(name, signature[:], []byte{ata.Identify, 0, 0, 0}, id[:])
}
