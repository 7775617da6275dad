//go:build (amd64 || arm64) && !purego

package hugemem

import "unsafe"

// Prefetch starts to bring memory into the cache, and does not wait for it.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// PrefetchAll does so for a whole slice.
func PrefetchAll(words []uint32) {
	prefetch(unsafe.Pointer(unsafe.SliceData(words)), 4*uintptr(len(words)))
}

// PrefetchEach does so for the words at some indices, which need not be in range.
func PrefetchEach[T ~uint32](words []T, indices []uint32) {
	prefetchEach(unsafe.Pointer(unsafe.SliceData(words)), indices)
}

//go:noescape
func prefetch(p unsafe.Pointer, size uintptr)

//go:noescape
func prefetchEach(base unsafe.Pointer, indices []uint32)
