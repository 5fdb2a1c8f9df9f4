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
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// The limits of the search. An archive within another shares its limits with all archives within itself.
const (
	maxFolderDepth  = 32
	maxArchiveDepth = 4
	maxUnpacked     = 256 << 20 // bytes; an outermost archive may have 20 times its own size more
	maxMembers      = 20_000    // an outermost archive may have 10 times as many
	maxKept         = 2 << 20   // of a larger file only the start is kept, unless it is an archive
)

// errLimit ends the search in the archive that a budget belongs to.
var errLimit = errors.New("sfsh looks no further; unpack it by hand")

var errTooDeep = fmt.Errorf("it lies more than %d folders deep, and sfsh looks no further", maxFolderDepth)

// A budget is what may still be unpacked.
type budget struct{ bytes, members int64 }

func (b *budget) spend(bytes, members int64) error {
	b.bytes -= min(bytes, b.bytes+1)
	b.members -= members
	switch {
	case b.bytes < 0:
		return fmt.Errorf("it unpacks to more than %d MiB, so %w", maxUnpacked>>20, errLimit)
	case b.members < 0:
		return fmt.Errorf("it holds more than %d files, so %w", maxMembers, errLimit)
	}
	return nil
}

// isArchive reports whether a file with this name and type is worth unpacking. Documents are zip archives too.
func isArchive(name string, kind filetype.Type) bool {
	documents := []string{".docx", ".odt", ".pages", ".pptx", ".xlsx"}
	return kind.MayBeArchive() && !slices.Contains(documents, strings.ToLower(filepath.Ext(name)))
}

// makeFolder makes a temporary folder. fallback is as for [driver.MakeTempDir].
func (f *Finder) makeFolder(fallback string) (dir string, err error) {
	if f.tempDir == "" {
		if f.tempDir, err = driver.MakeTempDir(fallback); err != nil {
			return "", err
		}
	}
	return os.MkdirTemp(f.tempDir, "")
}

// unpack writes what an archive holds to a new temporary folder. A member that cannot be unpacked leaves a gap.
func (f *Finder) unpack(path string, left *budget) (dir string, unterminated bool, err error) {
	in, err := os.Open(path)
	if err != nil {
		return "", false, err
	}
	defer func() { _ = in.Close() }()
	defer context.AfterFunc(f.Ctx, func() { _ = in.Close() })() // so that Ctrl-C need not wait for the end of a large member
	if dir, err = f.makeFolder(filepath.Dir(path)); err != nil {
		return "", false, err
	}
	folders := map[string]bool{}
	unterminated, err = archive.Walk(in, func(m archive.Member) error {
		if err := cmp.Or(f.Ctx.Err(), left.spend(int64(len(m.Path)), 0)); err != nil {
			return err
		}
		m = cutAtMaxDepth(m)
		if err := left.spend(0, addParents(folders, m)); err != nil {
			return err
		}
		err := f.unpackMember(dir, m, left)
		if err == nil || errors.Is(err, errLimit) || f.Ctx.Err() != nil {
			return cmp.Or(f.Ctx.Err(), err)
		}
		f.leaveOut(dir, f.fitPath(m.Path), withoutPath(m.Path, err)) // a damaged tar fails again at the next member
		return nil
	})
	if err != nil && f.Ctx.Err() == nil { // after Ctrl-C, Close removes it
		_ = os.RemoveAll(dir)
	}
	return dir, unterminated, err
}

// cutAtMaxDepth refuses a member that lies deeper than the search goes, and shortens its path to where the search stops.
// Making and removing thousands of nested folders would take minutes.
func cutAtMaxDepth(m archive.Member) archive.Member {
	const maxNames = maxFolderDepth + 2 // the folder in which the search stops, and an entry of that folder
	if names := strings.SplitN(m.Path, "/", maxNames+1); len(names) > maxNames {
		m.Path = strings.Join(names[:maxNames], "/")
		m.IsDir = false
		m.Refusal = fmt.Errorf("%s: %w", paths.Abbreviate(m.Path), errTooDeep)
	}
	return m
}

// addParents adds the folders around a member to those that are known, and returns how many are new.
// An archive need not list its folders, but they count against its limit all the same.
func addParents(known map[string]bool, m archive.Member) (added int64) {
	for dir := path.Dir(m.Path); dir != "." && !known[dir]; dir = path.Dir(dir) {
		known[dir] = true
		added++
	}
	if m.IsDir {
		known[m.Path] = true
	}
	return added
}

func (f *Finder) unpackMember(dir string, m archive.Member, left *budget) error {
	size := int64(0)
	if m.IsRead {
		size = m.Size
	}
	isUnwanted := slices.ContainsFunc(strings.Split(m.Path, "/"), func(name string) bool { return name == ".git" || name == "__MACOSX" })
	if err := left.spend(size, 1); err != nil || isUnwanted || !filepath.IsLocal(m.Path) {
		return err
	}
	path := filepath.Join(dir, f.fitPath(m.Path))
	switch {
	case m.IsDir:
		return os.MkdirAll(path, 0o700)
	case m.Refusal != nil:
		return m.Refusal
	case f.isLeftOut(path):
		return nil
	case m.LinkTo != "":
		return copyLinked(filepath.Join(dir, f.fitPath(m.LinkTo)), path, left)
	}
	content := bufio.NewReader(m.Content)
	start, err := content.Peek(int(min(m.Size, filetype.StartSize)))
	if err != nil {
		return err
	}
	isSource := filepath.Ext(path) == ".c" || filepath.Ext(path) == ".h"
	switch {
	case m.Size > maxKept && isSource || m.Size > maxUnpacked && !m.IsRead && isArchive(m.Path, filetype.Detect(start)):
		return fmt.Errorf("%s is too large for sfsh to unpack; unpack the archive by hand", paths.Abbreviate(m.Path))
	case m.Size > maxKept && !isArchive(m.Path, filetype.Detect(start)):
		return writeFile(path, bytes.NewReader(start))
	}
	if err := left.spend(m.Size-size, 0); err != nil {
		return err
	}
	return writeFile(path, content)
}

// fitPath returns a member's path with names that the host can store.
func (f *Finder) fitPath(member string) string {
	names := strings.Split(member, "/")
	for i, name := range names {
		names[i] = f.fitName(name)
	}
	return filepath.Join(names...)
}

func (f *Finder) fitName(name string) string {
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

// withoutPath names a member in an error, in place of its temporary file.
func withoutPath(member string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", paths.Abbreviate(member), pe.Err)
	}
	return err
}
