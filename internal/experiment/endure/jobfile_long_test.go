//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func TestAJobFileIsScaledWithTheDrive(t *testing.T) {
	t.Parallel()
	s := study(t, "p120-2g", uniform, "capacity=768MiB", "nand.rated_cycles=60")
	s.effort = 0.2
	s.Workload = run.Workload{Named: "upper.fio", JobText: "[a]\nrw=randwrite\nnorandommap\ndirect=1\noffset=512m\nsize=256m"}
	fromFile := answer(t, s)
	s.Workload = run.Workload{}
	s.Workload.Spec.RW, s.Workload.Spec.BlockSize, s.Workload.Spec.Offset = "randwrite", 4096, 512<<20
	assert.Greater(t, fromFile.Method.Scale, 2.0)
	assert.InEpsilon(t, answer(t, s).TBW, fromFile.TBW, 0.05)
}
