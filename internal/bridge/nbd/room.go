package nbd

import (
	"math/bits"
	"sync"
)

// room bounds what one client has between the arrival of its requests and their replies.
type room struct {
	mu       sync.Mutex
	freed    *sync.Cond
	requests int
	bytes    uint32
}

func newRoom() *room {
	r := new(room)
	r.freed = sync.NewCond(&r.mu)
	return r
}

// take waits until there is room for a request, and returns its buffer.
func (r *room) take(payload uint32) *[]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.requests == MaxDepth || r.bytes+payload > MaxPayload {
		r.freed.Wait()
	}
	r.requests++
	r.bytes += payload
	return newBuffer(payload)
}

func (r *room) give(buffer *[]byte) {
	payload := uint32(len(*buffer) - replyBytes)
	buffers[sizeClass(payload)].Put(buffer)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.requests--
	r.bytes -= payload
	r.freed.Signal()
}

func (r *room) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.requests
}

// awaitEmpty returns once every request has given its room back.
func (r *room) awaitEmpty() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.requests > 0 {
		r.freed.Wait()
	}
}

// buffers has a pool for each power of two of payload.
var buffers [32]sync.Pool

func sizeClass(payload uint32) int { return bits.Len32(max(payload, 1) - 1) }

// newBuffer returns the space for a reply's header and a payload. It may hold what another client sent.
func newBuffer(payload uint32) *[]byte {
	class := sizeClass(payload)
	buffer, ok := buffers[class].Get().(*[]byte)
	if !ok {
		buffer = new(make([]byte, replyBytes+1<<class))
	}
	*buffer = (*buffer)[:replyBytes+payload]
	return buffer
}
