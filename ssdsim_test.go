package ssdsim_test

import (
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/nand"
)

func open(t *testing.T, name string, options ...ssdsim.Option) *ssdsim.Drive {
	t.Helper()
	d, err := ssdsim.Open(name, append([]ssdsim.Option{ssdsim.Set("capacity", "4MiB")}, options...)...)
	require.NoError(t, err)
	return d
}

func noise(n int, seed byte) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func TestAnyAlignmentReadsBack(t *testing.T) {
	d, want := open(t, "P120-4G"), make([]byte, 3000)
	for _, piece := range [][2]int{{0, 3000}, {1, 1}, {511, 2}, {700, 1500}} {
		data := noise(piece[1], byte(piece[0]))
		copy(want[piece[0]:], data)
		_, err := d.WriteAt(data, d.Size()-3000+int64(piece[0]))
		require.NoError(t, err)
	}
	assert.NoError(t, iotest.TestReader(io.NewSectionReader(d, d.Size()-3000, 3000), want))
}

func TestEdgesAreErrors(t *testing.T) {
	d := open(t, "hermes-d-4g")
	n, err := d.ReadAt(make([]byte, 10), d.Size()-4)
	assert.Equal(t, 4, n)
	assert.Equal(t, io.EOF, err)
	_, err = d.ReadAt(make([]byte, 1), -1)
	assert.ErrorIs(t, err, ssdsim.ErrOutOfRange)
	_, err = d.WriteAt(make([]byte, 10), d.Size()-4)
	assert.ErrorIs(t, err, ssdsim.ErrOutOfRange)

	d.PowerCut()
	assert.ErrorIs(t, d.Flush(), ssdsim.ErrPowerLost)
	require.NoError(t, d.PowerOn())
	require.NoError(t, d.Close())
	assert.ErrorIs(t, d.Flush(), fs.ErrClosed)
}

func TestParallelCallsTakeTurns(t *testing.T) {
	d := open(t, "hermes-d-4g")
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() {
			want, got := noise(100_000, byte(i)), make([]byte, 100_000)
			_, err := d.WriteAt(want, int64(i)*100_001)
			assert.NoError(t, err)
			_, err = d.ReadAt(got, int64(i)*100_001)
			assert.NoError(t, err)
			assert.True(t, bytes.Equal(want, got))
		})
	}
	wg.Wait()
}

// stubborn names a block that is no candidate.
type stubborn struct{ ftl.Policy }

func (stubborn) Victim() nand.Block { return 1 << 30 }

func TestABrokenPolicyStopsWritesButNotReads(t *testing.T) {
	d := open(t, "p120-4g", ssdsim.Policy(func(blocks, chunks int) ftl.Policy { return stubborn{ftl.Greedy(blocks, chunks)} }))
	random := rand.New(rand.NewPCG(1, 1))
	var err error
	for i := 0; i < 10000 && err == nil; i++ {
		_, err = d.WriteAt(noise(4096, 1), 4096*random.Int64N(1024))
	}
	assert.ErrorIs(t, err, ssdsim.ErrRefused)
	_, err = d.ReadAt(make([]byte, d.Size()), 0)
	assert.NoError(t, err)
}

func TestOneScriptReadsBackTheSameFromEveryFamily(t *testing.T) {
	for _, name := range []string{"p120-2g", "hermes-d-4g", "mq01abd100", "mhz2320bj", "djsa-205"} {
		d, err := ssdsim.Open(name)
		require.NoError(t, err)
		want, got := make([]byte, 8<<20), make([]byte, 8<<20)
		base, random := d.Size()-int64(len(want)), rand.New(rand.NewPCG(5, 5))
		for i := range 200 {
			data := noise(1+random.IntN(300_000), byte(i))
			off := random.IntN(len(want) - len(data))
			copy(want[off:], data)
			_, err := d.WriteAt(data, base+int64(off))
			require.NoError(t, err)
		}
		require.NoError(t, d.Flush())
		d.PowerCut()
		require.NoError(t, d.PowerOn())
		_, err = d.ReadAt(got, base)
		require.NoError(t, err)
		assert.True(t, bytes.Equal(want, got), name)
	}
}

func TestCutAfterReachesIntoRecoveryAndSnapshotsAreIndependent(t *testing.T) {
	d := open(t, "p120-4g")
	_, err := d.WriteAt(noise(1<<20, 1), 0)
	require.NoError(t, err)
	before, err := d.Snapshot()
	require.NoError(t, err)

	d.CutAfter(40)
	_, err = d.WriteAt(noise(1<<20, 2), 0)
	require.ErrorIs(t, err, ssdsim.ErrPowerLost)
	d.CutAfter(3)
	require.ErrorIs(t, d.PowerOn(), ssdsim.ErrPowerLost)
	require.NoError(t, d.PowerOn())
	got := make([]byte, 1<<20)
	_, err = d.ReadAt(got, 0)
	require.NoError(t, err)
	assert.Equal(t, noise(1<<20, 2)[:4096], got[:4096])
	assert.Equal(t, noise(1<<20, 1)[1<<19:], got[1<<19:])

	d, err = before.Open()
	require.NoError(t, err)
	_, err = d.ReadAt(got, 0)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(noise(1<<20, 1), got))
}

func TestASnapshotReportsACutThatFallsInIt(t *testing.T) {
	d := open(t, "mq01abd100", nil)
	_, err := d.WriteAt(noise(4096, 1), 0)
	require.NoError(t, err)
	d.CutAfter(1)
	_, err = d.Snapshot()
	assert.ErrorIs(t, err, ssdsim.ErrPowerLost)
	_, err = d.Snapshot()
	assert.NoError(t, err, "the medium as the cut left it")
}
