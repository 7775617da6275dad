package endure

import (
	"cmp"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// work is about the CPU seconds that a simulation takes. It is reckoned from counts and never from a clock,
// so that a plan, and with it the answer, is the same on every machine.
type work float64

// What the parts of a simulation cost, fitted to timings of the presets.
const (
	perRequest  work = 550e-9
	perPause    work = 500e-9
	perChunk    work = 100e-9 // that the host moves, or that the page-mapped firmware copies
	perProgram  work = 120e-9
	perMerged   work = 100e-9 // more for each program of the log-block firmware
	perRecord   work = 2.2e-6 // for each chunk of a checkpoint or a journal, whose bytes are real
	perErase    work = 3e-6
	perBoot     work = 100e-6
	perMounted  work = 15e-9 // for each chunk of the capacity, at a boot
	perOwnChunk work = 1e-6  // a Go program's own firmware moves real bytes
)

// The work that each part of an answer may cost.
const (
	pilotBudget     work = 0.8
	referenceBudget work = 2.5
	lifeBudget      work = 1.8
	variantBudget   work = 0.7 // for each assumption that is tried

	// recordingAllowance multiplies the reference's budget if that lets it play a whole trace.
	recordingAllowance = 8
)

func (s *Study) budget(w work) work { return work(w * work(cmp.Or(s.effort, 1))) }

func workOf(p *profile.Profile, host tally, c *ftl.Counters) work {
	programs, chunksPerPage := work(c.Programs()), work(p.NAND.Chunks())
	parts := []work{
		work(host.requests) * perRequest,
		work((host.bytes+host.bytesRead)/media.ChunkSize) * perChunk,
		work(host.pauses.usable) * perPause,
		programs * perProgram,
		work(c.MetadataPrograms) * chunksPerPage * perRecord,
		work(c.Erases) * perErase,
		work(host.boots) * perBoot,
		work(host.boots) * work(p.Bytes()/media.ChunkSize) * perMounted,
		firmwareWork(p, c),
	}
	var sum work
	for _, part := range parts {
		sum += part
	}
	return sum
}

// firmwareWork is the part that depends on the kind of firmware.
func firmwareWork(p *profile.Profile, c *ftl.Counters) work {
	programs, chunksPerPage := work(c.Programs()), work(p.NAND.Chunks())
	switch {
	case p.Custom.Firmware != nil:
		return work(programs * chunksPerPage * perOwnChunk)
	case p.IsHybrid():
		return work(programs * perMerged)
	}
	return work(work(c.GCPrograms+c.LevelingPrograms) * chunksPerPage * perChunk)
}
