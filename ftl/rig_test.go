package ftl

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const testChunks = 512

// rig is a small drive, with what the host knows of each of its chunks.
type rig struct {
	*FTL
	t      *testing.T
	now    media.Time
	random *rand.Rand

	stamp   media.Stamp
	allowed [testChunks][]media.Stamp // the durable data, then all that was written since
	passing func()                    // called when the clock has moved, while a cut can still fall behind it
}

type option func(*nand.Config, *Config)

func faults(f nand.Faults) option {
	return func(chip *nand.Config, _ *Config) {
		f.RatedCycles = chip.RatedCycles
		chip.Faults = f
	}
}

func slc(chip *nand.Config, _ *Config) { chip.Paired = false }

// shortJournal makes checkpoints frequent.
func shortJournal(_ *nand.Config, cfg *Config) { cfg.JournalRatio = 0 }

// newRig returns an empty MLC drive whose four dies work side by side.
func newRig(t *testing.T, options ...option) *rig {
	code, err := ecc.NewBCH(13, 16, rawflash.WordBytes)
	require.NoError(t, err)
	chipConfig := nand.Config{
		Geometry: nand.Geometry{Channels: 2, Dies: 4, Planes: 1, Blocks: 100, PagesPerBlock: 16, PageSize: 4096, SpareSize: 264, Paired: true},
		Timing:   nand.Timing{ReadTime: 50 * time.Microsecond, ProgramTime: time.Millisecond, EraseTime: 3 * time.Millisecond, ChannelRate: 40e6},
		Faults:   nand.Faults{RatedCycles: 3000}, Interruptible: true,
	}
	cfg := Config{
		Sectors: testChunks * media.ChunkSectors, Code: code, SymbolBits: 1, Strength: 16, Payload: true, Retries: 2, ScrubAt: 0.75, MapUnit: 4096,
		Stripe: 2, BufferPages: 8, ProtectPairs: true, Reserve: 0.1, JournalRatio: 8, WearGap: 255,
	}
	for _, change := range options {
		change(&chipConfig, &cfg)
	}
	chip, err := nand.New(chipConfig)
	require.NoError(t, err)
	r := &rig{t: t, random: rand.New(rand.NewPCG(1, 1))}
	for c := range r.allowed {
		r.allowed[c] = []media.Stamp{0}
	}
	r.FTL, r.now, err = Format(chip, cfg, 0)
	require.NoError(t, err)
	return r
}

func (r *rig) passTo(now media.Time) {
	r.now = now
	if r.passing != nil {
		r.passing()
	}
	r.raw.Chip.Settle(now)
}

func (r *rig) do(request media.Request) *media.Request {
	request.At = r.now
	r.Submit(&request)
	r.passTo(r.Next(media.Never).Done)
	return &request
}

func (r *rig) idle(span media.Time) {
	r.Next(r.now + span)
	r.passTo(r.now + span)
}

// address spreads the test's chunks over a drive that has more.
func (r *rig) address(c int) logicalChunk {
	return logicalChunk(c * max(r.logicalChunks/testChunks, 1))
}

func (r *rig) change(op media.Op, c int, stamp media.Stamp) error {
	before := r.allowed[c]
	r.allowed[c] = append(slices.Clip(before), stamp)
	err := r.do(media.Request{Op: op, LBA: r.address(c).lba(), Sectors: 8, Data: media.Data{Stamp: stamp}}).Err
	if err != nil {
		r.allowed[c] = before
	}
	return err
}

func (r *rig) write(c int) error {
	r.stamp++
	return r.change(media.Write, c, r.stamp)
}

func (r *rig) trim(c int) error { return r.change(media.Trim, c, 0) }

func (r *rig) promiseAll() {
	for c, stamps := range r.allowed {
		r.allowed[c] = stamps[len(stamps)-1:]
	}
}

func (r *rig) flush() error {
	err := r.do(media.Request{Op: media.Flush}).Err
	if err == nil {
		r.promiseAll()
	}
	return err
}

func (r *rig) shutDown() {
	r.passTo(r.Shutdown(r.now))
	r.promiseAll()
}

// save writes some chunks and flushes.
func (r *rig) save(chunks ...int) {
	for _, c := range chunks {
		require.NoError(r.t, r.write(c))
	}
	require.NoError(r.t, r.flush())
}

func (r *rig) fill() {
	for c := range testChunks {
		require.NoError(r.t, r.write(c))
	}
	r.save()
}

// churn overwrites the chunks from first on at random, and flushes.
func (r *rig) churn(first, writes int) {
	for range writes {
		require.NoError(r.t, r.write(first+r.random.IntN(testChunks-first)))
	}
	r.save()
}

// live makes some requests of every kind, among pauses. It stops if the drive wears out.
func (r *rig) live(requests int) {
	for i := 0; i < requests && r.err == nil; i++ {
		c := r.random.IntN(testChunks)
		switch n := r.random.IntN(100); {
		case n < 3:
			_ = r.flush() // like a write, it fails only on a drive that has worn out
		case n < 5:
			_ = r.trim(c)
		case n < 7:
			r.idle(media.Time(r.random.IntN(1e6 << r.random.IntN(9))))
		case n < 15:
			require.NoError(r.t, r.do(media.Request{Op: media.Read, LBA: r.address(c).lba(), Sectors: 8}).Err)
		default:
			_ = r.write(c)
		}
	}
}

