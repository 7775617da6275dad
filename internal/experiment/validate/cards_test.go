package validate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

const rateHeader = "device,order,open_units,unit_kib,stride_units,block_kib,mb_per_s\n"

func TestEachCardMeetsItsOwnRows(t *testing.T) {
	t.Setenv("SSDSIM_SAMPLES", "")
	var names []string
	for _, c := range cards() {
		names = append(names, c.Name)
	}
	subjects, err := Subjects(names, nil, 1)
	require.NoError(t, err)
	result, err := Run(t.Context(), subjects, nil)
	require.NoError(t, err)
	require.Len(t, result.Rows, 3+2+2+2)
	for _, row := range result.Rows {
		assert.True(t, row.OK && row.Kind == Fitted, "%+v", row)
	}
	require.Len(t, result.Notes, 1)
	assert.Contains(t, result.Notes[0], "$SSDSIM_SAMPLES/measured/flashbench.csv")
}

func TestACardThatDoesNotCollapseIsAMiss(t *testing.T) {
	t.Setenv("SSDSIM_SAMPLES", "")
	for _, name := range []string{"readme-sd", "../../../examples/cards/readme-sd.toml"} {
		subjects, err := Subjects([]string{name}, []string{"ftl.open_units=3"}, 1)
		require.NoError(t, err)
		result, err := Run(t.Context(), subjects, nil)
		require.NoError(t, err)
		require.Len(t, result.Rows, 2)
		assert.Equal(t, []bool{true, false}, []bool{result.Rows[0].OK, result.Rows[1].OK}, name)
		assert.True(t, result.Failed(), name)
	}
}

func TestTheRealTableIsRead(t *testing.T) {
	samples.Path(t, "measured/flashbench.csv")
	figures, err := cardNamed("microsd-4g").figures()
	require.NoError(t, err)
	kinds := map[string]int{}
	for _, f := range figures {
		kinds[f.Kind]++
	}
	assert.Equal(t, map[string]int{Fitted: 13, Predicted: 30}, kinds)
}

func TestATableAddsItsSmallerBlocks(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("SSDSIM_SAMPLES", folder)
	require.NoError(t, os.Mkdir(filepath.Join(folder, "measured"), 0o755))
	table := rateHeader + "readme-sd,linear,2,4096,2,256,6.27\nreadme-sd,linear,2,4096,2,1024,7\n" +
		"readme-sd,random,5,2048,3,64,1.5\nanother,linear,1,4096,2,64,9\n"
	require.NoError(t, os.WriteFile(filepath.Join(folder, "measured", "flashbench.csv"), []byte(table), 0o644))
	figures, err := cardNamed("readme-sd").figures()
	require.NoError(t, err)
	require.Len(t, figures, 3)
	assert.Equal(t, figure{
		Name: "5 open, random, 64KiB", Kind: Predicted, Tolerance: 0.35,
		workload: "flashbench:units=5:unit=2048k:stride=3:bs=64k:random", published: []float64{1.5},
	}, figures[2])
}

func TestABadTableNamesItsLine(t *testing.T) {
	for table, want := range map[string]string{
		"":                                         "the first line must be device,order",
		"device,order\n":                           "the first line must be",
		rateHeader + "a,linear,1,4096":             "line 2: wrong number of fields",
		rateHeader + "a,up,1,4096,2,64,9":          `line 2: order "up" is not linear or random`,
		rateHeader + "a,linear,0,4096,2,64,9":      `line 2: "units=0" must be a whole number from 1 to 1024`,
		rateHeader + "a,linear,1,4096,2,48,9":      "line 2: blocks of 48KiB must divide the unit",
		rateHeader + "\na,linear,1,4096,2,64,NaN":  `line 3: mb_per_s "NaN" is not a number above 0`,
		rateHeader + "a,linear,1,4096,2,64,-1\r\n": `mb_per_s "-1"`,
	} {
		_, err := readRates(strings.NewReader(table), "b")
		assert.ErrorContains(t, err, want)
	}
}
