package sat

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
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

// Identity is IDENTIFY DEVICE data.
type Identity struct{ ata.Words }

func (id *Identity) serial() string   { return id.Text(10, 10) }
func (id *Identity) firmware() string { return id.Text(23, 4) }
func (id *Identity) model() string    { return id.Text(27, 20) }

// Readable returns the data with its three strings in reading order.
func (id *Identity) Readable() []byte {
	data := id.Bytes()
	copy(data[2*10:], id.serial())
	copy(data[2*23:], id.firmware()+id.model())
	return data
}

// Identify asks the drive who it is.
func (t *Translator) Identify() (*Identity, error) {
	data := make([]byte, media.SectorSize)
	result, err := t.execute(frontend.Command{Opcode: ata.Identify}, data)
	if err == nil && failed(result) {
		err = fmt.Errorf("IDENTIFY DEVICE: %w", host.ErrRefused)
	}
	return &Identity{ata.WordsOf(data)}, err
}

func (t *Translator) inquiry(r Request) (Response, error) {
	pages := []byte{pageList, pageSerial, pageIdentification, pageATA}
	vital, page := r.CDB[1]&1 != 0, r.CDB[2]
	if r.CDB[1]&^1 != 0 || !vital && page != 0 || !slices.Contains(pages, page) {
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
	revision := id.firmware()[4:]
	if strings.TrimSpace(revision) == "" {
		revision = id.firmware()[:4]
	}
	const spc3, format = 5, 2
	removable := uint8(id.Words[0]) & 0x80
	return append([]byte{0, removable, spc3, format, 31, 0, 0, 0}, vendor+id.model()[:16]+revision...)
}

// designators returns the body of page 83h: one based on the vendor's name, and the world wide name if there is one.
func designators(id *Identity) []byte {
	const binarySet, asciiSet, vendorBased, naa = 1, 2, 1, 3
	data := append([]byte{asciiSet, vendorBased, 0, 68}, vendor+id.model()+id.serial()...)
	if id.Has(87, 8) {
		data = append(append(data, binarySet, naa, 0, 8), id.Text(108, 4)...)
	}
	return data
}

// ataInformation returns the body of page 89h: the translator's name, the drive's signature and its identity.
func (t *Translator) ataInformation(id *Identity) []byte {
	signature := [20]byte{2: frontend.StatusReady | frontend.StatusSeekDone, 3: 1, 4: 1, 12: 1}
	if t.Drive.Profile.Interface != profile.PATA {
		signature[0] = 0x34 // a Register FIS
	}
	name := fmt.Appendf(make([]byte, 4), "%-8s%-16s%-4s", "ssdsim", "ssdsim exec", "1")
	return slices.Concat(name, signature[:], []byte{ata.Identify, 0, 0, 0}, id.Bytes())
}
