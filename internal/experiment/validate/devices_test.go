package validate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryDeviceLoadsAndHasFigures(t *testing.T) {
	subjects, err := Subjects(DeviceNames(), []string{"nand.temperature=30"}, 1)
	require.NoError(t, err)
	for i, s := range subjects {
		require.NoError(t, s.load())
		assert.Equal(t, DeviceNames()[i], s.label())
		assert.InDelta(t, 30, s.profile.NAND.Temperature, 0)
		figures, err := figuresOf(&s)
		require.NoError(t, err)
		assert.NotEmpty(t, figures)
	}
}

func TestTheMicronsSmallestSpanIsPredicted(t *testing.T) { // CI runs the command on the others
	subjects, err := Subjects([]string{"Micron-7450"}, nil, 1)
	require.NoError(t, err)
	require.NoError(t, subjects[0].load())
	figures, err := figuresOf(&subjects[0])
	require.NoError(t, err)
	require.Len(t, figures, 6)
	row, err := figures[0].measure(t.Context(), subjects[0])
	require.NoError(t, err)
	assert.Equal(t, []string{"micron-7450", Predicted}, []string{row.Drive, row.Kind})
	assert.InEpsilon(t, 1.11, row.Simulated, 0.07)
}

func TestTheDefaultSubjectsLeaveOutTheDriveThatHasNoFigures(t *testing.T) {
	for _, settings := range [][]string{nil, {"host.issue_time=3us"}} {
		subjects, err := Subjects(nil, settings, 1)
		require.NoError(t, err)
		assert.GreaterOrEqual(t, len(subjects), 31)
		for _, s := range subjects {
			assert.NotEqual(t, "worst-case", s.Name)
		}
	}
}
