package hybrid

import "github.com/ssdsim/ssdsim/internal/device/rawflash"

const (
	positionBits = 14
	maxSlotPages = 1 << positionBits
	logIDBits    = 28
)

// logID tells the logs of one power-on apart, so that a backup can be matched with its page.
type logID uint32

func (id logID) next() logID { return (id + 1) % (1 << logIDBits) }

// hostTag is the Seq of a host page in a log, and of its backups.
type hostTag struct {
	log      logID
	position position
	flushed  position // the log's pages before this one were flushed before the page was begun
}

func (t hostTag) seq() uint64 {
	return rawflash.KindHost.Seq(uint64(t.log)<<(2*positionBits) | uint64(t.position)<<positionBits | uint64(t.flushed))
}

func decodeHostTag(seq uint64) hostTag {
	_, value := rawflash.SplitSeq(seq)
	return hostTag{
		log:      logID(value >> (2 * positionBits)),
		position: position(value >> positionBits % maxSlotPages),
		flushed:  position(value % maxSlotPages),
	}
}
