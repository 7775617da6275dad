package crashstate

// mostParts is what an operation is torn into at most. The parts of a longer one are several atomic units each.
const mostParts = 4096

// Split is a range of bytes or sectors, divided into the aligned parts that a cut keeps or loses whole.
type Split[Address ~int64 | ~uint64] struct {
	start, end Address
	partSize   Address
}

// NewSplit divides the range from start up to end at the multiples of the atomic size.
func NewSplit[Address ~int64 | ~uint64](start, end, atomicSize Address) Split[Address] {
	partSize := atomicSize
	for (end-start)/partSize > mostParts {
		partSize *= 2
	}
	return Split[Address]{start, end, partSize}
}

// Count returns the number of parts. An empty range has one.
func (s Split[Address]) Count() int {
	last := max(s.end, s.start+1) - 1
	return int(last/s.partSize-s.start/s.partSize) + 1
}

// Part returns the range of the nth part.
func (s Split[Address]) Part(n int) (start, end Address) {
	boundary := (s.start/s.partSize + Address(n)) * s.partSize
	return max(boundary, s.start), min(boundary+s.partSize, s.end)
}
