package fio

import (
	"cmp"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// layOut gives the nth copy of a job its sizes and its region.
func (s *Source) layOut(j *job, n uint64) error {
	least, most := s.chooseSizes(j)
	if err := s.chooseStart(j, n, least, most); err != nil {
		return err
	}
	if err := s.chooseLength(j, most); err != nil {
		return err
	}
	if err := s.chooseOffsets(j, least, most); err != nil {
		return err
	}
	wholeBlocks := j.length / least * least
	j.loopBytes = cmp.Or(j.ioSize.of(j.length, s.setup.Scale), wholeBlocks)
	j.passBytes = wholeBlocks
	if !j.randomMap {
		j.passBytes = max(wholeBlocks, j.loopBytes)
	}
	return nil
}

func (s *Source) driveBytes() uint64 { return s.setup.Sectors * media.SectorSize }

func roundUp(n, multiple uint64) uint64 { return (n + multiple - 1) / multiple * multiple }

// chooseSizes settles each direction's request sizes, and returns the smallest and the largest of them all.
func (s *Source) chooseSizes(j *job) (least, most uint64) {
	j.dirs = j.used()
	least = workload.MaxRequestBytes
	for _, d := range j.dirs {
		l := &j.streams[d]
		l.sizes = cmp.Or(j.bsSplit[d], j.bsRange[d], j.bs[d], sizes{least: 4096, most: 4096})
		l.align = cmp.Or(j.align[d], l.least)
		least, most = min(least, l.least), max(most, l.most)
		s.Writes = s.Writes || d == write
	}
	s.Largest = max(s.Largest, int64(most))
	return least, most
}

// chooseStart applies offset, and offset_increment for the nth copy.
func (s *Source) chooseStart(j *job, n, least, most uint64) error {
	drive := s.driveBytes()
	scale := s.setup.Scale
	j.first = j.offset.of(drive, scale) + n*min(j.increment.of(drive, scale), drive)
	if j.offset.percent+j.increment.percent > 0 {
		j.first = roundUp(j.first, least)
	}
	if scale != 1 { // scaling must not misalign a job, or leave it no room for a request
		j.first = min(j.first, drive-min(most, drive))
		j.first -= j.first % media.ChunkSize
	}
	if j.first < drive && j.first%media.SectorSize == 0 {
		return nil
	}
	key := "offset"
	if n > 0 {
		key = "offset_increment"
	}
	return j.errorf(key, "the job starts at byte %d, which must be a multiple of 512 below the drive's size, %s",
		j.first, units.Size(int64(drive)))
}

// chooseLength applies size, as far as the drive reaches.
func (s *Source) chooseLength(j *job, most uint64) error {
	const smallestScaled = 1 << 20 // scaling shrinks no region below this
	room := s.driveBytes() - j.first
	length := cmp.Or(j.size.of(s.driveBytes(), s.setup.Scale), room)
	if s.setup.Scale != 1 {
		length = max(length, min(j.size.bytes, smallestScaled), most)
	}
	if length > room && j.size.percent == 0 {
		s.warn(j.options, "size", "cut to %s, which reaches the end of the drive", units.Size(int64(room)))
	}
	j.length = min(length, room)
	if j.length < most {
		return j.errorf("size", "the region of %d bytes is smaller than a request of %d", j.length, most)
	}
	return nil
}

// chooseOffsets settles how random offsets are drawn: from a distribution, or without replacement.
func (s *Source) chooseOffsets(j *job, least, most uint64) (err error) {
	j.randomMap = j.random() && (!j.noMap || j.lfsr)
	for _, d := range j.dirs {
		l := &j.streams[d]
		offsets := (j.length-l.least)/l.align + 1
		l.picker, err = workload.NewPicker(j.distribution, offsets, j.rng.Fork(0))
		if err != nil {
			return j.errorf("random_distribution", "%w", err)
		}
		j.randomMap = j.randomMap && l.picker.Uniform() && l.align == l.least // fio drops its map for these, too
	}
	if j.randomMap && least != most {
		j.randomMap = false
		s.warn(j.options, "rw", "requests differ in size, so their places are drawn with replacement, as with norandommap")
	}
	return nil
}

// fileOf returns fio's name for the file of a job's nth copy. The copies take a list of directories in turn.
func (o *options) fileOf(n uint64) string {
	name := fmt.Sprintf("%s.%d.0", o.name(), n)
	if file, ok := o.find("filename"); ok {
		name = file.value
	}
	directory, _ := o.find("directory")
	list := splitPaths(directory.value)
	return list[n%uint64(len(list))] + "/" + name
}

// separateFiles lays the jobs' files end to end if they fit.
func (s *Source) separateFiles() {
	const boundary = 1 << 20
	var files []string // in order of first use
	lengths := map[string]uint64{}
	for _, j := range s.jobs {
		if _, seen := lengths[j.file]; !seen {
			files = append(files, j.file)
		}
		lengths[j.file] = max(lengths[j.file], j.first+j.length)
	}
	starts := map[string]uint64{}
	var end uint64
	for _, file := range files {
		starts[file] = roundUp(end, boundary)
		end = starts[file] + lengths[file]
	}
	if end > s.driveBytes() {
		s.warn(s.jobs[0].options, "filename",
			"the jobs' %d files do not fit side by side, so each starts where the drive does", len(files))
		return
	}
	for _, j := range s.jobs {
		j.first += starts[j.file]
	}
}
