package pata_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/internal/base/mediatest"
	"github.com/ssdsim/ssdsim/media"
)

const issue, resetTime = 2 * time.Microsecond, time.Millisecond

// fake is a device that gives every command the same plan, and reads mediatest.Pattern(1, n).
type fake struct {
	frontend.Device
	link     frontend.Link
	plan     frontend.Plan
	failure  *frontend.Exchange // if set, the Result and Moved of every command
	code     uint8              // of its diagnostic
	commands []frontend.Command
	resets   []frontend.Reset
	written  []byte
	current  *frontend.Exchange
}

func newPort(plan frontend.Plan) (*pata.Port, *fake) {
	f := &fake{plan: plan, code: 1, link: frontend.Link{PIO: frontend.ModePIO + 4, DMA: frontend.ModeUltra + 4}}
	return pata.NewPort(f, issue, 0), f
}

func (f *fake) Link() *frontend.Link                 { return &f.link }
func (f *fake) Plan(*frontend.Command) frontend.Plan { return f.plan }

func (f *fake) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	f.commands, f.current = append(f.commands, x.Command), x
	x.Result = frontend.Result{Status: 0x50, Device: x.Command.Device, Count: x.Command.Count, LBA: x.Command.LBA}
	x.Moved, x.Done = f.plan.Sectors, (&media.Request{Bus: bus}).Transfer(f.plan.Sectors, at)
	switch {
	case x.Command.Opcode == 0x90:
		x.Result.Error = f.code
	case x.Corrupt:
		x.Result.Status, x.Result.Error = 0x51, frontend.ErrorCRC|frontend.ErrorAborted
	case f.failure != nil:
		x.Result, x.Moved = f.failure.Result, f.failure.Moved
	case f.plan.Out:
		f.written = slices.Clone(x.Data.Bytes)
	default:
		copy(x.Data.Bytes, mediatest.Pattern(1, int(f.plan.Sectors)+1))
	}
}

func (f *fake) Next(until media.Time) (x *frontend.Exchange) {
	if f.current != nil && f.current.Done <= until {
		x, f.current = f.current, nil
	}
	return x
}

func (f *fake) Reset(kind frontend.Reset, at media.Time) (frontend.Result, media.Time) {
	f.resets, f.current, f.link.Asleep = append(f.resets, kind), nil, false
	return frontend.Result{Status: 0x50, Error: f.code, Count: 1, LBA: 1}, at + resetTime
}

// expect waits out any BSY, and then checks the interrupt line and the status.
func expect(t *testing.T, p pata.Host, interrupt bool, status uint8) {
	t.Helper()
	if p.Read(pata.AltStatus) == frontend.StatusBusy {
		require.True(t, p.Wait(media.Never))
	}
	require.Equal(t, status, p.Read(pata.AltStatus))
	require.Equal(t, interrupt, p.Interrupt(), "INTRQ")
	require.Equal(t, status, p.Read(pata.Status))
	require.False(t, p.Interrupt(), "INTRQ after a status read")
}
