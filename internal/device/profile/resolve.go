package profile

import (
	"errors"
	"fmt"
	"maps"
	"strconv"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// resizing holds what it takes to work out the values that follow from other settings.
type resizing struct {
	capacity int64
	spare    float64
	raw      float64 // bytes of flash before the settings, which a change of page or block size keeps
	sectors  int64   // before the settings
	stripe   int     // ftl.stripe before the settings
	widened  bool    // the settings add channels, dies or planes
}

// resolve applies capacity and ftl.spare, which it replaces by the values that they come to, and
// checks the profile as a whole.
func (l *loader) resolve(r resizing) {
	written := maps.Clone(l.values)
	oldBytes := l.Bytes()
	if r.capacity == 0 && l.values["sectors"].overridesBase && !l.given("nand.blocks") && !l.given("disk.zones") {
		// A file that gives its size in sectors describes a drive of that size, and not a part of its base.
		r.capacity = oldBytes
		oldBytes = r.sectors * media.SectorSize
	}
	l.runChecks(written, check{"capacity", func() error { return l.applyCapacity(r.capacity) }})
	l.ATA.Identify.AnnounceSpeeds(l.Generation)
	l.runChecks(written, l.ataChecks()...)
	switch l.Medium {
	case Flash:
		l.runChecks(written, l.flashChecks(r, oldBytes)...)
	case Disk:
		l.runChecks(written, check{"capacity sectors disk. cache.", func() error { return l.resolveDisk(r, oldBytes) }})
	case Abstract:
		l.runChecks(written, check{"cache.atomic_size fault.", l.resolveAbstract})
	}
}

func (p *Profile) applyCapacity(bytes int64) error {
	if bytes == 0 {
		return nil
	}
	if bytes%media.SectorSize != 0 {
		return fmt.Errorf("capacity: %d bytes are not a whole number of sectors", bytes)
	}
	p.ATA.Sectors = uint64(bytes / media.SectorSize)
	p.derive("sectors", int(p.ATA.Sectors))
	delete(p.values, "capacity")
	return nil
}

// resized is the note of a value that has followed a change of size.
const resized = "resized"

// derive records a value that follows from a change of size.
func (p *Profile) derive(name string, n int) { p.deriveBecause(name, n, resized) }

// deriveBecause records a value that follows from others. One that has not changed keeps its label.
func (p *Profile) deriveBecause(name string, n int, reason string) {
	if p.values.number(name) != int64(n) {
		p.values[name] = value{text: strconv.Itoa(n), provenance: Derived, note: reason}
	}
}

// given reports whether the user chose a value over the drive's own, so that it must not follow others.
func (p *Profile) given(name string) bool {
	v := p.values[name]
	return v.origin == bySet || v.overridesBase
}

// maxSectors28 is the largest capacity that a drive without 48-bit commands can announce.
const maxSectors28 = 1<<28 - 1

// ataChecks make sure that the drive has the commands that its IDENTIFY data will lead a host to use.
func (p *Profile) ataChecks() []check {
	const identify = " ata.identify ata.model_words"
	return []check{
		{"ata.features" + identify, p.checkIdentify},
		{"capacity sectors" + identify, p.checkAddressing},
		{"interface" + identify, p.checkInterface},
		{"ata.opcodes ftl.trim" + identify, p.checkOpcodes},
	}
}

func (p *Profile) checkIdentify() error {
	w := &p.ATA.Identify
	heads, perTrack := w[ata.WordHeads], w[ata.WordSectorsPerTrack]
	switch {
	case heads < 1 || heads > 16 || perTrack < 1 || perTrack > 255 || !p.ATA.Features[ata.SetTransferMode]:
		return errors.New("ata.identify must give heads (word 3) and sectors (word 6), and ata.features must have 03")
	case w.Announces(ata.SupportsNCQ) && !w.Announces(ata.Supports48Bit):
		return errors.New("ata.identify: queued commands need 48-bit addressing")
	}
	return nil
}

func (p *Profile) checkAddressing() error {
	if p.ATA.Identify.Announces(ata.Supports48Bit) || p.ATA.Sectors <= maxSectors28 {
		return nil
	}
	return fmt.Errorf("capacity: %s is too much for a drive that has only 28-bit addressing; "+
		"its limit is one sector under 128 GiB, which is %d sectors or %d bytes",
		units.Size(p.Bytes()), maxSectors28, int64(maxSectors28*media.SectorSize))
}

func (p *Profile) checkInterface() error {
	if p.Interface != PATA || !p.ATA.Identify.Announces(ata.Supports48Bit) {
		return nil
	}
	return errors.New("interface: the PATA front end has neither 48-bit nor queued commands, and ata.identify announces them; " +
		"start from a PATA drive, or let `ssdsim drives new --interface pata` write the profile")
}

func (p *Profile) checkOpcodes() error {
	w := &p.ATA.Identify
	ext := w.Announces(ata.Supports48Bit)
	for _, need := range []struct {
		when    bool
		opcodes []uint8
	}{
		{true, []uint8{ata.Identify, ata.SetFeatures, ata.FlushCache, ata.ReadSectors, ata.WriteSectors}},
		{w.Announces(ata.SupportsDMA), []uint8{ata.ReadDMA, ata.WriteDMA}},
		{ext, []uint8{ata.ReadSectorsExt, ata.WriteSectorsExt, ata.ReadDMAExt, ata.WriteDMAExt, ata.FlushCacheExt}},
		{w.Announces(ata.SupportsFUA), []uint8{ata.WriteDMAFUAExt}},
		{w.Announces(ata.SupportsNCQ), []uint8{ata.ReadQueued, ata.WriteQueued}},
		{p.ATA.Trim && !ext, []uint8{ata.EraseSectors}},
	} {
		for _, code := range need.opcodes {
			if need.when && !p.ATA.Opcodes[code] {
				return fmt.Errorf("ata.opcodes: %02X is missing, and a host needs it", code)
			}
		}
	}
	return nil
}
