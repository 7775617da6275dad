package endure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/loop"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// surveyRequests is how many of a generated workload's requests stand for all.
	surveyRequests = 100_000
	// longestJobSurvey is the most of a job file's that are searched for the end of its pass.
	longestJobSurvey = 10_000_000
	// untimedDepth is the queue of a recording that has no times.
	untimedDepth = 32
	// leastCapacity is that of any drive.
	leastCapacity = 4 << 20
)

var errNoWrites = errors.New("the workload writes nothing, so it never wears the drive out")

// load is what the survey found out about the workload. It does not change afterwards.
type load struct {
	name  string
	depth int

	recording *loop.Recording // nil if the requests are generated
	pattern   *loop.Pattern   // if set, each pass of the recording gets new addresses
	passBytes int64           // that flashbench writes before it repeats itself

	// At most one of these is not 0. Without either, the workload runs flat out.
	stretch float64 // of its own pauses
	perByte float64 // nanoseconds, if it is spread evenly

	leastBytes   int64 // of the drive that it needs
	passRequests int64 // of a job file, in some whole passes
	jobsWrite    bool  // perhaps only after a long time of reading
	habits       habits
}

func (l *load) isPaced() bool { return l.stretch > 0 || l.perByte > 0 }

// habits is what some of the workload's requests add up to.
type habits struct {
	writes, flushes, trims int64
	bytes                  int64                     // written
	bytesAt                [media.ChunkSectors]int64 // in writes of a chunk or more, by the sector of a chunk at which they begin
}

func (h *habits) add(r *workload.Request) {
	switch r.Op {
	case media.Write:
		h.writes++
		h.bytes += loop.Written(r)
		if r.Sectors >= media.ChunkSectors {
			h.bytesAt[r.LBA%media.ChunkSectors] += loop.Written(r)
		}
	case media.Trim:
		h.trims++
	}
	if r.Op == media.Flush || r.FUA {
		h.flushes++
	}
}

// writesLarge reports whether the mean write is a large one.
func (h *habits) writesLarge() bool { return h.writes > 0 && h.bytes >= h.writes*largeWrite }

// misalignment returns the sectors by which most writes miss a 4 KiB boundary.
func (h *habits) misalignment() uint64 {
	return uint64(slices.Index(h.bytesAt[:], slices.Max(h.bytesAt[:])))
}

func habitsOf(ctx context.Context, source loop.Source, requests int64) (h habits, err error) {
	var r workload.Request
	for range requests {
		if err := cmp.Or(ctx.Err(), source.Next(&r)); err != nil {
			return h, err
		}
		h.add(&r)
	}
	return h, nil
}

// setDrive takes the unused share from a drive's capacity. To the firmware that is more spare.
func (s *Study) setDrive(p *profile.Profile) (err error) {
	s.drive = p
	if s.UnusedShare == 0 || p.Medium != profile.Flash {
		return nil
	}
	sectors := uint64(float64(p.ATA.Sectors)*(1-s.UnusedShare)) &^ (media.ChunkSectors - 1)
	if sectors*media.SectorSize < leastCapacity {
		return fmt.Errorf("--unused %.6g%% leaves less than %s of the drive", 100*s.UnusedShare, units.Size(leastCapacity))
	}
	settings := []string{fmt.Sprint("sectors=", sectors)}
	if p.HasSLCCache() {
		settings = append(settings, fmt.Sprint("ftl.slc_cache=", min(p.FTL.SLCCache, int64(sectors)*media.SectorSize)))
	}
	s.drive, err = p.With(settings...)
	if err != nil {
		return fmt.Errorf("--unused %.6g%%: %w", 100*s.UnusedShare, err)
	}
	return nil
}

// activeSectors is the part of a drive that the workload sees.
func (s *Study) activeSectors(p *profile.Profile) uint64 {
	return max(uint64(float64(p.ATA.Sectors)*(1-s.StaticShare))&^(media.ChunkSectors-1), media.ChunkSectors)
}

// ownTiming returns the workload without end, and if it is a trace, with the times that it was recorded with.
func (s *Study) ownTiming() run.Workload {
	w := s.Workload
	if s.Program != nil {
		w = s.Program.workload()
	}
	w.Spec.Endless = true
	if w.Trace != "" {
		w.Depth = 0
	}
	return w
}

// survey checks the workload, and settles its pace. It takes the workload's own rate unless one is given.
func (s *Study) survey(ctx context.Context) error {
	w := s.ownTiming()
	stream, err := w.Open(ctx, s.activeSectors(s.drive), s.Seed)
	if err != nil && s.StaticShare > 0 {
		return fmt.Errorf("in the %s that --static-share leaves: %w", units.Bytes(float64(s.activeSectors(s.drive)*media.SectorSize)), err)
	}
	if err != nil {
		return err
	}
	defer stream.Close()
	s.load = &load{name: stream.Name, depth: stream.Depth, leastBytes: 64 * w.Spec.BlockSize}
	switch {
	case w.Recorded():
		err = s.surveyRecording(ctx, stream)
	case stream.Jobs != nil:
		err = s.surveyJobs(ctx, stream)
	default:
		err = s.surveyPattern(ctx, stream)
	}
	if err != nil {
		return err
	}
	if s.BootsPerDay > 0 && s.BytesPerDay == 0 && s.Profile.Medium == profile.Flash {
		return errors.New("--boots-per-day needs a rate of writing, and this workload has none of its own: give --per-day")
	}
	return nil
}

