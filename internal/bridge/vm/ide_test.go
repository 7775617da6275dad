package vm_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/ide"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/internal/device/host"
)

const (
	portData, portStatus, portControl        = 0x100, 0x107, 0x112
	masterCommand, masterStatus, masterTable = 0x140, 0x142, 0x144
	fromMemory, toMemory                     = 1, 9
	active, failed, interrupted              = 1, 2, 4
	lastRegion                               = 1 << 31
)

// channel is a guest's driver for the IDE controller.
type channel struct {
	*machine
	f *pci.Function
}

func newChannel(t *testing.T, name string) *channel {
	c := &channel{machine: newMachine()}
	c.f = ide.New(c.machine, newDrive(t, name).Link.(host.PATA).Port).Function()
	for bar := range uint32(5) {
		c.f.WriteConfig(0x10+4*bar, 4, portData+16*bar)
	}
	c.f.WriteConfig(0x04, 2, 5)
	return c
}

func (c *channel) in(port uint64) uint32        { return c.f.Read(true, port, 1) }
func (c *channel) out(port uint64, value uint8) { c.f.Write(true, port, 1, uint32(value)) }

func (c *channel) command(opcode, sectors uint8) {
	for i, value := range []uint8{sectors, 8, 0, 0, 0xe0, opcode} {
		c.out(portData+2+uint64(i), value)
	}
}

// dma runs a command with a table of regions, and returns the bus master's status.
func (c *channel) dma(opcode, sectors, direction uint8, table ...uint32) uint32 {
	c.put(tables, table...)
	c.f.Write(true, masterTable, 4, tables)
	c.out(masterStatus, failed|interrupted)
	c.command(opcode, sectors)
	c.out(masterCommand, direction)
	defer c.out(masterCommand, 0)
	return c.in(masterStatus)
}

func (c *channel) softReset() {
	c.out(portControl, 4)
	c.out(portControl, 0)
}

func TestIDEMovesData(t *testing.T) {
	for _, name := range []string{"p120-2g", "djsa-205"} {
		c := newChannel(t, name)
		want := c.scramble(0x10000, 0x20000)
		require.EqualValues(t, interrupted, c.dma(writeDMA, 0, fromMemory, 0x10000, 0, 0x20000, lastRegion))
		assert.True(t, c.line)
		assert.EqualValues(t, 0x50, c.in(portControl))
		assert.True(t, c.line, "the alternate status leaves it")
		assert.EqualValues(t, 0x50, c.in(portStatus))
		assert.False(t, c.line)

		require.EqualValues(t, interrupted|active, c.dma(readDMA, 4, toMemory, 0x40000, 100, 0x40064, lastRegion|4000), "the table is longer")
		assert.Equal(t, want[:2048], c.ram[0x40000:][:2048])

		c.command(0x20, 2) // READ SECTORS, 32 bits at a time
		for i := range uint32(256) {
			if i%128 == 0 {
				require.True(t, c.line)
				require.EqualValues(t, 0x58, c.in(portStatus))
			}
			c.put(0x50000+4*i, c.f.Read(true, portData, 4))
		}
		assert.Equal(t, want[:1024], c.ram[0x50000:][:1024])
		assert.EqualValues(t, 0xff, c.in(portStatus+0x20), "the secondary channel floats")
	}
}

func TestIDEBadTables(t *testing.T) {
	c := newChannel(t, "djsa-205")
	for name, bad := range map[string]struct {
		direction       uint8
		address, length uint32
		want            uint32
	}{
		"short":         {toMemory, 0x10000, 512, 0},
		"outside RAM":   {toMemory, ramSize - 512, 1024, failed},
		"the wrong way": {fromMemory, 0x10000, 1024, failed},
	} {
		assert.Equal(t, bad.want, c.dma(readDMA, 2, bad.direction, bad.address, lastRegion|bad.length), name)
		c.softReset()
		assert.EqualValues(t, interrupted, c.dma(readDMA, 2, toMemory, 0x10000, lastRegion|1024), name)
	}
}

func TestIDESurvivesNonsense(t *testing.T) {
	for _, name := range []string{"p120-2g", "djsa-205"} {
		c, r := newChannel(t, name), rand.New(rand.NewPCG(1, 2))
		for range 20000 {
			switch port, size := portData+r.Uint64N(0x50), 1<<r.IntN(4); r.IntN(8) {
			case 0:
				c.softReset()
			case 1:
				c.dma(uint8(r.Uint32()), uint8(r.IntN(4)), uint8(r.Uint32()), r.Uint32N(ramSize), r.Uint32(), r.Uint32(), r.Uint32())
			case 2:
				c.dma(readDMA+2*uint8(r.IntN(2)), 2, uint8(r.Uint32()), r.Uint32N(ramSize), r.Uint32())
			case 3:
				for range r.IntN(200) {
					c.f.Write(true, portData, size, c.f.Read(true, portData, size))
				}
			default:
				c.f.Write(true, port, size, r.Uint32()^c.f.Read(true, port, size))
			}
		}
	}
}
