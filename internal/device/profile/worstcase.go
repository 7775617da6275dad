package profile

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// WorstCase is the built-in drive whose medium is Abstract.
const WorstCase = "worst-case"

func (p *Profile) abstractKeys() []key {
	c := &p.Abstract
	chance := func(name string, to *float64, what string) key {
		return setting("fault."+name, ratio(to, 0, 1), "the chance that a cut "+what).or("0")
	}
	return []key{
		setting("cache.atomic_size", size(&c.AtomicSize, media.SectorSize, 1<<20), "the aligned bytes that a cut never tears; a power of two").or("512"),
		setting("cache.torn_unreadable", flag(&c.TornUnreadable), "whether a cut may leave the sector that it tore unreadable").or("false"),
		chance("shorn_write", &c.Faults.ShornWrite, "keeps only the first sectors of a durable write"),
		chance("lost_write", &c.Faults.LostWrite, "loses a durable write"),
		chance("flipped_bit", &c.Faults.FlippedBit, "flips a bit of a durable write"),
		chance("dead", &c.Faults.Dead, "kills the drive"),
		setting("fault.window", count(&c.Faults.Window, 1, 4096), "how many of the latest durable writes a fault may hit").or("16"),
	}
}

func (p *Profile) resolveAbstract() error {
	c := &p.Abstract
	if bits.OnesCount(uint(c.AtomicSize)) != 1 {
		return fmt.Errorf("cache.atomic_size: %d is not a power of two between 512 and 1MiB", c.AtomicSize)
	}
	const rounding = 1e-9
	if f := c.Faults; f.ShornWrite+f.LostWrite+f.FlippedBit+f.Dead > 1+rounding {
		return errors.New("the chances of the faults add up to more than 1, and a cut has at most one")
	}
	c.Sectors = media.LBA(ata.BackendSectors(p.ATA.Sectors))
	c.SystemArea = media.LBA(ata.SystemArea(p.ATA.Sectors))
	return nil
}
