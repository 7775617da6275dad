// Package probe asks a drive about itself and decodes the answers, as a host would.
package probe

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// Identity is IDENTIFY DEVICE data, decoded.
type Identity struct {
	Schema         int       `json:"schema"`
	Drive          string    `json:"drive"`
	Model          string    `json:"model"`
	Serial         string    `json:"serial"`
	Firmware       string    `json:"firmware"`
	Sectors        uint64    `json:"sectors"`
	NativeSectors  uint64    `json:"native_sectors,omitempty"` // with any protected area; absent if the drive does not say
	PhysicalSector int       `json:"physical_sector_bytes"`
	RPM            int       `json:"rpm,omitempty"`
	Standard       string    `json:"standard,omitempty"`
	Link           string    `json:"link"`
	TransferMode   string    `json:"transfer_mode"`
	QueueDepth     int       `json:"queue_depth"`
	Features       []Feature `json:"features"`
	Security       *Security `json:"security,omitempty"`
	Words          ata.Words `json:"words"`
	Warnings       []string  `json:"warnings,omitempty"`
}

// Feature is one that the drive supports.
type Feature struct {
	Name    string `json:"name"`
	Enabled bool   `json:"enabled"`
}

// Security is the state of the security feature set.
type Security struct {
	Enabled bool `json:"enabled"`
	Locked  bool `json:"locked"`
	Frozen  bool `json:"frozen"`
	Expired bool `json:"attempts_expired"`
}

// flag is a feature's bit, in the word that says it is supported and the word that says it is enabled.
type flag struct {
	name                    string
	supported, enabled, bit int
}

func flags() []flag {
	return []flag{
		{"SMART", 82, 85, 0}, {"SMART error log", 84, 87, 0}, {"SMART self-test", 84, 87, 1},
		{"general-purpose logs", 84, 87, 5}, {"SCT", 206, 206, 0},
		{"security", 82, 85, 1}, {"host protected area", 82, 85, 10}, {"SET MAX password", 83, 86, 8},
		{"device configuration overlay", 83, 86, 11}, {"address offset", 83, 86, 7},
		{"power management", 82, 85, 3}, {"advanced power management", 83, 86, 3}, {"power-up in standby", 83, 86, 5},
		{"acoustic management", 83, 86, 9}, {"write cache", 82, 85, 5}, {"read look-ahead", 82, 85, 6},
		{"FLUSH CACHE", 83, 86, 12}, {"FUA writes", 84, 87, 6}, {"48-bit addresses", 83, 86, 10},
		{"NCQ", 76, 76, 8}, {"TRIM", 169, 169, 0}, {"WRITE UNCORRECTABLE", 119, 120, 2}, {"CFA", 83, 86, 2},
		{"microcode download", 83, 86, 0}, {"device-initiated link power", 78, 79, 3}, {"settings preservation", 78, 79, 6},
	}
}

// execute runs a command, and turns a refusal into an error.
func execute(d *drive.Drive, name string, c frontend.Command, data []byte) (frontend.Result, error) {
	result, err := d.Execute(c, data)
	if err == nil && result.Status&frontend.StatusError != 0 {
		err = host.ErrRefused
		if locked := d.Locked(); locked != nil {
			err = fmt.Errorf("%w: %w", err, locked)
		}
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return result, err
}

func readWords(d *drive.Drive) (*ata.Words, error) {
	data := make([]byte, media.SectorSize)
	_, err := execute(d, "IDENTIFY DEVICE", frontend.Command{Opcode: ata.Identify}, data)
	return new(ata.WordsOf(data)), err
}

// Identify asks a drive that has power who it is.
func Identify(d *drive.Drive) (*Identity, error) {
	w, err := readWords(d)
	if err != nil {
		return nil, err
	}
	id := decodeIdentity(w)
	id.Warnings = d.Restrictions()
	if id.Drive = d.Profile.Name; has(w, 82, 10) {
		id.NativeSectors = nativeSectors(d, has(w, 83, 10))
	}
	return id, nil
}

// nativeSectors returns 0 if the drive will not say.
func nativeSectors(d *drive.Drive, extended bool) uint64 {
	c := frontend.Command{Opcode: ata.ReadNativeMax, Device: frontend.DeviceLBA}
	if extended {
		c.Opcode = ata.ReadNativeMaxExt
	}
	switch r, err := execute(d, "READ NATIVE MAX ADDRESS", c, nil); {
	case err != nil:
		return 0
	case extended:
		return r.LBA + 1
	default:
		return (r.LBA&0xffffff | uint64(r.Device&15)<<24) + 1
	}
}

// has reads a bit of a word that the drive may have left as all ones.
func has(w *ata.Words, word, bit int) bool { return w[word] != 0xffff && w.Has(word, bit) }

func text(w *ata.Words, word, words int) string { return strings.Trim(w.Text(word, words), " \x00") }

func decodeIdentity(w *ata.Words) *Identity {
	id := &Identity{
		Schema: run.Schema, Model: text(w, 27, 20), Serial: text(w, 10, 10), Firmware: text(w, 23, 4), Sectors: w.Sectors(),
		PhysicalSector: media.SectorSize, Link: link(w), TransferMode: transferMode(w), QueueDepth: 1, Features: []Feature{}, Words: *w,
	}
	if w[106]>>13 == 0b011 {
		id.PhysicalSector <<= w[106] & 15
	}
	if w[217] > 0x400 && w[217] != 0xffff {
		id.RPM = int(w[217])
	}
	if w[80] > 1 && w[80] != 0xffff {
		id.Standard = fmt.Sprintf("ATA-%d", bits.Len16(w[80])-1)
	}
	if has(w, 76, 8) {
		id.QueueDepth += int(w[75] & 31)
	}
	for _, f := range flags() {
		if has(w, f.supported, f.bit) {
			id.Features = append(id.Features, Feature{f.name, has(w, f.enabled, f.bit)})
		}
	}
	if has(w, 128, 0) {
		id.Security = &Security{Enabled: w.Has(128, 1), Locked: w.Has(128, 2), Frozen: w.Has(128, 3), Expired: w.Has(128, 4)}
	}
	return id
}

func link(w *ata.Words) string {
	switch {
	case has(w, 76, 3):
		return "SATA 6.0 Gb/s"
	case has(w, 76, 2):
		return "SATA 3.0 Gb/s"
	case has(w, 76, 1):
		return "SATA 1.5 Gb/s"
	}
	return "PATA"
}

func transferMode(w *ata.Words) string {
	switch {
	case w[88]>>8 != 0:
		return fmt.Sprintf("Ultra DMA %d", bits.Len16(w[88]>>8)-1)
	case w[63]>>8 != 0:
		return fmt.Sprintf("multiword DMA %d", bits.Len16(w[63]>>8)-1)
	}
	return "PIO"
}

// Hex returns the words as 32 lines of 8, which is what hdparm --Istdin reads.
func (id *Identity) Hex() string {
	var b strings.Builder
	for i, word := range id.Words {
		fmt.Fprintf(&b, "%04x%c", word, "       \n"[i%8])
	}
	return b.String()
}
