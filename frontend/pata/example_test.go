package pata_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/media"
)

// This writes sector 7 by PIO, one register at a time.
func Example() {
	d, err := ssdsim.Open("p120-4g", ssdsim.Set("capacity", "4MiB"))
	if err != nil {
		log.Fatal(err)
	}

	port := d.PATA()
	port.Write(pata.Device, frontend.DeviceLBA)
	port.Write(pata.Count, 1)
	port.Write(pata.LBALow, 7)
	port.Write(pata.LBAMid, 0)
	port.Write(pata.LBAHigh, 0)
	port.Write(pata.Command, 0x30) // WRITE SECTORS
	fmt.Printf("wants data: %02X\n", port.Read(pata.Status))
	for range 256 {
		port.WriteData('h' | 'i'<<8)
	}
	fmt.Printf("busy: %02X\n", port.Read(pata.AltStatus))
	port.Wait(media.Never)
	fmt.Printf("done: %02X\n", port.Read(pata.Status))

	sector := make([]byte, 512)
	if _, err := d.ReadAt(sector, 7*512); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", sector[:4])
	// Output:
	// wants data: 58
	// busy: 80
	// done: 50
	// hihi
}
