package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const (
	max28  = 1<<28 - 1
	maxCHS = 16383 * 16 * 63
)

// geometry is a translation from cylinders, heads and sectors.
type geometry struct{ heads, sectors uint64 }

func (g geometry) cylinders(capacity, most uint64) uint64 {
	return min(min(capacity, maxCHS)/max(g.heads*g.sectors, 1), most)
}

func (d *Device) defaultGeometry() geometry {
	return geometry{uint64(d.cfg.Identify[3]), uint64(d.cfg.Identify[6])}
}

// address returns the sector that a command's registers name, if they name one.
func (d *Device) address(c *frontend.Command, wide bool) (lba uint64, ok bool) {
	switch {
	case wide:
		return c.LBA & (1<<48 - 1), true
	case c.Device&frontend.DeviceLBA != 0:
		return c.LBA&0xffffff | uint64(c.Device&0x0f)<<24, true
	}
	g := d.geometry
	cylinder, head, sector := c.LBA>>8&0xffff, uint64(c.Device&0x0f), c.LBA&0xff
	return (cylinder*g.heads+head)*g.sectors + sector - 1, head < g.heads && sector >= 1 && sector <= g.sectors
}

// setAddress puts a sector's address in the result, in the form that the command used.
func (d *Device) setAddress(t *task, lba uint64) {
	r := &t.exchange.Result
	switch g := d.geometry; {
	case t.opcode.traits&ext != 0:
		r.LBA = lba
	case r.Device&frontend.DeviceLBA != 0:
		r.LBA, r.Device = lba&0xffffff, r.Device&0xf0|uint8(lba>>24)&0x0f
	case g.sectors > 0:
		track := lba / g.sectors
		r.LBA, r.Device = min(track/g.heads, 0xffff)<<8|(lba%g.sectors+1), r.Device&0xf0|uint8(track%g.heads)
	}
}

// extent returns the backend's sectors that an addressed command names, or the error bits.
func (d *Device) extent(c *frontend.Command, op *opcode) (_ media.LBA, sectors uint32, refusal uint8) {
	wide := op.traits&ext != 0
	switch sectors = uint32(uint8(c.Count)-1) + 1; {
	case op.protocol == frontend.Queued:
		sectors = uint32(c.Features-1) + 1
	case wide && c.Device&frontend.DeviceLBA == 0 || op.traits&long != 0 && sectors != 1:
		return 0, 0, frontend.ErrorAborted
	case wide:
		sectors = uint32(c.Count-1) + 1
	}
	lba, ok := d.address(c, wide)
	if g := d.geometry; !wide && c.Device&frontend.DeviceLBA == 0 {
		ok = ok && lba+uint64(sectors) <= g.cylinders(d.native, 0xffff)*g.heads*g.sectors
	}
	if !ok || !wide && lba+uint64(sectors) > max28 {
		return 0, 0, frontend.ErrorNotFound
	}
	first, refusal := d.place(lba, uint64(sectors))
	return first, sectors, refusal
}

// place is the one gate between the host's addresses and the backend's.
func (d *Device) place(lba, sectors uint64) (media.LBA, uint8) {
	if end := lba + sectors; end > d.limit {
		if end <= d.native && d.quirk(HiddenAborts) {
			return 0, frontend.ErrorAborted
		}
		return 0, frontend.ErrorNotFound
	}
	if d.offset != 0 {
		if lba = (lba + d.offset) % d.native; lba+sectors > d.native {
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
	d.geometry = geometry{uint64(t.command().Device&0x0f) + 1, uint64(uint8(t.command().Count))}
	t.abortUnless(d.geometry.sectors > 0)
}
