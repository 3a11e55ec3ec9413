package disjoint

// queue is a binary heap of numbers by key. Searches spend most of their time here, and
// container/heap would allocate for each entry.
type queue []entry

type entry struct {
	key  float64
	item int32
}

func (q *queue) push(key float64, item int32) {
	heap := append(*q, entry{})
	at := len(heap) - 1
	for at > 0 && key < heap[(at-1)/2].key {
		heap[at] = heap[(at-1)/2]
		at = (at - 1) / 2
	}
	heap[at] = entry{key, item}
	*q = heap
}

func (q *queue) pop() entry {
	heap := *q
	top, last := heap[0], heap[len(heap)-1]
	size, at := len(heap)-1, 0
	for child := 1; child < size; child = 2*at + 1 {
		if heap[child+1].key < heap[child].key {
			child++
		}
		if last.key <= heap[child].key {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at] = last
	*q = heap[:size]
	return top
}
