package rawflash

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// replace moves the good pages of a failed block into a spare, and programs the failed page, if any, after them.
func (a *Array) replace(b nand.Block, goodPages int, failed *nand.Contents, at media.Time) (media.Time, error) {
	a.Replacing = true
	defer func() { a.Replacing = false }()
	for {
		spare, ok := a.Root.leastWornSpare()
		if !ok {
			return at, ErrNoSpares
		}
		a.Root.noteUsed(spare)
		var err error
		at, err = a.copyBlock(b, spare, goodPages, failed, at)
		if err != nil {
			a.Table.Retire(spare)
			continue
		}
		erases := a.Table.AddErases(spare, 1)
		if a.cfg.Replaced != nil {
			a.cfg.Replaced(b, erases)
		}
		a.Table.Remap(b, spare)

		// The table is saved last. A cut before that finds the old block, with what looks like a torn page.
		return a.Root.Write(at)
	}
}

// copyBlock copies a usable block to a physical one.
func (a *Array) copyBlock(from, to nand.Block, pages int, last *nand.Contents, at media.Time) (media.Time, error) {
	counts := &a.cfg.Counts
	*counts.Erases++
	at, err := a.eraseFor(from, to, 1, at)
	for i := 0; i < pages && err == nil; i++ {
		p := a.Read(a.pageAt(from, i), at)
		if p.Blank {
			continue // journals leave upper pages out
		}
		for chunk := range a.Geo.Chunks() {
			a.ECC.MarkLost(p, chunk)
		}
		*counts.Copies++
		at, err = a.Chip.Program(a.pageAt(to, i), &p.Contents, p.Done)
	}
	if err == nil && last != nil {
		*counts.Copies++
		at, err = a.Chip.Program(a.pageAt(to, pages), last, at)
	}
	return at, err
}

// CopyToSpare prepares a spare to take the place of a full block. If that fails, it retires the spare.
func (a *Array) CopyToSpare(b, spare nand.Block, at media.Time) (done media.Time, ok bool) {
	a.Root.noteUsed(spare)
	done, err := a.copyBlock(b, spare, a.Geo.PagesPerBlock, nil, at)
	if err != nil {
		a.Table.Retire(spare)
	}
	return done, err == nil
}

// CanBecomeSpare reports whether a usable block lies where a mount looks for the root.
func (a *Array) CanBecomeSpare(b nand.Block) bool { return a.Table.Physical(b) >= a.rootAreaStart() }

// Exchange lets a spare change places with a usable block that has had so many erases, and is empty or has been copied to it.
// The next root makes that last, and the block must not be used before it.
func (a *Array) Exchange(usable, spare nand.Block, erases uint32) {
	a.Root.keepOutOf(a.Table.Physical(usable))
	a.Root.noteUsed(spare)
	a.Table.Exchange(usable, spare, erases)
}
