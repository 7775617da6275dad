package sat

import (
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Event is an ATA command or a reset that has ended.
type Event struct {
	At, Latency media.Time
	Reset       *frontend.Reset // nil for a command
	Command     frontend.Command
	Result      frontend.Result
}

// String returns a line for a log. Registers are in hexadecimal.
func (e Event) String() string {
	c := e.Command
	what := fmt.Sprintf("command=%02x features=%04x count=%04x lba=%012x device=%02x",
		c.Opcode, c.Features, c.Count, c.LBA, c.Device)
	if e.Reset != nil {
		what = map[frontend.Reset]string{frontend.SoftReset: "reset=soft", frontend.HardReset: "reset=hard"}[*e.Reset]
	}
	return fmt.Sprintf("%.6fs %s status=%02x error=%02x latency=%.1fus",
		e.At.Seconds(), what, e.Result.Status, e.Result.Error, float64(e.Latency)/1e3)
}
