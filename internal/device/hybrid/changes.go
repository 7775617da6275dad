package hybrid

// changeKind is the table that a change is made in.
type changeKind uint32

const (
	changeMap    changeKind = iota // a unit's slot
	changeErases                   // a slot's erase count, which also ends its reads
	changeReads                    // a slot's read count
)

const (
	changeWords = 2
	// changeKindShift places the kind above the index, in the first word of a change.
	changeKindShift = 30
)

// changeList is what the next commit has to say about the map and the wear.
type changeList struct{ words []uint32 }

func (c *changeList) add(kind changeKind, index, value uint32) {
	c.words = append(c.words, uint32(kind)<<changeKindShift|index, value)
}

func (c *changeList) isEmpty() bool { return len(c.words) == 0 }
func (c *changeList) clear()        { c.words = c.words[:0] }

func decodeChange(words []uint32) (kind changeKind, index, value uint32) {
	return changeKind(words[0] >> changeKindShift), words[0] % (1 << changeKindShift), words[1]
}
