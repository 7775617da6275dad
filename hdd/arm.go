package hdd

import "github.com/ssdsim/ssdsim/media"

// seekTime includes the settling, which is longer before a write. A head switch hides within a seek.
func (d *Disk) seekTime(to *place, write bool) media.Time {
	distance := max(to.cylinder-d.cylinder, d.cylinder-to.cylinder)
	var t media.Time
	switch {
	case distance > 0 && d.seekTable != nil:
		t = d.seekTable[distance]
	case distance > 0 && write:
		return d.writeSeek.time(distance) + d.cfg.WriteSettle
	case distance > 0:
		return d.readSeek.time(distance)
	case to.head != d.head:
		t = d.cfg.HeadSwitch
	default:
		return 0
	}
	if write {
		t += d.cfg.WriteSettle
	}
	return t
}

// readSeekTime is for a distance of at least one cylinder, wherever the arm is.
func (d *Disk) readSeekTime(distance int64) media.Time {
	if d.seekTable != nil {
		return d.seekTable[distance]
	}
	return d.readSeek.time(distance)
}

// putHead notes the track that the head is on.
func (d *Disk) putHead(p *place) {
	d.cylinder = p.cylinder
	d.head = p.head
}

// position moves the arm, and returns the time at which the place comes under the head.
func (d *Disk) position(to *place, write bool, at media.Time) media.Time {
	d.stopStream(at)
	seek := d.seekTime(to, write)
	rotation := d.rotationalDelay(to.begins, at+seek)
	if seek > 0 {
		d.counters.Seeks++
		d.counters.SeekTime += seek
		d.accountTime(media.Seeking, at+seek)
	}
	d.counters.RotationTime += rotation
	return at + seek + rotation
}

// occupy keeps the arm busy until it has passed the last place of a job.
func (d *Disk) occupy(a media.Activity, last *place, start, end media.Time) {
	state := media.BusyReading
	if a == media.Programming {
		state = media.BusyWriting
	}
	d.counters.TransferTime += max(0, end-max(start, d.power.counted))
	d.accountTime(state, end)
	d.putHead(last)
	d.armFree = max(d.armFree, end)
	d.power.since = d.armFree
	if d.probe != nil {
		d.probe(a, start, end)
	}
}
