package disk

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Memory is a Disk in a byte slice.
type Memory struct {
	noLock
	Bytes  []byte
	writes int64
}

// ReadAt implements Disk.
func (m *Memory) ReadAt(p []byte, off int64) (int, error) {
	return bytes.NewReader(m.Bytes).ReadAt(p, off)
}

// WriteAt implements Disk.
func (m *Memory) WriteAt(p []byte, off int64) (int, error) {
	err := m.Truncate(max(int64(len(m.Bytes)), off+int64(len(p))))
	return copy(m.Bytes[off:], p), err
}

// Truncate implements Disk.
func (m *Memory) Truncate(size int64) error {
	m.writes++
	kept := min(len(m.Bytes), int(size))
	if size > int64(cap(m.Bytes)) {
		// Growing in large steps saves copies. Pages that are never touched cost nothing.
		grown := hugepage.Buffer(max(size, min(8*int64(cap(m.Bytes)), layout.DataEnd)))
		copy(grown, m.Bytes)
		m.Bytes = grown[:size]
		return nil
	}
	m.Bytes = m.Bytes[:size]
	clear(m.Bytes[kept:])
	return nil
}

// Sync implements Disk.
func (*Memory) Sync() error { return nil }

// TryLock implements Disk.
func (m *Memory) TryLock(bool) (State, error) { return m.State() }

// State implements Disk.
func (m *Memory) State() (State, error) {
	return State{int64(len(m.Bytes)), Version{1, m.writes}}, nil
}

// Writable implements Disk.
func (*Memory) Writable() bool { return true }

// noLock is the part of a Disk that has no lock and nothing to close.
type noLock struct{}

func (noLock) Unlock()      {}
func (noLock) Close() error { return nil }
