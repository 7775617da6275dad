//go:build !purego

package hugemem

import "unsafe"

// Prefetch starts to bring memory into the cache, and does not wait for it.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

//go:noescape
func prefetch(p unsafe.Pointer)
