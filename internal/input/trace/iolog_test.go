package trace

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	iologV2 = "fio version 2 iolog\na add\nb add\na open\na write 512 1024\na sync 512 0\na wait 200 0\nb trim 0 512\nb datasync 0 0\nb close\n"
	iologV3 = "fio version 3 iolog\r\n0 a add\r\n5 a write 512 1024\r\n5 a sync 512 0\r\nfio version 3 iolog\r\n205 b trim 0 512\r\n205 b datasync 0 0"
)

func TestIologSamplesKeepTheirPublishedTotals(t *testing.T) {
	for _, c := range []struct {
		file, format string
		want         map[media.Op][2]uint64 // requests and bytes
	}{
		{"fio-v2-excerpt.iolog", "fio-iolog-v2", map[media.Op][2]uint64{media.Write: {12, 49152}}},
		{"fio-v3.iolog", "fio-iolog-v3", map[media.Op][2]uint64{media.Write: {10, 40960}, media.Trim: {10, 10 << 31}}},
	} {
		p := open(t, samples.Path(t, "traces/"+c.file), 1<<40, Options{})
		got := map[media.Op][2]uint64{}
		for _, r := range drain(t, p) {
			got[r.Op] = [2]uint64{got[r.Op][0] + 1, got[r.Op][1] + uint64(r.Sectors)*media.SectorSize}
		}
		assert.Equal(t, c.want, got)
		assert.Equal(t, Notes{Format: c.format, Devices: 1}, p.Notes())
	}
}

func TestIologVersionsReadAlike(t *testing.T) {
	const later = 200 * time.Microsecond
	for _, text := range []string{iologV2, iologV3} {
		assert.Equal(t, []workload.Request{
			{Op: media.Write, LBA: 1, Sectors: 2}, {Op: media.Flush},
			{Op: media.Trim, LBA: deviceAlign, Sectors: 1, At: later}, {Op: media.Flush, At: later},
		}, drain(t, open(t, save(t, text), testDrive, Options{Timed: true})))
	}
}

func TestLongTrimIsCutDownToTheDrive(t *testing.T) {
	p := open(t, save(t, "fio version 2 iolog\na trim 4096 2147483648\n"), testDrive, Options{})
	assert.Equal(t, []workload.Request{{Op: media.Trim, Sectors: testDrive}}, drain(t, p))
	assert.EqualValues(t, 1, p.Notes().Wrapped)
}

func TestBadIologsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"fio version 2 iolog\na add\n":                        ": the trace holds no requests",
		"fio version 2 iolog\na write 0 512\na erase 0 512\n": `:3: action "erase" is not`,
		"fio version 2 iolog\na write 0 4294967296\na close":  ":2: a request of 4294967296 bytes",
		"fio version 3 iolog\na write 0 512\n":                ":2: expected add, open, close or 5 fields",
		"fio version 3 iolog\n1 a read -1 512\n":              `:2: offset "-1" is not`,
	} {
		_, err := Open(t.Context(), save(t, text), testDrive, Options{})
		assert.ErrorContains(t, err, want)
	}
	_, err := Open(t.Context(), save(t, iologV2), testDrive, Options{Format: "fio-iolog-v3"})
	assert.ErrorContains(t, err, `:1: expected "fio version 3 iolog"`)
}

func TestRecordingReplaysAsItWas(t *testing.T) {
	const most = workload.MaxRequestBytes / media.SectorSize
	requests := []workload.Request{
		{Op: media.Write, LBA: 8, Sectors: 8, FUA: true},
		{Op: media.Flush, At: time.Microsecond},
		{Op: media.Write, Sectors: 1, At: time.Second},
		{Op: media.Flush, At: time.Second},
		{Op: media.Read, LBA: 1 << 33, Sectors: 3, At: time.Hour},
		{Op: media.Trim, LBA: 16, Sectors: 8, FUA: true, At: time.Hour},
	}
	var log strings.Builder
	rec := NewRecorder(&log)
	for _, r := range requests {
		rec.Record(r)
	}
	rec.Record(workload.Request{Op: media.Write, Sectors: most + 1})
	require.NoError(t, rec.Close())
	requests = append(requests,
		workload.Request{Op: media.Write, Sectors: most, At: time.Hour}, workload.Request{Op: media.Write, LBA: most, Sectors: 1, At: time.Hour})
	assert.Equal(t, requests, drain(t, open(t, save(t, log.String()), 1<<40, Options{Timed: true})))
}

func TestRecorderReportsAFailedWrite(t *testing.T) {
	readOnly, err := os.Open(save(t, ""))
	require.NoError(t, err)
	defer readOnly.Close()
	assert.Error(t, NewRecorder(readOnly).Close())
}

func TestIologDiscardsShortWaits(t *testing.T) {
	p := open(t, save(t, "fio version 2 iolog\na read 0 512\na wait 99 0\na wait 100 0\na read 0 512\n"), testDrive, Options{Timed: true})
	assert.Equal(t, []media.Time{0, 100e3}, arrivals(t, p))
}
