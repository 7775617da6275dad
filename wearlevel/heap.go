package wearlevel

// heap is a binary min-heap. container/heap would allocate on every push.
type heap []uint64

func parent(i int) int { return (i - 1) / 2 }

func (h *heap) push(key uint64) {
	keys := append(*h, key)
	for i := len(keys) - 1; i > 0 && keys[parent(i)] > keys[i]; i = parent(i) {
		keys[parent(i)], keys[i] = keys[i], keys[parent(i)]
	}
	*h = keys
}

func (h *heap) pop() uint64 {
	keys := *h
	top := keys[0]
	last := len(keys) - 1
	keys[0] = keys[last]
	keys = keys[:last]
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
