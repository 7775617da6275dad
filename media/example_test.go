package media_test

import (
	"bytes"
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// A chunk never changes: a write gives a new one.
func ExampleChunk() {
	var zeros *media.Chunk
	written := zeros.With(0, 1, 1, media.Data{Bytes: bytes.Repeat([]byte("a"), media.SectorSize)})

	sector := make([]byte, media.SectorSize)
	for _, chunk := range []*media.Chunk{zeros, written} {
		chunk.Read(sector, 0, 1)
		fmt.Printf("%q\n", sector[:2])
	}
	// Output:
	// "\x00\x00"
	// "aa"
}

// Bursts that are ready together cross the bus in turn.
func ExampleRequest_Transfer() {
	r := media.Request{Op: media.Read, Sectors: 16, Bus: &media.Bus{PerSector: 2 * time.Microsecond}}
	fmt.Println(r.Transfer(8, 0), r.Transfer(8, 0))
	// Output: 16µs 32µs
}
