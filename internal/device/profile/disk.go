package profile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

func (p *Profile) diskKeys() []key {
	d := &p.Disk
	brief := func(name string, to *time.Duration, doc string) key {
		return setting("disk."+name, span(to, 0, time.Minute), doc)
	}
	after := func(name string, to *time.Duration, what string) key {
		return setting("disk."+name+"_after", span(to, 0, units.Day), "idle time before "+what+"; 0 is never")
	}
	overhead := func(name string, to *hdd.Overheads, what string) key {
		return setting("disk."+name+"_overhead", overheads(to), "further time before "+what+": one, or after a read and after a write").or("0")
	}
	onWrite := map[string]hdd.OnWrite{"update": hdd.UpdateSegments, "drop": hdd.DropSegments, "take": hdd.TakeSegment}
	return []key{
		setting("cache.read", flag(&d.ReadCache), "whether the disk reads ahead and keeps what it has read").or("true"),
		setting("cache.size", size(&d.CacheSize, 16<<10, 1<<30), "bytes of buffer: half for read segments, half for dirty data"),
		setting("cache.segments", count(&d.Segments, 1, 64), "separate streams in the read cache"),
		setting("cache.write_delay", span(&d.WriteDelay, 0, time.Second),
			"how long the host must be quiet before dirty data is written").or("5ms"),
		setting("cache.read_ahead", size(&d.ReadAhead, 0, 1<<29),
			"the most bytes that are read past a request; 0 is three quarters of a segment").or("0"),
		setting("cache.read_ahead_mode", choice(&d.ReadAheadByTrack, map[string]bool{"segment": false, "track": true}),
			"segment, or track to stop at the end of the track (of the next, for a sequential reader)").or("segment"),
		setting("cache.on_write", choice(&d.OnWrite, onWrite),
			"what a write does to read segments with its sectors: update, drop, or take (drop, and fill one itself)").or("update"),
		setting("cache.write_segments", count(&d.WriteSegments, 1, 64),
			"separate stretches of dirty data at which a write waits, unless it appends").or("64"),

		setting("disk.rpm", count(&d.RPM, 1000, 30000), "revolutions a minute"),
		setting("disk.heads", count(&d.Heads, 1, 32), "recording surfaces"),
		setting("disk.physical_sector", size(&d.PhysicalSize, 512, 4096), "bytes in a sector on the platter: 512 or 4096"),
		setting("disk.zones", zones(&d.Zones),
			"from the outside in: CYLINDERSxSECTORS a track, or CYLINDERSxOUTER..INNER/ZONES for an even taper"),
		brief("read_seek_track", &d.ReadSeek.Track, "a seek of one track").maybe(),
		brief("read_seek_average", &d.ReadSeek.Average, "the mean seek over all pairs of cylinders").maybe(),
		brief("read_seek_full", &d.ReadSeek.Full, "a full stroke").maybe(),
		brief("write_seek_track", &d.WriteSeek.Track, "a seek of one track, settled for writing").maybe(),
		brief("write_seek_average", &d.WriteSeek.Average, "the mean seek, settled for writing").maybe(),
		brief("write_seek_full", &d.WriteSeek.Full, "a full stroke, settled for writing").maybe(),
		setting("disk.seek_table", seekTable(&d.SeekTable),
			"in place of the six seek times: CYLINDERS:TIME, from 1 cylinder to the full stroke").or(""),
		brief("write_settle", &d.WriteSettle, "what a write adds to each seek and head switch").or("0"),
		setting("disk.skews", skews(&d.Skews),
			"TRACK/CYLINDER in sectors, for each zone; none is just what the switches take").or(""),
		setting("disk.zero_latency", flag(&d.ZeroLatency), "whether the head reads from the moment that it reaches a track").or("false"),
		brief("head_switch", &d.HeadSwitch, "a change of surface on one cylinder"),
		brief("overhead", &d.Overhead, "the time, on top of the controller's, before the arm moves for a command"),
		overhead("read_hit", &d.ReadHit, "a read's data leaves the cache"),
		overhead("read_miss", &d.ReadMiss, "the arm moves for a read"),
		overhead("write_hit", &d.WriteHit, "a cached write's data is taken"),
		overhead("write_miss", &d.WriteMiss, "an uncached write's data is taken"),
		setting("disk.max_bypass", count(&d.MaxBypass, 0, 1e6),
			"how often queued work may be passed over for work that is nearer").or("128"),
		setting("disk.spares", count(&d.Spares, 0, 1e6), "physical sectors that can be reallocated").or("2000"),
		setting("disk.weak_sectors", count(&d.WeakSectors, 0, 1e5), "defects that read after retries and are then reallocated").or("0"),
		setting("disk.bad_sectors", count(&d.BadSectors, 0, 1e5), "defects that cannot be read until a write reallocates them").or("0"),
		setting("disk.retries", count(&d.Retries, 0, 1e4), "revolutions spent on a sector before it is given up").or("100"),
		after("active_idle", &d.ActiveIdleAfter, "the servo is switched off"),
		after("unload", &d.UnloadAfter, "the heads are unloaded"),
		after("late_unload", &d.LateUnloadAfter, "they are unloaded with power management off or at its top levels").or("0"),
		brief("active_idle_wake", &d.ActiveIdleWake, "the time to switch the servo on"),
		brief("load_time", &d.LoadTime, "the time to load the heads"),
		brief("spin_up_time", &d.SpinUpTime, "from standby to ready"),
		brief("power_on_time", &d.PowerOnTime, "from power-on to ready"),

		setting("disk.temperature", ratio(&p.DiskCelsius, -40, 100), "degrees Celsius, as the sensors report it").or("38"),

		setting("rated.load_cycles", count(&p.Rated.LoadCycles, 1, 1e9), "controlled head unloads"),
		setting("rated.years", ratio(&p.Rated.Years, 0.01, 100), "the service life"),
		setting("rated.hours", count(&p.Rated.Hours, 1, 1e7), "power-on hours within that life"),
		setting("rated.duty", ratio(&p.Rated.Duty, 0, 1), "the share of power-on time in which it may be busy"),
	}
}

