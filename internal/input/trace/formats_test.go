package trace

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// moreSpellings are the same two requests in the formats of whole seconds or finer.
var moreSpellings = map[string]string{
	"alibaba":          "device_id,opcode,offset,length,timestamp\n3,W,4096,1024,1577808000000046\n3,R,512,512,1577808001000046\n",
	"tencent":          "1538323200,8,2,1,1\n1538323201,1,1,0,1\n1538323201,1,0,0,1058\n",
	"systor":           "Timestamp,Response,IOType,LUN,Offset,Size\n7.5,0.1,W,0,4096,1024\n8.0,,,0,0,512\n8.5,,R,0,512,512\n",
	"fiu":              "5 25 kjournald 8 2 W 6 0 3f4f\n1000000005 25 nfsd 1 1 R 6 0 2e56\n",
	"disksim-validate": "W Hit 8 2 663.50000 999336.50000\nR Miss 1 1 5000 0\n",
	"blkparse": "Input file sda.blktrace.0 added\n  8,0 1 1 0.5 7 Q W 8 + 2 [a b]\n  8,0 1 2 1.0 7 D WS 8 + 2 [a b]\n" +
		"  8,0 1 0 1.1 0 m N cfq / idle\n  8,0 1 3 1.2 9 D R 36 (12 00 ..) [smartd]\n  8,0 1 4 2.0 7 D RA 1 + 1 ( 12) [a]\n" +
		"CPU1 (sda):\n Reads Queued: 0, 0KiB\t Writes Queued: 1, 1KiB\n\nSkips: 0 forward (0 -   0.0%)\n",
	"blktrace": events(binary.BigEndian, event{5, 8, 1024, 7 | blkWrite}, event{6, 0, 0, 7 | blkNotify},
		event{7, 0, 36, 7 | blkPassThrough}, event{1e9 + 5, 1, 512, 7 | 1<<8}),
}

type event struct {
	time, sector  uint64
	bytes, action uint32
}

// events writes blktrace records, each with a payload.
func events(order binary.ByteOrder, list ...event) string {
	var all []byte
	for _, e := range list {
		b := make([]byte, 48+3)
		order.PutUint32(b, 0x65617407)
		order.PutUint64(b[8:], e.time)
		order.PutUint64(b[16:], e.sector)
		order.PutUint32(b[24:], e.bytes)
		order.PutUint32(b[28:], e.action)
		order.PutUint16(b[46:], 3)
		all = append(all, b...)
	}
	return string(all)
}

func TestFormatsReadAlike(t *testing.T) {
	want := []workload.Request{{Op: media.Write, LBA: 8, Sectors: 2}, {Op: media.Read, LBA: 1, Sectors: 1, At: 1e9}}
	for name, text := range moreSpellings {
		p := open(t, save(t, text), testDrive, Options{Timed: true})
		assert.Equal(t, name, p.Notes().Format)
		assert.Equal(t, want, drain(t, p), name)
	}
}

func TestFlushesFUAAndDiscardsCarryOver(t *testing.T) {
	want := []workload.Request{
		{Op: media.Flush}, {Op: media.Write, LBA: 8, Sectors: 1, FUA: true}, {Op: media.Flush},
		{Op: media.Write, LBA: 9, Sectors: 1, FUA: true}, {Op: media.Trim, LBA: 16, Sectors: 8},
	}
	for _, text := range []string{
		"8,0 0 1 0.0 7 Q FWFS 8 + 1 [a]\n8,0 0 2 0.0 7 Q FN [a]\n8,0 0 3 0.0 7 Q WFSM 9 + 1 [a]\n8,0 0 4 0.0 7 Q DS 16 + 8 [a]\n8,0 0 5 0.0 7 D R 0 + 8 [a]",
		events(binary.LittleEndian, event{0, 8, 512, 1 | blkWrite | blkFlush | blkFUA}, event{0, 1<<64 - 1, 0, 1 | blkFlush},
			event{0, 9, 512, 1 | blkWrite | blkFUA}, event{0, 16, 4096, 1 | blkWrite | blkDiscard}, event{0, 0, 4096, 7}),
	} {
		assert.Equal(t, want, drain(t, open(t, save(t, text), testDrive, Options{Events: "q"})))
	}
}

