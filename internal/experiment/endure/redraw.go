package endure

import (
	"context"
	"math"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

const (
	// leastMoving is the share of a recording's writes that must get new addresses for that to be worth a life.
	leastMoving = 0.01
	// worthTelling is the least difference that new addresses must make to a recording that is not short.
	worthTelling = 0.1
)

// addRedrawn gives the life of a recording whose passes each have new addresses. In a loop, each pass makes the data of the last
// stale in the order in which it was written, so collection has nothing to copy. That flatters a trace which does not cover the drive.
func (s *Study) addRedrawn(ctx context.Context, r *Result) error {
	recording := s.load.recording
	if recording == nil || s.Profile.Medium != profile.Flash || recording.IsSample() || recording.Kept.Written >= s.drive.Bytes() {
		return nil
	}
	pass, spare := float64(recording.Kept.Written), spareBytes(s.drive)
	redrawn := *s.load
	redrawn.pattern = recording.Pattern()
	outcome := "it shows no pattern from which to draw others"
	if redrawn.pattern.Moving >= leastMoving {
		other := s.aside(s.Progress.Under("with new addresses"))
		other.load = &redrawn
		life, _, err := other.life(ctx)
		if err != nil {
			return err
		}
		if pass >= spare && math.Abs(detmath.Log(life.TBW/r.TBW)) < worthTelling {
			return nil
		}
		r.Redrawn = &Span{TBW: life.TBW, Years: life.Years, Limit: life.Limit}
		outcome = "with addresses redrawn from its own pattern, the drive takes " + units.Bytes(1e12*life.TBW)
	}
	switch {
	case pass < spare:
		s.warn("one pass writes only %s, which is small beside the drive's %s of spare, and the loop rewrites the same few addresses; %s",
			units.Bytes(pass), units.Bytes(spare), outcome)
	case r.Redrawn != nil:
		s.warn("one pass writes only %s, and the loop rewrites the same addresses in the same order; %s", units.Bytes(pass), outcome)
	}
	r.Warnings = s.Warnings
	return nil
}
