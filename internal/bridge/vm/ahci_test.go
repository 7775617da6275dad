package vm_test

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/ahci"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/internal/device/host"
)

const (
	abar                               = 0xf0000000
	commandList, receivedFIS, tables   = 0x400, 0x800, 0x1000
	ghc, is                            = 0x04, 0x08
	pxCLB, pxFB, pxIS, pxIE, pxCMD     = 0x100, 0x108, 0x110, 0x114, 0x118
	pxTFD, pxSIG, pxSSTS, pxSCTL       = 0x120, 0x124, 0x128, 0x12c
	pxSACT, pxCI                       = 0x134, 0x138
	stopped, started                   = 0x10, 0x11
	hostBusError, taskFileError        = 1 << 29, 1 << 30
	readQueued, writeQueued            = 0x60, 0x61
	readDMA, writeDMA, identify, sleep = 0xc8, 0xca, 0xec, 0xe6
)

// hba is a guest's driver for the AHCI controller.
type hba struct {
	*machine
	*ahci.Controller
	f *pci.Function
}

func newHBA(t *testing.T, name string) *hba {
	h := &hba{machine: newMachine()}
	h.Controller = ahci.New(h.machine, newDrive(t, name).Link.(host.SATA).Port)
	h.start(h.Function())
	return h
}

func (h *hba) start(f *pci.Function) {
	h.f = f
	for _, w := range [][2]uint32{{0x24, abar}, {0x04, 6}, {0x84, 0xfee00000}, {0x80, 1 << 16}} {
		f.WriteConfig(w[0], 4, w[1])
	}
	for _, w := range [][2]uint32{{pxCLB, commandList}, {pxFB, receivedFIS}, {pxIE, 0xffffffff}, {ghc, 2}, {pxCMD, started}} {
		h.write(w[0], w[1])
	}
}

func (h *hba) read(register uint32) uint32  { return h.f.Read(false, abar+uint64(register), 4) }
func (h *hba) write(register, value uint32) { h.f.Write(false, abar+uint64(register), 4, value) }

// send issues a FIS. Each region is an address and a length.
func (h *hba) send(slot, flags uint32, fis sata.FIS, regions ...[2]uint32) {
	table := tables + slot*0x100
	h.put(commandList+slot*32, 5|flags|uint32(len(regions))<<16, 0, table, 0)
	copy(h.ram[table:], fis[:])
	for i, r := range regions {
		h.put(table+0x80+16*uint32(i), r[0], 0, 0, r[1]-1)
	}
	h.write(pxCI, 1<<slot)
}

func (h *hba) run(c frontend.Command, regions ...[2]uint32) {
	c.Device = frontend.DeviceLBA
	h.send(0, 0, sata.CommandFIS(&c), regions...)
}

// queue issues a command of 4 KiB, whose memory is in two pieces.
func (h *hba) queue(tag uint32, opcode uint8, lba uint64, address uint32) {
	h.write(pxSACT, 1<<tag)
	c := frontend.Command{Opcode: opcode, Device: frontend.DeviceLBA, Features: 8, Count: uint16(tag << 3), LBA: lba}
	h.send(tag, 0, sata.CommandFIS(&c), [2]uint32{address, 1000}, [2]uint32{address + 1000, 3096})
}

// acknowledge is the interrupt handler. It returns the port's events.
func (h *hba) acknowledge() uint32 {
	events := h.read(pxIS)
	h.write(pxIS, events)
	h.write(is, 1)
	return events
}

func (h *hba) restart() {
	h.write(pxCMD, stopped)
	h.write(pxCMD, started)
}

