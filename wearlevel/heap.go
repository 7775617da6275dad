package wearlevel

// heap is a binary min-heap. container/heap would allocate on every push.
type heap []uint64

func (h *heap) push(key uint64) {
	keys := append(*h, key)
	for i := len(keys) - 1; i > 0 && keys[(i-1)/2] > keys[i]; i = (i - 1) / 2 {
		keys[(i-1)/2], keys[i] = keys[i], keys[(i-1)/2]
	}
	*h = keys
}

func (h *heap) pop() uint64 {
	keys := *h
	top, last := keys[0], len(keys)-1
	keys[0], keys = keys[last], keys[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && keys[child+1] < keys[child] {
			child++
		}
		if keys[i] <= keys[child] {
			break
		}
		keys[i], keys[child] = keys[child], keys[i]
	}
	*h = keys
	return top
}
