package ssdsim_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

// TestMain lets a test run this program as a writer to an image, or as a reader of one.
func TestMain(m *testing.M) {
	if path := os.Getenv("SSDSIM_TEST_WRITER"); path != "" {
		first, _ := strconv.ParseUint(os.Getenv("SSDSIM_TEST_FIRST"), 10, 64)
		limitFileSize(os.Getenv("SSDSIM_TEST_LIMIT"))
		fmt.Fprintln(os.Stderr, writeForever(path, first))
		os.Exit(1)
	}
	if path := os.Getenv("SSDSIM_TEST_OPENER"); path != "" {
		limitFileSize(os.Getenv("SSDSIM_TEST_LIMIT"))
		fmt.Print(readStart(path))
		os.Exit(0)
	}
	os.Exit(m.Run())
}

const (
	recordSize = 16 << 10
	places     = 4 << 20 / recordSize
)

func placeOf(n uint64) int64 { return int64(n * 0x9e3779b97f4a7c15 >> 32 % places) }

// writeForever writes numbered records, and prints each number once it is flushed.
func writeForever(path string, n uint64) error {
	d, err := ssdsim.OpenImage(path)
	for ; err == nil; n++ {
		record := bytes.Repeat(binary.LittleEndian.AppendUint64(nil, n), recordSize/8)
		if _, err = d.WriteAt(record, placeOf(n)*recordSize); err == nil {
			if err = d.Flush(); err == nil {
				fmt.Println(n)
			}
		}
	}
	return err
}

func readStart(path string) error {
	d, err := ssdsim.OpenImage(path)
	if err == nil {
		_, err = d.ReadAt(make([]byte, 1<<20), 0)
	}
	return err
}

func newImage(t *testing.T, name string, options ...ssdsim.Option) string {
	path := filepath.Join(t.TempDir(), "drive.img")
	d, err := ssdsim.CreateImage(path, name, append(options, ssdsim.Set("capacity", "4MiB"))...)
	require.NoError(t, err)
	require.NoError(t, d.Close())
	return path
}

// writer is the state of a series of processes that wrote to one image.
type writer struct {
	path    string
	next    uint64
	flushed [places]uint64
}

// run starts a process, and kills it a while after it has flushed so many records, unless it ends first.
func (w *writer) run(t *testing.T, records int, delay time.Duration, env ...string) (stderr string) {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(append(os.Environ(), env...), "SSDSIM_TEST_WRITER="+w.path, fmt.Sprint("SSDSIM_TEST_FIRST=", w.next+1))
	var errors bytes.Buffer
	cmd.Stderr = &errors
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	for lines := bufio.NewScanner(out); lines.Scan(); {
		w.next, err = strconv.ParseUint(lines.Text(), 10, 64)
		require.NoError(t, err)
		w.flushed[placeOf(w.next)] = w.next
		if records--; records == 0 {
			time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
		}
	}
	require.Error(t, cmd.Wait())
	w.next += 2 // the next one may be on the drive as well
	return errors.String()
}

func (w *writer) check(t *testing.T) {
	d, err := ssdsim.OpenImage(w.path)
	require.NoError(t, err)
	all := make([]byte, d.Size())
	_, err = d.ReadAt(all, 0)
	require.NoError(t, err)
	for at := 0; at < len(all); at += sector {
		n, place := binary.LittleEndian.Uint64(all[at:]), int64(at/recordSize)
		if n < w.flushed[place] || n != 0 && placeOf(n) != place || !bytes.Equal(all[at:at+sector-8], all[at+8:at+sector]) {
			t.Fatalf("sector %d holds record %d, and record %d was flushed", at/sector, n, w.flushed[place])
		}
	}
	require.NoError(t, d.Close())
}

func TestKillingTheProcessLosesNoFlushedSector(t *testing.T) { killAgainAndAgain(t, 10) }

func killAgainAndAgain(t *testing.T, kills int) {
	for _, name := range []string{"hermes-d-4g", "p120-4g", "mq01abd100"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, random := writer{path: newImage(t, name)}, rand.New(rand.NewPCG(1, 2))
			for range kills {
				require.Empty(t, w.run(t, 1+random.IntN(30), time.Duration(random.IntN(500))*time.Microsecond))
				w.check(t)
			}
		})
	}
}

func TestAnImageKeepsDataAndClockAndDoesNotGrowForEver(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "djsa-210"} {
		path := newImage(t, name)
		var want []byte
		var clock time.Duration
		for session := range 3 {
			d, err := ssdsim.OpenImage(path)
			require.NoError(t, err)
			assert.Greater(t, d.Now(), clock)
			got := make([]byte, d.Size())
			_, err = d.ReadAt(got, 0)
			require.NoError(t, err)
			assert.True(t, session == 0 || bytes.Equal(want, got))
			for pass := range 8 {
				want = noise(len(got), byte(8*session+pass))
				_, err = d.WriteAt(want, 0)
				require.NoError(t, err)
			}
			clock = d.Now()
			require.NoError(t, d.Close())
		}
		info, err := os.Stat(path)
		require.NoError(t, err)
		assert.Less(t, info.Size(), int64(8<<20), "96 MiB were written")
	}
}

func TestATornSectorSurvivesInAnImage(t *testing.T) {
	path := newImage(t, "mq01abd100", ssdsim.Set("cache.write", "false"))
	d, err := ssdsim.OpenImage(path)
	require.NoError(t, err)
	d.CutAfter(1)
	_, err = d.WriteAt(noise(4096, 1), 8192)
	require.ErrorIs(t, err, ssdsim.ErrPowerLost)
	require.NoError(t, d.Close())

	d, err = ssdsim.OpenImage(path)
	require.NoError(t, err)
	defer d.Close()
	n, err := d.ReadAt(make([]byte, 1<<20), 0)
	assert.ErrorIs(t, err, ssdsim.ErrUncorrectable)
	assert.Equal(t, 8192, n)
}

func TestABadFileIsRefusedAndLeftAlone(t *testing.T) {
	path := newImage(t, "p120-4g")
	good, err := os.ReadFile(path)
	require.NoError(t, err)
	changed := func(at int) []byte {
		b := bytes.Clone(good)
		b[at] += 7
		return b
	}
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"not an ssdsim image", nil}, {"not an ssdsim image", noise(10000, 1)},
		{"truncated", good[:20]}, {"truncated", good[:len(good)-1]},
		{"newer ssdsim", changed(16)}, {"wrong checksum", changed(30)}, {"wrong checksum", changed(len(good) - 1)},
	} {
		require.NoError(t, os.WriteFile(path, c.file, 0o600))
		_, err := ssdsim.OpenImage(path)
		assert.ErrorContains(t, err, c.want)
		after, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.True(t, bytes.Equal(c.file, after))
	}
}

func TestAnImageHasOneOpenerAndAFixedLayout(t *testing.T) {
	path := newImage(t, "p120-4g")
	_, err := ssdsim.CreateImage(path, "p120-4g")
	assert.ErrorIs(t, err, fs.ErrExist)
	_, err = ssdsim.OpenImage(path, ssdsim.Set("ftl.stripe", "1"))
	assert.ErrorContains(t, err, "ftl.stripe was fixed")

	d, err := ssdsim.OpenImage(path, ssdsim.Set("ftl.gc", "fifo"))
	require.NoError(t, err)
	defer d.Close()
	_, err = ssdsim.OpenImage(path)
	assert.ErrorContains(t, err, "in use")
}
