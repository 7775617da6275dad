package fio_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/fio"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const sectors = 64 << 20 / media.SectorSize

// open takes a file with spaces for its line endings.
func open(t *testing.T, words string, setup fio.Setup) *fio.Source {
	t.Helper()
	setup.Sectors = sectors
	s, err := fio.Open("t.fio", strings.ReplaceAll(words, " ", "\n"), setup)
	require.NoError(t, err)
	return s
}

func drain(t *testing.T, s workload.Source, most int) (all []workload.Request) {
	t.Helper()
	for len(all) < most {
		var r workload.Request
		err := s.Next(&r)
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		all = append(all, r)
	}
	return all
}

// brief gives each request as its operation, place and size, in KiB.
func brief(requests []workload.Request) string {
	var words []string
	for _, r := range requests {
		word := fmt.Sprintf("%s%d+%d", map[media.Op]string{media.Read: "r", media.Write: "w", media.Trim: "t"}[r.Op], r.LBA/2, r.Sectors/2)
		if r.Op == media.Flush {
			word = "flush"
		} else if r.FUA {
			word += "!"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestRequests(t *testing.T) {
	for file, want := range map[string]string{
		"[a] size=8k io_size=12k":                                 "r0+4 r4+4 r0+4",
		"[a] rw=write size=8k offset=8k loops=2":                  "w8+4 w12+4 w8+4 w12+4",
		"[a] rw=write size=10k end_fsync=1":                       "w0+4 w4+4 flush",
		"[a] rw=write size=12k fsync=2 sync=1":                    "w0+4! w4+4! flush w8+4!",
		"[a] rw=trim bs=4k,8k,16k offset=50% number_ios=1":        "t32768+16",
		"[a] rw=write bs=8k, size=16k io_size=50%":                "w0+4 w4+4",
		"[a] bs=16m size=50%":                                     "r0+16384 r16384+16384",
		"[a] bs=4KiB size=0x2000 kb_base=1000":                    "r0+4 r4+4",
		"[a] size=4k numjobs=2":                                   "r0+4 r1024+4",
		"[a] size=4k numjobs=2 filename=f offset_increment=8k":    "r0+4 r8+4",
		"[global] size=8k filename=f [a] [b] rw=write":            "r0+4 w0+4 r4+4 w4+4",
		"[global] size=8k filename=f [a] [b] rw=write stonewall":  "r0+4 r4+4 w0+4 w4+4",
		"[global] size=4k filename=f [a] [global] rw=write [b]":   "r0+4 w0+4",
		"[a] size=8k time_based runtime=3ms":                      "r0+4 r4+4 r0+4",
		"[a] size=8k time_based runtime=2ms ramp_time=2ms":        "r0+4 r4+4 r0+4 r4+4",
		"Title \ufeff[A]\r \tRW=\"Write\";why\r size=4K#comment ": "w0+4",
	} {
		assert.Equal(t, want, brief(drain(t, open(t, file, fio.Setup{}), 100)), file)
	}
}

// Each row is what fio's own write_iolog shows, with its files laid end to end.
func TestRequestsAreFios(t *testing.T) {
	for file, want := range map[string]string{
		"[a] bs=4Ki size=8k":                                     "r0+4 r4+4",
		"[global] bs=16k [a] bs=,8k size=32k":                    "r0+16 r16+16",
		"[global] bs=4k size=8k [a] kb_base=1000":                "r0+4 r4+4",
		"[a] bssplit=4k/0 size=8k nr_files=1":                    "r0+4 r4+4",
		"[a] rw=write size=8k loops=2 end_fsync=1":               "w0+4 w4+4 flush w0+4 w4+4 flush",
		"[a] rw=randwrite size=4k io_size=8k end_fsync=1":        "w0+4 flush w0+4 flush",
		"[a] rw=write size=8k fsync=1":                           "w0+4 flush w4+4",
		"[a] size=4k [a] size=4k":                                "r0+4 r0+4",
		"[a] size=4k numjobs=3 filename=f directory=one:another": "r0+4 r1024+4 r0+4",
	} {
		assert.Equal(t, want, brief(drain(t, open(t, file, fio.Setup{}), 100)), file)
	}
}

func TestPassesRepeatTheirOrder(t *testing.T) {
	for option, repeats := range map[string]bool{"randrepeat=1": true, "randrepeat=0": false, "allrandrepeat=0": false, "randseed=5": false} {
		all := drain(t, open(t, "[a] rw=randwrite size=400k loops=2 "+option, fio.Setup{}), 1e3)
		assert.Equal(t, repeats, brief(all[:100]) == brief(all[100:]), option)
	}
}

func TestWarnings(t *testing.T) {
	for options, want := range map[string]string{
		"ramp_time=5":                       "the results include",
		"prioclass=1":                       "priorities",
		"prio=0":                            "priorities",
		"iodepth=4":                         "the engine is synchronous",
		"iodepth=4 ioengine=libaio rw=trim": "one trim at a time",
	} {
		warnings := open(t, "[a] direct=1 "+options, fio.Setup{}).Warnings
		if assert.Len(t, warnings, 1, options) {
			assert.Contains(t, warnings[0], "t.fio:3: ")
			assert.Contains(t, warnings[0], want)
		}
	}
	assert.Equal(t, 4, open(t, "[a] ioengine=null iodepth=4", fio.Setup{}).Depth)
}

func TestSetupBoundsLoopsAndScales(t *testing.T) {
	assert.Equal(t, "r0+4 r4+4", brief(drain(t, open(t, "[a]", fio.Setup{Limit: 8192}), 100)))
	looped := open(t, "[a] rw=write bs=1m offset=1g size=256m", fio.Setup{Loop: true, Scale: 1.0 / 128})
	assert.Equal(t, "w8192+1024 w9216+1024 w8192+1024", brief(drain(t, looped, 3)))
}

func TestEachBlockOnce(t *testing.T) {
	const blocks = 1000
	distinct := func(requests []workload.Request) int {
		seen := map[media.LBA]bool{}
		for _, r := range requests {
			require.Less(t, int(r.LBA), blocks*8)
			seen[r.LBA] = true
		}
		return len(seen)
	}
	all := drain(t, open(t, "[a] rw=randrw size=4000k loops=2 randrepeat=0", fio.Setup{}), 1e4)
	require.Len(t, all, 2*blocks)
	assert.Equal(t, blocks, distinct(all[:blocks]))
	assert.Equal(t, blocks, distinct(all[blocks:]))
	assert.InDelta(t, 632, distinct(drain(t, open(t, "[a] rw=randrw size=4000k norandommap", fio.Setup{}), 1e4)), 40)
}

func TestTakeDoesNotAllocate(t *testing.T) {
	s := open(t, "[a] rw=randrw bssplit=4k/50:8k:16k numjobs=4 size=1m", fio.Setup{Loop: true})
	var r workload.Request
	assert.Zero(t, testing.AllocsPerRun(5000, func() { _ = s.Next(&r) }))
}

func TestRefusals(t *testing.T) {
	for option, want := range map[string]string{
		"zonesize=1m":                       "unknown or not supported",
		"exec_prerun=true":                  "never run",
		"include other.fio":                 "never opened",
		"verify=md5":                        "only these values",
		"rw=write:4k":                       "only these values",
		"size=${SIZE}":                      "variables",
		"numjobs=1000000":                   "from 1 to 1024",
		"iodepth=99999999999999999999":      "from 1 to 65536",
		"size=99999999p":                    "from 0 to",
		"size=1k":                           "smaller than a request",
		"offset=1t":                         "below the drive's size",
		"bs=4KiB":                           "4000 bytes",
		"bssplit=4k/50:8k/60":               "reach 110",
		"runtime=1min":                      "whole number",
		"lockfile=exclusive":                "only these values",
		"runtime=1.5":                       "whole number",
		"random_distribution=normal":        "must be random",
		"bs=" + strings.Repeat("4", 2000):   "at most 1024 bytes",
		"bs=" + strings.Repeat("4", 70_000): "longer than 64 KiB",
	} {
		_, err := fio.Open("t.fio", "[a]\n"+option, fio.Setup{Sectors: sectors})
		assert.ErrorContains(t, err, "t.fio:2: ")
		assert.ErrorContains(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add("[a]\nrw=randrw\nbssplit=512/4:4k/90:64k/,8k\nba=4k\nrandom_distribution=zoned:50/5:50/95\nnumjobs=2")
	f.Add("[global]\nsize=10%\noffset=3%\n[a]\nrw=rw\nbsrange=1k-9k\nrate=1m,2m\n[b]\nstonewall\nrw=randwrite\nruntime=1\ntime_based\nfsync=3")
	f.Fuzz(func(t *testing.T, text string) {
		for _, scale := range []float64{1, 0.01} {
			s, err := fio.Open("t.fio", text, fio.Setup{Sectors: sectors, Scale: scale})
			if err != nil {
				require.ErrorContains(t, err, "t.fio:")
				continue
			}
			var r workload.Request
			for n := 0; n < 200 && s.Next(&r) == nil; n++ {
				require.LessOrEqual(t, uint64(r.LBA)+uint64(r.Sectors), uint64(sectors))
				require.Equal(t, r.Op == media.Flush, r.Sectors == 0)
			}
		}
	})
}
