//go:build !purego

package ecc

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/cpu"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

// The other tests take the kernels that the CPU offers, and would pass on the portable one alone.
func TestPicksTheArm64Kernels(t *testing.T) {
	rs, err := NewRS(10, 4, 518)
	require.NoError(t, err)
	assert.Equal(t, neon, rs.divider.kernel)

	if !cpu.ARM64.HasPMULL {
		samples.Missing(t, "this CPU has no PMULL")
	}
	bch, err := NewBCH(13, 16, 518)
	require.NoError(t, err)
	assert.Equal(t, pmull, bch.divider.kernel)
}

func TestBCHIsPortableWithoutPMULL(t *testing.T) {
	had := cpu.ARM64.HasPMULL
	t.Cleanup(func() { cpu.ARM64.HasPMULL = had })
	cpu.ARM64.HasPMULL = false

	bch, err := NewBCH(13, 16, 518)
	require.NoError(t, err)
	assert.Equal(t, portable, bch.divider.kernel)
}
