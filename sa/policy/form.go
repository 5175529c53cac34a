package policy

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sysplex/sysplex/internal/document"
	"github.com/sysplex/sysplex/internal/nearest"
)

// reader reads a document by its forms, and knows the keys that lead to the value at hand.
type reader struct {
	*report
	path []string
}

func (r *reader) fail(line int, format string, args ...any) bool {
	cause := fmt.Sprintf(format, args...)
	if len(r.path) > 0 {
		cause = strings.Join(r.path, ".") + ": " + cause
	}
	r.add(line, "%s", cause)
	return false
}

// form is one way to write a value. The loader and the JSON Schema both come from the forms.
type form[V any] struct {
	schema schema
	// read tells whether the value was sound. Mappings are laid over what is there, which is how defaults
	// and classes show through. What is there may be shared with a class, and is replaced, never changed.
	read func(r *reader, n *document.Node, into *V) bool
}

// readUnder reads the value of a key.
func (f form[V]) readUnder(r *reader, key string, n *document.Node, into *V) bool {
	r.path = append(r.path, key)
	ok := f.read(r, n, into)
	r.path = r.path[:len(r.path)-1]
	return ok
}

// located is a value that later checks may have to point at.
type located[V any] struct {
	value V
	line  int
}

func values[V any](items []located[V]) (plain []V) {
	for _, item := range items {
		plain = append(plain, item.value)
	}
	return plain
}

func withLine[V any](f form[V]) form[located[V]] {
	return form[located[V]]{f.schema, func(r *reader, n *document.Node, into *located[V]) bool {
		into.line = n.Line
		return f.read(r, n, &into.value)
	}}
}

func describeShape(n *document.Node) string {
	return [...]string{document.Null: "nothing", document.Scalar: "a single value", document.List: "a list", document.Mapping: "a mapping"}[n.Kind]
}

// scalar is a value that is parsed from its text.
func scalar[V any](s schema, parse func(text string) (V, error)) form[V] {
	return form[V]{s, func(r *reader, n *document.Node, into *V) bool {
		// A bare null or ~ is a word like any other in an argument list.
		if n.Kind != document.Scalar && n.Text == "" {
			return r.fail(n.Line, "needs a single value, but has %s", describeShape(n))
		}
		value, err := parse(n.Text)
		if err != nil {
			return r.fail(n.Line, "%v", err)
		}
		*into = value
		return true
	}}
}

func listOf[V any](item form[V]) form[[]V] {
	return form[[]V]{schema{Type: types{"array", "null"}, Items: &item.schema}, func(r *reader, n *document.Node, into *[]V) bool {
		if n.Kind != document.List && n.Kind != document.Null {
			return r.fail(n.Line, "needs a list, but has %s", describeShape(n))
		}
		*into = nil
		for _, node := range n.Items {
			var value V
			if item.read(r, node, &value) {
				*into = append(*into, value)
			}
		}
		return len(*into) == len(n.Items)
	}}
}

// oneOrMore is a list that may be written as its only item.
func oneOrMore[V any](item form[V]) form[[]V] {
	list := listOf(item)
	return form[[]V]{schema{AnyOf: []schema{item.schema, {Type: types{"array"}, Items: &item.schema}}},
		func(r *reader, n *document.Node, into *[]V) bool {
			if n.Kind != document.List {
				n = &document.Node{Kind: document.List, Line: n.Line, Items: []*document.Node{n}}
			}
			return list.read(r, n, into)
		}}
}

// setOf is oneOrMore with no item twice.
func setOf[V comparable](item form[V]) form[[]located[V]] {
	list := oneOrMore(withLine(item))
	return form[[]located[V]]{list.schema, func(r *reader, n *document.Node, into *[]located[V]) bool {
		ok := list.read(r, n, into)
		seen := make(map[V]bool, len(*into))
		*into = slices.DeleteFunc(*into, func(item located[V]) bool {
			repeated := seen[item.value]
			if seen[item.value] = true; repeated {
				ok = r.fail(item.line, "%v is listed twice", item.value)
			}
			return repeated
		})
		return ok
	}}
}

// nonEmpty refuses a list without items.
func nonEmpty[V any](list form[[]V]) form[[]V] {
	return form[[]V]{list.schema, func(r *reader, n *document.Node, into *[]V) bool {
		return list.read(r, n, into) && (len(*into) > 0 || r.fail(n.Line, "must not be empty"))
	}}
}

// eachPair visits a mapping's pairs by their parsed keys, and refuses two keys that mean the same.
func eachPair[K comparable](r *reader, n *document.Node, parseKey func(document.Pair) (K, error), visit func(K, document.Pair) bool) bool {
	if n.Kind != document.Mapping && n.Kind != document.Null {
		return r.fail(n.Line, "needs a mapping of keys to values, but has %s", describeShape(n))
	}
	ok := true
	first := make(map[K]int, len(n.Pairs))
	for _, pair := range n.Pairs {
		if r.overflowed {
			return false
		}
		key, err := parseKey(pair)
		if err != nil {
			ok = r.fail(pair.Line, "%v", err)
		} else if line, repeated := first[key]; repeated {
			ok = r.fail(pair.Line, "duplicate key %s, first given on line %d", quote(pair.Key), line)
		} else {
			first[key] = pair.Line
			ok = visit(key, pair) && ok
		}
	}
	return ok
}

