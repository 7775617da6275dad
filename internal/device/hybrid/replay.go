package hybrid

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// replayer brings the map and the wear counts to where they were at the last commit.
type replayer struct {
	*common
	raw   *rawflash.Array
	wear  *wearCounts
	units *unitMap
	from  metadata

	start, done media.Time // of the reads
	last        commitRecord
	damaged     bool // a record has lost some of its redundancy
	faded       bool // the last commit needed so many retries that IsFaded holds
}

func (r *replayer) run() error {
	r.last.backup = noSlot
	if r.from.generation == 0 {
		return nil
	}
	if slices.Max(r.from.slots) >= slot(r.slots) {
		return errors.New("the root names a slot that does not exist")
	}
	if err := r.loadCheckpoint(); err != nil {
		return fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	if err := r.replayJournal(); err != nil {
		return fmt.Errorf("the journal is damaged: %w", err)
	}
	return nil
}

func (r *replayer) loadCheckpoint() error {
	record := r.raw.NewRecordReader(r.checkpointBytes, rawflash.KindCheckpoint.Seq(r.from.generation), func(n int) *rawflash.Page {
		p := r.raw.Read(r.checkpointPage(r.from, n), r.start)
		r.done = max(r.done, p.Done)
		return p
	})
	body := make([]byte, r.checkpointBytes)
	if err := record.Read(body); err != nil {
		return err
	}
	if err := record.Check(); err != nil {
		return err
	}
	r.damaged = record.Damaged()

	erases, reads := make([]uint32, r.slots), make([]uint32, r.slots)
	body = rawflash.ReadWords(body, r.units.data)
	body = rawflash.ReadWords(body, erases)
	rawflash.ReadWords(body, reads)
	for s := range slot(r.slots) {
		r.wear.setErases(s, erases[s])
		r.wear.setReads(s, reads[s])
	}
	return nil
}

func (r *replayer) replayJournal() error {
	page := make([]byte, r.geo.PageSize)
	for n := range r.journalPages {
		// If the second copy is blank, nothing ever relied on the commit, and the first copy may be torn.
		// If it is not, the first copy was finished, and every later mount will say the same.
		blank, ok := r.readCopy(n, 1, page)
		if blank && n > 0 {
			return nil
		}
		if !ok {
			r.damaged = true
			_, ok = r.readCopy(n, 0, page)
		}
		if !ok {
			return fmt.Errorf("both copies of commit %d are unreadable", n)
		}
		if err := r.apply(page); err != nil {
			return fmt.Errorf("commit %d %w", n, err)
		}
	}
	return nil
}

func (r *replayer) readCopy(n, whichCopy int, dst []byte) (blank, ok bool) {
	p := r.raw.Read(r.journalPage(r.from, n, whichCopy), r.start)
	r.done = max(r.done, p.Done)
	isRightPage := p.Intact() && p.Seq == rawflash.KindJournal.Seq(r.from.generation) && p.Labels[0] == uint32(n)
	if !isRightPage || !p.CopyBytes(dst) {
		return p.Blank, false
	}
	r.damaged = r.damaged || r.raw.ECC.NeedsScrub(p)
	r.faded = r.array.IsFaded(p.Retried, 1)
	return false, true
}

func (r *replayer) apply(page []byte) (err error) {
	r.last, err = decodeCommit(page)
	if err != nil {
		return err
	}
	for _, h := range r.last.logs {
		if h.unit >= unit(len(r.units.data)) || uint(h.copied) >= uint(r.unitPages) || uint(h.flushed) > uint(r.slotPages) {
			return fmt.Errorf("has the impossible log %v", h)
		}
	}
	for words := range slices.Chunk(r.last.changes, changeWords) {
		kind, index, value := decodeChange(words)
		switch {
		case kind == changeMap && int(index) < len(r.units.data):
			r.units.data[index] = slot(value)
		case kind == changeErases && int(index) < r.slots:
			r.wear.setErases(slot(index), value)
		case kind == changeReads && int(index) < r.slots:
			r.wear.setReads(slot(index), value)
		default:
			return fmt.Errorf("has the impossible change %#x", words[0])
		}
	}
	return nil
}
