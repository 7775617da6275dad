package pata

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/mediatest"
)

func TestCRCAgainstAShiftRegister(t *testing.T) {
	data, want := mediatest.Pattern(7, 2), uint16(0x4aba)
	for i := 0; i < len(data); i += 2 {
		require.Equal(t, want, crc(data[:i]))
		for line := range 16 {
			feedback := (binary.LittleEndian.Uint16(data[i:])>>line ^ want>>15) & 1
			want = want<<1 ^ feedback*(1<<12|1<<5|1)
		}
	}
}
