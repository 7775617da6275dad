package report

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
)

func TestSweepLeadsWithItsResult(t *testing.T) {
	rate := func(x string) string { return `{"mb_per_s":` + x + `}` }
	life := `{"tbw":2}`
	broke := func(n string) string { return `{"cuts":10,"violations":` + n + `}` }
	for want, c := range map[string][5]string{ // the command, then two seeds of each value; empty is an error
		"Throughput is highest at 25.0 MB/s with k=b, and lowest at 20.0 MB/s with k=a.": {"run", rate("10"), rate("30"), rate("24"), rate("26")},
		"Throughput is 10.0 MB/s with k=a, but some points have no result.":              {"run", rate("10")},
		"Endurance is 2.00 TB throughout.":                                               {"endure", life, life, life, life},
		"None of 40 cuts broke a promise.":                                               {"powercut", broke("0"), broke("0"), broke("0"), broke("0")},
		"5 of 40 cuts broke a promise, all of them with k=b.":                            {"powercut", broke("0"), broke("0"), broke("2"), broke("3")},
		"6 of 40 cuts broke a promise, 5 of them with k=b.":                              {"powercut", broke("1"), broke("0"), broke("2"), broke("3")},
		"": {"run"},
	} {
		grid := sweep.Grid{Command: c[0], Drives: []string{"d"}, Settings: []sweep.Axis{{Name: "k", Values: []string{"a", "b"}}}, Seeds: 2}
		points, err := sweep.Points(&grid, func(run.Choice, string) bool { return true })
		require.NoError(t, err)
		for i, result := range c[1:] {
			if points[i].Result = []byte(result); result == "" {
				points[i].Failed, points[i].Error = true, "it broke"
			}
		}
		assert.Equal(t, want, Sweep(&sweep.Result{SweepHeader: sweep.NewHeader(grid, 4, sweep.Whole()), Points: points}).Answer)
	}
}

func TestATieIsNotPassedOffAsAWinner(t *testing.T) {
	places := []gridCell{{"a", 2, 1}, {"b", 1, 1}, {"c", 2, 1}}
	assert.Equal(t, "Life is highest at 2.00 years with a (and 1 more), and lowest at 1.00 years with b", extremes(places, "Life", years))
}
