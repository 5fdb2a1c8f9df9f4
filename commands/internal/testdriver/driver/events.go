package driver

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"syscall"
)

// This file reads what the stand-in sends. events.c has the same definitions.

const maxFrames, frameSize = 48, 4

type eventKind int32

const (
	readyEvent eventKind = iota
	enteredEvent
	returnedEvent
	wroteEvent
	readEvent
	listedEvent
	coveredEvent
	changedPathEvent
	doneEvent
	stoppedEvent
	printedEvent
	deniedEvent
	recordedEvent
)

type (
	eventHeader struct {
		Kind                                eventKind
		FieldsSize, FrameCount, PayloadSize uint32
	}
	returnedFields struct{ Result, Size, IsFile, IsDirectory int64 }
	accessFields   struct{ Offset, Size, BufferOffset int64 }
	doneFields     struct {
		Result, Accesses, DirectIO, EndlessListing, Steps, ChangedVariables, KeptBytes, KeptDescriptors int64
	}
	stoppedFields struct{ Reason, Signal, Offset, Size, Writing int64 }
)

type event struct {
	kind                    eventKind
	fields, frames, payload []byte
}

// errMalformed means that the driver has overwritten the stand-in's memory.
var errMalformed = errors.New("a malformed event")

func receiveEvent(r *bufio.Reader) (e event, err error) {
	const headerSize, maxFields = 16, 64
	var h eventHeader
	raw, err := r.Peek(headerSize)
	if err != nil {
		return e, err
	}
	_, _ = binary.Decode(raw, binary.NativeEndian, &h) // raw is long enough
	_, _ = r.Discard(headerSize)
	if h.FieldsSize > maxFields || h.FrameCount > maxFrames || h.PayloadSize > MaxImageSize {
		return e, errMalformed
	}
	framesEnd := h.FieldsSize + frameSize*h.FrameCount
	body := make([]byte, framesEnd+h.PayloadSize)
	_, err = io.ReadFull(r, body)
	return event{h.Kind, body[:h.FieldsSize], body[h.FieldsSize:framesEnd], body[framesEnd:]}, err
}

// fieldsOf decodes an event's fields. Those of a malformed event are zero.
func fieldsOf[T returnedFields | accessFields | doneFields | stoppedFields](e event) (fields T) {
	_, _ = binary.Decode(e.fields, binary.NativeEndian, &fields)
	return fields
}

// add puts an event into the reply, and reports whether it was the last.
func (r *Reply) add(e event, symbols *symbolTable) (last bool, err error) {
	step := new(Step)
	if len(r.Steps) > 0 {
		step = &r.Steps[len(r.Steps)-1]
	}
	switch e.kind {
	case enteredEvent:
		r.Steps = append(r.Steps, Step{Name: string(e.payload), Definition: symbols.stack(e.frames)})
	case returnedEvent:
		f := fieldsOf[returnedFields](e)
		step.Returned = true
		step.Result = int(f.Result)
		step.Attributes = Attributes{f.IsFile != 0, f.IsDirectory != 0, f.Size}
		r.Attributes = step.Attributes
	case coveredEvent:
		step.Lines = append(step.Lines, symbols.linesOf(e.payload)...)
	case recordedEvent:
		step.Records = e.payload
	case changedPathEvent:
		r.ChangedPath = true
	case printedEvent:
		r.Printed += string(e.payload)
	case listedEvent:
		r.Names = append(r.Names, string(e.payload))
	case wroteEvent, readEvent:
		f := fieldsOf[accessFields](e)
		if f.Offset < 0 || f.Size <= 0 || f.Size > MaxImageSize-f.Offset || e.kind == wroteEvent && f.Size != int64(len(e.payload)) {
			return true, errMalformed
		}
		access := Access{Offset: f.Offset, Size: f.Size, BufferOffset: f.BufferOffset, Stack: symbols.stack(e.frames)}
		access.Printed, r.Printed = r.Printed, ""
		if e.kind == wroteEvent {
			access.Data = e.payload
		}
		r.addAccess(access)
	case doneEvent:
		f := fieldsOf[doneFields](e)
		r.Result = int(f.Result)
		r.AccessCount = f.Accesses
		r.StepCount = f.Steps
		r.Kept = Resources{Memory: f.KeptBytes, Descriptors: f.KeptDescriptors}
		r.changedVariables = f.ChangedVariables != 0
		r.DirectIO = f.DirectIO != 0
		r.EndlessListing = f.EndlessListing != 0
		r.Buffer = e.payload
		return true, nil
	case stoppedEvent:
		f := fieldsOf[stoppedFields](e)
		if f.Reason < 0 || f.Reason > int64(PastPath) {
			return true, errMalformed
		}
		isDeep := len(e.frames) == maxFrames*frameSize
		r.Stop = &Stop{StopReason(f.Reason), symbols.stack(e.frames), string(e.payload), isDeep, f.Offset, f.Size, f.Writing != 0}
		if f.Signal != 0 {
			r.Stop.Detail = syscall.Signal(f.Signal).String()
		}
		return true, nil
	}
	return false, nil
}

// addAccess adds an access. It joins single bytes that one line writes in a row, which would take much memory.
func (r *Reply) addAccess(a Access) {
	if len(r.Accesses) > 0 && a.IsWrite() && a.Size == 1 && a.Printed == "" {
		last := &r.Accesses[len(r.Accesses)-1]
		if last.IsWrite() && last.Offset+last.Size == a.Offset && slices.Equal(last.Stack, a.Stack) {
			last.Data = append(last.Data, a.Data...)
			last.Size++
			return
		}
	}
	r.Accesses = append(r.Accesses, a)
}

// encode returns what the stand-in reads at the start of a trial.
func (p *Program) encode(l Launch) []byte {
	type patch struct{ offset, size int64 }
	var patches []patch
	size := 0
	for offset, data := range l.Image.Changes(new(Image)) {
		if last := len(patches) - 1; last >= 0 && patches[last].offset+patches[last].size == offset {
			patches[last].size += int64(len(data))
		} else {
			patches = append(patches, patch{offset, int64(len(data))})
		}
		size += len(data)
	}
	flag := map[bool]int64{true: 1}
	const usualMaxSteps = 200_000_000
	header := []int64{
		l.Image.Size(), int64(len(patches)), flag[p.mustConfine(l)], flag[l.Traced], flag[l.Recorded], flag[l.Prints],
		flag[l.AllowsPastPath], flag[l.Image.Zeroed], cmp.Or(l.MaxSteps, usualMaxSteps),
	}
	header = append(header, l.Change.Sites[:]...)
	header = append(header, l.Change.Scale, l.Change.Shift, l.Change.Variable, int64(len(p.variables)))
	for _, v := range p.variables {
		header = append(header, v.distance, v.size)
	}
	message, _ := binary.Append(make([]byte, 0, size+16*len(patches)+8*len(header)), binary.NativeEndian, header)
	for _, patch := range patches {
		message, _ = binary.Append(message, binary.NativeEndian, []int64{patch.offset, patch.size})
		n, _ := l.Image.ReadAt(message[len(message):][:patch.size], patch.offset)
		message = message[:len(message)+n]
	}
	return message
}
