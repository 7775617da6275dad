package run

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/media"
)

func TestATrimOfWhatWasNeverWrittenTakesNoMemory(t *testing.T) {
	o := newOracle(0)
	o.set(1000, 2, 7)
	o.set(3, 1<<20, 0)
	assert.Len(t, o.leaves, 1)
	assert.Equal(t, []media.Stamp{0, 0, 0}, o.expect(nil, 999, 3))

	filled := newOracle(FillStamp)
	filled.set(1000, 1, 0)
	assert.Equal(t, []media.Stamp{FillStamp, 0, FillStamp}, filled.expect(nil, 999, 3))
}
