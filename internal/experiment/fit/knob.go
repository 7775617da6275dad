package fit

import (
	"context"
	"math"
	"strconv"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

const (
	channelRate = "nand.channel_rate"
	// closeEnough is the error at which the search leaves a figure alone.
	closeEnough = 0.004
)

// knob is the setting that is fitted to a figure. Its position is a time in nanoseconds, so a larger one is
// always slower. That of the channel rate is the time for a byte.
type knob struct {
	figure           *figure
	setting          string
	fastest, slowest float64
}

// position returns where a setting stands in a profile.
func position(setting, text string) float64 {
	if setting == channelRate {
		rate, _ := units.ParseSize(text) // it has been loaded
		return 1e9 / float64(rate)
	}
	t, _ := units.ParseTime(text)
	return float64(t)
}

// positionText writes a position to three digits.
func positionText(setting string, at float64) string {
	if setting == channelRate {
		return threeDigits(1e3/at) + "MB"
	}
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{time.Millisecond, "ms"}, {time.Microsecond, "us"}} {
		if at >= float64(unit.length) {
			return threeDigits(at/float64(unit.length)) + unit.name
		}
	}
	return threeDigits(math.Round(at)) + "ns"
}

func threeDigits(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func (k knob) moveTo(d *design, at float64) {
	note := "to the " + k.figure.name + " rate of " + units.Round(k.figure.stated) + " " + k.figure.unit()
	d.set(k.setting, positionText(k.setting, at), profile.Fitted, note)
}

// trial is a position, and the share by which a request then takes too long.
type trial struct{ at, excess float64 }

// turn moves the knob to where its figure is best met.
func (s *search) turn(ctx context.Context, d *design, k knob) error {
	const maxTrials = 24
	var fast, slow trial // the nearest on each side; zero until there is one
	at := position(k.setting, d.text(k.setting))
	best := trial{at, math.Inf(1)}
	step := 1.0
	for i := range maxTrials {
		k.moveTo(d, at)
		rate, err := s.measure(ctx, d, k.figure)
		if err != nil {
			return err
		}
		t := trial{at, k.figure.aim/rate - 1}
		if math.Abs(t.excess) < math.Abs(best.excess) {
			best = t
		}
		if math.Abs(t.excess) <= closeEnough {
			break
		}
		if t.excess < 0 {
			fast = t
		} else {
			slow = t
		}

		step = min(max(float64(step*step), 1+float64(2*math.Abs(t.excess))), 8)
		switch {
		case slow.at == 0:
			at = min(at*step, k.slowest)
		case fast.at == 0:
			at = max(at/step, k.fastest)
		case i%2 == 0:
			at = math.Sqrt(fast.at * slow.at) // a line through the two creeps where another limit makes the curve flat
		default:
			at = fast.at + (slow.at-fast.at)*fast.excess/(fast.excess-slow.excess)
		}
		if at == t.at {
			break
		}
	}
	k.moveTo(d, best.at)
	return nil
}
