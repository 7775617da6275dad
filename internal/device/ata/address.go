package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const (
	max28 = 1<<28 - 1
	max48 = 1<<48 - 1

	maxDefaultCylinders = 16383
	maxCylinders        = 0xffff // once the host has chosen fewer heads or sectors
	maxCHS              = maxDefaultCylinders * 16 * 63
)

// geometry is a translation from cylinders, heads and sectors.
type geometry struct{ heads, sectors uint64 }

func (g geometry) perCylinder() uint64 { return g.heads * g.sectors }

func (g geometry) cylinders(capacity, most uint64) uint64 {
	return min(min(capacity, maxCHS)/max(g.perCylinder(), 1), most)
}

// reach returns how much of a capacity has CHS addresses.
func (g geometry) reach(capacity uint64) uint64 {
	return g.cylinders(capacity, maxCylinders) * g.perCylinder()
}

func (d *Device) defaultGeometry() geometry {
	w := &d.cfg.Identify
	return geometry{heads: uint64(w[WordHeads]), sectors: uint64(w[WordSectorsPerTrack])}
}

// address returns the sector that a command's registers name, if they name one.
func (d *Device) address(c *frontend.Command, is48Bit bool) (lba uint64, ok bool) {
	switch {
	case is48Bit:
		return c.LBA & max48, true
	case usesLBA(c.Device):
		return lba28(c), true
	}
	g := d.geometry
	track := lbaMidHigh(c)*g.heads + head(c)
	sector := uint64(lbaLow(c)) // counted from 1
	return track*g.sectors + sector - 1, head(c) < g.heads && sector >= 1 && sector <= g.sectors
}

// setAddress puts a sector's address in the result, in the form that the command used.
func (d *Device) setAddress(t *task, lba uint64) {
	r := &t.exchange.Result
	switch g := d.geometry; {
	case t.opcode.is(ext):
		r.LBA = lba
	case usesLBA(r.Device):
		setLBA28(r, lba)
	case g.sectors > 0:
		track := lba / g.sectors
		r.LBA = lba%g.sectors + 1
		setLBAMidHigh(r, uint16(min(track/g.heads, maxCylinders)))
		setHead(r, track%g.heads)
	}
}

// extent returns the backend's sectors that an addressed command names, or the error bits.
func (d *Device) extent(c *frontend.Command, op *opcode) (_ media.LBA, sectors uint32, refusal uint8) {
	is48Bit := op.is(ext)
	switch {
	case op.protocol == frontend.Queued:
		sectors = count16(c.Features) // the count register has the tag
	case is48Bit && !usesLBA(c.Device), op.is(long) && count8(c.Count) != 1:
		return 0, 0, frontend.ErrorAborted
	case is48Bit:
		sectors = count16(c.Count)
	default:
		sectors = count8(c.Count)
	}
	lba, ok := d.address(c, is48Bit)
	if !is48Bit {
		end := lba + uint64(sectors)
		ok = ok && end <= max28 && (usesLBA(c.Device) || end <= d.geometry.reach(d.native))
	}
	if !ok {
		return 0, 0, frontend.ErrorNotFound
	}
	first, refusal := d.backendAddress(lba, uint64(sectors))
	return first, sectors, refusal
}

// backendAddress is the one gate between the host's addresses and the backend's. It returns the error bits for
// a range that the host may not reach.
func (d *Device) backendAddress(lba, sectors uint64) (media.LBA, uint8) {
	if end := lba + sectors; end > d.accessible {
		if end <= d.native && d.quirk(HiddenAborts) {
			return 0, frontend.ErrorAborted
		}
		return 0, frontend.ErrorNotFound
	}
	if d.offset != 0 {
		lba = (lba + d.offset) % d.native
		if lba+sectors > d.native { // addresses wrap round the end, but no one command may
			return 0, frontend.ErrorNotFound
		}
	}
	return media.LBA(lba), 0
}

func (d *Device) hostAddress(lba media.LBA) uint64 {
	if d.offset != 0 {
		return (uint64(lba) + d.native - d.offset) % d.native
	}
	return uint64(lba)
}

// setGeometry is INITIALIZE DEVICE PARAMETERS. It aborts if a track has no sectors, and every CHS address is then invalid.
func (d *Device) setGeometry(t *task) {
	d.geometry = geometry{heads: head(t.command()) + 1, sectors: uint64(t.count())}
	t.abortUnless(d.geometry.sectors > 0)
}
