package trace

import (
	"cmp"
	"container/heap"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// cpuFileName splits the name that blktrace gives each CPU's file, with any suffix from compression.
var cpuFileName = regexp.MustCompile(`^(.*\.blktrace)\.(\d{1,5})(?:\.(?:gz|bz2|xz|zst))?$`)

// traceFiles returns the files that a path stands for, in order of CPU: all of a blktrace run if it is
// one of them or their common prefix, and otherwise itself.
func traceFiles(path string) []string {
	dir, name := filepath.Split(path)
	named := cpuFileName.FindStringSubmatch(name)
	if info, err := os.Stat(path); path == Stdin || (err == nil && !info.IsDir()) != (named != nil) {
		return []string{path}
	}
	stem := strings.TrimSuffix(strings.TrimSuffix(name, "."), ".blktrace") + ".blktrace"
	if named != nil {
		stem = named[1]
	}
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that cannot be listed leaves the path itself
	byCPU := map[int]string{}                  // so that a file and its packed copy count once
	for _, entry := range entries {
		if m := cpuFileName.FindStringSubmatch(entry.Name()); m != nil && m[1] == stem {
			if n, _ := strconv.Atoi(m[2]); byCPU[n] == "" || entry.Name() == name {
				byCPU[n] = dir + entry.Name()
			}
		}
	}
	if len(byCPU) == 0 {
		return []string{path}
	}
	var files []string
	for _, n := range slices.Sorted(maps.Keys(byCPU)) {
		files = append(files, byCPU[n])
	}
	return files
}

// cpu is one file's decoder, with its next record.
type cpu struct {
	decoder
	index int
	ahead record
}

// merger gives the records of several files in order of time, and at equal times in order of file.
type merger struct {
	unread  []*cpu // those with no record ahead
	ready   cpuHeap
	current *cpu // where the last record or error came from
}

func newMerger(decoders []decoder) *merger {
	m := new(merger)
	for i, d := range decoders {
		m.unread = append(m.unread, &cpu{decoder: d, index: i})
	}
	m.current = m.unread[0]
	return m
}

func (m *merger) line() int { return m.current.line() }

func (m *merger) next(r *record) error {
	for _, c := range m.unread {
		if err := c.next(&c.ahead); err == nil {
			heap.Push(&m.ready, c)
		} else if !errors.Is(err, io.EOF) {
			m.current = c
			return err
		}
	}
	if m.unread = m.unread[:0]; len(m.ready) == 0 {
		return io.EOF
	}
	m.current = heap.Pop(&m.ready).(*cpu)
	*r, m.unread = m.current.ahead, append(m.unread, m.current)
	return nil
}

type cpuHeap []*cpu

func (h cpuHeap) Len() int      { return len(h) }
func (h cpuHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cpuHeap) Push(c any)   { *h = append(*h, c.(*cpu)) }

func (h cpuHeap) Less(i, j int) bool {
	a, b := h[i].ahead.time, h[j].ahead.time
	return a.before(b) || a == b && h[i].index < h[j].index
}

func (h *cpuHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