// setPace stretches the pauses of a workload that writes so much in so long to the rate that was asked for.
// One that takes no time of its own is spread evenly.
func (s *Study) setPace(written int64, lasts media.Time) {
	ownRate := perDay(written, lasts)
	s.BytesPerDay = cmp.Or(s.BytesPerDay, ownRate)
	switch {
	case ownRate > 0:
		s.load.stretch = ownRate / s.BytesPerDay
	case lasts > 0: // it only reads
		s.load.stretch = 1
	case s.BytesPerDay > 0:
		s.load.perByte = float64(units.Day) / s.BytesPerDay
	}
}

func perDay(bytes int64, lasts media.Time) float64 {
	if lasts <= 0 {
		return 0
	}
	return float64(bytes) * float64(units.Day) / float64(lasts)
}

func (s *Study) surveyPattern(ctx context.Context, stream *run.Stream) (err error) {
	l := s.load
	l.habits, err = habitsOf(ctx, stream, surveyRequests)
	if err != nil {
		return err
	}
	if l.habits.bytes == 0 && s.Profile.Medium == profile.Flash {
		return errNoWrites
	}
	if f := stream.Flashbench; f != nil {
		l.passBytes = f.PassBytes()
		l.leastBytes = f.End() + f.End()/16
	}
	s.setPace(0, 0)
	return nil
}

func (s *Study) surveyJobs(ctx context.Context, stream *run.Stream) error {
	l, jobs := s.load, loop.FromJobs(stream.Jobs)
	l.name = stream.Label + ", looped"
	l.leastBytes = 64 * stream.Jobs.Largest
	l.jobsWrite = stream.Jobs.Writes
	s.Warnings = append(s.Warnings, stream.Jobs.Warnings...)
	if !stream.Jobs.Writes && s.Profile.Medium == profile.Flash {
		return errNoWrites
	}
	// Its phases may differ, so only a whole pass shows its rate. A slow one shows it before the clock runs out.
	var r workload.Request
	passes := 0 // before the last request
	for l.passRequests < longestJobSurvey && jobs.Elapsed < 10*units.Year {
		if err := cmp.Or(ctx.Err(), jobs.Next(&r)); err != nil {
			return err
		}
		if l.passRequests >= surveyRequests && stream.Jobs.Passes != passes {
			break
		}
		passes = stream.Jobs.Passes
		l.habits.add(&r)
		l.passRequests++
	}
	lasts := jobs.Elapsed
	if stream.Jobs.Passes == 0 && stream.Jobs.HasPhases() {
		s.warn("one pass of the job file is so long that its pace is taken from the first %d requests; --per-day gives another rate", l.passRequests)
	}
	if jobs.Idle < lasts/10 {
		lasts = 0 // it runs flat out
	}
	s.setPace(l.habits.bytes, lasts)
	return nil
}

func (s *Study) surveyRecording(ctx context.Context, stream *run.Stream) (err error) {
	l := s.load
	l.name = stream.Label + ", looped"
	l.recording, err = loop.Record(ctx, stream)
	if errors.Is(err, loop.ErrEndless) {
		return fmt.Errorf("a life repeats one pass of the workload, and %w", err)
	}
	if err != nil {
		return err
	}
	pass := l.recording.Whole
	if l.recording.Kept.Written == 0 && s.Profile.Medium == profile.Flash {
		return errNoWrites
	}
	l.habits, err = habitsOf(ctx, l.recording.Play(), l.recording.Kept.Requests)
	if err != nil {
		return err
	}
	if !stream.Timed {
		l.depth = untimedDepth
	}
	l.depth = cmp.Or(s.Workload.Depth, l.depth)

	if replay := stream.Replay; replay != nil && replay.Notes().Wrapped > 0 {
		s.warn("%d requests of the trace lie beyond the %s that it may use, and were wrapped round",
			replay.Notes().Wrapped, units.Bytes(float64(s.activeSectors(s.drive)*media.SectorSize)))
	}
	ownRate := perDay(pass.Written, pass.Lasts)
	switch {
	case s.Program != nil:
		s.paceProgram()
	case s.Workload.Trace == "" || s.Workload.Depth == 0 || s.Profile.Medium == profile.Disk:
		s.warnOfFewPauses(pass)
		s.setPace(pass.Written, pass.Lasts)
	case s.BytesPerDay > 0:
		s.setPace(0, 0)
	case ownRate > 0:
		s.BytesPerDay = ownRate
		s.warn("with --iodepth the trace's pauses play no part, so writes that arrive far apart may be merged; without it they pass")
	}
	return nil
}

// warnOfFewPauses is for a trace whose own rate would be much lower with one more pause at its end.
func (s *Study) warnOfFewPauses(pass loop.Totals) {
	if s.BytesPerDay == 0 && pass.Written > 0 && pass.Longest > pass.Lasts/10 {
		s.warn("the trace's rate is its bytes over the %s from its first request to its last; if a pause like its longest, %s, "+
			"follows them, the rate is lower. --per-day sets it", units.Span(pass.Lasts), units.Span(pass.Longest))
	}
}
