package trace

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const testDrive = 8192 // sectors

func save(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.txt")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func open(t testing.TB, path string, drive uint64, o Options) *Replay {
	t.Helper()
	p, err := Open(t.Context(), path, drive, o)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, p.Close()) })
	return p
}

func drain(t testing.TB, p *Replay) (all []workload.Request) {
	t.Helper()
	for {
		r := workload.Request{FUA: true}
		if err := p.Next(&r); err != nil {
			require.Equal(t, io.EOF, err)
			return all
		}
		all = append(all, r)
	}
}

func arrivals(t testing.TB, p *Replay) (at []media.Time) {
	t.Helper()
	for _, r := range drain(t, p) {
		at = append(at, r.At)
	}
	return at
}

func TestSamplesKeepTheirPublishedTotals(t *testing.T) {
	for _, c := range []struct {
		file, format string
		devices      int
		want         [4]uint64 // reads, writes, bytes read, bytes written
	}{
		{"msr-hm0.csv", "msr", 1, [4]uint64{508, 492, 6108672, 3580928}},
		{"umass-financial1.spc", "spc", 16, [4]uint64{183, 766, 302592, 2268160}},
		{"tpcc-small.trace", "disksim", 16, [4]uint64{4381, 2618, 36315136, 23403520}},
	} {
		path := samples.Path(t, "traces/"+c.file)
		unwrapped := drain(t, open(t, path, 1<<40, Options{}))
		for _, drive := range []uint64{testDrive, 7_864_321, 1 << 40} {
			p := open(t, path, drive, Options{Timed: true})
			var got [4]uint64
			var moved uint64
			for i, r := range drain(t, p) {
				got[r.Op]++
				got[2+r.Op] += uint64(r.Sectors) * 512
				require.LessOrEqual(t, uint64(r.LBA)+uint64(r.Sectors), drive)
				require.Equal(t, unwrapped[i].LBA%8, r.LBA%8)
				if unwrapped[i].LBA != r.LBA {
					moved++
				}
			}
			assert.Equal(t, c.want, got, c.file)
			assert.Equal(t, c.format, p.Notes().Format)
			assert.Equal(t, c.devices, p.Notes().Devices, c.file)
			assert.Equal(t, moved, p.Notes().Wrapped, c.file)
		}
	}
}

func TestDevicesLieEndToEnd(t *testing.T) {
	p := open(t, save(t, "1,b,0,R,512,512,0\n1,a,10,R,0,512,0\n1,a,2,R,1048576,512,0\n1,B,0,R,0,512,0"), testDrive, Options{})
	var got []media.LBA
	for _, r := range drain(t, p) {
		got = append(got, r.LBA)
	}
	assert.Equal(t, []media.LBA{6145, 4096, 2048, 6144}, got)
	assert.Equal(t, Notes{Format: "msr", Devices: 3}, p.Notes())
}

func TestOddRequestsAreFittedAndCounted(t *testing.T) {
	p := open(t, save(t, "1,h,0,W,500,24,0\n2,h,0,W,0,0,0\n3,h,0,R,4195840,512,0\n2,h,0,R,4193792,1024,0\n"), testDrive, Options{})
	want := Notes{Format: "msr", Devices: 1, Wrapped: 2, BackwardTimes: 1, Unaligned: 1, Empty: 1}
	assert.Equal(t, want, p.Notes())
	assert.Equal(t, []workload.Request{{Op: media.Write, Sectors: 2}, {LBA: 3, Sectors: 1}, {LBA: 8183, Sectors: 2}}, drain(t, p))
	assert.Equal(t, want, p.Notes())
}

func TestWrapFitsEveryRequest(t *testing.T) {
	for drive := uint64(1); drive < 36; drive++ {
		for count := uint64(1); count <= drive; count++ {
			for first := range uint64(80) {
				got, fits, alignable := wrap(first, count, drive), first+count <= drive, first%8+count <= drive && drive >= 8
				if got+count > drive || fits && got != first || alignable && got%8 != first%8 {
					t.Fatalf("wrap(%d, %d, %d) = %d", first, count, drive, got)
				}
			}
		}
	}
}

