package fio

import (
	"cmp"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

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
	if err := s.choosePlaces(j, least, most); err != nil {
		return err
	}
	if j.pass = j.length / least * least; !j.once {
		j.pass = max(j.pass, j.amount)
	}
	return nil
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
	var ends []uint64
	numbers, fileOf := map[string]int{}, make([]int, len(s.jobs))
	for i, j := range s.jobs {
		if _, ok := numbers[j.file]; !ok {
			numbers[j.file], ends = len(ends), append(ends, 0)
		}
		fileOf[i] = numbers[j.file]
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
