package ssdsim_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

func TestEveryCutOfACardKeepsItsCompletedWrites(t *testing.T) {
	d, err := ssdsim.Open("microsd-4g", ssdsim.Set("capacity", "4MiB"))
	require.NoError(t, err)
	defer d.Close()
	empty, err := d.Snapshot()
	require.NoError(t, err)

	const stride = 520 << 10 // each record lies in another unit
	record := bytes.Repeat([]byte("card"), 1024)
	var completed int64
	work := func(d *ssdsim.Drive) error {
		for completed = 0; completed < 4; completed++ {
			if _, err := d.WriteAt(record, completed*stride); err != nil {
				return err
			}
		}
		return nil
	}
	cuts := 0
	check := func(d *ssdsim.Drive) error {
		cuts++
		got := make([]byte, len(record))
		for n := range completed {
			if _, err := d.ReadAt(got, n*stride); err != nil || !bytes.Equal(got, record) {
				return errors.Join(errors.New("a record is lost"), err)
			}
		}
		return nil
	}
	require.NoError(t, empty.EveryCut(work, check))
	assert.Greater(t, cuts, 32, "the fourth record causes a merge")
}
