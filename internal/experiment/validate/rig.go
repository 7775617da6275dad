package validate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// rig times single commands as a host could, on a drive whose caches are off.
type rig struct {
	*drive.Drive
	random detmath.Rand
	err    error
}

func onRig(measure func(*rig) float64) method {
	return func(_ context.Context, s *Subject) (float64, string, error) {
		p := *s.profile
		p.ATA.WriteCache, p.Disk.ReadCache = false, false
		d, err := drive.New(&p, drive.Options{Seed: s.Seed})
		if err != nil {
			return 0, "", err
		}
		r := rig{Drive: d, random: detmath.NewRand(s.Seed, "validate")}
		value := measure(&r)
		return value, "", r.err
	}
}

func millis(t media.Time) float64 { return float64(t) / 1e6 }

// time returns how long a request takes.
func (r *rig) time(op media.Op, lba media.LBA, sectors int) media.Time {
	start := r.Now()
	r.err = cmp.Or(r.err, r.Do(&host.Request{Op: op, LBA: lba, Sectors: uint32(sectors)}))
	return r.Now() - start
}

// commandToDRQ is the time from a one-sector command's arrival until its data begins to move.
func commandToDRQ(op media.Op) method {
	return onRig(func(r *rig) float64 {
		r.time(media.Write, 0, 8)
		r.Idle(1e9)
		var first media.Time
		r.Link.Bus().OnBurst = func(_ *media.Request, _ uint32, start, _ media.Time) { first = start }
		arrival := r.Now() + r.Profile.IssueTime
		r.time(op, 0, 1)
		return float64(first-arrival) / 1e3
	})
}

func (r *rig) revolution() media.Time { return 60e9 / media.Time(r.Profile.Disk.RPM) }

func (r *rig) firstSector(cylinder int) uint64 {
	first, _ := r.Disk.Track(cylinder)
	return uint64(first)
}

// innermost is the last cylinder that is full of the user's sectors.
func (r *rig) innermost() int {
	cylinder := r.Disk.Cylinders() - 1
	for r.firstSector(cylinder) >= r.Profile.ATA.Sectors {
		cylinder--
	}
	return max(cylinder-1, 0)
}

// seekPicker picks the two cylinders of a seek.
type seekPicker func(r *rig) (from, to int)

func (r *rig) anyCylinder() int { return int(r.random.Below(uint64(r.innermost() + 1))) }

func anyPair(r *rig) (from, to int)    { return r.anyCylinder(), r.anyCylinder() }
func fullStroke(r *rig) (from, to int) { return 0, r.innermost() + 1 }
func noSeek(*rig) (from, to int)       { return 0, 0 }

func oneTrack(r *rig) (from, to int) {
	middle := r.innermost() / 2
	return middle, middle + 1
}

// serviceTimes times requests that follow one at another cylinder. The pauses between the two are spread
// evenly over a revolution, so that the mean wait for the sector is half of one.
func (r *rig) serviceTimes(op media.Op, pick seekPicker) (times []media.Time, mean media.Time) {
	const samples = 10000
	whole := r.Profile.Disk.PhysicalSize / media.SectorSize
	for i := range media.Time(samples) {
		from, to := pick(r)
		start, _ := r.Disk.Track(from)
		target, _ := r.Disk.Track(to)
		r.time(op, start, whole)
		r.Idle(i * r.revolution() / samples)
		times = append(times, r.time(op, target, whole))
		mean += times[i]
	}
	return times, mean / samples
}

// seek is what a request costs beyond one that needs no seek.
func seek(op media.Op, pick seekPicker) method {
	return onRig(func(r *rig) float64 {
		_, with := r.serviceTimes(op, pick)
		_, without := r.serviceTimes(op, noSeek)
		return millis(with - without)
	})
}

func (r *rig) latency() float64 {
	times, mean := r.serviceTimes(media.Read, noSeek)
	return millis(mean - slices.Min(times))
}

// trackRate compares two reads from the start of a track, each begun at the same angle.
func (r *rig) trackRate(cylinder int) float64 {
	lba, track := r.Disk.Track(cylinder)
	short := media.ChunkSectors
	long := min(track, 256) / media.ChunkSectors * media.ChunkSectors
	r.time(media.Read, lba, short) // leaves the head where the next read will leave it too
	base := r.time(media.Read, lba, short)
	extra := r.time(media.Read, lba, long) - base
	return float64((long-short)*media.SectorSize) / math.Max(float64(extra), 1) * 1e3
}

func (r *rig) spinUp() float64 {
	_, err := r.Host.Execute(frontend.Command{Opcode: ata.StandbyImmediate}, nil)
	r.Idle(60e9)
	start := r.Now()
	_, err2 := r.Host.Execute(frontend.Command{Opcode: ata.IdleImmediate}, nil)
	r.err = cmp.Or(r.err, err, err2)
	return (r.Now() - start).Seconds()
}
