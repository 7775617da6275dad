package powercut

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// The kinds of violation.
const (
	DurableLost = "durable write lost"
	Shorn       = "shorn write"
	WrongSector = "wrong sector"
	Corruption  = "corruption"
	Unreadable  = "unreadable"
	FailedMount = "failed mount"
)

// finding is a violation of one kind after one cut.
type finding struct {
	kind, detail string
	sectors      int
}

// checkTerms is what one check is of, and what it allows.
type checkTerms struct {
	drive    *drive.Drive
	oracle   *oracle
	received []change           // what an unfinished write must have left
	knownBad map[media.LBA]bool // unreadable before the workload began
	adopt    bool               // take what is read as durable, for a later check
	whole    bool               // no survey may spare it a read
	fades    bool               // errors are allowed
	allowed  *AllowedErrors     // where they are counted
}

// checker reads a recovered drive back and holds each sector against the oracle.
type checker struct {
	checkTerms

	findings  []finding
	isPartial bool
	unflushed int         // sectors of completed writes that were lost, as they may be
	lost      []media.LBA // sectors that cannot be read
	data      [leafSectors * media.SectorSize]byte
	want      [leafSectors * media.SectorSize]byte
}

// reset begins another check. The findings of the last belong to its outcome, so their memory is not reused.
func (c *checker) reset(terms checkTerms) {
	c.checkTerms = terms
	c.findings = nil
	c.isPartial = false
	c.unflushed = 0
	c.lost = c.lost[:0]
}

// report describes the first sector of each kind of violation, and counts the rest.
func (c *checker) report(kind, format string, args ...any) {
	if i := slices.IndexFunc(c.findings, func(f finding) bool { return f.kind == kind }); i >= 0 {
		c.findings[i].sectors++
	} else {
		c.findings = append(c.findings, finding{kind, fmt.Sprintf(format, args...), 1})
	}
}

// span is consecutive sectors within one leaf.
type span struct {
	lba     media.LBA
	sectors uint32
}

// leaves returns the sectors of a whole check.
func (c *checker) leaves() []span {
	sectors := media.LBA(c.drive.Sectors())
	bases := c.oracle.leavesToCheck(sectors, c.drive.Flash == nil)
	leaves := make([]span, len(bases))
	for i, base := range bases {
		leaves[i] = span{base, uint32(min(leafSectors, sectors-base))}
	}
	return leaves
}

// plan returns what a survey leaves to be read, or else every leaf.
func (c *checker) plan(view inspect.View) (toRead []span, isPartial bool) {
	if !c.whole && len(c.findings) == 0 {
		if toRead, isSure := c.survey(view); isSure {
			return toRead, true
		}
	}
	return c.leaves(), false
}

// check reads the sectors that plan names.
func (c *checker) check(ctx context.Context) error {
	view := c.drive.View()
	spans, isPartial := c.plan(view)
	c.isPartial = isPartial
	for _, s := range spans {
		if err := ctx.Err(); err != nil {
			return err
		}
		if view != nil {
			view.Prefetch(s.lba, s.sectors)
		}
		err := c.checkSpan(s.lba, s.sectors)
		if err != nil {
			c.report(Unreadable, "reading at sector %d: %v", s.lba, err)
			return nil
		}
	}
	c.judgeLost()
	return nil
}

// checkSpan reads sectors of one leaf of the oracle, and judges each that it gets.
// One that it does not get keeps its history, against which a later check may still hold it.
func (c *checker) checkSpan(base media.LBA, sectors uint32) error {
	var unreadable [leafSectors]bool
	err := c.drive.ReadAround(c.data[:sectors*media.SectorSize], base, sectors, func(lba media.LBA) { unreadable[lba-base] = true })
	if c.fades && errors.Is(err, host.ErrRefused) {
		c.allowed.RefusedRequests++
		c.allowed.UnreadableSectors += int(sectors)
		return nil
	}
	if err != nil {
		return err
	}
	within := base % leafSectors
	l := c.oracle.leaves[base-within]
	if l == nil && !slices.Contains(unreadable[:], true) && c.holdsInitial(base, sectors) {
		c.allowed.JudgedSectors += int(sectors)
		return nil
	}
	for i := range media.LBA(sectors) {
		if unreadable[i] && c.fades {
			c.allowed.UnreadableSectors++
			continue
		}
		if unreadable[i] {
			c.lost = append(c.lost, base+i)
			continue
		}
		h := c.oracle.initial
		if l != nil {
			h = l.sectors[within+i]
		}
		c.allowed.JudgedSectors++
		v := c.judge(base+i, c.data[i*media.SectorSize:][:media.SectorSize], h)
		if c.adopt && (v != h.durable || v != h.issued) {
			// The host has now seen this version, so the drive may go neither back from it nor on to a lost one.
			l = c.oracle.writableLeaf(base)
			l.sectors[within+i] = history{durable: v, issued: v, completed: v, trimmed: min(h.trimmed, v), firstSinceCheck: c.oracle.next}
		}
	}
	return nil
}

