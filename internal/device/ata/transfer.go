package ata

import (
	"encoding/binary"
	"errors"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// QueuedFUA is the bit of the device register that forces a queued command to the medium.
const QueuedFUA = 0x80

func (t *task) forced() bool {
	return t.opcode.traits&fua != 0 || t.opcode.protocol == frontend.Queued && t.exchange.Command.Device&QueuedFUA != 0
}

func (d *Device) read(t *task) {
	d.saved.ReadCommands, d.saved.SectorsRead = d.saved.ReadCommands+1, d.saved.SectorsRead+uint64(t.sectors)
	d.submit(t, media.Read, t.forced(), t.exchange.Data.Slice(0, t.sectors))
}

func (d *Device) write(t *task) {
	d.saved.WriteCommands, d.saved.SectorsWritten = d.saved.WriteCommands+1, d.saved.SectorsWritten+uint64(t.sectors)
	if t.request.At >= d.saveDue {
		d.autosave(t.request.At)
	}
	d.submit(t, media.Write, !d.caching || t.forced() && !d.cfg.IgnoreFlush, t.exchange.Data.Slice(0, t.sectors))
}

func (d *Device) verify(t *task) {
	t.request.Bus = nil
	d.submit(t, media.Read, true, media.Data{})
}

func (d *Device) flush(t *task) {
	if !d.cfg.IgnoreFlush {
		d.submit(t, media.Flush, false, media.Data{})
	}
}

// erase is CFA ERASE SECTORS. Either way the sectors then read as zeros.
func (d *Device) erase(t *task) {
	op := media.Write
	if d.cfg.Trim {
		op = media.Trim
	}
	t.request.Bus = nil
	d.submit(t, op, !d.caching, media.Data{})
}

// trim is DATA SET MANAGEMENT. It checks every range before it trims any.
func (d *Device) trim(t *task) {
	var ranges []media.Request
	ok := t.feature()&1 != 0 && t.sectors > 0
	for rest := t.receive(); ok && len(rest) > 0; rest = rest[8:] {
		if word := binary.LittleEndian.Uint64(rest); word>>48 != 0 {
			lba, refusal := d.place(word&(1<<48-1), word>>48)
			ranges, ok = append(ranges, media.Request{Op: media.Trim, FUA: !d.caching, LBA: lba, Sectors: uint32(word >> 48)}), refusal == 0
		}
	}
	for i := 0; ok && i < len(ranges); i++ {
		ok = d.await(&t.request.At, ranges[i]).Err == nil
	}
	t.abortUnless(ok)
}

// Wipe makes every user sector, hidden ones too, read as zeros for good, and returns when that is so.
func (d *Device) Wipe(at media.Time) (media.Time, error) {
	err := errors.Join(d.drain(&at), d.zero(&at, 0, d.cfg.Sectors))
	return at, err
}

func (d *Device) zero(at *media.Time, lba media.LBA, sectors uint64) (err error) {
	for n := uint64(0); sectors > 0 && err == nil; lba, sectors = lba+media.LBA(n), sectors-n {
		n = min(sectors, 1<<31)
		err = d.await(at, media.Request{Op: media.Trim, FUA: true, LBA: lba, Sectors: uint32(n)}).Err
	}
	return err
}

// conclude turns the backend's answer into registers: the last sector moved, or the one that failed
// with the count that was left.
func (d *Device) conclude(t *task) {
	r, x := &t.request, t.exchange
	x.Done, d.lastMedia, d.stopped, d.link.Resting = r.Done, r.Done, false, false
	if t.opcode.traits&addressed != 0 {
		lba := r.LBA + media.LBA(r.Moved)
		if r.Err == nil {
			lba--
		}
		d.setAddress(t, d.hostAddress(lba))
		x.Result.Count = uint16(r.Sectors - r.Moved)
	}
	if t.opcode.protocol != frontend.NoData {
		x.Moved = r.Moved
	}
	if r.Err != nil {
		d.failMedia(t)
	}
}

func (d *Device) failMedia(t *task) {
	x, protocol := t.exchange, t.opcode.protocol
	switch {
	case errors.Is(t.request.Err, media.ErrUncorrectable):
		t.fail(frontend.ErrorUncorrectable)
		d.saved.Reported++
		if protocol == frontend.PIO && d.quirk(PIOOffersBadSector) || protocol == frontend.DMA && d.quirk(DMAOffersBadSector) {
			clear(x.Data.Slice(x.Moved, 1).Bytes)
			x.Moved++
		}
	case d.quirk(WriteFaultLatches):
		if t.fail(frontend.ErrorNotFound); d.caching {
			t.abort()
		}
		x.Result.Status, d.faulted = x.Result.Status|frontend.StatusFault, d.caching
	default:
		t.abort()
	}
	d.logError(t)
}
