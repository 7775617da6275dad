package endure

import (
	"context"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// trial is a short run of the workload at true speed, on a filled model or a copy of the image, which does not age.
type trial struct {
	player
	model    *model
	progress run.Progress

	programs uint64 // so far
	work     work
}

// measurement is what a stretch of a trial cost.
type measurement struct {
	cost
	cycles uint64  // that the trial had run by its end
	static float64 // the share of the blocks that were not erased in it
	work   work
	took   media.Time
	pauses pauses
}

// isBehind reports whether the drive may not have kept up with a workload that has a pace.
func (m *measurement) isBehind() bool { return float64(m.took) > 1.03*float64(m.pauses.passed) }

// cost is the firmware's work for an amount of host writes.
type cost struct {
	Bytes    uint64
	Counters ftl.Counters
	Worn     float64 // the bytes of flash that had a cycle's wear, apart from levelling and scrubbing
}

func (c *cost) add(other *cost) {
	c.Bytes += other.Bytes
	c.Counters = combine(c.Counters, other.Counters, 1, 1)
	c.Worn += other.Worn
}

// wearPerByte is the write amplification as the cells feel it.
func (c *cost) wearPerByte() float64 { return c.Worn / float64(max(c.Bytes, 1)) }

// wornBytes counts the erases of the SLC cache at their share of a cycle.
func wornBytes(p *profile.Profile, c *ftl.Counters) float64 {
	n := &p.NAND
	erases := float64(c.Erases - c.MoveErases)
	if p.HasSLCCache() {
		asSLC := float64(c.HostPrograms) / float64(n.SLCPages())
		erases -= float64(asSLC * (1 - min(float64(n.RatedCycles)/float64(n.SLCRatedCycles), 1)))
	}
	return float64(max(erases, 0) * blockBytes(p))
}

// asReal returns what the same commits would have cost the real drive. A model's checkpoints are so small that its journal,
// which cannot be shorter than a few blocks, calls for them far less often in proportion.
func (m measurement) asReal(on *model, full *profile.Profile) measurement {
	if on.ratio == 1 || full.IsHybrid() {
		return m
	}
	modelPrograms, modelErases := ftl.JournalCost(on.profile.NAND.Geometry, on.profile.FTL)
	realPrograms, realErases := ftl.JournalCost(full.NAND.Geometry, full.FTL)
	autosaves := min(m.pauses.usable, uint64(m.took/ata.AutosaveEvery), m.Counters.MetadataPrograms)
	journalPages := float64(m.Counters.MetadataPrograms-autosaves) / modelPrograms
	m.Counters.MetadataPrograms = autosaves + uint64(journalPages*realPrograms)
	m.Worn += float64(journalPages * (float64(realErases*blockBytes(full)) - float64(modelErases*blockBytes(on.profile))))
	return m
}

func (s *Study) startTrial(ctx context.Context, m *model, seed uint64, progress run.Progress) (*trial, error) {
	// Failures, levelling and the patrol belong to the life. Here they could only cut the run short, or hide what is static.
	ageless, err := m.profile.With("nand.rated_cycles=10000000", "nand.slc_rated_cycles=10000000",
		"nand.failure_rate=0", "nand.failure_age=0", "ftl.wear_gap=10000000", "ftl.patrol=0")
	if err != nil {
		return nil, err
	}
	t := &trial{model: m, progress: progress}
	t.drive, err = s.firstDrive(ctx, ageless, seed, progress)
	if err != nil {
		return nil, err
	}
	t.work = workOf(m.profile, tally{bytes: uint64(m.profile.Bytes())}, &t.drive.Flash.Counters)
	t.setBoots(s)
	t.feed, err = s.open(ctx, m, seed)
	return t, err
}

// advance runs on until the trial has made so many programs, of the total that it is meant to, and measures that stretch.
func (t *trial) advance(ctx context.Context, until, total uint64) (measurement, error) {
	d := t.drive
	t.reset()
	began, erasesBefore := d.Now(), d.Flash.EraseCounts()
	counters := &d.Flash.Counters
	err := t.play(ctx, max(until-min(t.programs, until), until/4), func() bool {
		t.progress.Report("trying the workload", min(float64(t.programs+counters.Programs())/float64(total), 1))
		return d.Flash.FTL.ReadOnly() == nil
	})
	if err != nil {
		return measurement{}, err
	}
	if why := d.Flash.FTL.ReadOnly(); why != nil {
		return measurement{}, why // it does not age, so this is not wear
	}
	m := measurement{
		cost: cost{Bytes: t.bytes, Counters: *counters, Worn: wornBytes(t.model.profile, counters)},
		work: workOf(t.model.profile, t.tally, counters), took: d.Now() - began, pauses: t.pauses,
		cycles: until / t.model.pages(),
	}
	m.static = t.staticShare(erasesBefore)
	t.programs += counters.Programs()
	t.work += m.work
	return m, nil
}

// staticShare returns the share of the usable blocks that have not been erased since they had those counts.
func (t *trial) staticShare(before []uint32) float64 {
	moved := 0
	for b, erases := range t.drive.Flash.EraseCounts() {
		if erases != before[b] {
			moved++
		}
	}
	usable := usableBlocks(t.model.profile)
	return t.model.realShare(float64(max(usable-moved, 0)), float64(usable))
}

// try runs a trial of so many programs, and measures its second half. It also returns all the programs that it made.
func (s *Study) try(ctx context.Context, m *model, programs, seed uint64) (measurement, uint64, error) {
	t, err := s.startTrial(ctx, m, seed, s.Progress)
	if err != nil {
		return measurement{}, 0, err
	}
	defer t.feed.close()
	if _, err := t.advance(ctx, programs/2, programs); err != nil {
		return measurement{}, 0, err
	}
	found, err := t.advance(ctx, programs, programs)
	return found, t.programs, err
}
