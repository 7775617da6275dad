package workload

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

func TestPresetsStayInsideTheirRegion(t *testing.T) {
	for _, p := range Presets() {
		for _, size := range []int64{1 << 20, 5<<20 + 512} {
			s, err := p.Open(Spec{Offset: 1 << 20, Size: size, IOSize: 64 << 20}, 1<<20, 1)
			require.NoError(t, err)
			var r Request
			var moved int64
			for s.Next(&r) == nil {
				if moved += int64(r.Sectors) * 512; r.Op != media.Flush {
					require.True(t, r.LBA >= 2048 && int64(r.LBA+media.LBA(r.Sectors))*512 <= 1<<20+size, "%s: %+v", p.Name, r)
				}
			}
			assert.InDelta(t, 64<<20, moved, 512<<10, p.Name)
		}
	}
}

func TestTheEnterpriseMixHasItsPublishedMeanSizeAndPlaces(t *testing.T) {
	const n, sectors = 400_000, 1 << 24
	p, _ := FindPreset("JESD219")
	s, err := p.Open(Spec{Endless: true}, sectors, 1)
	require.NoError(t, err)
	var r Request
	var bytes, first, next float64
	for range n {
		require.NoError(t, s.Next(&r))
		if bytes += float64(r.Sectors) * 512; r.LBA < sectors/20 {
			first++
		} else if r.LBA < sectors/5 {
			next++
		}
	}
	assert.InEpsilon(t, 7818, bytes/n, 0.01)
	assert.InDelta(t, 0.5, first/n, 0.005)
	assert.InDelta(t, 0.3, next/n, 0.005)
}
