package endure

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

var tiny = []string{"capacity=16MiB", "nand.rated_cycles=50"}

func fullAnswer(t *testing.T, s Study) *Result {
	t.Helper()
	r, err := s.Answer(t.Context())
	require.NoError(t, err)
	return r
}

func TestEachLifeNamesTheOther(t *testing.T) {
	paged := study(t, "p120-4g", uniform, tiny...)
	page := fullAnswer(t, paged)
	hybrid := fullAnswer(t, study(t, "p120-4g", uniform, append(tiny, "ftl.kind=hybrid")...))
	assert.Greater(t, page.TBW, 5*hybrid.TBW)
	assert.Equal(t, []string{"--set ftl.kind=hybrid", "--set ftl.kind=page"}, []string{page.OtherFirmware.Flag, hybrid.OtherFirmware.Flag})
	assert.InEpsilon(t, hybrid.TBW, page.OtherFirmware.TBW, 0.1)
	assert.InEpsilon(t, page.TBW, hybrid.OtherFirmware.TBW, 0.1)

	page.OtherFirmware, page.Range = nil, nil
	assert.Equal(t, answer(t, paged), page, "the main life is as it would be alone")
}

func TestAKnownFirmwareHasOneLife(t *testing.T) {
	assert.Nil(t, fullAnswer(t, study(t, "p120-4g", sequential, append(tiny, "ftl.kind_known=true")...)).OtherFirmware)
}

func TestTheMainLifeStandsIfTheOtherFirmwareRefuses(t *testing.T) {
	r := fullAnswer(t, study(t, "p120-4g", sequential, append(tiny, "ftl.log_size=8MiB")...))
	assert.Positive(t, r.TBW)
	assert.Contains(t, r.OtherFirmware.Error, "ftl.log_size")
	assert.Zero(t, r.OtherFirmware.TBW)
}

func TestAnInterruptionIsNotTheOtherFirmwaresError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := study(t, "p120-4g", uniform, tiny...)
	s.Progress = func(stage string, _ float64) {
		if stage == "finding the range" {
			cancel()
		}
	}
	_, err := s.Answer(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}

// scatteredTrace returns the path of a trace of so many small writes, all over a drive.
func scatteredTrace(t *testing.T, writes, driveBytes int64) string {
	t.Helper()
	text := []byte("fio version 2 iolog\nf add\nf open\n")
	for i := range writes {
		text = fmt.Appendf(text, "f write %d 4096\n", i*7919%(driveBytes/4096)*4096)
	}
	path := filepath.Join(t.TempDir(), "scattered.log")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	return path
}

func TestALongRecordingKeepsTheRoughLifeInItsBudget(t *testing.T) {
	s := study(t, "hermes-d-4g", workload.Spec{}, "capacity=512MiB")
	s.Workload.Trace = scatteredTrace(t, 50_000, s.Profile.Bytes()) // one pass would take 25 million programs
	s.effort = 0.2
	life, err := s.RunRoughly(t.Context(), "hybrid")
	require.NoError(t, err)
	assert.Less(t, float64(life.Method.SimulatedPrograms), 5e6)
	assert.Positive(t, life.TBW)
}
