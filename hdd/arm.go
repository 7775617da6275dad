package hdd

import "github.com/ssdsim/ssdsim/media"

// seekTime includes the settling, which is longer before a write. A head switch hides within a seek.
func (d *Disk) seekTime(to *place, write bool) media.Time {
	distance := max(to.cylinder-d.cylinder, d.cylinder-to.cylinder)
	if distance == 0 || d.seekTable != nil {
		return d.seekTimeOffCurve(distance, to.head, write)
	}
	curve := &d.readSeek
	if write {
		curve = &d.writeSeek
	}
	return curve.time(distance)
}

// seekTimeOffCurve has the cases that no curve covers. They stand apart since the scheduler asks about every job.
func (d *Disk) seekTimeOffCurve(distance, head int64, write bool) media.Time {
	if distance == 0 && head == d.head {
		return 0
	}
	t := d.cfg.HeadSwitch
	if distance > 0 {
		t = d.seekTable.time(distance)
	}
	if write {
		t += d.cfg.WriteSettle
	}
	return t
}

// readSeekTime is for a distance of at least one cylinder, wherever the arm is.
func (d *Disk) readSeekTime(distance int64) media.Time {
	if d.seekTable != nil {
		return d.seekTable.time(distance)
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
