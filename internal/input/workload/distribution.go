package workload

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// distribution picks blocks of a region, with replacement.
type distribution interface {
	draw(r *detmath.Rand) uint64
}

// parseDistribution reads fio's random_distribution. It returns nil for the uniform one.
func parseDistribution(text string, blocks uint64, key detmath.Rand) (d distribution, err error) {
	name, argument, hasArgument := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	parameter := func(fioDefault float64) (float64, bool) {
		if !hasArgument {
			return fioDefault, true
		}
		x, err := strconv.ParseFloat(strings.TrimSpace(argument), 64)
		return x, err == nil
	}
	switch {
	case (name == "" || name == "random") && !hasArgument:
	case name == "zipf":
		if theta, ok := parameter(1.1); ok && theta >= 0 && theta <= maxTheta {
			return newZipf(theta, blocks, newPermutation(blocks, key)), nil
		}
		err = fmt.Errorf("theta must be a number from 0 to %d, as in zipf:1.2", maxTheta)
	case name == "pareto":
		if power, ok := parameter(0.2); ok && power > 0 && power < 1 {
			return newPareto(power, blocks, newPermutation(blocks, key)), nil
		}
		err = errors.New("the power must be a number above 0 and below 1, as in pareto:0.2")
	case name == "zoned":
		d, err = parseZoned(argument, blocks)
	default:
		err = errors.New("must be random, zipf:THETA, pareto:POWER or zones such as zoned:80/20:20/80")
	}
	if err != nil {
		return nil, fmt.Errorf("--random-distribution %q: %w", text, err)
	}
	return d, nil
}
