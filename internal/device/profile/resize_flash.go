package profile

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// The largest geometry that a profile can state.
const (
	maxCapacity      = 4 << 40
	maxDies          = 256
	maxBlocks        = 1 << 23
	maxPagesPerBlock = 4096
	maxPageSize      = 16 << 10
	maxSpareSize     = 8 << 10
)

// arrayKeys decide whether the firmware fits the array.
const arrayKeys = `ftl.spare nand.blocks capacity sectors nand.channels nand.dies nand.planes nand.pages_per_block nand.page_size
	nand.spare_size nand.cell nand.factory_bad ecc.code ecc.strength ftl.kind ftl.reserve ftl.stripe ftl.buffer_pages ftl.journal_ratio
	ftl.gc_threshold ftl.placement ftl.map_unit ftl.slc_cache ftl.slc_dynamic ftl.unit ftl.open_units ftl.log_size`

// flashChecks resolves the cells and their cache, and returns the steps that may fail.
func (p *Profile) flashChecks(r resizing, oldBytes int64) []check {
	p.resolveCells()
	p.resolveCache(cmp.Or(r.sectors, int64(p.ATA.Sectors)))
	codeErr := p.buildCode()
	checks := []check{
		{"ecc.strength ecc.code", func() error { return codeErr }},
		{"ftl.slc_cache ftl.slc_dynamic ftl.kind ftl.placement nand.cell capacity sectors", p.checkCache},
		{"ftl.erase_suspend ftl.reads_first", p.resolveBackground},
	}
	if codeErr != nil {
		return checks
	}
	return append(checks, check{arrayKeys, func() error { return p.resolveFlash(r, oldBytes) }})
}

// resolveFlash fits the array to the capacity and the spare, and the firmware to the array.
func (p *Profile) resolveFlash(r resizing, oldBytes int64) error {
	n := &p.NAND
	if p.given("nand.page_size") && !p.given("nand.spare_size") {
		n.SpareSize = n.PageSize / media.SectorSize * (8 + p.FTL.Code.ParityLen())
	}
	p.FTL.Sectors = ata.BackendSectors(p.ATA.Sectors)
	p.FTL.SystemFrom = ata.SystemArea(p.ATA.Sectors)

	_, hasSpare := p.values["ftl.spare"]
	delete(p.values, "ftl.spare")
	if !hasSpare {
		r.spare = r.raw/float64(oldBytes) - 1
	}
	var err error
	if p.Kind == Hybrid {
		err = p.fitUnits(r.capacity != 0)
	} else if r.capacity != 0 {
		p.shrinkGeometry()
		p.shrinkBuffer()
	}
	if err != nil {
		return err
	}
	p.giveEachChannelDies()

	switch {
	case p.given("nand.blocks"):
		err = p.checkArray()
	case r.capacity != 0 || hasSpare:
		err = p.growGeometry(float64(p.Bytes())*(1+r.spare), !hasSpare)
	case p.Kind == Hybrid:
		err = p.divide(r.raw, true)
	default:
		n.Blocks = int(r.raw) / p.blockSize()
		err = p.checkArray()
	}
	if errors.Is(err, ftl.ErrTooSmall) {
		return cmp.Or(p.explainCache(), p.explainTooSmall(err))
	}
	if err != nil {
		return err
	}
	if r.widened {
		p.widenStripe(!hasSpare && !p.given("nand.blocks"))
		p.widenBuffer(r.stripe)
	}
	p.deriveGeometry()
	return p.checkFactoryBad()
}

func (p *Profile) blockSize() int { return p.NAND.PagesPerBlock * p.NAND.PageSize }

// checkArray reports why the chip cannot exist, or the firmware cannot run on it.
func (p *Profile) checkArray() error {
	if err := p.NAND.Validate(); err != nil {
		return err
	}
	if err := p.CheckFirmware(p.NAND.Geometry, p.FTL); err != nil {
		return err
	}
	if p.NAND.Blocks > maxBlocks { // the profile could be saved, but not loaded again
		return fmt.Errorf("nand.blocks: the array needs %d blocks of this size, and the most is %d", p.NAND.Blocks, maxBlocks)
	}
	return nil
}

func (p *Profile) checkFactoryBad() error {
	blocks := float64(p.NAND.Blocks)
	bad := int(p.NAND.FactoryBad * blocks)
	if bad > int(math.Ceil(p.FTL.Reserve*blocks)) {
		return fmt.Errorf("nand.factory_bad: %d bad blocks are more than ftl.reserve allows", bad)
	}
	return nil
}