func TestAHCIIdentify(t *testing.T) {
	h := newHBA(t, "mq01abd025")
	assert.EqualValues(t, 0x123, h.read(pxSSTS))
	assert.EqualValues(t, 0x101, h.read(pxSIG))
	h.run(frontend.Command{Opcode: identify}, [2]uint32{0x10000, 512})
	assert.Contains(t, string(h.ram[0x10000:][:512]), "OTHSBI")
	assert.EqualValues(t, 512, binary.LittleEndian.Uint32(h.ram[commandList+4:]), "PRDBC")
	assert.EqualValues(t, sata.TypePIOSetup, h.ram[receivedFIS+0x20])
	assert.Equal(t, []uint32{0, 0x50, 2}, []uint32{h.read(pxCI), h.read(pxTFD), h.acknowledge()})
	assert.Equal(t, 1, h.messages)

	h.f.WriteConfig(0x82, 2, 0)
	h.run(frontend.Command{Opcode: 0xa1}, [2]uint32{0x10000, 512}) // IDENTIFY PACKET DEVICE
	assert.True(t, h.line, "without MSI")
	assert.Equal(t, []uint32{1, 0x451, taskFileError | 1}, []uint32{h.read(pxCI), h.read(pxTFD), h.acknowledge()})
	assert.False(t, h.line)
}

func TestAHCIRegistersAtTheStart(t *testing.T) {
	h := newHBA(t, "hermes-d-4g")
	assert.EqualValues(t, 0xfdc000ff, h.read(pxIE), "the reserved bits stay clear")
	assert.EqualValues(t, sata.TypeDeviceToHost, h.ram[receivedFIS+0x40], "the signature waited for the receive area")
	assert.Zero(t, h.read(pxCMD)>>8&31, "the current slot")
	h.queue(5, readQueued, 0, 0x10000)
	assert.EqualValues(t, 5, h.read(pxCMD)>>8&31)
	h.restart()
	assert.Zero(t, h.read(pxCMD)>>8&31)
}

func TestAHCIRegionThatAsksForAnInterrupt(t *testing.T) {
	const interrupt, processed = 1 << 31, 1 << 5
	h := newHBA(t, "hermes-d-4g")
	for sectors, want := range []uint32{0, processed, processed} {
		h.run(frontend.Command{Opcode: readDMA, Count: uint16(sectors + 1)},
			[2]uint32{0x10000, 512}, [2]uint32{0x11000, interrupt | 512}, [2]uint32{0x12000, 512})
		assert.Equal(t, want|1, h.acknowledge())
	}
}

func TestAHCIFullQueue(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "mq01abd025"} {
		h := newHBA(t, name)
		const from, to = 0x20000, ramSize/2 - 0x800
		want := h.scramble(from, 32*4096)
		for _, pass := range [][2]uint32{{writeQueued, from}, {readQueued, to}} {
			for tag := range uint32(32) {
				h.queue(tag, uint8(pass[0]), uint64(tag*37%32*200), pass[1]+tag*4096)
			}
			require.Equal(t, []uint32{0, 0xffffffff}, []uint32{h.read(pxCI), h.read(pxSACT)})
			h.Finish()
			require.Equal(t, []uint32{0, 8}, []uint32{h.read(pxSACT), h.acknowledge()})
		}
		assert.Equal(t, want, h.ram[to:][:len(want)], name)
		assert.Equal(t, 2, h.messages)
	}
}

func TestAHCIEventDuringTheHandlerIsNotLost(t *testing.T) {
	h := newHBA(t, "hermes-d-4g")
	h.run(frontend.Command{Opcode: 0xe7})
	h.write(pxIS, h.read(pxIS))
	h.run(frontend.Command{Opcode: 0xe7})
	h.write(is, 1)
	assert.Equal(t, 2, h.messages)
}

func TestAHCIQueueError(t *testing.T) {
	h := newHBA(t, "mq01abd025")
	h.run(frontend.Command{Opcode: 0x45, Features: 0x55, Count: 1, LBA: 800}) // WRITE UNCORRECTABLE
	h.queue(4, readQueued, 0, 0x10000)
	h.queue(9, readQueued, 800, 0x11000)
	h.Finish()
	require.NotZero(t, h.acknowledge()&taskFileError)
	assert.Equal(t, []uint32{1 << 9, 0x4051}, []uint32{h.read(pxSACT), h.read(pxTFD)})

	h.restart()
	h.run(frontend.Command{Opcode: 0x2f, Count: 1, LBA: 0x10}, [2]uint32{0x12000, 512})
	assert.EqualValues(t, 9, h.ram[0x12000], "log 10h names the tag")
	h.queue(9, readQueued, 0, 0x11000)
	h.Finish()
	assert.Zero(t, h.read(pxSACT)|h.read(pxCI)|h.acknowledge()&taskFileError)
}

