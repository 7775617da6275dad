package validate

import (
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
