package hugemem

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// TuneCollector makes the garbage collector run sooner while the heap is a few large arrays.
// Such a heap is cheap to scan, and by default would be let grow to twice its size. A tiny heap is collected
// later, since each collection has a fixed cost. It is for a main function to call once, and does nothing if GOGC is set.
func TuneCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/objects:objects"}}
	metrics.Read(heap)
	debug.SetGCPercent(growth(heap[0].Value.Uint64(), heap[1].Value.Uint64(), heap[2].Value.Uint64()))
	runtime.AddCleanup(new([64]byte), func(struct{}) { TuneCollector() }, struct{}{}) // after the next collection
}

// growth returns the percentage by which the heap may grow before the next collection.
func growth(live, scanned, objects uint64) int {
	const leastRoom, tinyHeap = 32 << 20, 16 << 20
	if live < tinyHeap {
		return int(min(400, 100*tinyHeap/max(live, 1)))
	}
	return int(min(100, 1+100*max(leastRoom, live/16, 8*scanned, 2048*objects)/max(live, 1)))
}
