// Package hugemem makes large arrays that are cheap to use at random.
package hugemem

import "unsafe"

const pageSize = 2 << 20

// Make returns n zeroed words. A large array is aligned to huge pages and asks the system for them,
// because with small pages nearly every access also misses the TLB.
func Make[T ~uint32 | ~uint64](n int) []T { return makeAligned[T](n, true) }

// MakeSparse is Make for an array of which little may ever be written. It keeps to small pages until [MakeDense].
func MakeSparse[T ~uint32 | ~uint64](n int) []T { return makeAligned[T](n, false) }

// MakeDense asks for huge pages for an array from [MakeSparse].
func MakeDense[T ~uint32 | ~uint64](words []T) {
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), len(words)*int(unsafe.Sizeof(T(0)))), true)
}

func makeAligned[T ~uint32 | ~uint64](n int, huge bool) []T {
	size := int(unsafe.Sizeof(T(0)))
	if n*size < pageSize {
		return make([]T, n)
	}
	perPage := pageSize / size
	pages := (n + perPage - 1) / perPage
	words := make([]T, (pages+1)*perPage)
	bytesToBoundary := int(-uintptr(unsafe.Pointer(&words[0])) % pageSize)
	words = words[bytesToBoundary/size:]
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), pages*pageSize), huge)
	return words[:n:n]
}
