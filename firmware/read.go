package firmware

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// ECC is the error correction that [Flash.Read] has, as a chip with on-die ECC does. Its parity takes none of
// the spare area, and it never corrects a sector into a wrong one.
type ECC struct {
	Bits    int // that it corrects in each 512 bytes, with their share of the spare area
	Retries int // further reads of a page that it cannot correct; each halves the rate of ordinary bit errors
}

const maxSectors = nand.MaxChunks * media.ChunkSectors

// Read fills data, which is a whole page or nil, and spare, which is any start of the spare area. An erased page reads as FFh.
// It returns the most bits that the ECC corrected in one sector. With [ErrUncorrectable], the buffers hold the page with its errors.
func (f *Flash) Read(page nand.Page, data, spare []byte) (corrected int, err error) {
	return f.read(page, data, spare, true)
}

// ReadRaw is Read without the ECC, for firmware that has its own. Bit errors are left in the data.
func (f *Flash) ReadRaw(page nand.Page, data, spare []byte) error {
	_, err := f.read(page, data, spare, false)
	return err
}

func (f *Flash) read(page nand.Page, data, spare []byte, useECC bool) (corrected int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.begin(); err != nil {
		return 0, err
	}
	if rule := f.readRule(page, data, spare); rule != "" {
		return 0, f.refuse("read of "+f.describe(page), rule)
	}
	r, length := &f.reading, f.geo.PageSize+f.geo.SpareSize
	o := outcome{activity: media.Reading}
	done := f.chip.Read(page, length, 0, f.readStart(), r)
	if !useECC {
		f.copyOut(data, spare, r.Flips)
		return 0, f.end(done, o, nil)
	}

	worst, failed := f.countErrors(r.Flips)
	for failed > 0 && o.retries < f.ecc.Retries {
		o.retries++
		done = f.chip.Read(page, length, o.retries, done, r)
		worst, failed = f.countErrors(r.Flips)
	}
	if failed > 0 {
		o.uncorrectable = failed
		f.copyOut(data, spare, r.Flips)
		return 0, f.end(done, o, ErrUncorrectable)
	}
	o.corrected = len(r.Flips)
	f.copyOut(data, spare, nil)
	return worst, f.end(done, o, nil)
}

// countErrors returns the most wrong bits in one sector, and the sectors that have more than the ECC corrects.
func (f *Flash) countErrors(flips []uint32) (worst, failed int) {
	if len(flips) == 0 {
		return 0, 0
	}
	var counts [maxSectors]int
	sectors := f.geo.PageSize / media.SectorSize
	for _, bit := range flips {
		offset := int(bit / 8)
		if offset < f.geo.PageSize {
			counts[offset/media.SectorSize]++
		} else {
			counts[(offset-f.geo.PageSize)*sectors/f.geo.SpareSize]++
		}
	}
	for _, n := range counts {
		if n > f.ecc.Bits {
			failed++
		}
	}
	return slices.Max(counts[:]), failed
}

// copyOut gives the caller the last reading, with some bits wrong.
func (f *Flash) copyOut(data, spare []byte, flips []uint32) {
	r := &f.reading
	if r.Blank {
		fillErased(data)
		fillErased(spare)
		return
	}
	for i := range len(data) / media.ChunkSize {
		r.Data[i].Read(data[i*media.ChunkSize:][:media.ChunkSize], 0, 0)
	}
	fillErased(spare[copy(spare, r.Spare):])

	for _, bit := range flips {
		offset, mask := int(bit/8), byte(0x80)>>(bit%8)
		inSpare := offset - f.geo.PageSize
		switch {
		case offset < len(data):
			data[offset] ^= mask
		case inSpare >= 0 && inSpare < len(spare):
			spare[inSpare] ^= mask
		}
	}
}

func fillErased(b []byte) {
	for i := range b {
		b[i] = 0xff
	}
}
