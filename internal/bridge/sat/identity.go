package sat

import (
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// The fields of IDENTIFY DEVICE data that a translation reads, each by its first word.
const (
	wordConfiguration = 0
	wordSerial        = 10
	wordFirmware      = 23
	wordModel         = 27
	wordSectorSize    = 106
	wordWorldWideName = 108
)

// Identity is IDENTIFY DEVICE data.
type Identity struct{ ata.Words }

func (id *Identity) serial() string        { return id.Text(wordSerial, 10) }
func (id *Identity) firmware() string      { return id.Text(wordFirmware, 4) }
func (id *Identity) model() string         { return id.Text(wordModel, 20) }
func (id *Identity) worldWideName() string { return id.Text(wordWorldWideName, 4) }

func (id *Identity) supportsReadAhead() bool { return id.Has(82, 6) }
func (id *Identity) supportsLBA48() bool     { return id.Has(83, 10) }
func (id *Identity) supportsFUA() bool       { return id.Has(84, 6) }
func (id *Identity) smartIsOn() bool         { return id.Has(85, 0) }
func (id *Identity) writeCacheIsOn() bool    { return id.Has(85, 5) }
func (id *Identity) readAheadIsOn() bool     { return id.Has(85, 6) }
func (id *Identity) hasWorldWideName() bool  { return id.Has(87, 8) }

// physicalExponent returns the logical sectors in a physical one, as a power of two.
func (id *Identity) physicalExponent() byte {
	const severalLogicalBit, exponentMask = 13, 0x0f
	if !id.Has(wordSectorSize, severalLogicalBit) {
		return 0
	}
	return byte(id.Words[wordSectorSize] & exponentMask)
}

// Readable returns the data with its three strings in reading order.
func (id *Identity) Readable() []byte {
	data := id.Bytes()
	copy(data[2*wordSerial:], id.serial())
	copy(data[2*wordFirmware:], id.firmware()+id.model())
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
