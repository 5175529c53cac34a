package kv

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/sysplex/sysplex/sysplex/store"
)

func TestAReaderEndsUpWithTheTablesContent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var source, copied Table
		mirror := NewMirror()
		mirror.Advance(source.Content())
		reader := mirror.Read(0, "a/")
		commit := func(write store.Write) {
			change, _ := source.Commit(store.Transaction{Then: []store.Write{write}})
			mirror.Advance(change)
			mirror.Advance(change) // as from a second source
		}
		key := rapid.SampledFrom([]string{"a/1", "a/2", "b/1"})
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				commit(store.Write{Key: key.Draw(t, "key"), Value: []byte("v"), Delete: rapid.Bool().Draw(t, "delete")})
			},
			"outrun the history": func(t *rapid.T) {
				written := key.Draw(t, "key")
				for range historyLength + 1 {
					commit(store.Write{Key: written})
				}
			},
			"skip ahead": func(t *rapid.T) {
				_, _ = source.Commit(store.Transaction{Then: []store.Write{{Key: key.Draw(t, "key")}}})
				mirror.Advance(source.Content())
			},
			"read": func(t *rapid.T) {
				if pending := reader.Take(); len(pending) > 0 {
					copied.Apply(merge(pending))
				}
				if got, want := copied.Content().Put, source.Content("a/").Put; !reflect.DeepEqual(got, want) {
					t.Fatalf("the reader has %v, want %v", got, want)
				}
			},
		})
	})
}

func TestAReaderThatNeverReadsCostsBoundedMemory(t *testing.T) {
	var source Table
	mirror := NewMirror()
	mirror.Advance(source.Content())
	defer mirror.Read(0).Close()
	for _, size := range []int{0, 8 << 10} {
		for range 2 * historyLength {
			change, _ := source.Commit(store.Transaction{Then: []store.Write{{Key: "k", Value: make([]byte, size)}}})
			mirror.Advance(change)
		}
		if kept := len(mirror.history); kept > historyLength || kept*size > historyBytes {
			t.Fatalf("the mirror keeps %d changes of %d bytes", kept, size)
		}
	}
}
