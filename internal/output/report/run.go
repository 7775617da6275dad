package report

import (
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

var states = map[string]string{
	run.Empty: "empty", run.Filled: "filled once", run.Steady: "in steady state", run.AsFound: "as its image was",
}

// Run reports one run.
func Run(r *run.Result) *Report {
	title := fmt.Sprintf("%s: %s", r.Drive, r.Workload)
	if state := states[r.Precondition]; r.Flash != nil && state != "" {
		title = fmt.Sprintf("%s, %s: %s", r.Drive, state, r.Workload)
	}
	var head Section
	head.Fact("Throughput", "%s MB/s, %s IOPS, over %s of simulated time",
		units.Round(r.MBPerSecond), units.Round(r.IOPS), seconds(r.Seconds))
	head.Fact("Energy", "%s J, %s W on average", units.Round(r.Joules), units.Round(r.Joules/max(r.Seconds, 1e-9)))
	if r.Verify != nil {
		head.Fact("Verified", "%s sectors read, %s mismatches", Count(r.Verify.Sectors), Count(r.Verify.Mismatches))
		if r.Verify.First != "" {
			head.Fact("Mismatch", "%s", r.Verify.First)
		}
	}
	if r.Host.Errors > 0 {
		head.Fact("Errors", "%s; the first: %s", Count(r.Host.Errors), r.Host.FirstError)
	}
	head.warn(r.Warnings)
	head.otherFirmware(r)
	report := &Report{Title: title, Seed: fmt.Sprint(r.Seed), Sections: []Section{head, requests(r), againstMeasured(r)}, Charts: runCharts(r)}
	report.Answer = fmt.Sprintf("%s does %s MB/s and %s IOPS%s.",
		r.Drive, units.Round(r.MBPerSecond), units.Round(r.IOPS), caveat(r.Failed()))
	if r.Flash != nil {
		report.Sections = append(report.Sections, slcCache(r.Flash, r.Host.BytesWritten), amplification(r.Flash), wear(r.Flash))
	}
	if r.Disk != nil {
		report.Sections = append(report.Sections, mechanics(r.Disk))
	}
	report.Sections = append(report.Sections, adjustments(r.Trace, r.Host.DroppedTrims))
	return report
}

func caveat(failed bool) string {
	if failed {
		return ", but some requests failed or read wrong data"
	}
	return ""
}

func requests(r *run.Result) Section {
	t := Table{Header: []string{"", "requests", "data", "mean", "p50", "p99", "p99.9", "max"}, Left: 1}
	add := func(name string, n uint64, data string, l run.Latency) {
		if n > 0 {
			t.Add(name, Count(n), data, micros(l.Mean), micros(l.P50), micros(l.P99), micros(l.P999), micros(l.Max))
		}
	}
	add("read", r.Host.Reads, units.Bytes(float64(r.Host.BytesRead)), r.Latency.Read)
	add("write", r.Host.Writes, units.Bytes(float64(r.Host.BytesWritten)), r.Latency.Write)
	add("flush", r.Host.Flushes, "", r.Latency.Flush)
	if r.Host.Trims > 0 {
		t.Add("trim", Count(r.Host.Trims))
	}
	return Section{Table: t}
}

// cause is one reason for programming pages.
type cause struct {
	name  string
	pages uint64
}

// collection is its place among the causes.
const collection = 1

// causes has folding last, so that the others keep their places and colours on a drive without it.
func causes(f *run.Flash) []cause {
	all := []cause{
		{"host", f.HostPrograms}, {"collection", f.GCPrograms}, {"levelling", f.LevelingPrograms},
		{"metadata", f.MetadataPrograms}, {"padding", f.PaddingPrograms},
	}
	if f.SLCCache == nil {
		return all
	}
	all[collection].pages -= f.SLCCache.FoldPrograms
	return append(all, cause{"folding", f.SLCCache.FoldPrograms})
}

func amplification(f *run.Flash) Section {
	if f.Programs == 0 {
		return Section{}
	}
	t := Table{Header: []string{"Programs", "pages", "share", "amplification"}, Left: 1}
	for _, c := range append(causes(f), cause{"all", f.Programs}) {
		share := float64(c.pages) / float64(f.Programs)
		t.Add(c.name, Count(c.pages), percent(share), fmt.Sprintf("%.2f", share*f.WriteAmplification))
	}
	return Section{Table: t}
}

func wear(f *run.Flash) (s Section) {
	s.Fact("Wear", "%s erases; each block has had %s", Count(f.Erases), cycles(f))
	s.Fact("Blocks", "%s", blocks(f))
	if causes(f)[collection].pages > 0 && f.EffectiveSpare > 0 {
		s.Fact("Effective spare", "%s", percent(f.EffectiveSpare))
	}
	s.Fact("Bit errors", "%s corrected in %s page reads; %s retries, %s blocks scrubbed, %s sectors lost",
		Count(f.CorrectedBits), Count(f.Reads), Count(f.ReadRetries), Count(f.ScrubbedBlocks), Count(f.Uncorrectable))
	return s
}

func cycles(f *run.Flash) string {
	e := f.EraseCount
	return fmt.Sprintf("%s to %s cycles, mean %s, of %s rated", Count(e.Min), Count(e.Max), units.Round(e.Mean), Count(f.RatedCycles))
}

func blocks(f *run.Flash) string {
	text := fmt.Sprintf("%s bad, %s spares left", Count(f.BadBlocks), Count(f.SpareBlocks))
	if f.ReadOnly {
		text += "; the drive is read-only"
	}
	return text
}

func mechanics(d *run.Disk) (s Section) {
	s.Fact("Arm", "%s seeks; %s seeking, %s waiting for the sector, %s transferring",
		Count(d.Seeks), seconds(d.SeekSeconds), seconds(d.RotationSeconds), seconds(d.TransferSeconds))
	s.Fact("Cache", "%s read hits, %s read-modify-writes", Count(d.CacheHits), Count(d.ReadModifyWrites))
	s.Fact("Wear", "%s load cycles, %s spin-ups; %s sectors reallocated, %s pending",
		Count(d.LoadCycles), Count(d.SpinUps), Count(d.Reallocated), Count(d.Pending))
	return s
}

// adjustments says what was not replayed as the workload gave it.
func adjustments(n *trace.Notes, droppedTrims uint64) (s Section) {
	note := func(n uint64, what string) {
		if n > 0 {
			s.Note("%s: %s.", what, Count(n))
		}
	}
	note(droppedTrims, "Trims dropped because the drive takes none")
	if n == nil {
		return s
	}
	if n.Devices > 1 {
		s.Note("The trace's %s devices have separate address ranges.", Count(n.Devices))
	}
	note(n.Wrapped, "Requests wrapped to fit the drive")
	note(n.Unaligned, "Requests widened to whole sectors")
	note(n.Empty, "Records of no length, skipped")
	note(n.BackwardTimes, "Times that ran backwards")
	if n.Events != "" {
		s.Note("The trace's %s events were replayed; --events chooses others.", eventNames[n.Events])
	}
	if n.Untimed {
		s.Note("The trace has no times, so it ran at depth 1; --iodepth sets another.")
	}
	if n.GuessedTimeUnit != "" {
		s.Note("The trace's time unit is taken to be %s; --time-unit overrides that.", n.GuessedTimeUnit)
	}
	return s
}

// Drives lists profiles.
func Drives(drives []*profile.Profile) *Report {
	t := Table{Header: []string{"name", "model", "interface", "medium", "sectors", "capacity"}, Left: 4}
	raw := Table{Header: t.Header[:5]}
	for _, p := range drives {
		raw.Add(p.Name, p.ATA.Model, p.Interface, p.Medium, fmt.Sprint(p.ATA.Sectors))
		t.Add(p.Name, p.ATA.Model, p.Interface, p.Medium, Count(p.ATA.Sectors), units.Bytes(float64(p.Bytes())))
	}
	return &Report{Sections: []Section{{Table: t}}, CSV: raw}
}
