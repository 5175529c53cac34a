package api

import "sync"

const recentLimit = 1024

// recent remembers a value for each of the latest keys.
type recent[V any] struct {
	mutex  sync.Mutex
	values map[string]V
	order  []string
}

func (r *recent[V]) get(key string) (V, bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	value, ok := r.values[key]
	return value, ok
}

// once returns a key's value, and makes it if there is none.
func (r *recent[V]) once(key string, create func() V) V {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if value, ok := r.values[key]; ok {
		return value
	}
	if r.values == nil {
		r.values = map[string]V{}
	}
	if r.order = append(r.order, key); len(r.order) > recentLimit {
		delete(r.values, r.order[0])
		r.order = r.order[1:]
	}
	r.values[key] = create()
	return r.values[key]
}
