package endure

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/drive"
	"github.com/ssdsim/ssdsim/internal/host"
	"github.com/ssdsim/ssdsim/internal/run"
	"github.com/ssdsim/ssdsim/internal/units"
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
	drive  *drive.Drive
	cycles uint32 // that an erase counts for in this stage
	bytes  uint64 // written in this stage
}

// record is what a life has come to. It is saved between stages.
type record struct {
	Stage      int
	Ended      bool
	Simulated  uint64       // programs
	Bytes      float64      // of host writes before this stage, in real cycles
	Counters   ftl.Counters // likewise
	Pace       float64
	Scale      float64    // of the plan, as the wear now lies
	CycleTime  media.Time // that it takes to program every block once
	NextSample run.Spread
	Milestones map[string]float64
	History    []Sample
	AtLimit    *run.Flash
}

func (l *life) run(ctx context.Context) (err error) {
	if !l.resume() {
		l.record = record{Milestones: map[string]float64{}, Pace: 1, Scale: 1 / l.plan.ratio}
		if l.drive, err = drive.New(l.plan.profile, drive.Options{Seed: l.seed}); err != nil {
			return err
		}
		if _, err := run.Precondition(ctx, l.drive, run.Filled, l.progress); err != nil {
			return err
		}
		_ = l.drive.PowerOff() // it has just been flushed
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

func (l *life) pages() uint64 {
	return uint64(l.plan.profile.NAND.Blocks * l.plan.profile.NAND.PagesPerBlock)
}

func (l *life) stage(ctx context.Context) error {
	d := l.drive
	d.Flash.Counters, l.cycles, l.bytes = ftl.Counters{}, 1, 0
	if err := d.PowerOn(); errors.Is(err, drive.ErrNoMount) {
		l.reach(Uncorrectable)
		l.Ended = true
		return nil
	} else if err != nil {
		return err
	}
	programs := warmUpCycles * l.pages()
	if l.Stage > 0 {
		l.cycles, programs = l.plan.cycles, max(min(cmp.Or(l.stagePrograms, 20e6), 3*programs), programs)
	}
	if len(l.Milestones) >= 2 && !l.Exact {
		l.cycles *= lateHaste
	}
	d.Flash.FTL.Accelerate(nand.Acceleration{Cycles: l.cycles, Pace: l.Pace, Young: 3 * l.CycleTime}, d.Now())
	stream, err := l.plan.workload.Open(ctx, l.activeSectors(l.plan.profile), l.seed+uint64(l.Stage)<<32)
	if err != nil {
		return err
	}
	defer stream.Close()
	stream.Source = run.Foresee(stream.Source, d)
	counters, began := &d.Flash.Counters, d.Now()
	unfinished := func() bool { return counters.Programs() < programs }
	var seen struct{ programs, bytes uint64 } // when the flash was last found programmed
	absorbed := func() bool {
		if n := counters.Programs(); n != seen.programs {
			seen.programs, seen.bytes = n, l.bytes
		}
		return l.bytes-seen.bytes > maxAbsorbed
	}
	pump := run.Pump{
		Drive: d, Source: looped{stream, unfinished}, Depth: stream.Depth,
		Complete: func(r *host.Request, _ media.Time) {
			if r.Op == media.Write && r.Err == nil {
				l.bytes += uint64(r.Sectors) * media.SectorSize
			}
		},
		Tick: func() bool { // a trace's stage ends with a pass
			l.observe()
			return !l.Ended && !absorbed() && (stream.Replay != nil || unfinished())
		},
		TickWork: int(min(l.pages()/16, 8192)),
	}
	if stream.Jobs != nil {
		pump.Source = stream.Jobs // it loops by itself
	}
	if err := pump.Run(ctx); err != nil {
		return err
	}
	if absorbed() {
		return errors.New("the workload only rewrites one page in the drive's buffer, so it never wears the drive out; --fsync sends it to the flash")
	}
	l.observe()
	l.setPace(d.Now() - began)
	_ = d.PowerOff() // a worn-out drive refuses
	l.Bytes, l.Counters, l.Simulated = l.written(), l.counters(), l.Simulated+counters.Programs()
	l.Stage++
	return nil
}

// setPace makes the data age as it would at the user's rate of writing. The patrol reads every block in
// each of its periods, so the pace is capped where that would cost more than the writes do.
func (l *life) setPace(took media.Time) {
	l.CycleTime = media.Time(float64(took) * float64(l.pages()) / float64(max(l.drive.Flash.Counters.Programs(), 1)))
	if l.BytesPerDay == 0 || l.bytes == 0 {
		return
	}
	l.Pace = max(1, float64(l.bytes)*l.Scale/l.BytesPerDay*float64(units.Day)/float64(took))
	if patrol := l.Profile.FTL.Patrol; patrol > 0 {
		l.Pace = min(l.Pace, 8*float64(patrol)/float64(l.CycleTime)/float64(l.plan.cycles))
	}
}

// written returns the host's bytes so far, on the simulated drive and in real cycles.
func (l *life) written() float64 { return l.Bytes + float64(float64(l.bytes)*float64(l.cycles)) }

func (l *life) terabytes() float64 { return l.written() * l.Scale / 1e12 }

// counters returns the firmware's work so far, in real cycles.
func (l *life) counters() ftl.Counters {
	return combine(l.Counters, l.drive.Flash.Counters, float64(l.cycles), 1)
}

// combine returns a plus b, with those counts of b that follow the writes weighted by perWrite, and those
// that follow wear or time by perAge.
func combine(a, b ftl.Counters, perWrite, perAge float64) ftl.Counters {
	add := func(to *uint64, n uint64, weight float64) { *to += uint64(math.Round(float64(n) * weight)) }
	add(&a.HostPrograms, b.HostPrograms, perWrite)
	add(&a.GCPrograms, b.GCPrograms, perWrite)
	add(&a.MetadataPrograms, b.MetadataPrograms, perWrite)
	add(&a.PaddingPrograms, b.PaddingPrograms, perWrite)
	add(&a.Reads, b.Reads, perWrite)
	add(&a.Erases, b.Erases-b.MoveErases, perWrite)
	add(&a.CorrectedBits, b.CorrectedBits, perWrite)
	add(&a.Retries, b.Retries, perWrite)
	add(&a.Erases, b.MoveErases, perAge)
	add(&a.LevelingPrograms, b.LevelingPrograms, perAge)
	add(&a.ScrubPrograms, b.ScrubPrograms, perAge)
	add(&a.Scrubs, b.Scrubs, perAge)
	add(&a.Uncorrectable, b.Uncorrectable, 1)
	return a
}

func (l *life) reach(milestone string) {
	if _, ok := l.Milestones[milestone]; ok {
		return
	}
	l.Milestones[milestone] = l.terabytes()
	if l.Ended = l.Ended || l.FirstLimitOnly || milestone == Spares; l.AtLimit == nil && l.drive.Flash.FTL != nil {
		l.AtLimit = l.flash()
	}
}

// flash reports the work so far as the real drive would have counted it.
func (l *life) flash() *run.Flash {
	d, scale := l.drive, l.Scale
	stage := run.FlashOf(d, 0)
	spare, free := stage.EffectiveSpare, stage.MeanFreeBlocks
	own := d.Flash.Counters
	d.Flash.Counters = combine(ftl.Counters{}, l.counters(), scale, scale)
	f := run.FlashOf(d, uint64(l.written()*scale))
	d.Flash.Counters = own
	usable, _ := ftl.Room(l.Profile.NAND.Geometry, l.Profile.FTL)
	f.ReserveBlocks = l.Profile.NAND.Blocks - usable
	for _, blocks := range []*int{&f.BadBlocks, &f.SpareBlocks} {
		*blocks = int(math.Round(float64(*blocks) / l.plan.ratio))
	}
	f.Blocks, f.EffectiveSpare = l.Profile.NAND.Blocks, spare
	f.MeanFreeBlocks = free
	return f
}

// observe looks for milestones and, each time that the wear has moved on, takes a sample.
func (l *life) observe() {
	if l.Ended {
		return
	}
	flash, rated := l.drive.Flash, float64(l.Profile.NAND.RatedCycles)
	status := flash.FTL.Status()
	wear := run.SpreadOf(status.EraseCounts)
	if l.plan.ratio < 1 {
		l.Scale = l.plan.scale(status.EraseCounts)
	}
	if float64(wear.Max) >= rated {
		l.reach(Rating)
	}
	if flash.Counters.Uncorrectable > 0 {
		l.reach(Uncorrectable)
	}
	if flash.FTL.ReadOnly() != nil {
		l.reach(Spares)
	}
	l.Ended = l.Ended || wear.Mean >= maxAge*rated
	if !l.Ended && wear.Max < l.NextSample.Max && wear.Mean < l.NextSample.Mean {
		return
	}
	_, lost := l.Milestones[Retention]
	step := rated / map[bool]float64{false: 200, true: 25}[lost]
	l.NextSample = run.Spread{Max: wear.Max + uint32(math.Ceil(step)), Mean: wear.Mean + step}
	sample := Sample{TBW: l.terabytes(), EraseCount: wear, SpareBlocks: int(math.Round(float64(status.Spares) / l.plan.ratio))}
	if sample.RBER, sample.UBER = retention(l.drive, l.StorageTemperature); sample.UBER > maxUBER {
		l.reach(Retention)
	}
	if n := len(l.History); n == 0 || l.Ended || max(float64(wear.Max)-float64(l.History[n-1].EraseCount.Max), wear.Mean-l.History[n-1].EraseCount.Mean) >= rated/26 {
		l.History = append(l.History, sample)
	}
	l.progress.Report("ageing", min(l.effort(float64(wear.Max)/rated)/l.effort(lifeSpan(l.Profile)), 0.99))
}

// effort is the work that it takes to reach a multiple of the rating, in units of the work to reach the rating.
func (l *life) effort(wear float64) float64 {
	switch {
	case l.FirstLimitOnly || wear < 1:
		return min(wear, 1)
	case l.Exact:
		return wear
	}
	return 1 + (wear-1)/lateHaste
}

func (l *life) result(workload string) *Result {
	r := &Result{
		Schema: run.Schema, Drive: l.Profile.Name, Seed: l.seed, Workload: workload, BytesPerDay: l.BytesPerDay,
		Accelerated: !l.Exact, History: slices.Clip(l.History), Flash: l.AtLimit,
		Method: &Method{
			CyclesPerErase: l.plan.cycles, SimulatedBytes: l.plan.profile.Bytes(), Scale: l.Scale, SimulatedPrograms: l.Simulated,
			StaticShare: l.StaticShare, Temperature: l.Profile.NAND.Temperature, StorageTemperature: l.StorageTemperature,
		},
	}
	for _, name := range []string{Rating, Retention, Uncorrectable, Spares} {
		tbw, reached := l.Milestones[name]
		r.Milestones = append(r.Milestones, Milestone{Name: name, Reached: reached, TBW: tbw})
	}
	r.conclude(l.Profile.Bytes())
	return r
}
