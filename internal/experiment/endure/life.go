package endure

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// life is one seed's run. It goes in stages with a power cycle between them, always at the same
// points, so that a run which is resumed from one gives the same answer as one which was not.
type life struct {
	*Study
	plan     plan
	seed     uint64
	progress run.Progress
	record
	player
	cycles uint32 // that an erase counts for in this stage
}

// record is what a life has come to. It is saved between stages.
type record struct {
	Stage       int
	Ended       bool
	Simulated   uint64       // programs
	Bytes       float64      // of host writes before this stage, in real cycles
	Counters    ftl.Counters // likewise
	Pace        float64
	Calibration calibration
	ErasesScale float64    // of the model, as the wear now lies
	CycleTime   media.Time // that it takes to program every block once
	NextSample  run.Spread
	Milestones  map[string]float64
	History     []Sample
	AtLimit     *run.Flash
}

func (l *life) run(ctx context.Context, c calibration) error {
	if !l.resume() {
		if err := l.begin(ctx, c); err != nil {
			return err
		}
	}
	for !l.Ended {
		if err := l.stage(ctx); err != nil {
			return err
		}
		if err := l.save(); err != nil {
			return err
		}
	}
	l.drive = nil
	return nil
}

// begin makes a new drive, fills it and switches it off.
func (l *life) begin(ctx context.Context, c calibration) (err error) {
	l.record = record{Milestones: map[string]float64{}, Pace: 1, ErasesScale: 1 / l.plan.ratio}
	l.Calibration = c
	l.Simulated = c.Programs
	l.drive, err = drive.New(l.plan.profile, drive.Options{Seed: l.seed})
	if err != nil {
		return err
	}
	if _, err := run.Precondition(ctx, l.drive, run.Filled, l.progress); err != nil {
		return err
	}
	_ = l.drive.PowerOff() // it has just been flushed
	return nil
}

func (l *life) stage(ctx context.Context) error {
	d := l.drive
	l.reset()
	l.cycles = 1 // a mount is not accelerated
	err := d.PowerOn()
	if errors.Is(err, drive.ErrNoMount) && !drive.IsCrash(err) {
		l.reach(Uncorrectable)
		l.Ended = true
		return nil
	}
	if err != nil {
		return err
	}
	l.cycles = l.stageCycles()
	d.Flash.FTL.Accelerate(nand.Acceleration{Cycles: l.cycles, Pace: l.Pace, Young: 3 * l.CycleTime}, d.Now())
	stream, err := l.plan.workload.Open(ctx, l.activeSectors(l.plan.profile), l.seed+uint64(l.Stage)<<32)
	if err != nil {
		return err
	}
	defer stream.Close()

	began := d.Now()
	err = l.play(ctx, stream, l.stageLength(), func() bool {
		l.observe()
		return !l.Ended
	})
	if err != nil {
		return err
	}
	if why := d.Flash.FTL.ReadOnly(); errors.Is(why, ftl.ErrBadChoice) {
		return why // that is not wear
	}
	l.observe()
	l.setPace(d.Now() - began)
	_ = d.PowerOff() // a worn-out drive refuses

	l.Bytes = l.written()
	l.Counters = l.counters()
	l.Simulated += d.Flash.Counters.Programs()
	l.Stage++
	return nil
}

// stageCycles is what an erase counts for in this stage.
func (l *life) stageCycles() uint32 {
	cycles := l.plan.cycles
	if l.Stage == 0 {
		cycles = 1
	}
	if len(l.Milestones) >= 2 && !l.Exact {
		cycles *= lateAcceleration
	}
	return cycles
}

// stageLength is the programs of this stage.
func (l *life) stageLength() uint64 {
	least := warmUpCycles * l.plan.pages()
	if l.Stage == 0 {
		return uint64(float64(least) * l.wearingShare())
	}
	return max(min(cmp.Or(l.stagePrograms, 20e6), 3*least), least)
}

// setPace makes the data age as it would at the user's rate of writing. The patrol reads every block in
// each of its periods, so the pace is capped where that would cost more than the writes do.
func (l *life) setPace(took media.Time) {
	l.CycleTime = media.Time(float64(took) * float64(l.plan.pages()) / float64(max(l.drive.Flash.Counters.Programs(), 1)))
	if l.BytesPerDay == 0 || l.bytes == 0 {
		return
	}
	l.Pace = max(1, float64(l.bytes)*l.scale()/l.BytesPerDay*float64(units.Day)/float64(took))
	if patrol := l.Profile.FTL.Patrol; patrol > 0 {
		l.Pace = min(l.Pace, 8*float64(patrol)/float64(l.CycleTime)/float64(l.plan.cycles))
	}
}

// written returns the host's bytes so far, on the simulated drive and in real cycles.
func (l *life) written() float64 { return l.Bytes + float64(float64(l.bytes)*float64(l.cycles)) }

// scale returns the bytes that the real drive takes for each that the simulated one does.
func (l *life) scale() float64 { return float64(l.ErasesScale * l.Calibration.bytesScale()) }

func (l *life) terabytes() float64 { return l.written() * l.scale() / 1e12 }

// counters returns the firmware's work so far, in real cycles.
func (l *life) counters() ftl.Counters {
	return combine(l.Counters, l.drive.Flash.Counters, float64(l.cycles), 1)
}

func (l *life) result(workload string) *Result {
	r := &Result{
		Schema: run.Schema, Drive: l.Profile.Name, Seed: l.seed, Workload: workload, BytesPerDay: l.BytesPerDay,
		Accelerated: !l.Exact, History: slices.Clip(l.History), Flash: l.AtLimit,
		Method: &Method{
			CyclesPerErase: l.plan.cycles, SimulatedBytes: l.plan.profile.Bytes(), Scale: l.scale(), SimulatedPrograms: l.Simulated,
			StaticShare: l.StaticShare, Temperature: l.Profile.NAND.Temperature, StorageTemperature: l.StorageTemperature,
		},
	}
	for _, name := range []string{Rating, Retention, Uncorrectable, Spares} {
		tbw, reached := l.Milestones[name]
		r.Milestones = append(r.Milestones, Milestone{Name: name, Reached: reached, TBW: tbw})
	}
	conclude(r, l.Profile.Bytes())
	return r
}
