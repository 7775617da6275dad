package hugemem

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyALargeFlatHeapIsCollectedSooner(t *testing.T) {
	assert.Equal(t, 100, growth(20<<20, 0, 0))
	assert.Equal(t, 100, growth(1<<30, 1<<29, 0))
	assert.Equal(t, 100, growth(1<<30, 1<<20, 1<<19))
	assert.Equal(t, 7, growth(1<<30, 1<<20, 1000))
}

func TestATinyHeapIsCollectedLater(t *testing.T) {
	assert.Equal(t, 400, growth(0, 0, 0))
	assert.Equal(t, 200, growth(8<<20, 0, 0))
}
