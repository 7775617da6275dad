// Package probe asks a drive about itself and decodes the answers, as a host would.
package probe

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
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
	id.Drive = d.Profile.Name
	if supportsHPA(w) {
		id.NativeSectors = nativeSectors(d, supportsLBA48(w))
	}
	return id, nil
}

// nativeSectors returns 0 if the drive will not say.
func nativeSectors(d *drive.Drive, extended bool) uint64 {
	c := frontend.Command{Opcode: ata.ReadNativeMax, Device: frontend.DeviceLBA}
	if extended {
		c.Opcode = ata.ReadNativeMaxExt
	}
	r, err := execute(d, "READ NATIVE MAX ADDRESS", c, nil)
	switch {
	case err != nil:
		return 0
	case extended:
		return r.LBA + 1
	}
	return lba28(r) + 1
}

// lba28 returns the address from a 28-bit command, whose top four bits are in the device register.
func lba28(r frontend.Result) uint64 {
	const lowBits, lowMask, topMask = 24, 1<<24 - 1, 0x0f
	return uint64(r.Device&topMask)<<lowBits | r.LBA&lowMask
}

// Hex returns the words as 32 lines of 8, which is what hdparm --Istdin reads.
func (id *Identity) Hex() string {
	var b strings.Builder
	for i, word := range id.Words {
		fmt.Fprintf(&b, "%04x%c", word, "       \n"[i%8])
	}
	return b.String()
}
