package sat_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/drive"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/internal/sat"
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
