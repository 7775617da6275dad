package host_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

func TestAnAddressThatDoesNotFitIsNeverSent(t *testing.T) {
	for name, end := range map[string]media.LBA{"p120-32g": 1 << 28, "hermes-d-32g": 1 << 48} {
		r := newRig(t, name, "ftl.trim=true")
		for _, op := range []media.Op{media.Read, media.Write, media.Trim} {
			for _, lba := range []media.LBA{end - 1, end, 1<<64 - 1} {
				require.ErrorIs(t, r.do(t, host.Request{Op: op, LBA: lba, Sectors: 2}), host.ErrUnaddressable, name)
			}
		}
		assert.Empty(t, r.spy.opcodes, name)
	}
}
