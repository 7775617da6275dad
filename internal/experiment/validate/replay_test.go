package validate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

func TestMeasuredDisksComeAsCloseAsDiskSim(t *testing.T) {
	samples.Path(t, "measured/disks")
	subjects, err := diskSubjects(1)
	require.NoError(t, err)
	result, err := Run(t.Context(), subjects, nil)
	require.NoError(t, err)
	require.Len(t, result.Rows, 12)
	better := 0
	for _, row := range result.Rows {
		assert.True(t, row.OK && row.Kind == Predicted, "%+v", row)
		if row.Range != nil && row.Simulated <= row.Range[1] {
			better++
		}
	}
	assert.Positive(t, better)

	slowBus := Subject{Name: "../../../examples/disks/ibm18es.toml", Settings: []string{"ata.sector_time=200us"}, Seed: 1}
	result, err = Run(t.Context(), []Subject{slowBus}, nil)
	require.NoError(t, err)
	assert.False(t, result.Rows[2].OK, "the demerit shows a wrong parameter")
}

func TestMeasuredDisksNeedTheirTraces(t *testing.T) {
	for _, folder := range []string{t.TempDir(), ""} {
		t.Setenv("SSDSIM_SAMPLES", folder)
		subjects, err := diskSubjects(1)
		require.NoError(t, err)
		result, err := Run(t.Context(), subjects, nil)
		require.NoError(t, err)
		assert.Empty(t, result.Rows)
		require.Len(t, result.Notes, 1)
		assert.Contains(t, result.Notes[0], "$SSDSIM_SAMPLES/measured/disks")
	}
	_, err := Run(t.Context(), []Subject{{Name: "../../../examples/disks/atlas10k.toml"}}, nil)
	assert.ErrorContains(t, err, "set SSDSIM_SAMPLES")
}
