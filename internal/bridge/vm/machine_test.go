package vm_test

import (
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/bridge/vm"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const ramSize = 1 << 20

// machine is a guest's RAM, in two regions, and its interrupt controller.
type machine struct {
	pci.Map
	ram      []byte
	line     bool
	messages int
}

func newMachine() *machine {
	ram := make([]byte, ramSize)
	return &machine{ram: ram, Map: pci.Map{{Bytes: ram[:ramSize/2]}, {Address: ramSize / 2, Bytes: ram[ramSize/2:]}}}
}

func (m *machine) SetLine(_ uint8, asserted bool) { m.line = asserted }
func (m *machine) Message(_, _ uint32)            { m.messages++ }

func (m *machine) put(address uint32, words ...uint32) {
	for i, word := range words {
		binary.LittleEndian.PutUint32(m.ram[int(address)+4*i:], word)
	}
}

// scramble fills a range with random bytes, and returns it.
func (m *machine) scramble(address, length uint32) []byte {
	b := m.ram[address:][:length]
	_, _ = rand.NewChaCha8([32]byte{uint8(address >> 12)}).Read(b) // it never fails
	return b
}

// newDrive returns a small drive that must power off in good order, however the test leaves it.
func newDrive(t *testing.T, name string) *drive.Drive {
	t.Helper()
	p, err := profile.Load(name, "capacity=4MiB")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Payload: true, Interruptible: true})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, d.Close()) })
	return d
}

// scripted is a transport whose guest is a function.
type scripted struct {
	*machine
	step func(*pci.Function, time.Duration) error
}

func (s scripted) Serve(f *pci.Function, patience time.Duration) error { return s.step(f, patience) }

func TestServeFinishesTheQueueAndPassesIdleTime(t *testing.T) {
	d, h := newDrive(t, "mq01abd025"), &hba{machine: newMachine()}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var finished time.Duration
	require.NoError(t, vm.Serve(ctx, d, scripted{h.machine, func(f *pci.Function, patience time.Duration) error {
		switch {
		case h.f == nil:
			h.start(f)
			h.queue(3, readQueued, 0, 0x10000)
		case h.read(pxSACT) == 0 && finished == 0:
			finished = d.Now()
		case finished != 0 && d.Now() > finished:
			return io.EOF
		}
		time.Sleep(patience)
		return nil
	}}))
	assert.NoError(t, ctx.Err())
	assert.Equal(t, 1, h.messages)
}

func TestMemoryEndsAtTheMap(t *testing.T) {
	m := newMachine()
	for address, ok := range map[uint64]bool{ramSize/2 - 4: true, ramSize - 8: true, ramSize - 4: false, 1 << 40: false, 1<<64 - 4: false} {
		assert.Equal(t, ok, m.Store(address, make([]byte, 8)), address)
	}
}

func TestConfigurationSpace(t *testing.T) {
	h := newHBA(t, "hermes-d-4g")
	assert.EqualValues(t, 0x0106, h.f.ReadConfig(0x0a, 2))
	h.f.WriteConfig(0x24, 4, 0xffffffff)
	assert.EqualValues(t, 0xfffff000, h.f.ReadConfig(0x24, 4), "the size of the BAR")
	assert.EqualValues(t, 0xffffffff, h.read(pxSIG), "it has moved")
	for _, offset := range []uint32{0xfe, 0x100, 0xfffffffc} {
		h.f.WriteConfig(offset, 4, 0)
		assert.EqualValues(t, 0xffffffff, h.f.ReadConfig(offset, 4))
	}
	h.f.Reset()
	assert.Zero(t, h.f.ReadConfig(0x24, 4))
	assert.False(t, h.f.Load(0, make([]byte, 1)), "it is no longer a bus master")
}