// explainTooSmall adds the least value that works, in terms of the setting that the user chose.
func (p *Profile) explainTooSmall(err error) error {
	if p.given("nand.blocks") {
		return fmt.Errorf("nand.blocks is %d: %w; the least that works is %d", p.NAND.Blocks, err, p.leastBlocks())
	}
	percentSpare := func(blocks int) float64 {
		return float64(100 * (float64(blocks*p.blockSize())/float64(p.Bytes()) - 1))
	}
	const roundUp = 0.05
	return fmt.Errorf("ftl.spare is %.1f%%: %w; the least that works is %.1f%%",
		percentSpare(p.NAND.Blocks), err, roundUp+percentSpare(p.leastBlocks()))
}

func (p *Profile) deriveGeometry() {
	n := &p.NAND
	p.derive("nand.channels", n.Channels)
	p.derive("nand.dies", n.Dies)
	p.derive("nand.blocks", n.Blocks)
	p.derive("nand.pages_per_block", n.PagesPerBlock)
	p.derive("nand.page_size", n.PageSize)
	p.derive("nand.spare_size", n.SpareSize)
}

// growGeometry divides raw bytes of flash into blocks. The firmware's table of bad blocks must fit in one block, so
// a large array gets fewer and larger ones. A geometry that works is left as it is.
func (p *Profile) growGeometry(raw float64, mayAddSpare bool) error {
	refusal := p.divide(raw, mayAddSpare)
	if refusal == nil || errors.Is(refusal, ftl.ErrTooSmall) {
		return refusal
	}
	for p.enlargeBlocks() {
		err := p.divide(raw, mayAddSpare)
		if err == nil || errors.Is(err, ftl.ErrTooSmall) {
			return err
		}
	}
	return refusal // the size of the blocks was not the cause
}

// divide sets the number of blocks, and checks the array.
func (p *Profile) divide(raw float64, mayAddSpare bool) error {
	p.NAND.Blocks = int(math.Round(raw / float64(p.blockSize())))
	if p.Kind == Hybrid && mayAddSpare {
		p.NAND.Blocks = max(p.NAND.Blocks, p.NAND.Dies*p.NAND.Planes) // it keeps its dies however small it is
	}
	err := p.checkArray()
	if !mayAddSpare || !errors.Is(err, ftl.ErrTooSmall) {
		return err
	}
	least := p.leastBlocks()
	p.NAND.Blocks = least + least/32
	p.NAND.Blocks = p.leastBlocks() // those few more may have widened the stripe, which needs more again
	return p.checkArray()
}

// enlargeBlocks reports whether the settings left it a way. Pages go to their largest size first,
// because the simulator's memory follows their number.
func (p *Profile) enlargeBlocks() bool {
	n := &p.NAND
	switch {
	case n.PageSize < maxPageSize && !p.given("nand.page_size") && !p.given("nand.spare_size"):
		n.SpareSize = min(n.SpareSize*maxPageSize/n.PageSize, maxSpareSize)
		n.PageSize = maxPageSize
	case n.PagesPerBlock < maxPagesPerBlock && !p.given("nand.pages_per_block"):
		n.PagesPerBlock *= 2
	default:
		return false
	}
	return true
}

// shrinkGeometry keeps a small drive from having so few blocks that the firmware's own would swamp them.
func (p *Profile) shrinkGeometry() {
	n := &p.NAND
	blocks := func() int { return int(p.Bytes() / int64(n.PagesPerBlock*n.PageSize)) }
	// The rates of TLC and QLC rest on their large pages and wide stripes, so their long blocks give way first.
	for n.Bits > 2 && blocks() < 1024 && n.PagesPerBlock > 64 && !p.given("nand.pages_per_block") {
		n.PagesPerBlock /= 2
	}
	for blocks() < 512 && n.PageSize > media.ChunkSize && !p.given("nand.page_size") {
		n.PageSize /= 2
		n.SpareSize = (n.SpareSize+1)/2 + 1
	}
	for (blocks() < 512 && n.PagesPerBlock > 32 || blocks() < 64 && n.PagesPerBlock > 16) && !p.given("nand.pages_per_block") {
		n.PagesPerBlock /= 2
	}
	for blocks() < 32*n.Dies*n.Planes && n.Dies > 2 && n.Dies%2 == 0 && !p.given("nand.dies") {
		n.Dies /= 2
		if n.Dies%n.Channels != 0 && !p.given("nand.channels") {
			n.Channels = n.Dies
		}
	}
}

// shrinkBuffer keeps a small drive from holding much of its data in RAM.
func (p *Profile) shrinkBuffer() {
	most := max(int(p.Bytes()/16/int64(p.NAND.PageSize)), maxStripe)
	if p.FTL.BufferPages > most && !p.given("ftl.buffer_pages") {
		p.FTL.BufferPages = most
		p.derive("ftl.buffer_pages", most)
	}
}

func (p *Profile) leastBlocks() int {
	g := p.NAND.Geometry
	for errors.Is(p.CheckFirmware(g, p.FTL), ftl.ErrTooSmall) {
		g.Blocks += 1 + g.Blocks/4096
	}
	return g.Blocks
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
