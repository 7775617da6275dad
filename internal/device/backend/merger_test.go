package backend

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/media"
)

func TestWholeChunksOfOneStampAreShared(t *testing.T) {
	var m Merger
	first := m.Merge(nil, 0, 8, media.Data{Stamp: 1})
	assert.Same(t, first, m.Merge(nil, 64, 8, media.Data{Stamp: 1}))
	assert.Nil(t, m.Merge(first, 0, 8, media.Data{}), "zeros take no memory")
}
