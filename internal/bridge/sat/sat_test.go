package sat_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/bridge/sat"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

var families = []string{"p120-2g", "hermes-d-4g", "mq01abd025", "mhz2080bj", "djsa-205"}

func translator(t *testing.T, name string) *sat.Translator {
	t.Helper()
	p, err := profile.Load(name, "capacity=4MiB")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true})
	require.NoError(t, err)
	return &sat.Translator{Drive: d}
}

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

func TestResponses(t *testing.T) {
	const invalidField, invalidOpcode = "72 05 24 00 000000 00", "72 05 20 00 000000 00"
	for _, c := range []struct {
		name, cdb   string
		size, moved int
		out         bool
		sense       string // its beginning
	}{
		{name: "identify, 12", cdb: "a1 08 0e 00 01 000000 00 ec 0000", size: 512, moved: 512},
		{name: "identify into a larger buffer", cdb: "85 08 0e 0000 0001 000000000000 00 ec 00", size: 2048, moved: 512},
		{name: "length in bytes", cdb: "85 09 09 0200 0000 000000000000 00 ec 00", size: 512, moved: 512},
		{name: "the DEV bit is ignored", cdb: "a1 08 0e 00 01 000000 10 ec 0000", size: 512, moved: 512},
		{name: "upper bytes need EXTEND", cdb: "85 0c 0e 0000 ff01 ff00ff00ff00 40 25 00", size: 512, moved: 512},
		{name: "queued read", cdb: "85 19 0d 0002 0018 000000000000 40 60 00", size: 1024, moved: 1024},
		{name: "CK_COND", cdb: "85 07 20 0000 0000 000000000000 40 27 00", sense: "72 01 00 1d 000000 0e 09 0c 01 00 0000 00ff 001f 0000 40 50"},
		{name: "abort", cdb: "a1 06 00 00 00 000000 00 01 0000", sense: "72 0b 00 00 000000 0e 09 0c 00 04"},
		{name: "past the end", cdb: "85 0d 0e 0000 0001 010000000000 40 25 00", size: 512, sense: "72 05 21 00 000000 0e 09 0c 01 10"},
		{name: "hard reset", cdb: "a1 00 20 00 00 000000 00 00 0000", sense: "72 01 00 1d 000000 0e 09 0c 00 01 0001 0001 0000 0000"},
		{name: "soft reset", cdb: "a1 02 00 00 00 000000 00 00 0000"},
		{name: "a write without data", cdb: "a1 06 00 00 01 000000 40 30 0000", sense: "72 0b 00 00"},
		{name: "a write sent as a read", cdb: "a1 08 0e 00 01 000000 40 30 0000", size: 512, sense: invalidField},
		{name: "short buffer", cdb: "a1 08 0e 00 02 000000 40 20 0000", size: 512, sense: invalidField},
		{name: "no length", cdb: "a1 08 0c 00 01 000000 40 20 0000", size: 512, sense: invalidField},
		{name: "T_DIR against the protocol", cdb: "a1 08 06 00 01 000000 40 20 0000", size: 512, out: true, sense: invalidField},
		{name: "T_DIR against the buffer", cdb: "a1 0c 06 00 01 000000 40 ca 0000", size: 512, sense: invalidField},
		{name: "reserved protocol", cdb: "a1 04 00 00 00 000000 00 e5 0000", sense: invalidField},
		{name: "short CDB", cdb: "85 06 00 00 00 00", sense: invalidOpcode},
		{name: "READ (10)", cdb: "28 00 00000000 00 0001 00", size: 512, sense: invalidOpcode},
		{name: "inquiry", cdb: "12 00 00 00ff 00", size: 255, moved: 36},
		{name: "inquiry, cut short", cdb: "12 00 00 0005 00", size: 255, moved: 5},
		{name: "ATA information", cdb: "12 01 89 0400 00", size: 1024, moved: 572},
		{name: "test unit ready", cdb: "00 000000 00 00"},
		{name: "unknown kind of LUN", cdb: "a0 00 7f 000000 00000100 0000", size: 256, sense: invalidField},
		{name: "mode sense, cut short", cdb: "1a 00 3f 00 04 00", size: 256, moved: 4},
		{name: "mode sense, sent as a write", cdb: "1a 00 3f 00 ff 00", size: 256, out: true, sense: invalidField},
		{name: "saved modes", cdb: "1a 00 ff 00 ff 00", size: 256, sense: "72 05 39 00"},
		{name: "unknown mode page", cdb: "1a 00 1c 00 ff 00", size: 256, sense: invalidField},
		{name: "unknown subpage", cdb: "1a 00 0a 01 ff 00", size: 256, sense: invalidField},
		{name: "a diagnostic page", cdb: "1d 10 00 0004 00", size: 4, out: true, sense: invalidField},
		{name: "two self-tests at once", cdb: "1d 24 00 0000 00", sense: invalidField},
		{name: "unknown page", cdb: "12 01 b0 0400 00", size: 1024, sense: invalidField},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, err := translator(t, "mhz2080bj").Do(sat.Request{CDB: unhex(c.cdb), Data: make([]byte, c.size), Out: c.out})
			require.NoError(t, err)
			assert.Equal(t, c.moved, r.Moved)
			assert.True(t, bytes.HasPrefix(r.Sense, unhex(c.sense)) && (c.sense == "") == (r.Sense == nil), "sense % x", r.Sense)
		})
	}
}

