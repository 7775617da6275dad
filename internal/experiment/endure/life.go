package endure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/nand"
)

// The least between two saved states. Each costs a power cycle that the real drive does not have, so they are few.
const (
	stageCycles   = 20 // of the whole drive
	stagePrograms = 60e6
)

// life is one seed's run. An exact one goes in stages with a power cycle between them, always at the same
// points, so that a run which is resumed from one gives the same answer as one which was not.
// An accelerated one is short, and has only one stage.
type life struct {
	*Study
	plan     *plan
	seed     uint64
	progress run.Progress
	record
	player player

	cycles   uint32 // that an erase counts for now
	heaviest uint32 // the most that one has, up to the first limit
	shelf    map[int]errorRates
	expected expectedErrors
	filling  filling
}

// record is what a life has come to. It is saved between stages.
type record struct {
	Stage      int
	Ended      bool
	Simulated  uint64       // programs
	Bytes      float64      // of host writes before the player's last reset, in real cycles
	Counters   ftl.Counters // likewise
	UntilBoot  float64      // bytes
	WearScale  float64      // of the model, as the wear now lies
	Tipped     float64      // see excessWear
	Wear       run.Spread
	Spares     int // that the model began with
	NextSample run.Spread
	Milestones map[string]float64
	History    []Sample
	AtLimit    *run.Flash
}

func (l *life) ssd() *drive.Flash { return l.player.drive.Flash }

func (l *life) run(ctx context.Context) error {
	l.heaviest = 1
	l.shelf = map[int]errorRates{}
	if !l.resume() {
		if err := l.begin(ctx); err != nil {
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
	l.player = player{}
	return nil
}

// begin makes a new drive and fills it, or copies the image.
func (l *life) begin(ctx context.Context) error {
	l.record = record{Milestones: map[string]float64{}, WearScale: 1 / l.plan.ratio, Tipped: 1, Simulated: l.plan.calibration.Programs}
	gap := l.plan.gap - min(int(l.plan.cycles[0]-1), l.plan.gap/2) // a weighted erase can carry a block that far past it
	p, err := l.plan.profile.With(fmt.Sprint("ftl.wear_gap=", min(gap, 1e7)))
	if err != nil {
		return err
	}
	d, err := l.firstDrive(ctx, p, l.seed, l.progress)
	if err != nil {
		return err
	}
	if l.origin != nil {
		keepAges(d.Flash.Chip, l.plan.pace)
	}
	l.player.drive = d
	l.Spares = d.Flash.FTL.Status().Spares
	return nil
}

func (l *life) stage(ctx context.Context) (err error) {
	p := &l.player
	p.reset()
	p.feed, err = l.open(ctx, &l.plan.model, l.seed+uint64(l.Stage)<<32)
	if err != nil {
		return err
	}
	defer p.feed.close()
	p.setBoots(l.Study)
	p.nextBoot = cmp.Or(l.UntilBoot, p.nextBoot)
	p.booted = func() { l.accelerate(false) }

	l.cycles = 1
	err = p.drive.PowerOn()
	if err == nil {
		err = l.play(ctx)
	}
	if errors.Is(err, drive.ErrNoMount) && !drive.IsCrash(err) {
		l.reach(Uncorrectable)
		l.Ended = true
		err = nil
	}
	_ = p.drive.PowerOff() // a worn-out drive refuses
	l.UntilBoot = max(p.nextBoot-float64(p.feed.written), 1)
	l.settle()
	l.Stage++
	return err
}

func (l *life) play(ctx context.Context) error {
	l.accelerate(true)
	if l.reckonsLosses() {
		l.ssd().WatchStays(l.noteStay)
	}
	err := l.player.play(ctx, l.stageLength(), func() bool {
		l.observe()
		l.reweigh()
		return !l.Ended
	})
	if err != nil {
		return err
	}
	if why := l.ssd().FTL.ReadOnly(); errors.Is(why, ftl.ErrBadChoice) {
		return why // that is not wear
	}
	l.observe()
	return nil
}

// stageLength is the programs of this stage.
func (l *life) stageLength() uint64 {
	if !l.Exact {
		return math.MaxUint64
	}
	return max(cmp.Or(l.stagePrograms, stagePrograms), stageCycles*l.plan.pages())
}

func (l *life) accelerate(unbroken bool) {
	a := nand.Acceleration{Cycles: l.cycles, Pace: l.plan.pace, Young: l.plan.young, Unbroken: unbroken, Sampled: l.reckonsLosses()}
	l.ssd().FTL.Accelerate(a, l.player.drive.Now())
}

// reweigh changes what an erase counts for, once the drive has warmed up and at each of the first milestones.
func (l *life) reweigh() {
	programs := l.Counters.Programs() + l.ssd().Counters.Programs()
	cycles := l.plan.cycles[min(len(l.Milestones), len(l.plan.cycles)-1)]
	if programs < l.plan.warmUp || cycles == l.cycles || l.isFilling(programs) {
		return
	}
	l.settle()
	l.cycles = cycles
	l.heaviest = l.plan.cycles[0]
	l.accelerate(false)
}

// settle adds the player's counts to the record.
func (l *life) settle() {
	l.Bytes = l.written()
	l.Counters = l.counters()
	l.Simulated += l.ssd().Counters.Programs()
	l.player.reset()
}

// written returns the host's bytes so far, on the simulated drive and in real cycles.
func (l *life) written() float64 { return l.Bytes + float64(float64(l.player.bytes)*float64(l.cycles)) }

// scale returns the bytes that the real drive takes for each that the simulated one does.
func (l *life) scale() float64 {
	return float64(l.WearScale * l.Tipped * l.plan.calibration.bytesScale())
}

func (l *life) terabytes() float64 { return l.written() * l.scale() / 1e12 }

// counters returns the firmware's work so far, in real cycles.
func (l *life) counters() ftl.Counters {
	return combine(l.Counters, l.ssd().Counters, float64(l.cycles), 1)
}
