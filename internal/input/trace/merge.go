package trace

import (
	"container/heap"
	"errors"
	"io"
)

// cpuStream is one file's decoder, with its next record.
type cpuStream struct {
	decoder
	index int
	ahead record
}

// merger gives the records of several files in order of time, and at equal times in order of file.
type merger struct {
	unread  []*cpuStream // those with no record ahead
	ready   cpuHeap
	current *cpuStream // where the last record or error came from
}

func newMerger(decoders []decoder) *merger {
	m := new(merger)
	for i, d := range decoders {
		m.unread = append(m.unread, &cpuStream{decoder: d, index: i})
	}
	m.current = m.unread[0]
	return m
}

func (m *merger) line() int { return m.current.line() }

func (m *merger) next(r *record) error {
	for _, c := range m.unread {
		err := c.next(&c.ahead)
		if err == nil {
			heap.Push(&m.ready, c)
		} else if !errors.Is(err, io.EOF) {
			m.current = c
			return err
		}
	}
	m.unread = m.unread[:0]
	if len(m.ready) == 0 {
		return io.EOF
	}
	m.current = heap.Pop(&m.ready).(*cpuStream)
	*r = m.current.ahead
	// The file is read on only at the next call, so that until then its line is still this record's.
	m.unread = append(m.unread, m.current)
	return nil
}

type cpuHeap []*cpuStream

func (h cpuHeap) Len() int      { return len(h) }
func (h cpuHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cpuHeap) Push(c any)   { *h = append(*h, c.(*cpuStream)) }

func (h cpuHeap) Less(i, j int) bool {
	a, b := h[i].ahead.time, h[j].ahead.time
	return a.before(b) || a == b && h[i].index < h[j].index
}

func (h *cpuHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
