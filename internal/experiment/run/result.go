package run

import (
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// Schema is the version of every JSON result.
const Schema = 1

// Result is what one run measured, with what only the reports need.
type Result struct {
	result.Run
	Detail  *Detail `json:"-"` // only if the job asked
	LogErr  error   `json:"-"` // why the job's latency log is not whole; the figures still are
	OnImage bool    `json:"-"` // the drive was not made for this run
}

// Label names the drive for people.
func (r *Result) Label() string { return Label(r.Drive, r.Image) }

// These are public types, which package result describes.
//
//nolint:revive // they are only names for those
type (
	Host         = result.Host
	Latency      = result.Latency
	Verification = result.Verification
	Flash        = result.Flash
	Disk         = result.Disk
	Spread       = result.Spread
)

func diskOf(d *drive.Drive) *Disk {
	c := &d.Disk.Counters
	r := &Disk{
		Seeks: c.Seeks, SeekSeconds: c.SeekTime.Seconds(), RotationSeconds: c.RotationTime.Seconds(), TransferSeconds: c.TransferTime.Seconds(),
		CacheHits: c.CacheHits, ReadModifyWrites: c.ReadModifyWrites, Retries: c.Retries, LoadCycles: c.LoadCycles, SpinUps: c.SpinUps,
	}
	r.Reallocated, r.Pending = d.Disk.Defects()
	return r
}

// SpreadOf summarises erase counts.
func SpreadOf(counts []uint32) Spread {
	var sum uint64
	for _, n := range counts {
		sum += uint64(n)
	}
	return Spread{Min: slices.Min(counts), Mean: float64(sum) / float64(len(counts)), Max: slices.Max(counts)}
}

// FlashOf reports on an SSD whose counters cover so many bytes of host writes.
func FlashOf(d *drive.Drive, hostBytes uint64) *Flash {
	c := &d.Flash.Counters
	s := d.Flash.FTL.Status()
	g := d.Flash.Geometry()
	f := &Flash{
		Programs: c.Programs(), HostPrograms: c.HostPrograms, GCPrograms: c.GCPrograms + c.ScrubPrograms, ScrubbedBlocks: c.Scrubs, LevelingPrograms: c.LevelingPrograms,
		MetadataPrograms: c.MetadataPrograms, PaddingPrograms: c.PaddingPrograms, Reads: c.Reads, Erases: c.Erases,
		PageSize: g.PageSize, PagesPerBlock: g.PagesPerBlock,
		Blocks: s.Blocks, ReserveBlocks: s.ReserveBlocks, MetadataBlocks: s.MetadataBlocks,
		BadBlocks: s.FactoryBad + s.GrownBad, SpareBlocks: s.Spares, ReadOnly: d.Flash.FTL.ReadOnly() != nil,
		CorrectedBits: c.CorrectedBits, ReadRetries: c.Retries, Uncorrectable: c.Uncorrectable,
		RatedCycles: d.Profile.NAND.RatedCycles, EraseCount: SpreadOf(d.Flash.EraseCounts()),
	}
	freePages := float64(s.FreePages)
	if c.HostPrograms > 0 {
		freePages = float64(c.FreePageSum) / float64(c.HostPrograms)
	}
	f.MeanFreeBlocks = freePages / float64(g.PagesPerBlock)
	f.EffectiveSpare = effectiveSpare(d.Profile, f, freePages)
	if d.Profile.HasSLCCache() {
		f.SLCCache = &result.SLCCache{FoldPrograms: c.FoldPrograms, ForcedFoldPrograms: c.ForcedFoldPrograms}
	}
	if hostBytes > 0 {
		f.WriteAmplification = float64(f.Programs) * float64(g.PageSize) / float64(hostBytes)
	}
	return f
}

// effectiveSpare is the room for stale data while collection runs, over the user's space.
func effectiveSpare(p *profile.Profile, f *Flash, meanFreePages float64) float64 {
	pagesPerBlock := float64(f.PagesPerBlock)
	dataPages := float64(float64(f.Blocks-f.ReserveBlocks-f.MetadataBlocks)*pagesPerBlock) - meanFreePages

	// Collection overshoots its target by less than the block that a victim gives back. More free space than
	// that has not been needed yet, and will hold data by the time that collection runs.
	_, steadyBlocks := p.Room(p.NAND.Geometry, p.FTL)
	if dataPages < (steadyBlocks-1)*pagesPerBlock {
		dataPages = steadyBlocks * pagesPerBlock
	}
	userPages := float64(p.Bytes()) / float64(f.PageSize)
	return dataPages/userPages - 1
}
