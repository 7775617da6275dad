package fit

import (
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// This file decides which setting answers for which figure.

// nearLink is the share of the link's rate from which a drive's flash is taken to be faster than its controller.
const nearLink = 0.7

// plan is one explanation of the figures.
type plan struct {
	busReads, busWrites bool // the controller's time for a sector sets the sequential rate, and not the flash
	mergesSetPace       bool // the program time is fitted to the random writes, and the overhead to the sequential
}

// plans returns those to try, beginning with the one that leaves most to the flash.
func (s *search) plans() []plan {
	first := plan{
		busReads:  s.sheet.SeqRead >= nearLink*s.link,
		busWrites: s.sheet.SeqWrite >= nearLink*s.link,
	}
	return slices.Compact([]plan{
		first,
		{busReads: s.sheet.SeqRead > 0, busWrites: first.busWrites},
		{busReads: s.sheet.SeqRead > 0, busWrites: s.sheet.SeqWrite > 0},
	})
}

// follow returns a copy of the design with a knob for each figure, each at its fastest.
func (s *search) follow(start *design, how plan) (*design, error) {
	d := start.clone()
	p, err := d.load()
	if err != nil {
		return nil, err
	}
	program := d.cellKey("nand.program_time")
	switch {
	case !p.HasSLCCache():
	case s.sheet.SeqWrite > 0 && !how.busWrites && s.sheet.SeqWrite < nativeWriteRate(p)/2:
		d.dropCache("the writes are too slow to have passed through one")
	default:
		program = "nand.slc_program_time"
	}

	d.knobs = nil
	for _, f := range s.figures {
		d.knobs = append(d.knobs, d.knobFor(f, how, program))
	}
	if how.mergesSetPace {
		slices.Reverse(d.knobs) // the program time must be known before the overhead can make up the rest
	}
	for _, k := range d.knobs {
		k.moveTo(d, k.fastest)
	}
	return d, nil
}

// nativeWriteRate returns the MB/s that the dies can program into ordinary blocks.
func nativeWriteRate(p *profile.Profile) float64 {
	return float64(p.NAND.Dies*p.NAND.PageSize) / p.NAND.ProgramTime.Seconds() / 1e6
}

func (d *design) knobFor(f *figure, how plan, program string) knob {
	const leastBus, mostBus = float64(500 * time.Nanosecond), float64(10 * time.Millisecond)
	const leastOverhead, mostOverhead = float64(time.Microsecond), float64(time.Second)
	switch {
	case !f.isWrite && f.isRandom:
		return knob{f, "ata.read_overhead", leastOverhead, mostOverhead}
	case !f.isWrite && how.busReads:
		return knob{f, "ata.sector_time", leastBus, mostBus}
	case !f.isWrite:
		return knob{f, channelRate, d.fastest(channelRate), position(channelRate, "1MB")}
	case f.isRandom != how.mergesSetPace:
		return knob{f, "ata.write_overhead", leastOverhead, mostOverhead}
	case how.busWrites:
		return knob{f, "ata.write_sector_time", leastBus, mostBus}
	}
	return knob{f, program, d.fastest(program), float64(20 * time.Millisecond)}
}

// fastest returns the position beyond which a setting would not be that of a real part like the base's.
func (d *design) fastest(setting string) float64 {
	usual := position(setting, d.base.Text(setting))
	switch setting {
	case channelRate:
		return min(usual, position(setting, "400MB"))
	case "host.issue_time":
		return float64(2 * time.Microsecond)
	}
	return usual / 2
}