func TestTimes(t *testing.T) {
	for name, c := range map[string]struct {
		text, guess string
		o           Options
		want        []media.Time
	}{
		"18 digits stay exact": {text: "130000000000000001,h,0,R,0,512,0\n130000000000000004,h,0,R,0,512,0", want: []media.Time{0, 300}},
		"whole numbers":        {text: "5 0 0 1 1\n9 0 0 1 1", guess: "ns", want: []media.Time{0, 4}},
		"one late fraction":    {text: "5 0 0 1 1\n6 0 0 1 1\n6.5 0 0 1 1", guess: "ms", want: []media.Time{0, 1e6, 1.5e6}},
		"given unit":           {text: "5 0 0 1 1\n9 0 0 1 1", o: Options{TimeUnit: time.Microsecond}, want: []media.Time{0, 4000}},
		"speed":                {text: "0,0,512,r,1.75\n0,0,512,r,2.25", o: Options{Speed: 4}, want: []media.Time{0, 125e6}},
		"backwards":            {text: "5 0 0 1 1\n9 0 0 1 1\n2 0 0 1 1\n10 0 0 1 1", guess: "ns", want: []media.Time{0, 4, 4, 5}},
		"exponent":             {text: "0,0,512,r,0\n0,0,512,r,2.5e-05", want: []media.Time{0, 25000}},
	} {
		c.o.Timed = true
		p := open(t, save(t, c.text), testDrive, c.o)
		assert.Equal(t, c.want, arrivals(t, p), name)
		assert.Equal(t, c.guess, p.Notes().GuessedTimeUnit, name)
	}
}

func TestRewindCarriesTimeOn(t *testing.T) {
	p := open(t, save(t, "5 0 0 1 1\n9 0 0 1 1"), testDrive, Options{Timed: true})
	for pass := range media.Time(3) {
		assert.Zero(t, p.Progress())
		assert.Equal(t, []media.Time{4 * pass, 4*pass + 4}, arrivals(t, p))
		assert.Equal(t, 1.0, p.Progress())
		require.NoError(t, p.Rewind())
	}
}

func TestBadOptions(t *testing.T) {
	path := save(t, "0,0,512,r,0\n0,0,512,r,10")
	for want, o := range map[string]Options{
		"--speed -1": {Speed: -1}, "--speed NaN": {Speed: math.NaN()}, "--time-unit -1ns": {TimeUnit: -1},
		`--format "csv": must be one of fio-iolog-v2, fio-iolog-v3, msr, spc, disksim`: {Format: "csv"},
		":1: expected 7 fields":                          {Format: "MSR"},
		":2: at time 10 the replay would pass 100 years": {Timed: true, Speed: 1e-12},
	} {
		_, err := Open(t.Context(), path, testDrive, o)
		assert.ErrorContains(t, err, want)
	}
	_, err := Open(t.Context(), t.TempDir(), testDrive, Options{})
	assert.ErrorContains(t, err, "is a directory")
	_, err = Open(t.Context(), path+"x", testDrive, Options{})
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestChangedFileIsNoticed(t *testing.T) {
	for _, changed := range []string{"", "5 7 0 1 1\n", "5 0 9 1 1\n"} {
		path := save(t, "5 0 0 1 1\n")
		p := open(t, path, testDrive, Options{})
		require.NoError(t, os.WriteFile(path, []byte(changed), 0o600))
		assert.ErrorIs(t, p.Next(new(workload.Request)), errChanged)
	}
}

func TestOpenStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Open(ctx, save(t, "5 0 0 1 1\n"), testDrive, Options{})
	assert.ErrorIs(t, err, context.Canceled)
}

func longMSR(lines int) string {
	var text strings.Builder
	r := detmath.NewRand(1, "msr")
	for i := range lines {
		fmt.Fprintf(&text, "%d,web,%d,%s,%d,%d,%d\r\n", 128100000000000000+int64(i)*997, r.Below(8)/7,
			[]string{"Read", "Write"}[r.Below(2)], r.Below(1<<25)*512, 512<<r.Below(8), r.Below(50000))
	}
	return text.String()
}

func TestNextDoesNotAllocate(t *testing.T) {
	p := open(t, save(t, longMSR(11000)), testDrive, Options{Timed: true})
	var r workload.Request
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		for range 5000 {
			if err := p.Next(&r); err != nil {
				t.Fatal(err)
			}
		}
	}))
}

func BenchmarkMSR(b *testing.B) {
	p := open(b, save(b, longMSR(200_000)), 1<<23, Options{Timed: true})
	b.ReportAllocs()
	var r workload.Request
	for b.Loop() {
		if err := p.Next(&r); err != nil {
			require.Equal(b, io.EOF, err)
			require.NoError(b, p.Rewind())
		}
	}
}
