package powercut

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestARowOfCutsEndsWhenATimedWorkloadNeverReachesTheMedium(t *testing.T) {
	c := campaign(t, "hermes-d-4g", 2)
	c.InARow, c.Precondition = true, run.Empty
	c.Workload = run.Workload{Spec: workload.Spec{RW: "read", BlockSize: 4096}, Runtime: 1e8}
	_, err := c.Run(t.Context())
	assert.ErrorContains(t, err, "no more media operations")
}
