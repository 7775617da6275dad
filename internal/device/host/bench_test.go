package host_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// instant is a device that does nothing, so that only the driver and the port are timed.
type instant struct {
	frontend.Device
	link    frontend.Link
	current *frontend.Exchange
}

func (d *instant) Link() *frontend.Link { return &d.link }

func (d *instant) Plan(*frontend.Command) frontend.Plan {
	return frontend.Plan{Protocol: frontend.DMA, Sectors: 8}
}

func (d *instant) Start(x *frontend.Exchange, _ *media.Bus, at media.Time) {
	if id := x.Data.Bytes; id != nil {
		id[2*49+1], id[2*75], id[2*76+1], id[2*83+1] = 1, 31, 1, 0x44 // DMA, 32 tags, NCQ, 48 bits
	}
	x.Result.Status, x.Done, d.current = frontend.StatusReady, at, x
}

func (d *instant) Next(media.Time) (x *frontend.Exchange) {
	x, d.current = d.current, nil
	return x
}

func instantRequests(t testing.TB, bus string) func() {
	var link host.Link = host.SATA{Port: sata.NewPort(new(instant), 2, 1, 0)}
	best := frontend.Queued
	if bus == "pata" {
		link, best = host.PATA{Port: pata.NewPort(new(instant), 1, 0)}, frontend.DMA
	}
	d, err := host.New(link, best)
	require.NoError(t, err)
	r := &host.Request{Op: media.Write, Sectors: 8}
	return func() {
		d.Submit(r)
		d.Wait(media.Never)
	}
}

func TestRequestsDoNotAllocate(t *testing.T) {
	for _, bus := range []string{"pata", "sata"} {
		assert.Zero(t, testing.AllocsPerRun(100, instantRequests(t, bus)), bus)
	}
}

func BenchmarkRequest(b *testing.B) {
	for _, bus := range []string{"pata", "sata"} {
		b.Run(bus, func(b *testing.B) {
			request := instantRequests(b, bus)
			for b.Loop() {
				request()
			}
		})
	}
}
