package ata

import (
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// A self-test ends within the time that the drive announces, in one of two ways. The extended one must
// read every sector, so its announcement gives way. The others read what their time allows.

// extendedMinutes is the profile's time, or that of a whole scan if this is longer, as on an enlarged disk.
func (d *Device) extendedMinutes() int {
	cfg := &d.cfg.SMART
	if cfg.Capability&canTest == 0 {
		return cfg.ExtendedMinutes
	}
	scan := cfg.Surface.Pass
	readsOn := cfg.Surface.ReadsOn && d.lookAhead && d.offset == 0
	if !readsOn {
		steps := d.native/scanStep + 1
		scan += media.Time(steps) * cfg.Surface.Miss
	}
	const housekeeping = 5 * time.Second // to save the cache before and the log after
	minutes := (scan + housekeeping + time.Minute - 1) / time.Minute
	return max(cfg.ExtendedMinutes, int(min(minutes, 0xffff)))
}

// schedule gives each span of a routine an equal share of its time. What a span does not use goes to the next.
type schedule struct {
	allowed media.Time // 0 is no limit
	spent   media.Time // in the routine's own reads
	spans   int
}

func (d *Device) scheduleOf(routine uint8, spans int) schedule {
	var announced media.Time
	switch routine &^ routineCaptive {
	case routineOffline:
		announced = media.Time(d.cfg.SMART.OfflineSeconds) * time.Second
	case routineShort, routineConveyance:
		announced = media.Time(d.cfg.SMART.ShortMinutes) * time.Minute
	}
	// A tenth is kept back for the last read, which may begin just before the time is up.
	return schedule{allowed: announced - announced/10, spans: spans}
}

// isLate reports whether the first of the spans that are left has had its share.
func (s *schedule) isLate(spansLeft int) bool {
	begun := s.spans - spansLeft + 1
	return s.allowed > 0 && s.spent >= s.allowed*media.Time(begun)/media.Time(s.spans)
}
