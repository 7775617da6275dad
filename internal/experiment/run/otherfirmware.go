package run

import (
	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// The two built-in firmwares do much the same until one of them programs far more than the host writes. So the rule
// for a notice is that either would: to merge logs, to collect garbage, or to guard paired pages at each flush.

const (
	// muchCopying is the pages that must be copied, for each of the host's, to count.
	muchCopying = 0.5
	// fewPages between flushes are about as many as each flush adds to them on MLC.
	fewPages = 8
	// enoughPages with much merging decide for the whole run, so that a long one is not slowed by the count.
	enoughPages = 1 << 16
)

// KindFlag returns the flag that chooses a built-in firmware.
func KindFlag(kind string) string { return "--set " + profile.KindSetting(kind) }

// writeWatch follows a run's writes, to tell whether its result depends on the kind of firmware.
type writeWatch struct {
	profile *profile.Profile
	merges  *mergeEstimate // nil until the first write

	bytes   int64
	runs    int64     // of writes that follow each other
	end     media.LBA // of the last write
	flushes int64

	isDecided bool
}

// watchWrites costs nothing on a drive whose firmware is known or that begins in steady state, or under a pattern
// that does not write. It must be the last to set the pump's Issue, since it puts the old one back once it has seen enough.
func watchWrites(p *Pump, source workload.Source, state string) *writeWatch {
	w := &writeWatch{profile: p.Drive.Profile}
	if w.profile.OtherKind() == "" || state == Steady {
		return w
	}
	if g, ok := source.(*workload.Generator); ok && !g.Writes() {
		return w
	}
	issue := p.Issue
	p.Issue = func(r *host.Request) {
		if issue != nil {
			issue(r)
		}
		w.see(r)
		if w.isDecided {
			p.Issue = issue
		}
	}
	return w
}

func (w *writeWatch) see(r *host.Request) {
	if r.Op == media.Write {
		w.write(r.LBA, r.Sectors)
	}
	flushes := r.Op == media.Flush || r.FUA || !w.profile.ATA.WriteCache
	if flushes && w.merges != nil {
		w.merges.flush()
		w.flushes++
	}
}

func (w *writeWatch) write(lba media.LBA, sectors uint32) {
	if w.merges == nil {
		w.merges = newMergeEstimate(w.under(profile.Hybrid))
	}
	w.merges.write(lba, sectors)
	w.isDecided = w.merges.written >= enoughPages && float64(w.merges.copied) >= muchCopying*float64(w.merges.written)
	if w.runs == 0 || lba != w.end {
		w.runs++
	}
	w.end = lba + media.LBA(sectors)
	w.bytes += int64(sectors) * media.SectorSize
}

// under returns the drive under a firmware. If that cannot take the settings, the drive's own sizes stand in.
func (w *writeWatch) under(kind string) *profile.Profile {
	if kind == w.profile.Kind {
		return w.profile
	}
	if other, err := w.profile.WithKind(kind); err == nil {
		return other
	}
	return w.profile
}

// notice returns nil unless the other firmware may give a very different result.
func (w *writeWatch) notice(r *Result) *result.OtherFirmware {
	kind := w.profile.OtherKind()
	if kind == "" || r.Host.Writes == 0 || !w.eitherCopies(r) {
		return nil
	}
	return &result.OtherFirmware{Kind: kind, Flag: KindFlag(kind)}
}

func (w *writeWatch) eitherCopies(r *Result) bool {
	if r.Precondition == Steady {
		return true // the page-mapped firmware then has no block that is all stale
	}
	hasCopied := float64(r.Flash.GCPrograms) > muchCopying*float64(r.Flash.HostPrograms)
	return hasCopied || w.merges.copiesPerPage() >= muchCopying || w.needsCollection(r.Precondition) || w.needsPadding()
}

// needsCollection reports whether the page-mapped firmware would run out of blank blocks, and find few that are all stale.
func (w *writeWatch) needsCollection(state string) bool {
	p := w.under(profile.PageMapped)
	block := int64(p.NAND.PagesPerBlock * p.NAND.PageSize)
	_, working := p.Room(p.NAND.Geometry, p.FTL)
	blank := int64(working) * block
	if state != Empty {
		blank -= p.Bytes()
	}
	stripe := int64(min(p.FTL.Stripe, p.NAND.Dies*p.NAND.Planes)) * block
	return w.bytes > blank && w.bytes/w.runs < stripe
}

// needsPadding reports whether flushes come so often that guarding paired pages is much of the work. A run ends with a flush too.
func (w *writeWatch) needsPadding() bool {
	chip := &w.profile.NAND
	return chip.CellBits() > 1 && w.bytes/(w.flushes+1) < int64(fewPages*chip.PageSize)
}