// read fails the test if a chunk holds anything that it may not. What it holds is then durable.
func (r *rig) read(c int) error {
	got, want := make([]byte, 4096), make([]byte, 4096)
	if err := r.do(media.Request{Op: media.Read, LBA: r.address(c).lba(), Sectors: 8, Data: media.Data{Bytes: got}}).Err; err != nil {
		return err
	}
	for _, stamp := range r.allowed[c] {
		stamp.Fill(want, r.address(c).lba())
		if bytes.Equal(got, want) {
			r.allowed[c] = []media.Stamp{stamp}
			return nil
		}
	}
	r.t.Fatalf("chunk %d has the wrong data", c)
	return nil
}

func (r *rig) verify() {
	require.NoError(r.t, r.Audit())
	for c := range testChunks {
		require.NoError(r.t, r.read(c))
	}
}

// check is a quicker verify, which looks at the stamps and does not make the bytes.
func (r *rig) check() error {
	for c, allowed := range r.allowed {
		data := r.reader.load(r.address(c), r.now).data
		_, stamps := data.Stored()
		i := slices.Index(allowed, stamps[0])
		if data.Lost() != 0 {
			return fmt.Errorf("chunk %d is unreadable", c)
		}
		if i < 0 {
			return fmt.Errorf("chunk %d holds write %d, and not one of %v", c, stamps[0], allowed)
		}
		r.allowed[c] = allowed[i : i+1]
	}
	return r.Audit()
}

// cut returns a copy of the drive, without power, as a cut at an instant leaves it.
func (r *rig) cut(at media.Time, tear nand.Tear) *rig {
	twin := *r
	twin.FTL = &FTL{common: common{cfg: r.cfg}, raw: &rawflash.Array{Chip: r.raw.Chip.Clone()}}
	twin.cfg.Counters, twin.passing = nil, nil
	twin.random = rand.New(rand.NewPCG(uint64(r.now), 1))
	twin.raw.Chip.TearAs(tear)
	twin.raw.Chip.Cut(at)
	return &twin
}

func (r *rig) mount() error {
	f, ready, err := Mount(r.raw.Chip, r.cfg, r.now)
	if err == nil {
		r.FTL = f
		r.passTo(ready)
	}
	return err
}

// remount lets the operations in flight finish, and mounts a copy of the chip in which some pages are destroyed.
func (r *rig) remount(destroyed ...nand.Page) (*rig, error) {
	twin := r.cut(media.Never, nand.TearAtRandom)
	for _, p := range destroyed {
		twin.raw.Chip.Destroy(p)
	}
	return twin, twin.mount()
}

func (r *rig) reboot() *rig {
	twin, err := r.remount()
	require.NoError(r.t, err)
	return twin
}

// pageHolding returns the physical page that holds a chunk.
func (r *rig) pageHolding(c int) nand.Page {
	return r.raw.Physical(r.pageOfChunk(r.addresses.entries[r.address(c)].address()))
}

func (r *rig) pagesOf(blocks ...nand.Block) (pages []nand.Page) {
	for _, b := range blocks {
		for i := range r.geo.PagesPerBlock {
			pages = append(pages, r.geo.Page(b, i))
		}
	}
	return pages
}

var tears = []nand.Tear{nand.TearBlank, nand.TearGarbled, nand.TearWeak}

// everyCut runs work once. For each of its programs and erases and each way to tear it, then gets a
// copy of the drive that lost power there.
func (r *rig) everyCut(work func(), then func(cut *rig)) {
	var instants []media.Time
	cuts := 0
	r.raw.Chip.Watch(func(a media.Activity, start, end media.Time) {
		if a != media.Reading {
			instants = append(instants, (start+end)/2)
		}
	})
	r.passing = func() {
		instants = slices.DeleteFunc(instants, func(at media.Time) bool {
			if at > r.now {
				return false
			}
			for _, tear := range tears {
				then(r.cut(at, tear))
			}
			cuts++
			return true
		})
	}
	work()
	r.passTo(r.now + time.Second)
	r.passing = nil
	r.raw.Chip.Watch(nil)
	require.Positive(r.t, cuts, "the work neither programs nor erases")
}

// survives demands that a drive which was cut keeps its promises, and still does after more writes and another cut.
func survives(r *rig) {
	require.NoError(r.t, r.mount())
	require.NoError(r.t, r.check())
	r = r.reboot()
	require.NoError(r.t, r.check(), "at the second mount")
	r.churn(0, 3)
	require.NoError(r.t, r.reboot().check(), "after more writes")
}

// survivesAgain is survives with a further cut in every operation of the mount and of the first write.
func survivesAgain(r *rig) {
	r.everyCut(func() {
		require.NoError(r.t, r.mount())
		r.save(1)
	}, survives)
}
