package ftl

import "github.com/ssdsim/ssdsim/internal/device/rawflash"

// This file has the Seq of a host page. Package rawflash has the rest of a tag.

const (
	unflushedBits = 8
	// manyUnflushed is the most unflushed pages that a tag can count. It means "these or more", and so proves nothing.
	manyUnflushed = 1<<unflushedBits - 1
)

// hostSeq numbers a host page. It also counts the host pages before it that were not known to be flushed
// when it was begun, and so proves to a mount that all the others were finished.
func hostSeq(serial, flushedBelow uint64) uint64 {
	unflushed := min(serial-flushedBelow, manyUnflushed)
	return rawflash.KindHost.Seq(serial<<unflushedBits | unflushed)
}

// splitHostSeq returns a page's serial number, and the one below which it proves all pages flushed, or 0.
func splitHostSeq(seq uint64) (serial, flushedBelow uint64) {
	_, value := rawflash.SplitSeq(seq)
	serial = value >> unflushedBits
	unflushed := value & manyUnflushed
	if unflushed == manyUnflushed {
		return serial, 0
	}
	return serial, serial - unflushed
}
