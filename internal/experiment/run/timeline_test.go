package run

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

func TestASteadyRateStaysLevelToTheEnd(t *testing.T) {
	const requests, apart = 100_003, media.Time(1e6)
	line := timeline{width: 1}
	for i := range media.Time(requests) {
		line.record(&host.Request{Op: media.Write, Sectors: 8}, (i+1)*apart)
	}
	read, write := line.rates(requests * apart)
	assert.Greater(t, len(write.Y), 60)
	for i := range write.Y {
		assert.InEpsilon(t, 4.096, write.Y[i], 0.01)
		assert.Zero(t, read.Y[i])
	}
}
