package hdd_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/media"
)

// With the read cache off, reading a sector again takes one revolution.
func Example() {
	seek := hdd.SeekTimes{Track: 2 * time.Millisecond, Average: 12 * time.Millisecond, Full: 22 * time.Millisecond}
	platter, err := hdd.NewPlatter(hdd.Config{
		Sectors: 1_000_000, PhysicalSize: 512, Heads: 2, RPM: 6000,
		Zones:    []hdd.Zone{{Cylinders: 600, SectorsPerTrack: 500}, {Cylinders: 600, SectorsPerTrack: 400}},
		ReadSeek: seek, WriteSeek: seek, HeadSwitch: time.Millisecond, CacheSize: 1 << 20, Segments: 4,
	})
	if err != nil {
		log.Fatal(err)
	}
	disk, now := hdd.PowerOn(platter, nil, 0)
	read := func(lba media.LBA) time.Duration {
		disk.Submit(&media.Request{Op: media.Read, LBA: lba, Sectors: 1, At: now})
		r := disk.Next(media.Never)
		now = r.Done
		return r.Done - r.At
	}
	read(700_000)
	fmt.Println(read(700_000))
	// Output: 10ms
}
