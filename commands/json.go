package commands

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// entryJSON is an entry in the output of --json. The root has no slot, offset or first block.
type entryJSON struct {
	Name       string               `json:"name"`
	Path       string               `json:"path"`
	Type       entryType            `json:"type"`
	Size       int64                `json:"size"`
	Slot       *int                 `json:"slot"`
	Offset     *int64               `json:"offset"`
	FirstBlock *sfscore.BlockNumber `json:"first_block"`
}

func newEntryJSON(e *sfscore.Entry) entryJSON {
	j := entryJSON{Name: e.Name(), Path: e.Path(), Type: typeOf(e.IsDir()), Size: e.Size()}
	if !isRoot(e) {
		j.Slot = new(e.Slot())
		j.Offset = new(e.Offset())
		j.FirstBlock = new(e.FirstBlock())
	}
	return j
}

// mapSeq yields convert of each item.
func mapSeq[From, To any](items []From, convert func(From) To) iter.Seq[To] {
	return func(yield func(To) bool) {
		for _, item := range items {
			if !yield(convert(item)) {
				return
			}
		}
	}
}

// encodeJSON returns value on one line. Unlike encoding/json, it leaves no control character raw.
func encodeJSON[T any](value T) string {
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

// printJSONList prints an array with an item a line, without holding them all.
func printJSONList[T any](c *call, items iter.Seq[T]) {
	beforeItem, afterLast := "\n  ", "\n"
	if c.jsonOnOneLine {
		beforeItem, afterLast = "", ""
	}
	separator := beforeItem
	end := "]"
	c.out.print("[")
	encoder := newJSONEncoder[T]()
	for item := range items {
		c.out.print(separator)
		_, _ = c.out.buffer.Write(encoder.encode(item)) // an error stays for Run to report
		separator, end = ","+beforeItem, afterLast+"]"
		if c.shouldStop() {
			break
		}
	}
	c.out.print(end)
}
