// Package progress shows how far long work has come: a bar on a terminal, and now and then a line elsewhere.
package progress

import (
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

const (
	quietFor  = time.Second // short work shows nothing
	lineEvery = 15 * time.Second
	steps     = 1000
)

// Meter may be updated from any goroutine.
type Meter struct {
	out      *os.File
	terminal bool

	mu           sync.Mutex
	stage        string
	began, shown time.Time
	stageBegan   time.Time
	stageFrom    float64
	text         atomic.Value
	container    *mpb.Progress
	bar          *mpb.Bar
}

// New returns a meter that writes to out.
func New(out *os.File) *Meter {
	info, err := out.Stat()
	now := time.Now()
	return &Meter{out: out, terminal: err == nil && info.Mode()&os.ModeCharDevice != 0, began: now, shown: now}
}

// Update says that the share done of a stage is finished.
func (m *Meter) Update(stage string, done float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	if stage != m.stage {
		m.stage, m.stageBegan, m.stageFrom = stage, now, done
	}
	if now.Sub(m.began) < quietFor || now.Sub(m.shown) < 100*time.Millisecond || !m.terminal && now.Sub(m.shown) < lineEvery {
		return
	}
	m.shown, done = now, min(done, 1)
	text := fmt.Sprintf("%s: %.0f%%", stage, 100*done)
	if done > m.stageFrom {
		left := time.Duration(float64(now.Sub(m.stageBegan)) * min((1-done)/(done-m.stageFrom), 1e6))
		text += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	if !m.terminal {
		fmt.Fprintln(m.out, text)
		return
	}
	if m.text.Store(text); m.bar == nil {
		m.container = mpb.New(mpb.WithOutput(m.out), mpb.WithWidth(32))
		m.bar = m.container.AddBar(steps+1, mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return m.text.Load().(string) })))
	}
	m.bar.SetCurrent(int64(done * steps))
}

// Close takes the bar off the screen.
func (m *Meter) Close() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.bar != nil {
		m.bar.Abort(true)
		m.container.Wait()
		m.bar = nil
	}
}
