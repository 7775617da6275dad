package host_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

var eachBus = []string{"djsa-210", "hermes-d-4g"}

// readAll reads the first n sectors with a request each, and checks that each comes back once.
func (r *rig) readAll(t *testing.T, n int) []host.Request {
	t.Helper()
	requests, seen := make([]host.Request, n), map[*host.Request]bool{}
	for i := range requests {
		requests[i] = host.Request{Op: media.Read, LBA: media.LBA(i), Sectors: 1}
		r.Submit(&requests[i])
	}
	for request := r.Wait(media.Never); request != nil; request = r.Wait(media.Never) {
		require.False(t, seen[request])
		seen[request] = true
	}
	require.Len(t, seen, n)
	return requests
}

func TestAQueuedErrorFailsOnlyItsOwnRequest(t *testing.T) {
	r := newRig(t, "hermes-d-4g")
	r.memory.Faults = map[media.LBA]error{3: media.ErrUncorrectable, 4: media.ErrUncorrectable, 50: media.ErrUncorrectable}
	for _, request := range r.readAll(t, 80) {
		assert.Equal(t, r.memory.Faults[request.LBA], request.Err, "sector %d", request.LBA)
	}
	assert.Contains(t, r.spy.opcodes, uint8(0x2f))
}

func TestVoidCommandsAreReissuedInOrder(t *testing.T) {
	r := newRig(t, "hermes-d-4g")
	r.memory.Faults = map[media.LBA]error{0: media.ErrUncorrectable}
	var order []uint64
	r.spy.deaf = func(c *frontend.Command) bool {
		order = append(order, c.LBA)
		return len(order) > 1 && len(order) <= 4
	}
	for i, request := range r.readAll(t, 4) {
		assert.Equal(t, i > 0, request.Reissued)
		assert.Equal(t, i > 0, request.Err == nil)
	}
	assert.Equal(t, []uint64{0, 1, 2, 3, 0x10, 1, 2, 3}, order)
}

func TestDamagedDataIsSentAgain(t *testing.T) {
	for _, name := range eachBus {
		r, want := newRig(t, name), mediatest.Pattern(1, 8)
		write := host.Request{Op: media.Write, Sectors: 8, Data: media.Data{Bytes: want}}
		r.link.InjectErrors(0, 1, 1)
		assert.ErrorIs(t, r.do(t, write), host.ErrLink, name)
		assert.Equal(t, make([]byte, len(want)), r.memory.Bytes(0, 8))
		r.link.InjectErrors(2, 0, 1)
		assert.NoError(t, r.do(t, write), name)
		assert.Equal(t, want, r.memory.Bytes(0, 8))
		r.link.InjectErrors(0, 0.1, 1)
		for _, request := range r.readAll(t, 200) {
			require.NoError(t, request.Err, name)
		}
	}
}

func TestADeafDriveFailsEveryRequest(t *testing.T) {
	for _, name := range eachBus {
		r := newRig(t, name)
		r.spy.deaf = func(*frontend.Command) bool { return true }
		for _, request := range r.readAll(t, 40) {
			require.ErrorIs(t, request.Err, host.ErrSilent, name)
		}
		_, err := r.Execute(frontend.Command{Opcode: ata.Identify}, nil)
		assert.ErrorIs(t, err, host.ErrSilent)
		r.spy.deaf = nil
		assert.NoError(t, r.readAll(t, 1)[0].Err)
	}
}

func TestASleepingDriveIsWoken(t *testing.T) {
	const sleep = 0xe6
	for _, name := range eachBus {
		r := newRig(t, name)
		fastest := r.spy.Link().DMA
		for _, opcode := range []uint8{sleep, sleep} {
			result, err := r.Execute(frontend.Command{Opcode: opcode}, nil)
			require.NoError(t, err)
			require.EqualValues(t, 0x50, result.Status)
		}
		assert.NoError(t, r.readAll(t, 1)[0].Err)
		assert.Equal(t, fastest, r.spy.Link().DMA)
		if name == "djsa-210" {
			assert.Equal(t, "E6 EF E6 EF C8", fmt.Sprintf("% X", r.spy.opcodes))
		}
	}
}

func TestAResetLosesNoRequest(t *testing.T) {
	for _, name := range eachBus {
		for _, kind := range []frontend.Reset{frontend.SoftReset, frontend.HardReset} {
			r, request := newRig(t, name), &host.Request{Op: media.Read, Sectors: 1}
			r.Submit(request)
			require.NoError(t, r.Reset(kind))
			require.Same(t, request, r.Wait(media.Never))
			assert.True(t, request.Err == nil && request.Reissued)
		}
	}
}

func TestExecuteTakesQueuedCommands(t *testing.T) {
	r := newRig(t, "hermes-d-4g")
	read := frontend.Command{Opcode: ata.ReadQueued, Device: frontend.DeviceLBA, Features: 4, Count: 9 << 3, LBA: 100}
	r.memory.Faults = map[media.LBA]error{102: media.ErrUncorrectable}
	result, err := r.Execute(read, nil)
	require.NoError(t, err)
	assert.EqualValues(t, frontend.ErrorUncorrectable, result.Error)
	assert.EqualValues(t, 102, result.LBA)

	r.memory.Faults = nil
	result, err = r.Execute(read, nil)
	require.NoError(t, err)
	assert.Zero(t, result.Error)
	assert.EqualValues(t, 4, r.Moved())
}

func TestAResetSelectsAModeThatAnOverlayHasLeft(t *testing.T) {
	r := newRig(t, "hermes-d-4g")
	overlay := make([]byte, media.SectorSize)
	run := func(c frontend.Command, data []byte) {
		result, err := r.Execute(c, data)
		require.NoError(t, err)
		require.Zero(t, result.Status&frontend.StatusError)
	}
	run(frontend.Command{Opcode: ata.SetFeatures, Features: ata.SetTransferMode, Count: uint16(frontend.ModeUltra)}, nil)
	run(frontend.Command{Opcode: 0xb1, Features: 0xc2}, overlay)
	overlay[4], overlay[510], overlay[511] = 0x07, 0, 0 // Ultra DMA 0 to 2
	run(frontend.Command{Opcode: 0xb1, Features: 0xc3}, overlay)
	require.NoError(t, r.Reset(frontend.HardReset))
	assert.Equal(t, frontend.ModeUltra+2, r.spy.Link().DMA)
}
