package output

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"iter"
)

// Map yields convert of each item.
func Map[From, To any](items []From, convert func(From) To) iter.Seq[To] {
	return func(yield func(To) bool) {
		for _, item := range items {
			if !yield(convert(item)) {
				return
			}
		}
	}
}

// JSON returns value on one line. Unlike encoding/json, it leaves no control character raw.
func JSON[T any](value T) string {
	return string(newJSONEncoder[T]().encode(value))
}

// A jsonEncoder keeps its memory from one value to the next.
type jsonEncoder[T any] struct {
	value   T
	buffer  bytes.Buffer
	encoder *json.Encoder
}

func newJSONEncoder[T any]() *jsonEncoder[T] {
	e := new(jsonEncoder[T])
	e.encoder = json.NewEncoder(&e.buffer)
	e.encoder.SetEscapeHTML(false)
	return e
}

// encode returns bytes that are valid until the next call.
func (e *jsonEncoder[T]) encode(value T) []byte {
	e.buffer.Reset()
	e.value = value
	if err := e.encoder.Encode(&e.value); err != nil {
		panic(err) // only our own plain structs come here
	}
	text := bytes.TrimSuffix(e.buffer.Bytes(), []byte("\n"))
	// encoding/json has escaped all control characters but DEL and those whose UTF-8 starts with c2.
	if bytes.IndexByte(text, 0x7f) < 0 && bytes.IndexByte(text, 0xc2) < 0 {
		return text
	}
	var safe bytes.Buffer
	for _, r := range string(text) {
		if isControl(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.Bytes()
}

// JSONList prints an array with an item a line, without holding them all. It stops early if ctx ends.
func JSONList[T any](ctx context.Context, o *Writer, items iter.Seq[T]) {
	beforeItem, afterLast := "\n  ", "\n"
	if o.OneLine {
		beforeItem, afterLast = "", ""
	}
	separator := beforeItem
	end := "]"
	o.Print("[")
	encoder := newJSONEncoder[T]()
	for item := range items {
		o.Print(separator)
		_, err := o.Write(encoder.encode(item))
		separator, end = ","+beforeItem, afterLast+"]"
		if err != nil || ctx.Err() != nil {
			break
		}
	}
	o.Print(end)
}