// holdsInitial reports whether the sectors that were just read are as they were before the workload.
// Most of a large drive is, and is quicker to compare in one piece.
func (c *checker) holdsInitial(lba media.LBA, sectors uint32) bool {
	return c.matches(c.data[:sectors*media.SectorSize], media.Stamp(c.oracle.initial.durable), lba)
}

func (c *checker) matches(got []byte, stamp media.Stamp, lba media.LBA) bool {
	want := c.want[:len(got)]
	stamp.Fill(want, lba)
	return bytes.Equal(got, want)
}

// header returns the address and the stamp with which a sector of generated data begins.
func header(sector []byte) (media.LBA, media.Stamp) {
	return media.LBA(binary.LittleEndian.Uint64(sector)), media.Stamp(binary.LittleEndian.Uint64(sector[8:]))
}

// judge returns the version that a sector holds. If it may not hold that, judge reports it and returns the durable one.
func (c *checker) judge(lba media.LBA, got []byte, h history) version {
	claimed, stamp := header(got)
	// The header counts for nothing until the rest of the sector has been found to follow from it.
	switch whole := c.matches(got, stamp, claimed); {
	case !whole && c.spliced(lba, got, h):
		c.report(Shorn, "sector %d holds parts of two writes", lba)
		return h.durable
	case !whole:
		c.report(Corruption, "sector %d holds bytes that were never written", lba)
		return h.durable
	case stamp != 0 && claimed != lba: // zeros have no address
		c.report(WrongSector, "sector %d holds the data of sector %d", lba, claimed)
		return h.durable
	}
	v := h.versionOf(stamp)
	if !h.allows(v) {
		c.report(DurableLost, "sector %d holds %s, and %s was durable", lba, describe(stamp), describe(media.Stamp(h.durable)))
		return h.durable
	}
	if v < h.completed {
		c.unflushed++
	}
	for i := range c.received {
		if c.received[i].supersedes(lba, v) {
			c.report(Shorn, "sector %d keeps its old data, though it was not among the last %d received", lba, c.drive.Profile.MaxUnsaved)
		}
	}
	return v
}

func describe(stamp media.Stamp) string {
	switch stamp {
	case 0:
		return "zeros"
	case run.FillStamp:
		return "the fill"
	}
	return fmt.Sprintf("write %d", stamp-run.FillStamp)
}

// spliced reports whether a sector begins as one of its versions and ends as another.
func (c *checker) spliced(lba media.LBA, got []byte, h history) bool {
	const edge = 16
	_, first := header(got)
	want := c.want[:media.SectorSize]
	first.Fill(want, lba)
	if !bytes.Equal(got[:edge], want[:edge]) {
		return false
	}
	return slices.ContainsFunc([]version{0, h.durable, h.completed, h.issued}, func(v version) bool {
		media.Stamp(v).Fill(want, lba)
		return media.Stamp(v) != first && bytes.Equal(got[media.SectorSize-edge:], want[media.SectorSize-edge:])
	})
}

// judgeLost lets a disk have one physical sector that a cut tore, and leaves that in c.lost.
func (c *checker) judgeLost() {
	c.lost = slices.DeleteFunc(c.lost, func(lba media.LBA) bool { return c.knownBad[lba] })
	if c.drive.Profile.Abstract.TornUnreadable && !c.drive.Profile.Capacitor {
		return // each write that was at risk may have left some
	}
	if c.drive.Disk != nil && len(c.lost) > 0 {
		size := media.LBA(c.drive.Profile.Disk.PhysicalSize / media.SectorSize)
		if c.lost[0]/size == c.lost[len(c.lost)-1]/size && !c.drive.Profile.Capacitor {
			return
		}
	}
	for _, lba := range c.lost {
		c.report(Unreadable, "sector %d cannot be read", lba)
	}
	c.lost = c.lost[:0]
}

// rewriteTorn rewrites a disk's torn sector, which later checks then expect to read.
func (c *checker) rewriteTorn() {
	for _, lba := range c.lost {
		r := host.Request{Op: media.Write, LBA: lba, Sectors: 1, FUA: true}
		c.oracle.issue(&r)
		_ = c.drive.Do(&r) // its error is in r
		c.drive.Drain()
		c.oracle.complete(&r, 0)
	}
}
