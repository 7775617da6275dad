package serve

import (
	"runtime"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

// timerSlack is how late a timer may fire. That is many times an SSD's latency, so the last of a wait is spun.
const timerSlack = 1200 * time.Microsecond

// pacer ties a drive's clock to the wall's. Unless it is in real time it does nothing.
type pacer struct {
	drive     *drive.Drive
	realtime  bool
	cancelled <-chan struct{} // once it is closed, no wait is slept

	wall      time.Time // when the drive's clock should have read simulated
	simulated media.Time
}

// align declares the two clocks to agree now.
func (p *pacer) align() {
	p.wall = time.Now()
	p.simulated = p.drive.Now()
}

// isPacing reports whether replies wait for the wall clock.
func (p *pacer) isPacing() bool {
	select {
	case <-p.cancelled:
		return false
	default:
		return p.realtime
	}
}

// lead returns how far the drive is ahead of the wall.
func (p *pacer) lead() time.Duration { return p.drive.Now() - p.simulated - time.Since(p.wall) }

// catchUp lets the drive idle for as long as it has been left alone.
func (p *pacer) catchUp() {
	if p.realtime {
		p.drive.Idle(max(-p.lead(), 0))
	}
}

// wait returns when the wall has caught up with the drive.
func (p *pacer) wait() {
	if !p.realtime {
		return
	}
	if lead := p.lead(); lead > timerSlack {
		select {
		case <-time.After(lead - timerSlack):
		case <-p.cancelled:
			return
		}
	}
	for p.lead() > 0 {
		runtime.Gosched()
	}
}
