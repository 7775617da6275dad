package host_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// spy records the opcodes that reach a device.
type spy struct {
	frontend.Device
	opcodes []uint8
	deaf    func(*frontend.Command) bool // if set, the commands that get lost
}

func (s *spy) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	s.opcodes = append(s.opcodes, x.Command.Opcode)
	if s.deaf == nil || !s.deaf(&x.Command) {
		s.Device.Start(x, bus, at)
	}
}

type rig struct {
	*host.Driver
	memory mediatest.Memory
	spy    spy
	link   host.Link
}

func newRig(t *testing.T, name string, settings ...string) *rig {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err)
	r := new(rig)
	r.spy.Device = ata.New(&p.ATA, &r.memory)
	r.link = host.SATA{Port: sata.NewPort(&r.spy, p.Generation, p.IssueTime, 0)}
	if p.Interface == profile.PATA {
		r.link = host.PATA{Port: pata.NewPort(&r.spy, p.IssueTime, 0)}
	}
	r.Driver, err = host.New(r.link, p.Protocol)
	require.NoError(t, err)
	require.Equal(t, p.ATA.Sectors, r.Sectors())
	r.spy.opcodes = nil
	return r
}

func (r *rig) do(t *testing.T, request host.Request) error {
	t.Helper()
	r.Submit(&request)
	require.Same(t, &request, r.Wait(media.Never))
	return request.Err
}

var styles = []struct {
	drive, protocol string
	limit           uint32 // sectors in a command
	opcodes         string // of a read, a write, a forced write, a flush and a trim
}{
	{"p120-32g", "pio", 256, "20 30 30 E7 E7 C0"},
	{"p120-32g", "ncq", 256, "C8 CA CA E7 E7 C0"},
	{"hermes-d-32g", "pio", 65536, "24 34 34 EA EA 06"},
	{"hermes-d-32g", "dma", 65536, "25 35 3D EA 06"},
	{"hermes-d-32g", "ncq", 65536, "60 61 61 EA 06"},
}

func TestEachStyle(t *testing.T) {
	for _, s := range styles {
		fresh := func() *rig { return newRig(t, s.drive, "host.protocol="+s.protocol, "ftl.trim=true") }
		t.Run(s.drive+"/"+s.protocol, func(t *testing.T) {
			t.Run("opcodes", func(t *testing.T) { testOpcodes(t, fresh(), s.opcodes) })
			t.Run("splitting", func(t *testing.T) { testSplitting(t, fresh(), s.limit) })
			t.Run("errors", func(t *testing.T) { testErrors(t, fresh()) })
			t.Run("model", func(t *testing.T) { testAgainstPlainBytes(t, fresh()) })
		})
	}
}

func testOpcodes(t *testing.T, r *rig, want string) {
	for _, request := range []host.Request{
		{Op: media.Read, Sectors: 1}, {Op: media.Write, Sectors: 1}, {Op: media.Write, Sectors: 1, FUA: true}, {Op: media.Flush}, {Op: media.Trim, Sectors: 1},
	} {
		require.NoError(t, r.do(t, request))
	}
	assert.Equal(t, want, fmt.Sprintf("% X", r.spy.opcodes))
	assert.True(t, r.memory.Log[2].FUA || r.memory.Log[3].Op == media.Flush && r.memory.Log[4].Op == media.Flush, "the forced write is durable")
}

func testSplitting(t *testing.T, r *rig, limit uint32) {
	const lba = 1<<24 - 100
	for _, op := range []media.Op{media.Read, media.Write, media.Trim} {
		r.memory.Log = nil
		require.NoError(t, r.do(t, host.Request{Op: op, LBA: lba, Sectors: 2*limit + 5}))
		require.Len(t, r.memory.Log, 3)
		next := media.LBA(lba)
		for _, part := range r.memory.Log {
			assert.Equal(t, op, part.Op)
			assert.Equal(t, next, part.LBA)
			next += media.LBA(part.Sectors)
		}
		assert.EqualValues(t, lba+2*limit+5, next)
	}
}

func testErrors(t *testing.T, r *rig) {
	r.memory.Faults = map[media.LBA]error{10: media.ErrUncorrectable, 1000: media.ErrReadOnly}
	assert.ErrorIs(t, r.do(t, host.Request{Op: media.Read, Sectors: 600}), media.ErrUncorrectable)
	assert.ErrorIs(t, r.do(t, host.Request{Op: media.Write, LBA: 1000, Sectors: 1}), host.ErrRefused)
	assert.ErrorIs(t, r.do(t, host.Request{Op: media.Read, LBA: media.LBA(r.Sectors()), Sectors: 1}), host.ErrRefused)
	assert.NoError(t, r.do(t, host.Request{Op: media.Read, Sectors: 10}))
}

// However the backend orders completions, each request returns once, and a read sees every earlier write.
func testAgainstPlainBytes(t *testing.T, r *rig) {
	const sectors = 1000
	random, model := rand.New(rand.NewPCG(1, 2)), make([]byte, sectors*media.SectorSize)
	r.memory.Delay = func(*media.Request) media.Time { return media.Time(random.IntN(1e7)) }
	want := map[*host.Request][]byte{}
	for i := range 200 {
		lba, n := random.IntN(sectors-300), random.IntN(300)
		request := &host.Request{Op: media.Op(random.IntN(4)), FUA: random.IntN(4) == 0, LBA: media.LBA(lba), Sectors: uint32(n)}
		part := model[lba*media.SectorSize:][:n*media.SectorSize]
		switch request.Op {
		case media.Read, media.Write:
			if request.Data.Bytes = mediatest.Pattern(media.Stamp(i+1), n); request.Op == media.Write {
				copy(part, request.Data.Bytes)
			}
		case media.Trim:
			clear(part)
		}
		want[request] = slices.Clone(part[:len(request.Data.Bytes)])
		r.Submit(request)
	}
	for request := r.Wait(media.Never); request != nil; request = r.Wait(media.Never) {
		data, ok := want[request]
		require.True(t, ok, "a request came back twice")
		require.NoError(t, request.Err)
		require.True(t, bytes.Equal(data, request.Data.Bytes))
		delete(want, request)
	}
	assert.Zero(t, len(want), "requests unserved")
	assert.True(t, bytes.Equal(model, r.memory.Bytes(0, sectors)))
}

func TestQueueDepth(t *testing.T) {
	for protocol, want := range map[string]int{"ncq": 32, "dma": 1} {
		r := newRig(t, "hermes-d-4g", "host.protocol="+protocol)
		for range 40 {
			r.Submit(&host.Request{Op: media.Read, Sectors: 8})
		}
		assert.Equal(t, want, r.memory.Pending())
		assert.Nil(t, r.Wait(r.Now()), "nothing completes in no time")
	}
}

func TestTrimsAreDroppedUnlessAnnounced(t *testing.T) {
	r := newRig(t, "p120-2g")
	assert.False(t, r.Trims())
	assert.NoError(t, r.do(t, host.Request{Op: media.Trim, Sectors: 8}))
	assert.Empty(t, r.spy.opcodes)
}

func TestTheFastestModeIsSelected(t *testing.T) {
	assert.Equal(t, frontend.ModeUltra+4, newRig(t, "p120-2g").spy.Link().DMA)
}
