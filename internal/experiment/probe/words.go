package probe

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// The words of IDENTIFY DEVICE data that are decoded one by one.
const (
	wordSerial       = 10
	wordFirmware     = 23
	wordModel        = 27
	wordMultiwordDMA = 63
	wordQueueDepth   = 75
	wordSATA         = 76
	wordMajorVersion = 80
	wordUltraDMA     = 88
	wordSectorSize   = 106
	wordSecurity     = 128
	wordRotationRate = 217

	notReported = 0xffff // the value of a word that the drive does not fill in
)

func supportsSMART(w *ata.Words) bool { return has(w, 82, 0) }
func smartIsOn(w *ata.Words) bool     { return has(w, 85, 0) }
func supportsHPA(w *ata.Words) bool   { return has(w, 82, 10) }
func supportsLBA48(w *ata.Words) bool { return has(w, 83, 10) }
func supportsNCQ(w *ata.Words) bool   { return has(w, wordSATA, 8) }

func model(w *ata.Words) string { return text(w, wordModel, 20) }

// has reads a bit of a word that the drive may have left as all ones.
func has(w *ata.Words, word, bit int) bool { return w[word] != notReported && w.Has(word, bit) }

func text(w *ata.Words, word, words int) string { return strings.Trim(w.Text(word, words), " \x00") }

func decodeIdentity(w *ata.Words) *Identity {
	return &Identity{
		Schema:         run.Schema,
		Model:          model(w),
		Serial:         text(w, wordSerial, 10),
		Firmware:       text(w, wordFirmware, 4),
		Sectors:        w.Sectors(),
		PhysicalSector: physicalSector(w),
		RPM:            rpm(w),
		Standard:       standard(w),
		Link:           link(w),
		TransferMode:   transferMode(w),
		QueueDepth:     queueDepth(w),
		Features:       features(w),
		Security:       security(w),
		Words:          *w,
	}
}

func physicalSector(w *ata.Words) int {
	const severalLogicalBit, exponentMask = 13, 0x0f
	valid := w.Has(wordSectorSize, 14) && !w.Has(wordSectorSize, 15)
	if !valid || !w.Has(wordSectorSize, severalLogicalBit) {
		return media.SectorSize
	}
	return media.SectorSize << (w[wordSectorSize] & exponentMask)
}

// rpm returns 0 for a drive that does not rotate, or does not say.
func rpm(w *ata.Words) int {
	const lastReserved = 0x400
	if rate := w[wordRotationRate]; rate > lastReserved && rate != notReported {
		return int(rate)
	}
	return 0
}

func highestBit(word uint16) int { return bits.Len16(word) - 1 }

func standard(w *ata.Words) string {
	if versions := w[wordMajorVersion]; versions > 1 && versions != notReported {
		return fmt.Sprintf("ATA-%d", highestBit(versions))
	}
	return ""
}

func queueDepth(w *ata.Words) int {
	const depthMask = 0x1f // the field is one less than the depth
	if !supportsNCQ(w) {
		return 1
	}
	return int(w[wordQueueDepth]&depthMask) + 1
}

func features(w *ata.Words) []Feature {
	list := []Feature{}
	for _, f := range flags() {
		if has(w, f.supported, f.bit) {
			list = append(list, Feature{f.name, has(w, f.enabled, f.bit)})
		}
	}
	return list
}

// security returns nil for a drive without the feature set.
func security(w *ata.Words) *Security {
	if !has(w, wordSecurity, 0) {
		return nil
	}
	return &Security{
		Enabled: w.Has(wordSecurity, 1),
		Locked:  w.Has(wordSecurity, 2),
		Frozen:  w.Has(wordSecurity, 3),
		Expired: w.Has(wordSecurity, 4),
	}
}

func link(w *ata.Words) string {
	switch {
	case has(w, wordSATA, 3):
		return "SATA 6.0 Gb/s"
	case has(w, wordSATA, 2):
		return "SATA 3.0 Gb/s"
	case has(w, wordSATA, 1):
		return "SATA 1.5 Gb/s"
	}
	return "PATA"
}

func transferMode(w *ata.Words) string {
	selected := func(word int) uint16 { return w[word] >> 8 } // the low byte has the modes that are supported
	if modes := selected(wordUltraDMA); modes != 0 {
		return fmt.Sprintf("Ultra DMA %d", highestBit(modes))
	}
	if modes := selected(wordMultiwordDMA); modes != 0 {
		return fmt.Sprintf("multiword DMA %d", highestBit(modes))
	}
	return "PIO"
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