func TestBlktraceVersion8(t *testing.T) {
	const writeZeroes = 1 << (16 + 22)
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		b := make([]byte, 64+5)
		order.PutUint32(b, 0x65617408)
		order.PutUint64(b[16:], 8)
		order.PutUint32(b[24:], 1024)
		order.PutUint64(b[32:], 7|blkWrite|writeZeroes)
		order.PutUint32(b[40:], 8<<20|16)
		order.PutUint16(b[50:], 5)
		write := workload.Request{Op: media.Write, LBA: 8, Sectors: 2}
		assert.Equal(t, []workload.Request{write, write}, drain(t, open(t, save(t, string(b)+string(b)), testDrive, Options{Device: "8,16"})))
		_, err := Open(t.Context(), save(t, string(b)+string(b[:60])), testDrive, Options{})
		assert.ErrorContains(t, err, ":2: the file ends inside this record")
	}
}

func TestEventsBecomeWhatTheDriveGot(t *testing.T) {
	write, flush := workload.Request{Op: media.Write, LBA: 8, Sectors: 1}, workload.Request{Op: media.Flush}
	forced := workload.Request{Op: media.Write, LBA: 8, Sectors: 1, FUA: true}
	for name, c := range map[string]struct {
		action, events string
		want           []workload.Request
	}{
		"requeued":              {"D", "D W 8 + 1 [a];R W 8 + 1 [0];D W 8 + 1 [a];R W 8 + 1 [0];D W 8 + 1 [a];D W 8 + 1 [a]", []workload.Request{write, write}},
		"a flush requeued":      {"D", "D FN [a];R FN 0 [0];D W 8 + 1 [a];D FN [a]", []workload.Request{flush, write}},
		"requeued before issue": {"D", "D W 8 + 1 [a];C W 8 + 1 [0];R W 8 + 1 [0];D W 8 + 1 [a]", []workload.Request{write, write}},
		"only the requeue":      {"Q", "R W 8 + 1 [0];Q W 8 + 1 [a]", []workload.Request{write}},
		"FUA completes twice":   {"C", "C FN 0 [0];C WFS 8 + 1 [0];C WFS 8 [0]", []workload.Request{flush, forced}},
		"write zeroes":          {"D", "D WZS 8 + 1 [a]", []workload.Request{write}},
	} {
		text := "8,0 0 1 0.0 7 " + strings.ReplaceAll(c.events, ";", "\n8,0 0 1 0.0 7 ") + "\n7z (12)\n Reads Queued: 0, 0KiB\n"
		p, err := Open(t.Context(), save(t, text), testDrive, Options{Events: c.action})
		if assert.NoError(t, err, name) {
			assert.Equal(t, c.want, drain(t, p), name)
			assert.NoError(t, p.Close())
		}
	}
}

