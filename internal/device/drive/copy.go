package drive

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file serves experiments that start many runs from one used drive.

// Usage returns the counters of the drive's whole life. It must have been powered on.
func (d *Drive) Usage() ata.Usage { return d.device.Usage() }

// Fingerprint tells a drive without power from any that would behave otherwise under the same profile. It covers the seed,
// the clock, the wear, the defects and where the data lies, and reads none of that data.
func (d *Drive) Fingerprint() string {
	hash := sha256.New()
	numbers := numberWriter{bufio.NewWriter(hash)}
	numbers.Uint(d.Seed())
	numbers.Uint(uint64(d.Now()))
	d.Fork(media.Never).medium.Save(numbers, true)
	_ = numbers.Flush() // a hash takes everything
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}

// numberWriter is a [media.Recorder] that leaves the chunks out.
type numberWriter struct{ *bufio.Writer }

func (w numberWriter) Uint(n uint64) { _, _ = w.Write(binary.AppendUvarint(w.AvailableBuffer(), n)) }

func (numberWriter) Chunk(*media.Chunk) {}

// Plain returns a copy of an SSD without power that holds no payload and cannot be cut, and so is as fast as a new drive of that kind.
// The profile must have the same layout. With the host's data, the copy loses its SMART counters, its password and its protected area.
func (d *Drive) Plain(p *profile.Profile) (*Drive, error) {
	if name := p.LayoutChange(d.Profile); name != "" {
		return nil, fmt.Errorf("%s was fixed when the image was made", name)
	}
	twin, err := blank(p, Options{Seed: d.Seed()})
	if err != nil {
		return nil, err
	}
	scratch := d.Fork(media.Never).Flash.Chip
	var state tape
	scratch.Save(&state, true)
	twin.Flash.Load((*playback)(&state))
	for b := range nand.Block(p.NAND.Blocks) {
		if holdsOnlyPayload(scratch, b) {
			twin.Flash.Discard(b)
		}
	}
	twin.Flash.formatted = true
	twin.supply = steadySupply(d.Now())
	return twin, nil
}

// holdsOnlyPayload reports whether a block has none of the firmware's records, and no sector that is marked as lost. It disturbs the chip.
func holdsOnlyPayload(chip *nand.Chip, b nand.Block) bool {
	geometry := chip.Geometry()
	var page nand.Reading
	for i := range chip.NextPage(b) {
		chip.Read(geometry.Page(b, i), 0, 0, 0, &page)
		switch rawflash.KindOf(page.Seq) {
		case rawflash.KindHost, rawflash.KindHostV1, rawflash.KindRelocated, rawflash.KindRelocatedInStream, rawflash.KindPadding:
		default:
			return false
		}
		for _, chunk := range page.Data {
			if chunk.Lost() != 0 {
				return false
			}
		}
	}
	return true
}

// tape is a [media.Recorder] in memory.
type tape struct {
	numbers []byte
	chunks  []*media.Chunk
}

func (t *tape) Uint(n uint64)        { t.numbers = binary.AppendUvarint(t.numbers, n) }
func (t *tape) Chunk(c *media.Chunk) { t.chunks = append(t.chunks, c) }

// playback is the [media.Player] of a tape.
type playback tape

func (p *playback) Uint(uint64) uint64 {
	n, length := binary.Uvarint(p.numbers)
	p.numbers = p.numbers[length:]
	return n
}

func (p *playback) Chunk() *media.Chunk {
	c := p.chunks[0]
	p.chunks = p.chunks[1:]
	return c
}
