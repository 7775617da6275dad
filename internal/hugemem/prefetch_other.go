//go:build !amd64 || purego

package hugemem

// Prefetch does nothing on this machine.
func Prefetch[T any](*T) {}
