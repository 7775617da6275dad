package sata_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

// This queues three reads, and collects their tags as they end.
func Example() {
	d, err := ssdsim.Open("hermes-d-4g", ssdsim.Set("capacity", "4MiB"))
	if err != nil {
		log.Fatal(err)
	}

	port := d.SATA()
	for tag := range uint16(3) {
		// READ FPDMA QUEUED has its length in Features and its tag in Count.
		fis := sata.CommandFIS(&frontend.Command{Opcode: 0x60, Device: frontend.DeviceLBA, LBA: 8 * uint64(tag), Features: 8, Count: tag << 3})
		if err := port.Send(&fis, media.Data{Bytes: make([]byte, 8*media.SectorSize)}); err != nil {
			log.Fatal(err)
		}
	}
	var finished uint32
	for fis := new(sata.FIS); !port.Ready() && port.Receive(media.Never, fis); {
		finished |= fis.Finished()
	}
	fmt.Printf("finished %03b\n", finished)
	// Output: finished 111
}
