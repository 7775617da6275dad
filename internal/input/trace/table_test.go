package trace

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// spellings are the same two requests, written in many ways.
var spellings = map[string]string{
	"msr":            "100,web,0,Write,4096,1024,7\n5000100,web,0,Read,512,512,9\n",
	"spc":            "0,8,1024,w,1.0\n0,1,512,R,1.5",
	"disksim":        "1.0 0 8 2 0\n501.0 0 1 1 1\n",
	"header":         "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\r\n100,web,0,WRITE,4096,1024,7\r\n5000100,WEB,0,read,512,512,9\r\n",
	"title":          "Export of 5 May 2024,,,,\n,,,,\nASU,LBA,Size,Opcode,Time\n0,8,1024,w,1.0,,\n\n# idle\n0,1,512,r,1.5,,\n,,,,\n",
	"joined files":   "\ufeffa,b,c,d,e\n0,8,1024,w,1.0\n\ufeffa,b,c,d,e\n0,1,512,r,1.5\n\x1a",
	"quotes":         ` "0", "8" ,"1024",'w',"1.0"` + "\r" + `"0","1","512","r","1.5" `,
	"decimal commas": "0;8;1024;w;1,0\n0;1;512;r;1,5\n",
	"tabs":           "  1.0\t0\t8  2\t0\n501\t0\t1\t1\t1\t\n",
	"data frame":     "0,8.0,1024.0,w,1.0\n0,1.0,512.0,r,1.5\n",
	"further fields": "0,8,1024,w,1.0,x\n0,1,512,r,1.5,y\n",
	"utf-16":         strings.Join(strings.Split("0,8,1024,w,1.0\n0,1,512,r,1.5\n", ""), "\x00") + "\x00",
}

// refusals gives the message for each bad file.
var refusals = []struct{ text, want string }{
	{"", ": the trace holds no requests"},
	{"time,size\n\n", ": the trace holds no requests"},
	{"0,8,0,w,1.0", ": the trace holds no requests"},
	{"\x1f\x8b\x08", ": unpacking gzip: the file is cut short"},
	{"1,2,3", ":1: not a known format (fio-iolog-v2, fio-iolog-v3, msr, spc, disksim, "},
	{strings.Repeat("some prose\n", 20), ":9: not a known format"},
	{strings.Repeat("9", 1<<17), ":1: the line is longer than 64 KiB"},
	{"x,y,512,w,1.0\n0,8,512,w,1.0", `:1: `},
	{"te,4096,1024,7\n1,h,0,R,0,512,1", `:1: `},
	{"0,8,512,w,1.0\n\nTotal\n", `:3: expected 5 fields (device, offset, size, operation, time) but found 1 in "Total"`},
	{"0,8,512,w,1.0\n0,8,512,w,1.10,8,512,w,1.2", ":2: expected 5 fields"},
	{"1,h,0,R,0,512,1\n#REF!,h,0,R,0,512,1", `:2: time "#REF!" is not`},
	{"1,h,0,R,0,512,1,8", ":1: not a known format (" + formatNames() + "); as msr, expected 7 fields"},
	{"0,8,512,w,1,25", `:1: time "1" needs a decimal point`},
	{"0,8,512,w,1.0\n0,-8,512,w,1.0", `:2: offset "-8" is not a whole number`},
	{"0,8,512,w,1.0\n0,,512,w,1.0", `:2: offset "" is not a whole number`},
	{"0,8,512,w,1.0\n0,8.5,512,w,1.0", `:2: offset "8.5" is not a whole number`},
	{"0;8;512;w;1.0\n0;8.000;512;w;1.0", `:2: offset "8.000" is not a whole number`},
	{"0,8,512,w,1.0\n0,8,512,w,NaN", `:2: time "NaN" is not a number`},
	{"0,8,512,w,1.0\n0,36028797018963968,512,w,1", `:2: offset "36028797018963968" is beyond 64 PiB`},
	{"1,h,0,R,18446744073709551616,512,1", `:1: offset "18446744073709551616" is not`},
	{"1.28166E+17,h,0,R,0,512,1", `:1: time "1.28166E+17" is not`},
	{"1,h,0,Erase,0,512,1", `:1: operation "Erase" is not Read, Write, R or W (read as msr)`},
	{"1 0 0 1 1\n1 0 0 1 2", `:2: operation "2" is not 0 (write) or 1 (read)`},
	{"1 0 0 8193 1", ":1: a request of 4194816 bytes covers more than the drive's 4194304"},
	{"1 0 0 2097153 1", ":1: a request of 1073742336 bytes covers more than 1GiB"},
	{"asu,size,lba,op,time\n0,512,8,w,1.0", `:2: the header calls column 2 "size"`},
}

func TestSpellingsReadAlike(t *testing.T) {
	want := []workload.Request{{Op: media.Write, LBA: 8, Sectors: 2}, {Op: media.Read, LBA: 1, Sectors: 1, At: 500e6}}
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, want, drain(t, open(t, save(t, text), testDrive, Options{Timed: true})))
		})
	}
}

func TestBadFilesNameTheLine(t *testing.T) {
	for _, c := range refusals {
		_, err := Open(t.Context(), save(t, c.text), testDrive, Options{})
		assert.ErrorContains(t, err, "t.txt"+c.want, "want %s", c.want)
	}
}

func FuzzMSR(f *testing.F)     { fuzz(f, "msr") }
func FuzzSPC(f *testing.F)     { fuzz(f, "spc") }
func FuzzDiskSim(f *testing.F) { fuzz(f, "disksim") }
func FuzzDetect(f *testing.F)  { fuzz(f, "") }

// fuzz requires that a file is refused by name, or else replays to its end, in order and inside the drive.
func fuzz(f *testing.F, format string) {
	for _, text := range spellings {
		f.Add(text)
	}
	for _, c := range refusals {
		f.Add(c.text[:min(len(c.text), 200)])
	}
	for _, text := range moreSpellings {
		f.Add(text)
	}
	f.Add(iologV2)
	f.Add(iologV3)
	f.Fuzz(func(t *testing.T, text string) {
		path := save(t, text)
		p, err := Open(t.Context(), path, testDrive, Options{Format: format, Timed: true})
		if err != nil {
			require.ErrorContains(t, err, path+":")
			require.NotErrorIs(t, err, io.EOF)
			return
		}
		var now media.Time
		for _, r := range drain(t, p) {
			require.Equal(t, r.Op == media.Flush, r.Sectors == 0)
			require.LessOrEqual(t, uint64(r.LBA)+uint64(r.Sectors), uint64(testDrive))
			require.GreaterOrEqual(t, r.At, now)
			now = r.At
		}
		require.Equal(t, 1.0, p.Progress())
		require.NoError(t, p.Close())
	})
}
