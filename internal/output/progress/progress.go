// Package progress shows how far long work has come: a bar on a terminal, and now and then a line elsewhere.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

const (
	quietFor  = time.Second // short work shows nothing
	barEvery  = 100 * time.Millisecond
	lineEvery = 15 * time.Second
	sayEvery  = 3 * time.Second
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
	unsaid       string // the latest line that is waiting for its turn
	said         time.Time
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
		m.stage = stage
		m.stageBegan = now
		m.stageFrom = done
	}
	m.sayIfDue(now)
	if !m.due(now) {
		return
	}
	m.shown = now
	done = min(done, 1)
	text := m.describe(now, done)
	if m.terminal {
		m.drawBar(text, done)
	} else {
		fmt.Fprintln(m.out, text)
	}
}

// Say shows a line that stays, such as an estimate. It waits its turn unless it is urgent, and a later one may take its place.
func (m *Meter) Say(line string, isUrgent bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unsaid = line
	if isUrgent {
		m.said = time.Time{}
	}
	m.sayIfDue(time.Now())
}

func (m *Meter) sayIfDue(now time.Time) {
	if m.unsaid == "" || now.Sub(m.began) < quietFor || now.Sub(m.said) < sayEvery {
		return
	}
	var to io.Writer = m.out
	if m.bar != nil {
		to = m.container // above the bar
	}
	fmt.Fprintln(to, m.unsaid)
	m.unsaid = ""
	m.said = now
}

// due reports whether it is time to show something again.
func (m *Meter) due(now time.Time) bool {
	interval := lineEvery
	if m.terminal {
		interval = barEvery
	}
	return now.Sub(m.began) >= quietFor && now.Sub(m.shown) >= interval
}

// describe estimates the time left from the stage's speed so far.
func (m *Meter) describe(now time.Time, done float64) string {
	text := fmt.Sprintf("%s: %.0f%%", m.stage, 100*done)
	if done > m.stageFrom {
		left := time.Duration(float64(now.Sub(m.stageBegan)) * min((1-done)/(done-m.stageFrom), 1e6))
		text += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	return text
}

func (m *Meter) drawBar(text string, done float64) {
	m.text.Store(text) // first, since a new bar reads it from a goroutine of its own
	if m.bar == nil {
		label := decor.Any(func(decor.Statistics) string { return m.text.Load().(string) })
		m.container = mpb.New(mpb.WithOutput(m.out), mpb.WithWidth(32))
		m.bar = m.container.AddBar(steps+1, mpb.AppendDecorators(label)) // a bar that filled up would end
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