func TestFilesOfCPUsMergeByTime(t *testing.T) {
	dir := t.TempDir()
	read := func(time uint64) event { return event{time, time, 512, 7} }
	write := func(name, content string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	write("sda.blktrace.0", "")
	write("sda.blktrace.2", events(binary.LittleEndian, read(2), read(3), read(5)))
	write("sda.blktrace.2.gz", pack(t, "gzip", events(binary.LittleEndian, read(2), read(3), read(5))))
	write("sda.blktrace.10", events(binary.LittleEndian, read(1), read(4)))
	write("sda.blktrace.11", events(binary.LittleEndian, event{6, 5, 512, 6}, event{7, 5, 512, 7})) // another CPU's request, requeued
	write("sda1.blktrace.0", events(binary.LittleEndian, read(9)))
	for _, name := range []string{"sda", "sda.blktrace", "sda.blktrace.", "sda.blktrace.0", "sda.blktrace.2.gz"} {
		p := open(t, filepath.Join(dir, name), testDrive, Options{Timed: true})
		assert.Equal(t, []media.Time{0, 1, 2, 3, 4}, arrivals(t, p), name)
	}
	write("sda.blktrace.10", events(binary.LittleEndian, read(1), read(4))[:70])
	_, err := Open(t.Context(), filepath.Join(dir, "sda"), testDrive, Options{})
	assert.ErrorContains(t, err, "sda.blktrace.10:2: the file ends inside this record")
}

func TestDeviceIsPicked(t *testing.T) {
	for asked, text := range map[string]string{
		"WEB,1": "1,web,0,R,0,512,0\n1,web,1,R,512,512,0",
		"8:16":  "8,0 0 1 0.0 7 D R 0 + 1 [a]\n8,0 0 1 0.0 7 D FN [a]\n8,16 0 1 0.0 7 D R 1 + 1 [a]",
		"b":     "fio version 2 iolog\na read 0 512\nb read 512 512",
	} {
		assert.Equal(t, []workload.Request{{LBA: 1, Sectors: 1}}, drain(t, open(t, save(t, text), testDrive, Options{Device: asked})))
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	const line = "8,0 0 1 0.0 7 D R 0 + 1 [a]\n"
	for _, c := range []struct {
		text, want string
		o          Options
	}{
		{text: "1538323200,8,2,1,1\n", want: ": reads as both disksim and tencent"},
		{text: "5,8,2,1,7\n", want: `:1: operation "7" is not 0 (write) or 1 (read) (read as disksim); it would fit --format tencent`},
		{text: line + "8,0 0 1 0.0 7 D R 1444", want: `:2: flags "R" is not followed by`},
		{text: line + "8,0 0 1 0.0 7 D R 1444 + [a]", want: `:2: count "[a]" is not`},
		{text: line + "8,0 0 1 0.0 7 D X 1 + 1 [a]", want: `:2: flags "X" is not made of`},
		{text: line + "8,0 0 1 0.0 7 D R 1 + 99999999 [a]", want: ":2: a request of 51199999488 bytes"},
		{text: "n/a,R,0,512,1577808000000046", want: `:1: device "n/a" is not a whole number of 1 to 19 plain digits (read as alibaba)`},
		{text: "R Hit 8 2 663 45\nR Hit 8 2 -1 45", want: `:2: response time "-1" is not a number`},
		{text: "R Hit 8 2 663 45\nR Hit 8 2 663", want: ":2: expected 6 fields"},
		{text: "R 0 8 2 663 45", want: `:1: buffer action "0" is not a word such as Hit (read as disksim-validate)`},
		{text: "R Hit 8 2 663 9999999999999999999", want: `:1: idle time "9999999999999999999" is beyond`},
		{text: "op hit lba size idle response\nR Hit 8 2 45 663", want: `:2: the header calls column 5 "idle"`},
		{text: line + "oops", want: `:2: expected major,minor`},
		{text: line + strings.Repeat("8", 1<<17), want: ":2: the line is longer than 64 KiB"},
		{text: events(binary.LittleEndian, event{0, 1 << 60, 512, 7}), want: ":1: sector 1152921504606846976 is beyond"},
		{text: events(binary.LittleEndian, event{0, 0, 1 << 31, 7}), want: ":1: a request of 2147483648 bytes"},
		{line, ": the trace holds no requests among its Q events", Options{Events: "Q"}},
		{line, `: --device "sda" is not in the trace, which has 8,0`, Options{Device: "sda"}},
		{line, ": --devices is 2, but the trace has 1", Options{Devices: 2}},
		{"1 0 0 1 1", ": --events Q has no effect", Options{Events: "Q"}},
	} {
		_, err := Open(t.Context(), save(t, c.text), testDrive, c.o)
		assert.ErrorContains(t, err, "t.txt"+c.want)
	}
}

func FuzzAlibaba(f *testing.F)  { fuzz(f, "alibaba") }
func FuzzTencent(f *testing.F)  { fuzz(f, "tencent") }
func FuzzSystor(f *testing.F)   { fuzz(f, "systor") }
func FuzzFIU(f *testing.F)      { fuzz(f, "fiu") }
func FuzzMeasured(f *testing.F) { fuzz(f, "disksim-validate") }
func FuzzBlkparse(f *testing.F) { fuzz(f, "blkparse") }
func FuzzBlktrace(f *testing.F) { fuzz(f, "blktrace") }
func FuzzIolog2(f *testing.F)   { fuzz(f, "fio-iolog-v2") }
func FuzzIolog3(f *testing.F)   { fuzz(f, "fio-iolog-v3") }