func TestAHCIResetsWakeTheDrive(t *testing.T) {
	for name, reset := range map[string]func(h *hba){
		"soft": func(h *hba) {
			h.write(pxCMD, stopped|8)
			h.write(pxCMD, started)
			h.send(0, 1<<8|1<<10, sata.ControlFIS(true))
			h.send(0, 0, sata.ControlFIS(false))
		},
		"link": func(h *hba) {
			h.write(pxCMD, stopped)
			h.write(pxSCTL, 0x11)
			assert.Zero(t, h.read(pxSSTS))
			h.write(pxSCTL, 0x10)
			assert.EqualValues(t, 0x113, h.read(pxSSTS))
			h.write(pxCMD, started)
		},
		"controller": func(h *hba) {
			h.write(ghc, 1)
			h.write(pxCMD, started)
		},
	} {
		h := newHBA(t, "mq01abd025")
		h.run(frontend.Command{Opcode: sleep})
		h.run(frontend.Command{Opcode: 0xe7})
		require.NotZero(t, h.read(pxTFD)&frontend.StatusBusy)
		reset(h)
		h.run(frontend.Command{Opcode: 0xe7})
		assert.Equal(t, []uint32{0, 0x50, 0x101}, []uint32{h.read(pxCI), h.read(pxTFD), h.read(pxSIG)}, name)
	}
}

func TestAHCIBadTables(t *testing.T) {
	h := newHBA(t, "hermes-d-4g")
	for region, want := range map[[2]uint32]uint32{
		{ramSize - 512, 1024}: hostBusError,
		{0xfffffffe, 1024}:    hostBusError,
		{0x10000, 4 << 20}:    hostBusError,
		{0x10000, 512}:        taskFileError | 1,
	} {
		h.run(frontend.Command{Opcode: readDMA, Count: 2}, region)
		assert.Equal(t, want, h.acknowledge(), region)
		h.restart()
	}
}

func TestAHCIStoppedPortLeavesMemoryAlone(t *testing.T) {
	h := newHBA(t, "mq01abd025")
	want := string(h.scramble(0x10000, 4096))
	h.queue(1, readQueued, 0, 0x10000)
	h.write(pxCMD, stopped)
	h.Finish()
	assert.Equal(t, want, string(h.ram[0x10000:][:4096]))
}

func TestAHCISurvivesNonsense(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "mq01abd025"} {
		h, r := newHBA(t, name), rand.New(rand.NewPCG(1, 2))
		for range 20000 {
			switch r.IntN(12) {
			case 0:
				h.f.Write(false, abar+r.Uint64N(0x140), 1<<r.IntN(4), r.Uint32()>>r.IntN(32))
			case 1:
				h.write(ghc, 1)
				h.start(h.f)
			case 2:
				h.Finish()
			case 3, 4:
				h.restart()
			case 5, 6:
				h.queue(r.Uint32N(32), readQueued+uint8(r.IntN(2)), r.Uint64N(9000), 0x10000+r.Uint32N(ramSize))
			default:
				fis := sata.CommandFIS(&frontend.Command{Opcode: uint8(r.Uint32()), Device: frontend.DeviceLBA, Count: uint16(r.IntN(4)), LBA: r.Uint64N(9000)})
				fis[r.IntN(len(fis))] = uint8(r.Uint32())
				h.send(r.Uint32N(32), r.Uint32()&r.Uint32()&0xffff, fis, [2]uint32{r.Uint32N(ramSize), 1 + r.Uint32N(4096)})
			}
		}
	}
}
