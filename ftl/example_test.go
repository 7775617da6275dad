package ftl_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The firmware on a bare chip, with no front end: a forced write survives a cut.
func Example() {
	chip, err := nand.New(nand.Config{
		Geometry:      nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: 128, PagesPerBlock: 32, PageSize: 4096, SpareSize: 264},
		Timing:        nand.Timing{ReadTime: 25e3, ProgramTime: 200e3, EraseTime: 2e6, ChannelRate: 40e6},
		Faults:        nand.Faults{RatedCycles: 100_000},
		Interruptible: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	code, err := ecc.NewBCH(13, 16, 518)
	if err != nil {
		log.Fatal(err)
	}
	cfg := ftl.Config{Sectors: 16384, Code: code, SymbolBits: 1, Strength: 16, Payload: true, MapUnit: 4096, Stripe: 1, BufferPages: 4}
	firmware, now, err := ftl.Format(chip, cfg, 0)
	if err != nil {
		log.Fatal(err)
	}

	sector := bytes.Repeat([]byte("kept"), media.SectorSize/4)
	firmware.Submit(&media.Request{Op: media.Write, FUA: true, LBA: 7, Sectors: 1, Data: media.Data{Bytes: sector}, At: now})
	now = firmware.Next(media.Never).Done
	chip.Cut(now)

	if firmware, now, err = ftl.Mount(chip, cfg, now); err != nil {
		log.Fatal(err)
	}
	clear(sector)
	firmware.Submit(&media.Request{Op: media.Read, LBA: 7, Sectors: 1, Data: media.Data{Bytes: sector}, At: now})
	fmt.Println(firmware.Next(media.Never).Err, string(sector[:4]))
	// Output: <nil> kept
}
