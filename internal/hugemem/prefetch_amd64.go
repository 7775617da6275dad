//go:build !purego

package hugemem

// Prefetch starts to bring a word into the cache, and does not wait for it.
//
//go:noescape
func Prefetch(word *uint32)
