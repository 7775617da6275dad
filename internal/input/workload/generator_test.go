package workload

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

var distributions = []string{"random", "zipf:1.2", "pareto:0.2", "zoned:50/5:30/15:20/80"}

func generate(t *testing.T, s Spec, driveSectors, seed uint64) (all []Request) {
	t.Helper()
	g, err := New(s, driveSectors, seed)
	require.NoError(t, err)
	require.Zero(t, g.Progress())
	for {
		r := Request{FUA: true, At: 1}
		if err := g.Next(&r); err != nil {
			require.Equal(t, io.EOF, err)
			require.Equal(t, 1.0, g.Progress())
			return all
		}
		all = append(all, r)
	}
}

func TestSequentialJobWrapsAndFlushes(t *testing.T) {
	write := func(lba media.LBA) Request { return Request{Op: media.Write, LBA: lba, Sectors: 2} }
	flush := Request{Op: media.Flush}
	assert.Equal(t, []Request{write(1), write(3), flush, write(5), write(1), flush},
		generate(t, Spec{RW: "write", BlockSize: 1024, Offset: 512, Size: 3584, IOSize: 3073, Fsync: 2}, 100, 1))
	assert.Equal(t, []Request{write(95), write(97)}, generate(t, Spec{RW: "WRITE", BlockSize: 1024, Offset: 95 * 512}, 100, 1))
}

func TestEachPatternHasItsShareOfOperations(t *testing.T) {
	for rw, want := range map[string][4]float64{
		"read": {media.Read: 1}, "randread": {media.Read: 1}, "write": {media.Write: 1}, "randwrite": {media.Write: 1},
		"trim": {media.Trim: 1}, "randtrim": {media.Trim: 1}, "rw": {0.7, 0.3}, "readwrite": {0.7, 0.3}, "randrw": {0.7, 0.3},
	} {
		var got [4]float64
		var next [4]media.LBA
		sequential := true
		for _, r := range generate(t, Spec{RW: rw, BlockSize: 512, ReadPercent: 70}, 20000, 1) {
			got[r.Op] += 1. / 20000
			sequential = sequential && r.LBA == next[r.Op]
			next[r.Op]++
		}
		assert.InDeltaSlice(t, want[:], got[:], 0.012, rw)
		assert.Equal(t, rw[:2] != "ra", sequential, rw)
	}
}

func TestRandomJobsStayInTheRegionAndFollowTheSeed(t *testing.T) {
	for _, d := range append([]string{"zipf", "zipf:0", "zipf:100", "pareto", "pareto:1e-320", "pareto:0.9999999999999999"}, distributions...) {
		for _, blocks := range []int64{1, 2, 3, 1000, 1 << 31} {
			s := Spec{RW: "randread", BlockSize: 1536, Offset: 512, Size: blocks*1536 + 1024, IOSize: 300 * 1536, Distribution: d}
			all := generate(t, s, 1<<40, 1)
			for _, r := range all {
				require.True(t, r.LBA%3 == 1 && int64(r.LBA/3) < blocks, "%s over %d blocks gave %d", d, blocks, r.LBA)
			}
			assert.Equal(t, all, generate(t, s, 1<<40, 1))
			if blocks >= 1000 {
				assert.NotEqual(t, all, generate(t, s, 1<<40, 2))
			}
		}
	}
}

func TestEndlessJobNeitherEndsNorAllocates(t *testing.T) {
	for _, d := range distributions {
		g, err := New(Spec{RW: "randrw", BlockSize: 512, IOSize: 512, Fsync: 3, Distribution: d, Endless: true}, 100, 1)
		require.NoError(t, err)
		var r Request
		assert.Zero(t, testing.AllocsPerRun(1000, func() { err = g.Next(&r) }))
		assert.NoError(t, err)
	}
}

func TestErrorsNameTheFlag(t *testing.T) {
	for want, change := range map[string]func(*Spec){
		`--rw "x": must be one of read, write`: func(s *Spec) { s.RW = "x" },
		"--bs 0: must be a multiple of 512":    func(s *Spec) { s.BlockSize = 0 },
		"--bs 4000: must be a multiple of 512": func(s *Spec) { s.BlockSize = 4000 },
		"--bs 2GiB: must be a multiple of 512": func(s *Spec) { s.BlockSize = 2 << 30 },
		"--bs 4KiB: must be at most 1KiB":      func(s *Spec) { s.Size = 1024 },
		"--offset 1MiB: must be":               func(s *Spec) { s.Offset = 1 << 20 },
		"--offset 100: must be":                func(s *Spec) { s.Offset = 100 },
		"--size 2MiB: must be at most 1MiB":    func(s *Spec) { s.Size = 2 << 20 },
		"--io-size -1: must be":                func(s *Spec) { s.IOSize = -1 },
		"--rwmixread 101: must be":             func(s *Spec) { s.ReadPercent = 101 },
		"--fsync -1: must be":                  func(s *Spec) { s.Fsync = -1 },
	} {
		s := Spec{RW: "read", BlockSize: 4096}
		change(&s)
		_, err := New(s, 2048, 1)
		assert.ErrorContains(t, err, want)
	}
	for _, d := range []string{
		"normal", "random:1", "zipf:", "zipf:-1", "zipf:nan", "zipf:1.2:0.5", "pareto:0", "pareto:1",
		"zoned", "zoned:100", "zoned:50/50", "zoned:60/50:60/50", "zoned:50/60:50/60", "zoned:100/0", "zoned:50/100:50/",
	} {
		_, err := New(Spec{RW: "randread", BlockSize: 512, Distribution: d}, 2048, 1)
		assert.ErrorContains(t, err, `--random-distribution "`+d+`": `)
	}
}

func BenchmarkNext(b *testing.B) {
	for _, d := range distributions {
		b.Run(d, func(b *testing.B) {
			g, err := New(Spec{RW: "randwrite", BlockSize: 4096, Distribution: d, Endless: true}, 1953525168, 1)
			require.NoError(b, err)
			b.ReportAllocs()
			var r Request
			for b.Loop() {
				_ = g.Next(&r)
			}
		})
	}
}
