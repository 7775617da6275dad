package host_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

func TestDirectIssueSendsWhatTheListWould(t *testing.T) {
	// The driver does not know a wrapped link for SATA, and so puts every request on its list.
	type wrapped struct{ host.Link }

	transcript := func(wrap func(host.Link) host.Link) (wire string, outcomes []any) {
		r := newRig(t, "hermes-d-4g")
		d, err := host.New(wrap(r.link), frontend.Queued)
		require.NoError(t, err)
		var log strings.Builder
		r.link.Log(&log)
		r.link.InjectErrors(0, 0.02, 1)

		random := rand.New(rand.NewPCG(1, 2))
		outstanding := 0
		for id := range 1500 {
			request := &host.Request{ID: id, Op: media.Op(random.IntN(2)), FUA: random.IntN(8) == 0, Sectors: uint32(random.IntN(9))}
			request.LBA = media.LBA(random.Uint64N(d.Sectors() + d.Sectors()/100))
			switch random.IntN(100) {
			case 0:
				request.Op = media.Flush
			case 1:
				request.LBA = 1<<48 - 4
			}
			d.Submit(request)
			outstanding++
			for depth := id / 10 % 40; outstanding > depth; outstanding-- {
				done := d.Wait(media.Never)
				outcomes = append(outcomes, done.ID, done.Err, done.Reissued, d.Now())
			}
		}
		return log.String(), outcomes
	}
	wantWire, want := transcript(func(l host.Link) host.Link { return wrapped{l} })
	wire, got := transcript(func(l host.Link) host.Link { return l })
	require.Equal(t, want, got)
	require.Equal(t, wantWire, wire)
}
