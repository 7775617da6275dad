package profile_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// An observer puts a drive to some use, and returns what its user would see. It leaves out the
// figures that only repeat the profile.
type observer func(t *testing.T, p *profile.Profile) any

func powerOn(t *testing.T, p *profile.Profile) *drive.Drive {
	t.Helper()
	d, err := drive.New(p, drive.Options{Seed: 1})
	require.NoError(t, err)
	return d
}

func measure(t *testing.T, d *drive.Drive, spec workload.Spec, depth int) *run.Result {
	t.Helper()
	job := run.Job{Profile: d.Profile, Workload: run.Workload{Spec: spec, Depth: depth}, Seed: 1}
	stream, err := job.Workload.Open(t.Context(), d.Profile.ATA.Sectors, job.Seed)
	require.NoError(t, err)
	result, err := job.Measure(t.Context(), d, stream, run.Empty)
	require.NoError(t, err)
	return result
}

// work writes the drive, mixes random reads, writes and flushes, trims a little, and reads it all back.
func work(t *testing.T, p *profile.Profile) any {
	d := powerOn(t, p)
	var seen []any
	for _, spec := range []workload.Spec{
		{RW: "write", BlockSize: 64 << 10},
		{RW: "randrw", BlockSize: 4096, IOSize: 8 << 20, ReadPercent: 30, Fsync: 100, Distribution: "zipf:0.9"},
		{RW: "trim", BlockSize: 64 << 10, IOSize: 256 << 10},
		{RW: "read", BlockSize: 64 << 10},
	} {
		r := measure(t, d, spec, 4)
		seen = append(seen, r.Drive, r.Seconds, r.Joules, r.Host, r.Latency)
		if r.Flash != nil {
			seen = append(seen, r.Flash.Programs, r.Flash.CorrectedBits, r.Flash.BadBlocks)
		}
	}
	return seen
}

// pauses writes and reads between ever longer pauses, which take a drive through its idle states and age its data.
func pauses(t *testing.T, p *profile.Profile) any {
	d := powerOn(t, p)
	seen := []any{d.Now()}
	measure(t, d, workload.Spec{RW: "write", BlockSize: 64 << 10, IOSize: 1 << 20}, 1)
	lba := media.LBA(0)
	for _, pause := range []time.Duration{10 * time.Millisecond, 2 * time.Second, time.Minute, 30 * units.Day} {
		lba += 512
		seen = append(seen, d.Do(&host.Request{Op: media.Write, LBA: lba, Sectors: 1}))
		d.Idle(pause)
		seen = append(seen, d.Do(&host.Request{Op: media.Read, LBA: 0, Sectors: 2048}), d.Now(), d.Joules())
	}
	if d.Flash != nil {
		seen = append(seen, d.Flash.Counters.CorrectedBits, d.Flash.Counters.Reads, d.Flash.Counters.Programs())
	}
	return seen
}

// notice is what a run of scattered writes says about the other firmware.
func notice(t *testing.T, p *profile.Profile) any {
	return measure(t, powerOn(t, p), workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 256 << 10}, 1).OtherFirmware
}

// burst is the time that some random writes take, after many more and a pause.
func burst(t *testing.T, p *profile.Profile) any {
	d := powerOn(t, p)
	measure(t, d, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 16 << 20}, 1)
	d.Idle(10 * time.Second)
	return measure(t, d, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 256 << 10}, 1).Seconds
}

// scan is the time that it takes to read a new drive, before a write has mended any defect.
func scan(t *testing.T, p *profile.Profile) any {
	return measure(t, powerOn(t, p), workload.Spec{RW: "read", BlockSize: 64 << 10}, 1).Seconds
}

// rereads reads one page again and again, which disturbs its block.
func rereads(t *testing.T, p *profile.Profile) any {
	d := powerOn(t, p)
	measure(t, d, workload.Spec{RW: "write", BlockSize: 64 << 10, IOSize: 1 << 20}, 1)
	return measure(t, d, workload.Spec{RW: "read", BlockSize: 4096, Size: 4096, IOSize: 16 << 20}, 1).Flash.CorrectedBits
}

