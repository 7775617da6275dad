package report

import (
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// firmwareKinds has what each ftl.kind is called, and what sets it apart.
var firmwareKinds = map[string]struct{ name, trait string }{
	profile.PageMapped: {"page-mapped", "takes scattered writes without a merge"},
	profile.Hybrid:     {"log-block", "rewrites a whole unit for a scattered write"},
}

// otherFirmware adds the notice of a run, if it has one.
func (s *Section) otherFirmware(r *run.Result) {
	o := r.OtherFirmware
	if o == nil {
		return
	}
	advice := "try " + o.Flag
	if r.OnImage {
		advice = "try a new image with " + o.Flag // an image keeps its firmware
	}
	kind := firmwareKinds[o.Kind]
	s.Note("The firmware of the real %s is not known, and these figures may differ much under a %s one, which %s: %s.",
		r.Drive, kind.name, kind.trait, advice)
}

// otherLife sets the life under the other firmware beside the main one.
func (s *Section) otherLife(r *result.Endure) {
	o := r.OtherFirmware
	if o == nil {
		return
	}
	name := firmwareKinds[o.Kind].name
	if o.Error != "" {
		s.Note("The firmware of the real %s is not known. No life was found under a %s one (%s): %s.", r.Drive, name, o.Flag, o.Error)
		return
	}
	life := terabytes(o.TBW)
	if o.Years > 0 {
		life = fmt.Sprintf("%s (%s)", longYears(o.Years), life)
	}
	if r.TBW > 0 {
		life += fmt.Sprintf(", or %s times as long", units.Round(o.TBW/r.TBW))
	}
	s.Fact("If "+name, "about %s", life)
	s.Note("The firmware of the real %s is not known. Its life under a %s one is a quick estimate: %s gives the whole answer.", r.Drive, name, o.Flag)
}
