package ata

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// QueuedFUA is the bit of the device register that forces a queued command to the medium.
const QueuedFUA = 0x80

func (t *task) isFUA() bool {
	return t.opcode.is(fua) || t.opcode.protocol == frontend.Queued && t.exchange.Command.Device&QueuedFUA != 0
}

func (d *Device) read(t *task) {
	d.saved.ReadCommands++
	d.saved.SectorsRead += uint64(t.sectors)
	d.submit(t, media.Read, t.isFUA(), t.exchange.Data.Slice(0, t.sectors))
}

func (d *Device) write(t *task) {
	d.saved.WriteCommands++
	d.saved.SectorsWritten += uint64(t.sectors)
	if t.request.At >= d.saveDue {
		d.autosave(t.request.At) // with a write, since the medium is then awake anyway
	}
	durable := !d.caching || t.isFUA() && !d.cfg.IgnoreFlush
	d.submit(t, media.Write, durable, t.exchange.Data.Slice(0, t.sectors))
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
	const trimBit = 0x01
	ranges, ok := d.trimRanges(t.receive())
	if !ok || t.feature()&trimBit == 0 || t.sectors == 0 {
		t.abort()
		return
	}
	for _, request := range ranges {
		t.abortOn(d.runOwnRequest(&t.request.At, request).Err)
		if t.failed() {
			return
		}
	}
}

// trimRanges decodes entries of a 48-bit address and a 16-bit length. One of length 0 is unused.
func (d *Device) trimRanges(data []byte) (ranges []media.Request, ok bool) {
	for entry := range slices.Chunk(data, 8) {
		sectors := binary.LittleEndian.Uint16(entry[6:])
		if sectors == 0 {
			continue
		}
		lba, refusal := d.backendAddress(binary.LittleEndian.Uint64(entry)&max48, uint64(sectors))
		if refusal != 0 {
			return nil, false
		}
		ranges = append(ranges, media.Request{Op: media.Trim, FUA: !d.caching, LBA: lba, Sectors: uint32(sectors)})
	}
	return ranges, true
}

// Wipe makes every user sector, hidden ones too, read as zeros for good, and returns when that is so.
func (d *Device) Wipe(at media.Time) (media.Time, error) {
	flushErr := d.flushAll(&at)
	zeroErr := d.zero(&at, 0, d.cfg.Sectors)
	return at, errors.Join(flushErr, zeroErr)
}

func (d *Device) zero(at *media.Time, lba media.LBA, sectors uint64) error {
	const mostInRequest = 1 << 31
	for sectors > 0 {
		n := min(sectors, mostInRequest)
		done := d.runOwnRequest(at, media.Request{Op: media.Trim, FUA: true, LBA: lba, Sectors: uint32(n)})
		if done.Err != nil {
			return done.Err
		}
		lba += media.LBA(n)
		sectors -= n
	}
	return nil
}

// setResult turns the backend's answer into registers: the last sector moved, or the one that failed
// with the count that was left. setQueuedSuccess is its short form.
func (d *Device) setResult(t *task) {
	r := &t.request
	x := t.exchange
	x.Done = r.Done
	d.noteAccess(r.Done)
	if t.opcode.is(addressed) {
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

// noteAccess follows any access to the medium. That ends standby, and starts its timer again.
func (d *Device) noteAccess(at media.Time) {
	d.lastAccess = at
	d.inStandby = false
	d.link.Resting = false
}

func (d *Device) failMedia(t *task) {
	x := t.exchange
	switch {
	case errors.Is(t.request.Err, media.ErrUncorrectable):
		t.fail(frontend.ErrorUncorrectable)
		d.saved.Reported++
		if d.offersBadSector(t.opcode.protocol) {
			clear(x.Data.Slice(x.Moved, 1).Bytes)
			x.Moved++
		}
	case d.quirk(WriteFaultLatches):
		if d.caching {
			t.abort()
		} else {
			t.fail(frontend.ErrorNotFound)
		}
		x.Result.Status |= frontend.StatusFault
		d.faulted = d.caching
	default:
		t.abort()
	}
	d.logError(t)
}

// offersBadSector reports whether a read that fails also transfers the sector that failed.
func (d *Device) offersBadSector(protocol frontend.Protocol) bool {
	return protocol == frontend.PIO && d.quirk(PIOOffersBadSector) || protocol == frontend.DMA && d.quirk(DMAOffersBadSector)
}
