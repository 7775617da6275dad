package validate

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEachFamilyMeetsItsFittedFigures(t *testing.T) {
	var subjects []Subject
	for _, name := range []string{"p120-2g", "hermes-d-4g", "mq01abd025", "mhz2160bj", "djsa-210"} { // CI runs the command on all
		subjects = append(subjects, Subject{Name: name, Seed: 1})
	}
	result, err := Run(t.Context(), subjects, nil)
	require.NoError(t, err)
	drives := map[string]bool{}
	for _, row := range result.Rows {
		drives[row.Drive] = true
		assert.True(t, row.OK || row.Kind == Predicted && row.Gap != "", "%+v", row)
	}
	assert.Len(t, drives, 5)
	assert.False(t, result.Failed())
}

func TestAWrongParameterIsAMiss(t *testing.T) {
	for name, setting := range map[string]string{"hermes-d-4g": "nand.program_time=2ms", "djsa-205": "disk.read_seek_average=14ms"} {
		result, err := Run(t.Context(), []Subject{{Name: name, Settings: []string{setting}, Seed: 1}}, nil)
		require.NoError(t, err)
		assert.True(t, result.Failed(), name)
	}
}

// measureOne measures a drive's figure of that name.
func measureOne(t *testing.T, drive, name string, settings ...string) Row {
	t.Helper()
	s := Subject{Name: drive, Settings: settings, Seed: 1}
	require.NoError(t, s.load())
	figures, err := figuresOf(&s)
	require.NoError(t, err)
	i := slices.IndexFunc(figures, func(f figure) bool { return f.Name == name })
	require.GreaterOrEqual(t, i, 0, name)
	row, err := figures[i].measure(t.Context(), s)
	require.NoError(t, err)
	return row
}

func TestTheP120sRandomWritesDependOnItsUnit(t *testing.T) {
	row := measureOne(t, "p120-2g", "4 kB random write, hybrid", "ftl.unit=1MiB")
	assert.False(t, row.OK, "%+v", row)
	assert.Empty(t, row.Gap)
}

func TestATLCDrivesReadsDependOnItsCells(t *testing.T) {
	const figure = "4 KiB random read, depth 1"
	assert.True(t, measureOne(t, "tlc-250g", figure).OK)
	assert.False(t, measureOne(t, "tlc-250g", figure, "nand.read_time=60us").OK)
}
