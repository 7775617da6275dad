package profile

import (
	"errors"
	"time"
)

// backgroundKeys has the settings of how the page-mapped firmware keeps its own work out of the host's way.
func (p *Profile) backgroundKeys() []key {
	f := &p.FTL
	return []key{
		setting("ftl.gc_step", size(&f.GCStep, 0, 1<<30), "the part of a victim that is collected between two of the host's pages; 0 is all").or("128KiB"),
		setting("ftl.checkpoint_step", size(&f.CheckpointStep, 0, 1<<30), "the part of a checkpoint that is written between them; 0 is all").or("32KiB"),
		setting("ftl.reads_first", flag(&f.ReadsFirst), "whether the host's reads pass the operations that wait for their die").or("true"),
		setting("ftl.erase_suspend", flag(&p.suspendsErases), "whether they also suspend an erase that has begun").or("false"),
		setting("ftl.idle_after", span(&f.IdleAfter, 0, time.Hour), "how long the drive must be idle before it collects, folds or ends a checkpoint").or("50ms"),
		setting("ftl.idle_gc", ratio(&f.IdleGC, 0, 0.5), "the largest share of the spare that collection frees in a pause; 0 is none").or("25%"),
	}
}

func (p *Profile) resolveBackground() error {
	if !p.suspendsErases {
		p.NAND.SuspendTime = 0
		return nil
	}
	if !p.FTL.ReadsFirst {
		return errors.New("ftl.erase_suspend can only be false while ftl.reads_first is")
	}
	return nil
}
