package profile

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/units"
	"github.com/ssdsim/ssdsim/media"
)

// resizing holds the two settings that stand for changes to others.
type resizing struct {
	capacity int64
	spare    float64
	raw      float64 // bytes of flash before the settings, which a change of page or block size keeps
}

// resolve applies capacity and ftl.spare, which it replaces by the values that they come to, and
// checks the profile as a whole.
func (p *Profile) resolve(r resizing) error {
	oldBytes := p.Bytes()
	if r.capacity != 0 {
		if r.capacity%media.SectorSize != 0 {
			return fmt.Errorf("capacity: %d bytes are not a whole number of sectors", r.capacity)
		}
		p.ATA.Sectors = uint64(r.capacity / media.SectorSize)
		p.derive("sectors", int(p.ATA.Sectors))
		delete(p.values, "capacity")
	}
	if err := p.checkATA(); err != nil {
		return err
	}
	if p.Medium == Disk {
		return p.resolveDisk(r, oldBytes)
	}
	return p.resolveFlash(r, oldBytes)
}

func (p *Profile) derive(name string, n int) {
	if text := strconv.Itoa(n); text != p.values[name].text {
		p.values[name] = value{text: text, provenance: Derived, note: "resized"}
	}
}

func (p *Profile) given(name string) bool { return p.values[name].origin == bySet }

// checkATA makes sure that the drive has the commands that its IDENTIFY data will lead a host to use.
func (p *Profile) checkATA() error {
	w := &p.ATA.Identify
	ext, ncq := w.Has(83, 10), w.Has(76, 8)
	switch {
	case w[3] < 1 || w[3] > 16 || w[6] < 1 || w[6] > 255 || !p.ATA.Features[ata.SetTransferMode]:
		return errors.New("ata.identify must give heads (word 3) and sectors (word 6), and ata.features must have 03")
	case !ext && p.ATA.Sectors >= 1<<28:
		return fmt.Errorf("capacity: %d sectors are more than 28-bit commands can address", p.ATA.Sectors)
	case p.Interface == PATA && (ext || ncq):
		return errors.New("interface: the PATA front end has neither 48-bit nor queued commands, and ata.identify announces them")
	case ncq && !ext:
		return errors.New("ata.identify: queued commands need 48-bit addressing")
	}
	for _, need := range []struct {
		when    bool
		opcodes []uint8
	}{
		{true, []uint8{ata.Identify, ata.SetFeatures, ata.FlushCache, ata.ReadSectors, ata.WriteSectors}},
		{w.Has(49, 8), []uint8{ata.ReadDMA, ata.WriteDMA}},
		{ext, []uint8{ata.ReadSectorsExt, ata.WriteSectorsExt, ata.ReadDMAExt, ata.WriteDMAExt, ata.FlushCacheExt}},
		{w.Has(84, 6), []uint8{ata.WriteDMAFUAExt}},
		{ncq, []uint8{ata.ReadQueued, ata.WriteQueued}},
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

func (p *Profile) resolveFlash(r resizing, oldBytes int64) (err error) {
	if err := p.buildCode(); err != nil {
		return err
	}
	n := &p.NAND
	if p.given("nand.page_size") && !p.given("nand.spare_size") {
		n.SpareSize = n.PageSize / media.SectorSize * (8 + p.FTL.Code.ParityLen())
	}
	_, hasSpare := p.values["ftl.spare"]
	delete(p.values, "ftl.spare")
	p.FTL.Sectors, p.FTL.SystemFrom = ata.BackendSectors(p.ATA.Sectors), ata.SystemArea(p.ATA.Sectors)
	if r.capacity != 0 || hasSpare {
		if !hasSpare {
			r.spare = r.raw/float64(oldBytes) - 1
		}
		if r.capacity != 0 {
			p.shrinkGeometry()
		}
		if !p.given("nand.blocks") {
			n.Blocks = int(math.Round(float64(p.Bytes()) * (1 + r.spare) / float64(n.PagesPerBlock*n.PageSize)))
		}
	} else if !p.given("nand.blocks") {
		n.Blocks = int(r.raw) / (n.PagesPerBlock * n.PageSize)
	}
	if err := n.Validate(); err != nil {
		return err
	}
	if err = p.FTL.Validate(n.Geometry); errors.Is(err, ftl.ErrTooSmall) {
		least := p.leastBlocks()
		if r.capacity == 0 || hasSpare || p.given("nand.blocks") {
			raw := float64(least) * float64(n.PagesPerBlock*n.PageSize)
			spare := 100 * (float64(n.Blocks*n.PagesPerBlock*n.PageSize)/float64(p.Bytes()) - 1)
			return fmt.Errorf("ftl.spare is %.1f%%: %w; the least that works is %.1f%%", spare, err, 0.05+100*(raw/float64(p.Bytes())-1))
		}
		n.Blocks = least + least/32
		err = p.FTL.Validate(n.Geometry)
	}
	for name, now := range map[string]int{
		"nand.blocks": n.Blocks, "nand.pages_per_block": n.PagesPerBlock, "nand.dies": n.Dies, "nand.channels": n.Channels,
	} {
		p.derive(name, now)
	}
	for name, now := range map[string]int{"nand.page_size": n.PageSize, "nand.spare_size": n.SpareSize} {
		if before, _ := units.ParseSize(p.values[name].text); before != int64(now) {
			p.derive(name, now)
		}
	}
	if bad := int(n.FactoryBad * float64(n.Blocks)); err == nil && bad > int(math.Ceil(p.FTL.Reserve*float64(n.Blocks))) {
		return fmt.Errorf("nand.factory_bad: %d bad blocks are more than ftl.reserve allows", bad)
	}
	return err
}

func (p *Profile) buildCode() (err error) {
	const dataBytes = 518
	if p.Code == "bch" {
		p.FTL.SymbolBits = 1
		p.FTL.Code, err = ecc.NewBCH(13, p.FTL.Strength, dataBytes)
	} else {
		p.FTL.SymbolBits = 10
		p.FTL.Code, err = ecc.NewRS(10, p.FTL.Strength, dataBytes)
	}
	return err
}

// shrinkGeometry keeps a small drive from having so few blocks that the firmware's own would swamp them.
func (p *Profile) shrinkGeometry() {
	n := &p.NAND
	blocks := func() int { return int(p.Bytes() / int64(n.PagesPerBlock*n.PageSize)) }
	for blocks() < 512 && n.PageSize > media.ChunkSize && !p.given("nand.page_size") {
		n.PageSize, n.SpareSize = n.PageSize/2, (n.SpareSize+1)/2+1
	}
	for (blocks() < 512 && n.PagesPerBlock > 32 || blocks() < 64 && n.PagesPerBlock > 16) && !p.given("nand.pages_per_block") {
		n.PagesPerBlock /= 2
	}
	for blocks() < 32*n.Dies*n.Planes && n.Dies > 2 && n.Dies%2 == 0 && !p.given("nand.dies") {
		if n.Dies /= 2; n.Dies%n.Channels != 0 && !p.given("nand.channels") {
			n.Channels = n.Dies
		}
	}
}

func (p *Profile) leastBlocks() int {
	g := p.NAND.Geometry
	for errors.Is(p.FTL.Validate(g), ftl.ErrTooSmall) {
		g.Blocks += 1 + g.Blocks/4096
	}
	return g.Blocks
}
