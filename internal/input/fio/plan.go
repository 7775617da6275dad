package fio

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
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
	jobs, err := jobOptions(sections)
	if err != nil {
		return nil, err
	}
	setup.Scale = cmp.Or(setup.Scale, 1)
	s := &Source{setup: setup}
	depth := 0 // of the group so far
	for _, o := range jobs {
		s.fixUp(o) // first, since it may lower the depth
		s.warnOfDifferences(o)
		o.scale(setup.Scale)
		if o.stonewall || s.groupStarts == nil {
			s.groupStarts = append(s.groupStarts, len(s.jobs))
			depth = 0
		}
		if len(s.jobs)+int(o.numJobs) > maxJobs {
			return nil, o.errorf("numjobs", "a file may have at most %d jobs", maxJobs)
		}
		depth += int(o.numJobs * o.depth)
		if depth > maxDepth {
			return nil, o.errorf("iodepth", "the jobs that run together may have at most %d requests outstanding", maxDepth)
		}
		s.Depth = max(s.Depth, depth)
		if err := s.addCopies(o); err != nil {
			return nil, err
		}
	}
	s.groupStarts = append(s.groupStarts, len(s.jobs))
	s.separateFiles()
	s.startGroup(0)
	return s, nil
}

// addCopies adds the jobs that numjobs makes of one section, each with its own random numbers.
func (s *Source) addCopies(o *options) error {
	for n := range o.numJobs {
		rng := detmath.NewRand(s.setup.Seed, "fio job").Fork(uint64(len(s.jobs)))
		j := &job{options: o, file: o.fileOf(n), rng: rng}
		if err := s.layOut(j, n); err != nil {
			return err
		}
		s.jobs = append(s.jobs, j)
	}
	return nil
}

// warn gives each warning once, for the first place that earns it, and names an option if the job has it.
func (s *Source) warn(o *options, key, format string, args ...any) {
	if slices.Contains(s.warned, format) {
		return
	}
	s.warned = append(s.warned, format)
	s.Warnings = append(s.Warnings, o.errorf(key, format, args...).Error())
}

// fixUp settles the options that depend on each other as fio does, and warns where they are not as they look.
func (s *Source) fixUp(o *options) {
	if slices.Contains(serialEngines, o.engine) && o.depth > 1 {
		o.depth = 1
		s.warn(o, "iodepth", "the engine is synchronous, so the depth is 1, as in fio; ioengine=libaio queues")
	}
	if strings.HasSuffix(o.rw, "trim") && (o.engine == "libaio" || o.engine == "posixaio") && o.depth > 1 {
		o.depth = 1
		s.warn(o, "iodepth", "the engine sends one trim at a time, so the depth is 1, as in fio")
	}
	if _, ok := o.find("randseed"); ok {
		o.repeat = false // as in fio
	}
	if o.timeBased && o.runtime == 0 {
		o.timeBased = false
		s.warn(o, "time_based", "without a runtime this has no effect, as in fio")
	}
}

// warnOfDifferences says where a job does not run as it would in fio.
func (s *Source) warnOfDifferences(o *options) {
	if !o.direct {
		s.warn(o, "direct", "there is no page cache here, so the job runs as with direct=1")
	}
	if o.ramp > 0 {
		s.warn(o, "ramp_time", "the results include the ramp's requests and time, which fio leaves out")
	}
	for _, key := range []string{"rate_min", "rate_iops_min"} {
		if _, ok := o.find(key); ok {
			s.warn(o, key, "a job that falls below its least rate is not stopped")
		}
	}
	for _, key := range []string{"prioclass", "prio"} {
		if _, ok := o.find(key); ok {
			s.warn(o, key, "there are no I/O priorities here, so all jobs are served alike")
		}
	}
}

// scale multiplies a job's times and its number_ios. None becomes 0, which would turn it off.
func (o *options) scale(factor float64) {
	if factor == 1 {
		return
	}
	for _, t := range []*media.Time{&o.delay, &o.ramp, &o.runtime} {
		*t = max(media.Time(float64(*t)*factor), min(*t, 1))
	}
	o.ios = extent{bytes: o.ios}.of(0, factor)
}
