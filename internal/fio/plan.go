package fio

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/detmath"
	"github.com/ssdsim/ssdsim/internal/units"
	"github.com/ssdsim/ssdsim/internal/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Setup is what a job file is run on, and within.
type Setup struct {
	Sectors, Seed uint64
	Limit         uint64  // bytes after which the whole file ends; 0 is no limit
	Loop          bool    // start over at the end, and ignore Limit
	Scale         float64 // multiplies sizes, offsets and times, for a drive that stands for a larger one; 0 is 1
}

// Open returns the requests of a job file's text. The path is only for messages.
func Open(path, text string, setup Setup) (*Source, error) {
	sections, err := parseSections(path, text)
	if err != nil {
		return nil, err
	}
	setup.Scale = cmp.Or(setup.Scale, 1)
	s := &Source{setup: setup}
	depth := 0
	for _, section := range sections {
		o, err := section.options()
		if err != nil {
			return nil, err
		}
		if s.review(o); o.stonewall || s.stages == nil {
			s.stages, depth = append(s.stages, len(s.jobs)), 0
		}
		if len(s.jobs)+int(o.copies) > maxJobs {
			return nil, o.errorf("numjobs", "a file may have at most %d jobs", maxJobs)
		}
		if depth += int(o.copies * o.depth); depth > maxDepth {
			return nil, o.errorf("iodepth", "the jobs that run together may have at most %d requests outstanding", maxDepth)
		}
		s.Depth = max(s.Depth, depth)
		for n := range o.copies {
			j := &job{options: o, draws: detmath.NewRand(setup.Seed, "fio job").Fork(uint64(len(s.jobs)))}
			if err := s.fit(j, n); err != nil {
				return nil, err
			}
			s.jobs = append(s.jobs, j)
		}
	}
	s.stages = append(s.stages, len(s.jobs))
	s.separateFiles()
	s.enter(0)
	return s, nil
}

// warn gives each warning once, for the first place that earns it, and names an option if the job has it.
func (s *Source) warn(o *options, key, format string, args ...any) {
	if at, _ := o.find(key); !slices.Contains(s.warned, format) {
		s.warned, s.Warnings = append(s.warned, format), append(s.Warnings, at.errorf(format, args...).Error())
	}
}

// review settles the options that depend on each other, and warns of what is not as in fio or as it looks.
func (s *Source) review(o *options) {
	if !o.queued && o.depth > 1 {
		o.depth = 1
		s.warn(o, "iodepth", "the engine is synchronous, so the depth is 1, as in fio; ioengine=libaio queues")
	}
	if o.timeBased && o.runtime == 0 {
		o.timeBased = false
		s.warn(o, "time_based", "without a runtime this has no effect, as in fio")
	}
	if !o.direct {
		s.warn(o, "direct", "there is no page cache here, so the job runs as with direct=1")
	}
	if o.ramp > 0 {
		s.warn(o, "ramp_time", "the ramp is run before the runtime starts, but the results include it")
	}
	for _, key := range []string{"rate_min", "rate_iops_min"} {
		if _, ok := o.find(key); ok {
			s.warn(o, key, "a job that falls below its least rate is not stopped")
		}
	}
	if scale := s.setup.Scale; scale != 1 {
		for _, t := range []*media.Time{&o.delay, &o.ramp, &o.runtime} {
			*t = max(media.Time(float64(*t)*scale), min(*t, 1))
		}
		o.ios = extent{bytes: o.ios}.of(0, scale)
	}
}

// fit gives the nth copy of a job its sizes and its region.
func (s *Source) fit(j *job, n uint64) error {
	drive, scale := s.setup.Sectors*media.SectorSize, s.setup.Scale
	j.dirs = j.used()
	least, most := uint64(workload.MaxRequestBytes), uint64(0)
	for _, d := range j.dirs {
		l := &j.lanes[d]
		l.sizes = cmp.Or(j.bsSplit[d], j.bsRange[d], j.bs[d], sizes{least: 4096, most: 4096})
		l.align = cmp.Or(j.align[d], l.least)
		least, most = min(least, l.least), max(most, l.most)
		s.Writes = s.Writes || d == write
	}
	s.Largest = max(s.Largest, int64(most))

	j.first = j.offset.of(drive, scale) + n*min(j.increment.of(drive, scale), drive)
	if j.offset.percent+j.increment.percent > 0 {
		j.first = (j.first + least - 1) / least * least
	}
	if scale != 1 {
		j.first = min(j.first, drive-min(most, drive)) &^ (media.ChunkSize - 1)
	}
	if j.first >= drive || j.first%media.SectorSize != 0 {
		key := "offset"
		if n > 0 {
			key = "offset_increment"
		}
		return j.errorf(key, "the job starts at byte %d, which must be a multiple of 512 below the drive's size, %s", j.first, units.Size(int64(drive)))
	}
	room := drive - j.first
	if j.length = cmp.Or(j.size.of(drive, scale), room); scale != 1 {
		j.length = max(j.length, min(j.size.bytes, 1<<20), most)
	}
	if j.length > room && j.size.percent == 0 {
		s.warn(j.options, "size", "cut to %s, which reaches the end of the drive", units.Size(int64(room)))
	}
	if j.length = min(j.length, room); j.length < most {
		return j.errorf("size", "the region of %d bytes is smaller than a request of %d", j.length, most)
	}
	j.amount = cmp.Or(j.ioSize.of(j.length, scale), j.length/least*least)
	return s.choosePlaces(j, least, most)
}

func (s *Source) choosePlaces(j *job, least, most uint64) (err error) {
	j.once = j.random() && (!j.noMap || j.lfsr)
	for _, d := range j.dirs {
		l := &j.lanes[d]
		if l.picker, err = workload.NewPicker(j.distribution, (j.length-l.least)/l.align+1, j.draws.Fork(0)); err != nil {
			return j.errorf("random_distribution", "%w", err)
		}
		j.once = j.once && l.picker.Uniform() && l.align == l.least // fio drops its map for these, too
	}
	if j.once && least != most {
		j.once = false
		s.warn(j.options, "rw", "requests differ in size, so their places are drawn with replacement, as with norandommap")
	}
	return nil
}

// separateFiles lays the jobs' files end to end if they fit. A job that names no file has one of its own.
func (s *Source) separateFiles() {
	const boundary = 1 << 20
	var ends []uint64
	numbers, fileOf := map[string]int{}, make([]int, len(s.jobs))
	for i, j := range s.jobs {
		name := fmt.Sprint(i)
		if file, ok := j.find("filename"); ok {
			directory, _ := j.find("directory")
			name = directory.value + "/" + file.value
		}
		if _, ok := numbers[name]; !ok {
			numbers[name], ends = len(ends), append(ends, 0)
		}
		fileOf[i] = numbers[name]
		ends[fileOf[i]] = max(ends[fileOf[i]], j.first+j.length)
	}
	starts, end := make([]uint64, len(ends)), uint64(0)
	for i := range ends {
		starts[i] = (end + boundary - 1) / boundary * boundary
		end = starts[i] + ends[i]
	}
	if end > s.setup.Sectors*media.SectorSize {
		s.warn(s.jobs[0].options, "filename", "the jobs' %d files do not fit side by side, so each starts where the drive does", len(ends))
		return
	}
	for i, j := range s.jobs {
		j.first += starts[fileOf[i]]
	}
}
