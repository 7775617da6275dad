// Package hugemem makes large arrays that are cheap to use at random.
package hugemem

import "unsafe"

const pageSize = 2 << 20

// Make returns n zeroed words. A large array is aligned to huge pages and asks the system for them,
// because with small pages nearly every access also misses the TLB.
func Make[T ~uint32 | ~uint64](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	if n*size < pageSize {
		return make([]T, n)
	}
	perPage := pageSize / size
	pages := (n + perPage - 1) / perPage
	words := make([]T, (pages+1)*perPage)
	bytesToBoundary := int(-uintptr(unsafe.Pointer(&words[0])) % pageSize)
	words = words[bytesToBoundary/size:]
	advise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), pages*pageSize))
	return words[:n:n]
}
