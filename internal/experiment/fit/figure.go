package fit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

const (
	randomBlock = 4096
	// readSpan is the part of a filled drive that is read. Only that need be written, whatever the capacity.
	readSpan = 256 << 20
	// linkPayload is the share of a link's nominal rate that real drives reach.
	linkPayload = 0.94
)

// figure is one of the four rates of a data sheet.
type figure struct {
	name, rw          string
	isRandom, isWrite bool

	stated float64 // in MB/s, or IOPS if it is random
	aim    float64 // the nearest to that which is not impossible
	why    string  // the two differ, if they do
}

func (f *figure) unit() string {
	if f.isRandom {
		return "IOPS"
	}
	return "MB/s"
}

// megabytes converts a value of the figure into MB/s.
func (f *figure) megabytes(value float64) float64 {
	if f.isRandom {
		return value * randomBlock / 1e6
	}
	return value
}

// limit lowers the aim to a share of the MB/s of something that the figure cannot pass.
func (f *figure) limit(most, share float64, what string) {
	if most == 0 || f.megabytes(f.aim) <= most {
		return
	}
	f.why = fmt.Sprintf("it needs %s MB/s, and %s is %s MB/s", units.Round(f.megabytes(f.stated)), what, units.Round(most))
	f.aim = share * most / f.megabytes(1)
}

// figures returns the rates that the sheet gives, for a link of so many MB/s.
func (s *Sheet) figures(link float64) (given []*figure) {
	for _, f := range []*figure{
		{name: "sequential read", rw: "read", stated: s.SeqRead},
		{name: "sequential write", rw: "write", isWrite: true, stated: s.SeqWrite},
		{name: "random read", rw: "randread", isRandom: true, stated: s.RandRead},
		{name: "random write", rw: "randwrite", isRandom: true, isWrite: true, stated: s.RandWrite},
	} {
		f.aim = f.stated
		f.limit(link, linkPayload, "the link's limit")
		if f.isWrite {
			f.limit(s.SeqWrite, linkPayload, "the sequential write rate")
		}
		f.limit(s.SeqRead, linkPayload, "the sequential read rate, which no other can pass here,")
		if f.stated > 0 {
			given = append(given, f)
		}
	}
	return given
}

// test is how a figure is measured: as data sheets do, with writes on an empty drive and within its SLC cache.
type test struct {
	workload run.Workload
	isFilled bool
	fillsAll bool // it is simulated with a real fill
}

func (f *figure) test(d *design, p *profile.Profile, depth int) test {
	spec := workload.Spec{RW: f.rw, BlockSize: 1 << 20}
	switch {
	case f.isRandom:
		spec.BlockSize = randomBlock
	case d.unit > 0:
		spec.BlockSize = 128 << 10 // the largest command of a card
	}
	span := int64(0)
	switch {
	case !f.isWrite:
		span = readSpan
	case f.isRandom && d.unit > 0:
		// An empty unit costs nothing to rewrite, and an open one little. So they are filled, and are many.
		span = min(max(readSpan, 128*d.unit), 2<<30)
	}
	if span > 0 {
		spec.Size = powerOfTwoBelow(float64(min(span, p.Bytes())))
	}
	spec.IOSize = max(f.amount(p, spec.Size), spec.BlockSize)
	return test{workload: run.Workload{Spec: spec, Depth: depth}, isFilled: span > 0}
}

// testAtFullSize is the test as the user will run it. What a rewritten unit costs depends a little on
// where the free blocks lie, so for those writes it fills the whole drive, unless that takes long.
func (f *figure) testAtFullSize(d *design, p *profile.Profile, depth int) test {
	const largestFill = 64 << 30
	t := f.test(d, p, depth)
	t.fillsAll = t.isFilled && f.isWrite && p.Bytes() <= largestFill
	return t
}

// amount returns the bytes that a test moves: those of a few seconds, if the span or the empty drive has room.
func (f *figure) amount(p *profile.Profile, span int64) int64 {
	least := int64(64 << 20)
	if f.isRandom {
		least = 512 * randomBlock
	}
	most := min(1<<30, p.Bytes()/2)
	switch {
	case span > 0 && f.isRandom:
		most = min(span, 64<<20)
	case span > 0:
		most = span
	case p.HasSLCCache():
		most = min(most, (p.FTL.SLCCache+p.FTL.DynamicSLCCache)/2)
	}
	seconds := 2.0
	if f.isWrite && !f.isRandom {
		seconds = 8 // for several stripes of blocks, since one may lie badly on the dies
	}
	wanted := max(int64(seconds*1e6*f.megabytes(f.aim)), least)
	return powerOfTwoBelow(float64(min(wanted, most)))
}

func powerOfTwoBelow(x float64) int64 {
	n := int64(1)
	for float64(2*n) <= x {
		n *= 2
	}
	return n
}

// flags returns those of `run` that repeat the test.
func (t test) flags() string {
	if t.isFilled {
		return t.workload.Flags()
	}
	return " --precondition " + run.Empty + t.workload.Flags()
}

func (t test) conditions() string {
	state := "empty"
	if t.isFilled {
		state = "filled"
	}
	return fmt.Sprintf("%s, depth %d, %s", units.Size(t.workload.Spec.BlockSize), t.workload.Depth, state)
}

func newDrive(p *profile.Profile) (*drive.Drive, error) {
	return drive.New(p, drive.Options{Seed: run.DefaultSeed})
}

// run simulates the test on an empty drive, and returns its figure. In place of a fill it may write just the span, and let that leave the SLC cache.
func (t test) run(ctx context.Context, d *drive.Drive) (float64, error) {
	p := d.Profile
	job := run.Job{Profile: p, Image: d, Precondition: run.Empty, Seed: run.DefaultSeed}
	if t.fillsAll {
		job.Precondition = run.Filled
	} else if t.isFilled {
		job.Workload = run.Workload{Spec: workload.Spec{RW: "write", BlockSize: 1 << 20, Size: t.workload.Spec.Size}, Depth: 4}
		if _, err := job.Run(ctx); err != nil {
			return 0, err
		}
		if p.HasSLCCache() {
			d.Idle(10 * time.Minute)
		}
	}
	job.Workload = t.workload
	result, err := job.Run(ctx)
	switch {
	case err != nil:
		return 0, err
	case result.Failed():
		return 0, errors.New(result.Host.FirstError)
	case t.workload.Spec.BlockSize == randomBlock:
		return result.IOPS, nil
	}
	return result.MBPerSecond, nil
}