// answers sends ATA commands with a minute after each, and returns their outcomes, data, times and energy.
func answers(commands ...frontend.Command) observer {
	return func(t *testing.T, p *profile.Profile) any {
		d := powerOn(t, p)
		var seen []any
		for _, c := range commands {
			data := make([]byte, media.SectorSize)
			result, err := d.Execute(c, data)
			seen = append(seen, result, err, data, d.Now())
			d.Idle(time.Minute)
		}
		return append(seen, d.Joules())
	}
}

// whenLocked sets a password, and sends a command after the next power-on.
func whenLocked(c frontend.Command) observer {
	return func(t *testing.T, p *profile.Profile) any {
		d, err := drive.New(p, drive.Options{Seed: 1, Payload: true})
		require.NoError(t, err)
		_, err = d.Execute(frontend.Command{Opcode: securitySetPassword}, make([]byte, media.SectorSize))
		require.NoError(t, err)
		require.NoError(t, d.PowerOff())
		require.NoError(t, d.PowerOn())
		result, err := d.Execute(c, nil)
		require.NoError(t, err)
		return result
	}
}

// life is what endure says of a disk.
func life(t *testing.T, p *profile.Profile) any {
	spec := workload.Spec{RW: "randwrite", BlockSize: 4096}
	r, err := endure.Study{Profile: p, Workload: run.Workload{Spec: spec}, Seed: 1, BytesPerDay: 100e3}.Run(t.Context())
	require.NoError(t, err)
	return fmt.Sprint(r.Milestones, *r.Disk)
}

// cuts is the verdict of a short campaign of power cuts.
func cuts(t *testing.T, p *profile.Profile) any {
	c := powercut.Campaign{Job: run.Job{Profile: p, Seed: 1, Precondition: run.Filled}, Cuts: 10}
	c.Workload.Spec = workload.Spec{RW: "randwrite", BlockSize: 64 << 10, IOSize: 512 << 10}
	r, err := c.Run(t.Context())
	require.NoError(t, err)
	return []any{r.Failed(), r.TornPrograms, r.Unflushed.Cuts}
}

// The opcodes that package ata has no name for.
const (
	downloadMicrocode   = 0x92
	deviceConfiguration = 0xb1
	setMultipleMode     = 0xc6
	checkPowerMode      = 0xe5
	sleep               = 0xe6
	securitySetPassword = 0xf1
	securityFreezeLock  = 0xf5
)

var (
	identify  = answers(frontend.Command{Opcode: ata.Identify})
	smartData = answers(smart(0xd8), smart(0xd0)) // ENABLE OPERATIONS, then READ DATA
	// standbyAndWake stops the spindle, and starts it again.
	standbyAndWake = answers(frontend.Command{Opcode: ata.StandbyImmediate}, frontend.Command{Opcode: ata.IdleImmediate})
)

func smart(feature uint16) frontend.Command {
	const signature = 0xc24f00
	return frontend.Command{Opcode: ata.Smart, Features: feature, Count: 1, LBA: signature}
}

func setFeature(feature uint16) observer {
	return answers(frontend.Command{Opcode: ata.SetFeatures, Features: feature})
}

func readLog(address uint64) observer {
	return answers(frontend.Command{Opcode: ata.ReadLogExt, Count: 1, LBA: address})
}

// leftByCuts is what can be read after cuts that each follow two flushed writes and one that is not.
func leftByCuts(t *testing.T, p *profile.Profile) any {
	var seen []any
	for seed := range uint64(20) {
		d, err := drive.New(p, drive.Options{Seed: seed, Payload: true, Interruptible: true})
		require.NoError(t, err)
		for i := range media.LBA(3) {
			require.NoError(t, d.Flush())
			require.NoError(t, d.Do(&host.Request{Op: media.Write, LBA: 2 * i, Sectors: 2, Data: media.Data{Stamp: 1}}))
		}
		d.PowerCut()
		data := make([]byte, 6*media.SectorSize)
		seen = append(seen, d.PowerOn(), d.Do(&host.Request{Op: media.Read, Sectors: 6, Data: media.Data{Bytes: data}}), data)
	}
	return seen
}
