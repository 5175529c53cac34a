package document

import (
	"encoding/json"
	"fmt"
	"strings"
)

type jsonReader struct {
	decoder *json.Decoder
	text    string
	// line is that of the byte at offset.
	offset, line int
}

// parseJSON reads text that is known to be valid JSON.
func parseJSON(text string) (*Node, *Error) {
	r := jsonReader{decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	r.decoder.UseNumber()
	return r.value(0)
}

func (r *jsonReader) token() (json.Token, *Error) {
	token, err := r.decoder.Token()
	if err != nil {
		return nil, &Error{r.line, err.Error()}
	}
	end := int(r.decoder.InputOffset())
	r.line += strings.Count(r.text[r.offset:end], "\n")
	r.offset = end
	return token, nil
}

func (r *jsonReader) value(depth int) (*Node, *Error) {
	token, err := r.token()
	if err != nil {
		return nil, err
	}
	node := &Node{Line: r.line}
	switch token {
	case nil:
	case json.Delim('['):
		node.Kind = List
		err = r.parts(node, depth+1)
	case json.Delim('{'):
		node.Kind = Mapping
		err = r.parts(node, depth+1)
	default:
		node.Kind, node.Text = Scalar, fmt.Sprint(token)
	}
	if err != nil {
		return nil, err
	}
	return node, node.weigh()
}

// parts reads the items or pairs of an open list or mapping, and its closing bracket.
func (r *jsonReader) parts(node *Node, depth int) *Error {
	if depth > MaxDepth {
		return tooDeep(r.line)
	}
	for r.decoder.More() {
		part, err := r.value(depth)
		if err != nil {
			return err
		}
		if node.Kind == List {
			node.Items = append(node.Items, part)
			continue
		}
		value, err := r.value(depth)
		if err != nil {
			return err
		}
		node.Pairs = append(node.Pairs, Pair{Key: part.Text, Line: part.Line, Value: value})
	}
	_, err := r.token()
	return err
}
