package submission

import (
	"bufio"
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
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// The limits of the search. An archive within another shares its limits with all archives within itself.
const (
	maxFolderDepth  = 32
	maxArchiveDepth = 4
	maxUnpacked     = 256 << 20 // bytes; an outermost archive may have 20 times its own size more
	maxMembers      = 20_000    // an outermost archive may have 10 times as many
	maxKept         = 2 << 20   // a larger file is left empty, unless it is an archive
)

// errLimit ends the search in the archive that a budget belongs to.
var errLimit = errors.New("sfsh looks no further; unpack it by hand")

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

// unpack writes what an archive holds to a new temporary folder.
func (f *Finder) unpack(path string, left *budget) (dir string, err error) {
	in, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = in.Close() }()
	if f.tempDir == "" {
		if f.tempDir, err = driver.MakeTempDir(filepath.Dir(path)); err != nil {
			return "", err
		}
	}
	if dir, err = os.MkdirTemp(f.tempDir, ""); err != nil {
		return "", err
	}
	err = archive.Walk(in, func(m archive.Member) error {
		if err := f.Ctx.Err(); err != nil {
			return err
		}
		return unpackMember(dir, m, left)
	})
	if err != nil {
		_ = os.RemoveAll(dir)
	}
	return dir, err
}

func unpackMember(dir string, m archive.Member, left *budget) error {
	unwanted := !filepath.IsLocal(m.Path) || slices.ContainsFunc(strings.Split(m.Path, "/"), func(name string) bool { return name == ".git" || name == "__MACOSX" })
	size := int64(0)
	if m.IsRead {
		size = m.Size
	}
	if err := left.spend(size, 1); err != nil || unwanted {
		return err
	}
	path := filepath.Join(dir, m.Path)
	if m.IsDir {
		return withoutPath(m.Path, os.MkdirAll(path, 0o700))
	}
	if m.LinkTo != "" {
		return withoutPath(m.Path, copyLinked(dir, m, left))
	}
	content := bufio.NewReader(m.Content)
	start, err := content.Peek(int(min(m.Size, filetype.StartSize)))
	if err != nil {
		return err
	}
	if m.Size > maxKept && !isArchive(m.Path, filetype.Detect(start)) {
		return withoutPath(m.Path, writeFile(path, strings.NewReader("")))
	}
	if err := left.spend(m.Size-size, 0); err != nil {
		return err
	}
	return withoutPath(m.Path, writeFile(path, content))
}

// copyLinked unpacks a hard link as a copy. It leaves out one that links to itself, or to no earlier file.
func copyLinked(dir string, m archive.Member, left *budget) error {
	from, to := filepath.Join(dir, m.LinkTo), filepath.Join(dir, m.Path)
	original, _ := os.Stat(from)
	existing, _ := os.Stat(to)
	if !filepath.IsLocal(m.LinkTo) || original == nil || original.IsDir() || os.SameFile(original, existing) {
		return nil
	}
	if err := left.spend(original.Size(), 0); err != nil {
		return err
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	return writeFile(to, in)
}

func writeFile(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	return errors.Join(err, out.Close())
}

// withoutPath names a member in an error, in place of its temporary file.
func withoutPath(member string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", member, pe.Err)
	}
	return err
}
