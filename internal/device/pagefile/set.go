package pagefile

import "math/bits"

const wordBits = 64

// Set is a set of pages. The zero value is empty.
type Set struct{ words []uint64 }

// Add puts a page in the set.
func (s *Set) Add(number uint32) {
	for int(number/wordBits) >= len(s.words) {
		s.words = append(s.words, 0)
	}
	s.words[number/wordBits] |= 1 << (number % wordBits)
}

// Has reports whether a page is in the set.
func (s *Set) Has(number uint32) bool { return s.word(int(number/wordBits))>>(number%wordBits)&1 != 0 }

func (s *Set) word(i int) uint64 {
	if i < len(s.words) {
		return s.words[i]
	}
	return 0
}

// All yields the pages in order.
func (s *Set) All(yield func(uint32) bool) {
	for i, word := range s.words {
		for ; word != 0; word &= word - 1 {
			if !yield(uint32(i*wordBits + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

// firstMissing returns the lowest page that is not in the set. All below from must be.
func (s *Set) firstMissing(from uint32) uint32 {
	i := int(from / wordBits)
	for s.word(i) == ^uint64(0) {
		i++
	}
	return uint32(i*wordBits + bits.TrailingZeros64(^s.word(i)))
}

func (s *Set) addAll(other *Set) {
	for len(s.words) < len(other.words) {
		s.words = append(s.words, 0)
	}
	for i, word := range other.words {
		s.words[i] |= word
	}
}

func (s *Set) keepOnly(other *Set) {
	for i := range s.words {
		s.words[i] &= other.word(i)
	}
}

func (s *Set) isWithin(other *Set) bool {
	for i, word := range s.words {
		if word&^other.word(i) != 0 {
			return false
		}
	}
	return true
}