// entry is a pair of a mapping whose keys the user chooses.
type entry[K, V any] struct {
	key   K
	value V
	line  int
}

// entriesOf reads such a mapping. An entry with an unsound value is kept, so that its name stays known.
func entriesOf[K comparable, V any](parseKey func(string) (K, error), value form[V]) form[[]entry[K, V]] {
	s := schema{Type: types{"object", "null"}, AdditionalProperties: &value.schema}
	return form[[]entry[K, V]]{s, func(r *reader, n *document.Node, into *[]entry[K, V]) bool {
		*into = nil
		return eachPair(r, n, func(pair document.Pair) (K, error) { return parseKey(pair.Key) }, func(key K, pair document.Pair) bool {
			e := entry[K, V]{key: key, line: pair.Line}
			ok := value.readUnder(r, fmt.Sprint(key), pair.Value, &e.value)
			*into = append(*into, e)
			return ok
		})
	}}
}

// variables is a mapping of names to text that adds to what is there.
func variables(parseKey func(string) (string, error), value form[string]) form[map[string]string] {
	entries := entriesOf(parseKey, value)
	return form[map[string]string]{entries.schema, func(r *reader, n *document.Node, into *map[string]string) bool {
		var given []entry[string, string]
		ok := entries.read(r, n, &given)
		if len(given) > 0 {
			merged := make(map[string]string, len(*into)+len(given))
			maps.Copy(merged, *into)
			for _, e := range given {
				merged[e.key] = e.value
			}
			*into = merged
		}
		return ok
	}}
}

// field is a fixed key of a mapping that is read into a T.
type field[T any] struct {
	name     string
	required bool
	form     form[T]
}

func key[T, V any](name, about string, value form[V], in func(*T) *V) field[T] {
	value.schema.Description = about
	return field[T]{name: name, form: form[T]{value.schema, func(r *reader, n *document.Node, into *T) bool {
		return value.read(r, n, in(into))
	}}}
}

func required[T any](f field[T]) field[T] {
	f.required = true
	return f
}

// keyLines has the line of each key that a mapping gives.
type keyLines map[string]int

// among returns those of the keys that are given.
func (k keyLines) among(keys ...string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return k[key] == 0 })
}

// object is a mapping with fixed keys. finish, if not nil, sees the result, and which keys were given.
func object[T any](finish func(r *reader, line int, given keyLines, into *T), fields ...field[T]) form[T] {
	s := schema{Type: types{"object"}, Properties: map[string]schema{}, Closed: true}
	byLowerName := make(map[string]*field[T])
	var names []string
	for _, f := range fields {
		s.Properties[f.name], byLowerName[strings.ToLower(f.name)], names = f.form.schema, &f, append(names, f.name)
		if f.required {
			s.Required = append(s.Required, f.name)
		}
	}
	return form[T]{s, func(r *reader, n *document.Node, into *T) bool {
		before, given := r.count, keyLines{}
		find := func(pair document.Pair) (*field[T], error) {
			if f := byLowerName[strings.ToLower(pair.Key)]; f != nil {
				return f, nil
			}
			best, near := nearest.Word(pair.Key, slices.Values(names))
			if !near {
				return nil, fmt.Errorf("unknown key %s; the nearest known one is %q (known here: %s)", quote(pair.Key), best, strings.Join(names, ", "))
			}
			if given[best] == 0 {
				given[best] = pair.Line // so that it is not reported as missing too
			}
			return nil, fmt.Errorf("unknown key %s; did you mean %q?", quote(pair.Key), best)
		}
		eachPair(r, n, find, func(f *field[T], pair document.Pair) bool {
			given[f.name] = pair.Line
			return f.form.readUnder(r, f.name, pair.Value, into)
		})
		if n.Kind != document.Mapping && n.Kind != document.Null {
			return false
		}
		for _, name := range s.Required {
			if given[name] == 0 {
				r.fail(n.Line, "the key %q is missing", name)
			}
		}
		if finish != nil {
			finish(r, n.Line, given, into)
		}
		return r.count == before
	}}
}

// exactlyOne checks that a mapping gives one of some alternative keys.
func (r *reader) exactlyOne(line int, given keyLines, keys ...string) {
	switch found := given.among(keys...); len(found) {
	case 0:
		r.fail(line, "needs one of %s", either(keys))
	case 1:
	default:
		r.fail(max(given[found[0]], given[found[1]]), "has both %s and %s; keep one", found[0], found[1])
	}
}

// startingFrom reads over a fresh value, and not over what a class gave.
func startingFrom[V any](defaults V, f form[V]) form[V] {
	return form[V]{f.schema, func(r *reader, n *document.Node, into *V) bool {
		*into = defaults
		return f.read(r, n, into)
	}}
}

// deferred keeps a node to be read later by a form with that schema.
func deferred(s schema) form[*document.Node] {
	return form[*document.Node]{s, func(_ *reader, n *document.Node, into **document.Node) bool {
		*into = n
		return true
	}}
}

// noting tells the value whether it was sound.
func noting[V any](f form[V], note func(value *V, sound bool)) form[V] {
	return form[V]{f.schema, func(r *reader, n *document.Node, into *V) bool {
		sound := f.read(r, n, into)
		note(into, sound)
		return sound
	}}
}
