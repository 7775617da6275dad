package hybrid

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	unitChunks = 32
	testUnits  = 5
	testChunks = testUnits * unitChunks
)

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

func slc(chip *nand.Config, _ *Config) { chip.Paired = false }

// tight leaves the firmware no slot beyond those that it asks for.
func tight(chip *nand.Config, cfg *Config) {
	for chip.Blocks = 8; cfg.Validate(chip.Geometry) != nil; {
		chip.Blocks++
	}
}

func pageSize(bytes int) option {
	return func(chip *nand.Config, _ *Config) {
		chip.PageSize = bytes
		chip.SpareSize *= bytes / media.ChunkSize
	}
}

func faults(f nand.Faults) option {
	return func(chip *nand.Config, _ *Config) {
		f.RatedCycles = chip.RatedCycles
		chip.Faults = f
	}
}

func with(change func(*Config)) option {
	return func(_ *nand.Config, cfg *Config) { change(cfg) }
}

var testCode = sync.OnceValues(func() (ecc.Code, error) { return ecc.NewBCH(13, 16, rawflash.WordBytes) })

// configure describes an MLC drive with two logs, whose units have a block on each of two dies.
func configure(t *testing.T, options ...option) (nand.Config, Config) {
	code, err := testCode()
	require.NoError(t, err)
	chip := nand.Config{
		Geometry: nand.Geometry{Channels: 2, Dies: 2, Planes: 1, Blocks: 44, PagesPerBlock: 16, PageSize: 4096, SpareSize: 264, Paired: true},
		Timing:   nand.Timing{ReadTime: 50 * time.Microsecond, ProgramTime: time.Millisecond, EraseTime: 3 * time.Millisecond, ChannelRate: 40e6},
		Faults:   nand.Faults{RatedCycles: 3000}, Interruptible: true,
	}
	cfg := Config{Unit: unitChunks * media.ChunkSize, OpenUnits: 2, Config: ftl.Config{
		Sectors: testChunks * media.ChunkSectors, Code: code, SymbolBits: 1, Strength: 16, Payload: true, Retries: 2, ScrubAt: 0.75,
		Stripe: 2, BufferPages: 4, ProtectPairs: true, IdleFlush: 100 * time.Millisecond, Reserve: 0.1, WearGap: 255,
	}}
	for _, change := range options {
		change(&chip, &cfg)
	}
	return chip, cfg
}

func newRig(t *testing.T, options ...option) *rig {
	chipConfig, cfg := configure(t, options...)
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

// filledRig returns a full drive that has no log and nothing to commit, and whose counters are zero.
func filledRig(t *testing.T, options ...option) *rig {
	r := newRig(t, options...)
	require.NoError(t, r.write(0, testChunks))
	r.shutDown()
	*r.counters = ftl.Counters{}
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

func (r *rig) change(op media.Op, first, count int, stamp media.Stamp) error {
	for c := first; c < first+count; c++ {
		r.allowed[c] = append(slices.Clip(r.allowed[c]), stamp)
	}
	return r.do(media.Request{Op: op, LBA: media.LBA(first * 8), Sectors: uint32(count * 8), Data: media.Data{Stamp: stamp}}).Err
}

func (r *rig) write(first, count int) error {
	r.stamp++
	return r.change(media.Write, first, count, r.stamp)
}

func (r *rig) trim(first, count int) { require.NoError(r.t, r.change(media.Trim, first, count, 0)) }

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

// put writes some chunks, one at a time.
func (r *rig) put(chunks ...int) {
	for _, c := range chunks {
		require.NoError(r.t, r.write(c, 1))
	}
}

// save writes some chunks and flushes.
func (r *rig) save(chunks ...int) {
	r.put(chunks...)
	require.NoError(r.t, r.flush())
}

// churn overwrites the chunks from first on at random, and flushes.
func (r *rig) churn(first, writes int) {
	for range writes {
		r.put(first + r.random.IntN(testChunks-first))
	}
	r.save()
}

// read fails the test if a chunk holds anything that it may not.
func (r *rig) read(c int) error {
	got, want := make([]byte, media.ChunkSize), make([]byte, media.ChunkSize)
	if err := r.do(media.Request{Op: media.Read, LBA: media.LBA(c * 8), Sectors: 8, Data: media.Data{Bytes: got}}).Err; err != nil {
		return err
	}
	for _, stamp := range r.allowed[c] {
		stamp.Fill(want, media.LBA(c*8))
		if bytes.Equal(got, want) {
			return nil
		}
	}
	r.t.Fatalf("chunk %d has the wrong data", c)
	return nil
}

// unreadable reads every chunk as the host does, and returns those that give an error.
func (r *rig) unreadable() (chunks []int) {
	require.NoError(r.t, r.Audit())
	for c := range testChunks {
		if r.read(c) != nil {
			chunks = append(chunks, c)
		}
	}
	return chunks
}

// check follows a mount. It looks at the stamps and does not make the bytes. What a chunk holds is then durable.
func (r *rig) check() error {
	var contents nand.Contents
	for c, allowed := range r.allowed {
		page := logicalPage(c / r.chunksPerPage)
		r.pages.load(page, r.pages.locate(page), &contents, r.now)
		data := contents.Data[c%r.chunksPerPage]
		if data.Lost() != 0 {
			return fmt.Errorf("chunk %d is unreadable", c)
		}
		_, stamps := data.Stored()
		i := slices.Index(allowed, stamps[0])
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
	twin.cfg.Counters = nil
	twin.passing = nil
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

// damaged lets the operations in flight finish, and returns a copy without power in which some pages are destroyed.
func (r *rig) damaged(pages ...nand.Page) *rig {
	twin := r.cut(media.Never, nand.TearAtRandom)
	for _, p := range pages {
		twin.raw.Chip.Destroy(p)
	}
	return twin
}

// reboot mounts such a copy.
func (r *rig) reboot(destroyed ...nand.Page) *rig {
	twin := r.damaged(destroyed...)
	require.NoError(r.t, twin.mount())
	return twin
}

// pageHolding returns the physical page that has the newest copy of a chunk.
func (r *rig) pageHolding(c int) nand.Page {
	from := r.pages.locate(logicalPage(c / r.chunksPerPage))
	return r.raw.Physical(r.address(from.slot, from.position))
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

// mounts demands that a drive which was cut keeps its promises.
func mounts(r *rig) {
	require.NoError(r.t, r.mount())
	require.NoError(r.t, r.check())
}

// survives demands that it still does at a second mount, and after a write and a third.
func survives(r *rig) {
	mounts(r)
	mounts(r.damaged())
	r.save(r.random.IntN(testChunks))
	mounts(r.damaged())
}

// survivesAgain makes a further cut in every operation of the mount and of the first write.
func survivesAgain(r *rig) {
	r.everyCut(func() {
		require.NoError(r.t, r.mount())
		r.save(1)
	}, mounts)
}
