package frontend_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// A Command and its Result are the same on both buses. This one names a sector past the drive's end.
func Example() {
	d, err := ssdsim.Open("djsa-210", ssdsim.Set("capacity", "4MiB"))
	if err != nil {
		log.Fatal(err)
	}

	port := d.PATA()
	readDMA := frontend.Command{Opcode: 0xc8, Device: frontend.DeviceLBA, LBA: 8192, Count: 1}
	port.Issue(&readDMA, media.Data{Bytes: make([]byte, media.SectorSize)})
	port.Wait(media.Never)

	var r frontend.Result
	port.Result(&r)
	fmt.Println("failed:", r.Status&frontend.StatusError != 0)
	fmt.Println("no such sector:", r.Error&frontend.ErrorNotFound != 0)
	// Output:
	// failed: true
	// no such sector: true
}
