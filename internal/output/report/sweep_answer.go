package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// gridCell is the points of a grid that differ only in their seeds, with a figure summed over them.
type gridCell struct {
	name       string
	sum, seeds float64
}

func (p gridCell) mean() float64 { return p.sum / p.seeds }

func byMean(a, b gridCell) int { return cmp.Compare(a.mean(), b.mean()) }

func driveOf(p *sweep.Point) string { return run.Label(p.Drive, p.Image) }

// pointName says where a point lies along the grid's axes, and on which drive unless there is only one.
func pointName(g *sweep.Grid, p *sweep.Point) string {
	if len(g.Drives)+len(g.Images) == 1 {
		return strings.TrimPrefix(g.Describe(p), driveOf(p)+" ")
	}
	return g.Describe(p)
}

// gridCells returns the cells that have a figure, and its total.
func gridCells(r *sweep.Result, figures []map[string]string, key string) (cells []gridCell, total float64) {
	for i, p := range r.Points {
		x, err := strconv.ParseFloat(figures[i][key], 64)
		if err != nil {
			continue
		}
		name := pointName(&r.Grid, &p)
		if len(cells) == 0 || cells[len(cells)-1].name != name { // the seed changes fastest
			cells = append(cells, gridCell{name: name})
		}
		last := &cells[len(cells)-1]
		last.sum += x
		last.seeds++
		total += x
	}
	return cells, total
}

// sweepAnswer says what the grid showed of its command's main figure. It is empty if no point has a result.
func sweepAnswer(r *sweep.Result, figures []map[string]string) (answer string) {
	switch r.Grid.Command {
	case "run":
		cells, _ := gridCells(r, figures, "mb_per_s")
		answer = extremes(cells, "Throughput", func(x float64) string { return units.Round(x) + " MB/s" })
	case "endure":
		cells, _ := gridCells(r, figures, "tbw")
		quantity := "Endurance"
		if len(r.Grid.Images) > 0 {
			quantity = "The endurance that is left"
		}
		answer = extremes(cells, quantity, terabytes)
	case "powercut":
		answer = brokenPromises(r, figures)
	}
	switch {
	case answer == "":
		return ""
	case slices.ContainsFunc(r.Points, func(p sweep.Point) bool { return p.Error != "" }):
		answer += ", but some points have no result"
	case r.Grid.Command == "run":
		answer += caveat(r.Failed())
	}
	if r.Shard != sweep.Whole() {
		answer += fmt.Sprintf(" (shard %v only)", r.Shard)
	}
	return answer + "."
}

func extremes(cells []gridCell, quantity string, show func(float64) string) string {
	if len(cells) == 0 {
		return ""
	}
	best, worst := slices.MaxFunc(cells, byMean), slices.MinFunc(cells, byMean)
	high, low := show(best.mean()), show(worst.mean())
	switch {
	case len(cells) == 1:
		return fmt.Sprintf("%s is %s with %s", quantity, high, best.name)
	case high == low:
		return fmt.Sprintf("%s is %s throughout", quantity, high)
	}
	at := func(p gridCell) string {
		figure := show(p.mean())
		ties := -1 // it will match itself
		for _, other := range cells {
			if show(other.mean()) == figure {
				ties++
			}
		}
		if ties > 0 {
			return fmt.Sprintf("%s with %s (and %s more)", figure, p.name, Count(ties))
		}
		return figure + " with " + p.name
	}
	return fmt.Sprintf("%s is highest at %s, and lowest at %s", quantity, at(best), at(worst))
}

func brokenPromises(r *sweep.Result, figures []map[string]string) string {
	_, cuts := gridCells(r, figures, "cuts")
	cells, violations := gridCells(r, figures, "violations")
	if len(cells) == 0 {
		return ""
	}
	if violations == 0 {
		return fmt.Sprintf("None of %s cuts broke a promise", Count(int64(cuts)))
	}
	worst := slices.MaxFunc(cells, func(a, b gridCell) int { return cmp.Compare(a.sum, b.sum) })
	share := "all"
	if worst.sum < violations {
		share = Count(int64(worst.sum))
	}
	return fmt.Sprintf("%s of %s cuts broke a promise, %s of them with %s",
		Count(int64(violations)), Count(int64(cuts)), share, worst.name)
}
