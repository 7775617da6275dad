package validate

import (
	_ "embed" // for the cards
	"fmt"
	"path"
	"slices"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

const (
	// cardTolerance is for a rate that no parameter was fitted to alone. Each real one comes from a single pass.
	cardTolerance = 0.35
	// largestCardBlock leaves out the passes that mostly pay for what the pass before them left undone.
	largestCardBlock = 512 << 10
)

//go:embed cards.toml
var cardsFile []byte

// card is a card, stick or eMMC that has been measured with flashbench. Its rows are matched by patterns of their names.
type card struct {
	Name       string
	ListedAs   string     `toml:"listed_as"` // in the table of rates
	Fitted     []cardRate // these need no table
	AlsoFitted []string   `toml:"also_fitted"` // all together, by a few parameters
	Gaps       []struct {
		Rows   []string
		Reason string
	}
}

// cardRate is one measurement.
type cardRate struct {
	Workload string
	Rate     float64 // MB/s
	Jointly  bool    // it was fitted only as one of AlsoFitted
}

var cards = sync.OnceValue(func() []card {
	var file struct{ Cards []card }
	if err := toml.Unmarshal(cardsFile, &file); err != nil {
		panic(err) // a test loads them all
	}
	return file.Cards
})

// cardNamed returns nil for any other drive.
func cardNamed(name string) *card {
	i := slices.IndexFunc(cards(), func(c card) bool { return c.Name == name })
	if i < 0 {
		return nil
	}
	return &cards()[i]
}

// figures returns the card's own rows, and the rest if the samples have the table of rates.
func (c *card) figures() (figures []figure, err error) {
	listed, err := listedRates(c.ListedAs)
	if err != nil {
		return nil, err
	}
	var seen []workload.Flashbench
	for i, rate := range slices.Concat(c.Fitted, listed) {
		pattern, err := workload.ParseFlashbench(rate.Workload)
		if err != nil {
			return nil, err
		}
		if pattern.BlockSize > largestCardBlock || slices.Contains(seen, pattern) {
			continue
		}
		seen = append(seen, pattern)
		figures = append(figures, c.figure(rowName(&pattern), rate, i < len(c.Fitted) && !rate.Jointly))
	}
	return figures, nil
}

func (c *card) figure(name string, rate cardRate, fittedAlone bool) figure {
	f := figure{Name: name, Kind: Predicted, Tolerance: cardTolerance, workload: rate.Workload, published: []float64{rate.Rate}}
	switch {
	case fittedAlone:
		f.Kind, f.Tolerance = Fitted, defaultTolerances[Fitted]
	case matchesAny(c.AlsoFitted, name):
		f.Kind = Fitted
	}
	for _, gap := range c.Gaps {
		if matchesAny(gap.Rows, name) {
			f.Gap = gap.Reason
		}
	}
	return f
}

func rowName(pattern *workload.Flashbench) string {
	order := "linear"
	if pattern.Random {
		order = "random"
	}
	return fmt.Sprintf("%d open, %s, %s", pattern.Units, order, units.Size(pattern.BlockSize))
}

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		matched, _ := path.Match(pattern, name) // a bad pattern matches nothing, and so hides no miss
		return matched
	})
}
