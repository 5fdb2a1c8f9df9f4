package submission

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// makeFolder makes a temporary folder. fallback is as for [driver.MakeTempDir].
func (f *Finder) makeFolder(fallback string) (dir string, err error) {
	if f.tempDir == "" {
		if f.tempDir, err = driver.MakeTempDir(fallback); err != nil {
			return "", err
		}
	}
	return os.MkdirTemp(f.tempDir, "")
}

// unpack writes what an archive holds to a new temporary folder. A member that cannot be unpacked is omitted.
// unterminated says that the archive is a tar without its end marker.
func (f *Finder) unpack(path string, left *budget) (dir string, unterminated bool, err error) {
	in, err := os.Open(path)
	if err != nil {
		return "", false, err
	}
	defer func() { _ = in.Close() }()
	stopWatching := context.AfterFunc(f.Ctx, func() { _ = in.Close() }) // so that Ctrl-C need not wait for the end of a large member
	defer stopWatching()
	if dir, err = f.makeFolder(filepath.Dir(path)); err != nil {
		return "", false, err
	}
	folders := map[string]bool{}
	unterminated, err = archive.Walk(in, func(m archive.Member) error {
		bytesRead := int64(len(m.Path))
		if m.IsRead {
			bytesRead += min(m.Size, left.bytes+1)
		}
		m = cutAtMaxDepth(m)
		if err := left.spend(bytesRead, 1+addParents(folders, m)); err != nil {
			return err
		}
		err := f.unpackMember(dir, m, left)
		if err == nil || errors.Is(err, errLimit) || f.Ctx.Err() != nil {
			return cmp.Or(f.Ctx.Err(), err)
		}
		f.omit(dir, f.hostPath(m.Path), withMemberName(m.Path, err)) // a damaged tar fails again at the next member
		return nil
	})
	if err != nil && f.Ctx.Err() == nil { // after Ctrl-C, Close removes the folder
		_ = os.RemoveAll(dir)
	}
	return dir, unterminated, err
}

func (f *Finder) unpackMember(dir string, m archive.Member, left *budget) error {
	names := strings.Split(m.Path, "/")
	if slices.Contains(names, ".git") || slices.Contains(names, "__MACOSX") || !filepath.IsLocal(m.Path) {
		return nil
	}
	path := filepath.Join(dir, f.hostPath(m.Path))
	switch {
	case m.IsDir:
		return os.MkdirAll(path, 0o700)
	case m.Refusal != nil:
		return m.Refusal
	case f.isOmitted(path):
		return nil
	case m.LinkTo != "":
		return copyLinked(filepath.Join(dir, f.hostPath(m.LinkTo)), path, left)
	}
	return unpackFile(path, m, left)
}

// unpackFile writes a regular member. Of a large file that is neither a source nor an archive, it keeps only enough to tell its kind.
func unpackFile(path string, m archive.Member, left *budget) error {
	content := bufio.NewReader(m.Content)
	start, err := content.Peek(int(min(m.Size, filetype.StartSize)))
	if err != nil {
		return err
	}
	isSource := isCFile(path) || filepath.Ext(path) == ".h"
	isInnerArchive := isArchive(m.Path, filetype.Detect(start))
	switch {
	case isSource && m.Size > maxKept, isInnerArchive && m.Size > maxUnpacked && !m.IsRead:
		return fmt.Errorf("%s is too large for sfsh to unpack; unpack the archive by hand", paths.Abbreviate(m.Path))
	case !isInnerArchive && m.Size > maxKept:
		return writeFile(path, bytes.NewReader(start))
	}
	if !m.IsRead { // otherwise it has been counted already
		if err := left.spend(m.Size, 0); err != nil {
			return err
		}
	}
	return writeFile(path, content)
}

// hostPath returns a member's path with names that the host can store.
func (f *Finder) hostPath(member string) string {
	names := strings.Split(member, "/")
	for i, name := range names {
		names[i] = f.hostName(name)
	}
	return filepath.Join(names...)
}

// hostName shortens a name that is too long for the host, and remembers the real one.
func (f *Finder) hostName(name string) string {
	const maxLength, keptLength = 255, 100
	if len(name) <= maxLength {
		return name
	}
	short := fmt.Sprintf("%x-%s", sha256.Sum256([]byte(name)), strings.ToValidUTF8(name[len(name)-keptLength:], ""))
	f.realNames[short] = name
	return short
}

// copyLinked unpacks a hard link as a copy.
func copyLinked(from, to string, left *budget) error {
	original, err := os.Stat(from)
	if err != nil {
		return err
	}
	if err := left.spend(original.Size(), 0); err != nil {
		return err
	}
	return copyFile(from, to)
}

func copyFile(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	return writeFile(to, in)
}

var errTwice = errors.New("it is there twice with different contents, and sfsh does not choose")

// writeFile writes a new file. If the file exists, it must have this content already.
func writeFile(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return compareFile(path, content)
	}
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	return errors.Join(err, out.Close())
}

func compareFile(path string, content io.Reader) error {
	existing, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = existing.Close() }()
	var sums [2]string
	for i, r := range []io.Reader{existing, content} {
		hash := sha256.New()
		if _, err := io.Copy(hash, r); err != nil {
			return err
		}
		sums[i] = string(hash.Sum(nil))
	}
	if sums[0] != sums[1] {
		return &fs.PathError{Path: path, Err: errTwice}
	}
	return nil
}

// withMemberName replaces the temporary path in an error by the member's own.
func withMemberName(member string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", paths.Abbreviate(member), pe.Err)
	}
	return err
}