var zonePattern = regexp.MustCompile(`^([1-9]\d{0,6})x([1-9]\d{0,4})(?:\.\.([1-9]\d{0,4})/([1-9]\d{0,2}))?$`)

func zones(to *[]hdd.Zone) func(string) error {
	return func(text string) error {
		cylinders := 0
		for field := range strings.FieldsSeq(strings.ToLower(text)) {
			t, ok := parseTaper(field)
			if !ok {
				return fmt.Errorf("%q is not like 768x560 or 231312x353..175/30", field)
			}
			for i := range t.zones {
				*to = append(*to, t.zone(i))
			}
			cylinders += t.cylinders
			if cylinders > 1e7 || len(*to) > 1000 {
				return fmt.Errorf("%s: a disk has at most 10 million cylinders in 1000 zones", field)
			}
		}
		return nil
	}
}

// taper is a band of equal zones whose tracks shorten evenly. A single zone is a taper of one.
type taper struct {
	cylinders    int
	outer, inner int // sectors a track
	zones        int
}

func parseTaper(field string) (taper, bool) {
	match := zonePattern.FindStringSubmatch(field)
	if match == nil {
		return taper{}, false
	}
	number := func(group int) int {
		n, _ := strconv.Atoi(match[group]) // 0 if it is left out
		return n
	}
	return taper{cylinders: number(1), outer: number(2), inner: number(3), zones: max(number(4), 1)}, true
}

func (t taper) zone(i int) hdd.Zone {
	steps := max(t.zones-1, 1)
	return hdd.Zone{
		Cylinders:       t.cylinders*(i+1)/t.zones - t.cylinders*i/t.zones,
		SectorsPerTrack: (t.outer*(steps-i) + t.inner*i + steps/2) / steps,
	}
}
