//go:build !(amd64 || arm64) || purego

package hugemem

// Prefetch does nothing on this machine.
func Prefetch[T any](*T) {}

// PrefetchAll does nothing on this machine.
func PrefetchAll([]uint32) {}

// PrefetchEach does nothing on this machine.
func PrefetchEach[T ~uint32]([]T, []uint32) {}
