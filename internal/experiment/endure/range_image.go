package endure

import (
	"context"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// An image cannot take most of the values that the range tries, since they would change its layout. So they are tried on a new drive
// of its kind. The image's wear is taken as given, and each effect is carried over to the cycles that it has left.

// addRangeOfImage is addRange for what is left of an SSD's life.
func (s *Study) addRangeOfImage(ctx context.Context, r *Result) error {
	fresh := s.aside(s.Progress.Under("as a new drive"))
	fresh.Image, fresh.origin = nil, nil
	whole, pilot, err := fresh.life(ctx)
	if err != nil {
		return err
	}
	r.Image.New = &Span{TBW: whole.TBW, Years: whole.Years, Limit: whole.Limit}
	factors, err := fresh.factors(ctx, whole, pilot)
	if err != nil {
		return err
	}
	var fatal []result.Factor
	for i := range factors {
		f := &factors[i]
		if f.Ratio > 0 && movesTheLimit(s.Profile, f.Name) {
			f.Ratio = s.shareLeft(r, f.Ratio)
			if f.Ratio == 0 {
				fatal = append(fatal, *f)
			}
		}
	}
	r.Range = rangeOf(append(factors, redrawnFactor(r)...), r)
	if len(fatal) > 0 {
		r.Range.Factors = slices.Concat(fatal, r.Range.Factors)
		r.Range.LowTBW, r.Range.LowYears = 0, 0
	}
	return nil
}

// movesTheLimit reports whether a setting changes the cycles that a block can take. The others change how fast they are used.
func movesTheLimit(p *profile.Profile, key string) bool {
	return key == ratingKey(p) || key == "nand.retention_errors" || key == "nand.activation"
}

// shareLeft returns the remaining life over that in r, if the blocks take ratio times as many cycles in all.
func (s *Study) shareLeft(r *Result, ratio float64) float64 {
	atLimit := float64(wearAtLimit(r).Max)
	moved := float64(ratio * atLimit)
	if moved <= float64(s.startingWear().Max) {
		return 0
	}
	return max(1+(moved-atLimit)/s.cyclesSince(r), 0)
}
