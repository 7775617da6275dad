package hybrid

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Mount builds the firmware's state from the chip alone, and returns it with the time at which it is
// ready. What it shows the host then, every later mount will show too, unless the drive has turned read-only
// before it could commit that. It never formats.
func Mount(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	defer f.enter(ftl.Mounting)()
	defer f.raw.ECC.TryHarder()()
	r := recovery{FTL: f, now: at}
	if err := r.run(); err != nil {
		return nil, r.now, err
	}
	f.start(r.now)
	return f, r.now, nil
}

// recovery is one mount. It gives every part of the firmware its state.
type recovery struct {
	*FTL
	now media.Time // when the steps so far have ended
}

func (r *recovery) run() error {
	roots := r.raw.SearchRoots(r.now)
	r.now = roots.Done
	body, err := r.raw.Root.Adopt(roots)
	if err != nil {
		return err
	}
	r.journal.current, err = r.decodeRoot(body)
	if err != nil {
		return err
	}

	replay := replayer{common: &r.common, raw: r.raw, wear: &r.wear, units: &r.units, from: r.journal.current, start: r.now, done: r.now}
	err = replay.run()
	r.now = replay.done
	if err != nil {
		return err
	}
	if err := r.adopt(&replay.last); err != nil {
		return fmt.Errorf("the journal is damaged: %w", err)
	}

	r.rescueLogs(replay.faded)
	r.now, err = r.raw.Root.Tidy(roots, r.now)
	r.fail(err)
	if len(r.units.logs) > 0 || replay.damaged {
		r.closeLogs()
		r.now = r.journal.commit(r.now)
	}
	return nil
}

// adopt opens the logs of the last commit, and frees the slots that it does not name.
func (r *recovery) adopt(last *commitRecord) (err error) {
	for _, header := range last.logs {
		r.units.addLog(header)
	}
	r.units.backup = last.backup
	r.pool.uses, err = r.slotsInUse()
	if err != nil {
		return err
	}
	r.pool.freeUnused()
	if r.pool.free() <= r.metadataSlots {
		return fmt.Errorf("it leaves only %d slots free", r.pool.free())
	}
	return nil
}

// rescueLogs reads every log before anything is written, so that a drive which is worn out can still serve them from RAM.
func (r *recovery) rescueLogs(faded bool) {
	scanner := logScanner{common: &r.common, raw: r.raw, backupSlot: r.units.backup, start: r.now, done: r.now, faded: faded}
	for _, log := range r.units.logs {
		log.rescued = scanner.rescue(log.logHeader)
	}
	r.now = scanner.done
	if len(r.units.logs) == 0 {
		r.units.setBackup(noSlot)
		return
	}
	r.scrubber.readStep = r.wear.readsWorthSaving() // so a drive that is always cut keeps most of its reads
}

// closeLogs gives each a full merge, since none can be written to again: the page after its last may be torn, and
// only look blank. A log and its backups stay as they are until a commit, so a cut in here leaves the next mount the same work.
func (r *recovery) closeLogs() {
	for _, log := range slices.Clone(r.units.logs) {
		if log.rescued == nil {
			r.units.remap(log.unit, r.units.data[log.unit])
		} else {
			r.now = r.merger.rewrite(log.unit, &r.counters.GCPrograms, r.now)
		}
	}
	r.units.setBackup(noSlot)
}
