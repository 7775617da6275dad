package ata_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

func TestFactoryDefectsSpareTheSystemAreaAndStayWhereTheSeedPutThem(t *testing.T) {
	u := newUnit(t, "djsa-205", "disk.bad_sectors=2000")
	w := u.words()
	assert.False(t, w.Has(128, 1), "password set")
	assert.False(t, w.Has(128, 2), "locked")

	var got []media.LBA
	require.NoError(t, u.ReadAround(nil, 0, unitSectors, func(lba media.LBA) { got = append(got, lba) }))
	assert.Len(t, got, u.Disk.Unreadable(), "none lies past the user's sectors")

	cfg := u.Profile.Disk
	cfg.Seed = 1
	uncertified, err := hdd.NewPlatter(cfg)
	require.NoError(t, err)
	disk, now := hdd.PowerOn(uncertified, nil, 0)
	var want []media.LBA
	for lba := range media.LBA(unitSectors) {
		disk.Submit(&media.Request{Op: media.Read, LBA: lba, Sectors: 1, At: now})
		r := disk.Next(media.Never)
		now = r.Done
		if r.Err != nil {
			want = append(want, lba)
		}
	}
	assert.Equal(t, want, got)
}

// fadedState makes one sector of both copies of the state unreadable, unless that is -1.
type fadedState struct {
	media.Backend
	sector *int
}

func (f fadedState) Next(until media.Time) *media.Request {
	r := f.Backend.Next(until)
	if r == nil || r.Op != media.Read || r.LBA < unitSectors {
		return r
	}
	if *f.sector >= 0 && *f.sector < int(r.Sectors) {
		r.Err, r.Moved = media.ErrUncorrectable, uint32(*f.sector)
	}
	return r
}

func TestAFadedStateNeitherInventsNorForgetsAPassword(t *testing.T) {
	for _, hasPassword := range []bool{false, true} {
		faded := -1
		p, err := profile.Load("hermes-d-4g", "capacity=4MiB")
		require.NoError(t, err)
		wrap := func(b media.Backend) media.Backend { return fadedState{b, &faded} }
		d, err := drive.New(p, drive.Options{Seed: 1, Payload: true, Interruptible: true, Wrap: wrap})
		require.NoError(t, err)
		u := &unit{d, t}
		require.Zero(t, u.setMax(4096, 1).Error)
		if hasPassword {
			u.ok(command{Opcode: 0xf1}, password(false, "secret"))
		}
		require.NoError(t, u.PowerOff())

		faded = 0
		for range 2 { // the first try must not leave a state for the second
			err = u.PowerOn()
			require.ErrorIs(t, err, drive.ErrNoMount)
			require.ErrorContains(t, err, "cannot tell whether it has a password")
		}

		faded = 1 // the settings all lie before it
		require.NoError(t, u.PowerOn())
		w := u.words()
		assert.Equal(t, hasPassword, w.Has(128, 1), "password set")
		assert.Equal(t, hasPassword, w.Has(128, 2), "locked")
		assert.EqualValues(t, 4096, w.Sectors())
		if hasPassword {
			u.ok(command{Opcode: 0xf2}, password(false, "secret"))
		}
		assert.Zero(t, u.readError(0))
	}
}