func TestDataOfTheTranslatedCommands(t *testing.T) {
	const (
		recovery = "01 0a 80 000000000000000000"
		caching  = "08 12 04 000000000000000000 00 00000000000000"
		control  = "0a 0a 06 0000000000 ffff 0870" // 36 minutes
	)
	for _, c := range []struct{ drive, cdb, want string }{
		{"mhz2080bj", "03 00 0000 ff 00", "70 00 00 00000000 0a 00000000000000000000"},
		{"mhz2080bj", "03 01 0000 ff 00", "72 00 00 00 000000 00"},
		{"mhz2080bj", "a0 00 00 000000 00000100 0000", "00000008 00000000 0000000000000000"},
		{"mhz2080bj", "a0 00 01 000000 00000100 0000", "00000000 00000000"},
		{"mhz2080bj", "25 00 00000000 0000 00 00", "00001fff 00000200"},
		{"mq01abd025", "9e 10 0000000000000000 0000000e 0000", "0000000000001fff 00000200 00 03"},
		{"mhz2080bj", "1a 00 3f 00 ff 00", "37 00 10 08 00002000 00000200" + recovery + caching + control},
		{"mhz2080bj", "5a 08 08 00 000000 00ff 00", "001a 00 10 0000 0000" + caching},
		{"mhz2080bj", "1a 08 48 00 ff 00", "17 00 10 00 08 12" + strings.Repeat("00", 18)},
		{"p120-2g", "1a 08 08 00 ff 00", "17 00 00 00 08 12 00 000000000000000000 20 00000000000000"},
	} {
		data := make([]byte, 256)
		r, err := translator(t, c.drive).Do(sat.Request{CDB: unhex(c.cdb), Data: data})
		require.NoError(t, err)
		assert.Equal(t, unhex(c.want), data[:r.Moved], "%s: %s", c.drive, c.cdb)
	}
}

func TestADiagnosticFindsABadSector(t *testing.T) {
	const (
		spoilLastSector = "85 07 00 0055 0001 00ff001f0000 40 45 00"
		enableSMART     = "a1 06 00 d8 00 004fc2 00 b0 0000"
		defaultTest     = "1d 04 00 0000 00"
		extendedTest    = "1d c0 00 0000 00"
		failedSelfTest  = "72 04 3e 03 000000 00"
	)
	tr := translator(t, "mq01abd025")
	for i, step := range []struct{ cdb, sense string }{
		{defaultTest, ""},
		{extendedTest, "72 0b 67 0b 000000 00"}, // SMART is off
		{spoilLastSector, ""},
		{defaultTest, failedSelfTest},
		{enableSMART, ""},
		{defaultTest, failedSelfTest},
		{extendedTest, failedSelfTest},
	} {
		r, err := tr.Do(sat.Request{CDB: unhex(step.cdb)})
		require.NoError(t, err)
		assert.Equal(t, hex.EncodeToString(unhex(step.sense)), hex.EncodeToString(r.Sense), "step %d", i)
	}
}

func TestLastResponseIsKept(t *testing.T) {
	tr := translator(t, "djsa-205")
	first, err := tr.Do(sat.Request{CDB: unhex("a1 06 20 00 00 000000 40 f8 0000")})
	require.NoError(t, err)
	again, err := tr.Do(sat.Request{CDB: unhex("a1 1e 00 00 00 000000 00 00 0000")})
	require.NoError(t, err)
	assert.Equal(t, first.Sense, again.Sense)
	assert.Positive(t, first.Latency)
	assert.Equal(t, first.Latency, tr.Latency())
}

// FuzzCommands reads its input as 18-byte steps: a CDB, the buffer's length in quarter sectors, and its filling.
func FuzzCommands(f *testing.F) {
	for family := range uint8(len(families)) {
		var everyOpcode []byte
		for opcode := range 256 {
			for _, start := range []string{"85 06 20", "85 09 0e", "85 0b 06"} {
				everyOpcode = append(append(everyOpcode, unhex(start+"0001 0001 000100000000 40")...), byte(opcode), 0, 5, 0)
			}
		}
		f.Add(family, everyOpcode)
		f.Add(family, unhex("85 19 0d 0001 0008 ffffffffffff 40 60 00 04 00  85 06 00 0000 0000 000000000000 00 e6 00 00 00"))
		f.Add(family, unhex("12 01 89 0400 00 00000000000000000000 08 00  a1 0a 06 00 01 000000 40 f1 0000 00000000 04 01"))
	}
	f.Fuzz(func(t *testing.T, family uint8, steps []byte) {
		tr := translator(t, families[int(family)%len(families)])
		for step := range slices.Chunk(steps, 18) {
			r := sat.Request{CDB: step[:min(len(step), 16)]}
			if len(step) == 18 {
				r.Data, r.Out = bytes.Repeat(step[17:], 128*int(step[16])), step[0] != 0x12 && step[2]&8 == 0
			}
			response, err := tr.Do(r)
			require.NoError(t, err, "% x", step)
			require.LessOrEqual(t, response.Moved, len(r.Data))
		}
		for _, cdb := range []string{"a1 00 00 00 00 000000 00 00 0000", "a1 08 0e 00 01 000000 00 ec 0000"} {
			response, err := tr.Do(sat.Request{CDB: unhex(cdb), Data: make([]byte, 512)})
			require.NoError(t, err)
			require.Nil(t, response.Sense, "a reset did not recover the drive")
		}
	})
}

func TestIdentificationHasTheWorldWideNameIfTheDriveHasOne(t *testing.T) {
	for name, want := range map[string]string{"mq01abd025": "01 03 00 08 5000 0390", "djsa-205": ""} {
		page := make([]byte, 255)
		r, err := translator(t, name).Do(sat.Request{CDB: unhex("12 01 83 00ff 00"), Data: page})
		require.NoError(t, err)
		rest := page[4+72 : r.Moved]
		assert.Equal(t, unhex(want), rest[:min(len(rest), 8)], name)
	}
}
