package report

import (
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Image reports on the drive in an image.
func Image(i *run.ImageInfo) *Report {
	var s Section
	s.Fact("Drive", "%s (%s), %s, seed %d", i.Drive, i.Model, units.Bytes(float64(i.Sectors)*media.SectorSize), i.Seed)
	checksums := ""
	if i.Unreadable != nil { // only a check reads all of a large file
		checksums = "; every checksum is right"
	}
	s.Fact("File", "%s, format %d%s", units.Bytes(float64(i.FileBytes)), i.Format, checksums)
	s.Fact("Clock", "%s", seconds(i.ClockSeconds))
	if f := i.Flash; f != nil {
		s.Fact("Wear", "each block has had %s", cycles(f))
		s.Fact("Blocks", "%s", blocks(f))
	}
	if d := i.Disk; d != nil {
		s.Fact("Defects", "%s sectors reallocated, %s pending", Count(d.Reallocated), Count(d.Pending))
	}
	switch {
	case i.Problem != "":
		s.Fact("Problem", "%s", i.Problem)
	case len(i.FirstLost) > 0:
		s.Fact("Check", "%s sectors cannot be read, beginning with %v", Count(*i.Unreadable), i.FirstLost)
	case i.Unreadable != nil:
		s.Fact("Check", "the drive mounts, and every sector reads")
	}
	s.warn(i.Warnings)
	return &Report{Sections: []Section{s}}
}
