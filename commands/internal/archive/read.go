package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Read reads a tar or tar.gz archive into a directory node. obstacles names the
// members that an image cannot take. Read stops with an error as soon as the
// content needs more than room blocks.
func Read(r io.Reader, maxBlocks int) (top *sfscore.Node, obstacles []error, err error) {
	r, compressed, err := decompress(bufio.NewReader(r))
	if err != nil {
		return nil, nil, err
	}
	b := &builder{top: &sfscore.Node{Dir: true}, members: map[member]*sfscore.Node{}, maxBlocks: int64(maxBlocks)}
	t := tar.NewReader(r)
	for count := 0; ; count++ {
		h, err := t.Next()
		switch {
		case errors.Is(err, io.EOF):
			if compressed { // its checksum comes after the padding
				if _, err := io.CopyN(io.Discard, r, sfscore.Capacity); err != nil && !errors.Is(err, io.EOF) {
					return nil, nil, explainError(err, count)
				}
			}
			return b.top, b.obstacles, nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, nil, explainError(err, count)
		case count > 2*host.MaxEntries || len(b.members) > host.MaxEntries:
			return nil, nil, host.ErrTooMany()
		}
		if err := b.add(h, t); err != nil {
			return nil, b.obstacles, explainError(err, count+1)
		}
	}
}

const gzipMagic = "\x1f\x8b"

func decompress(r *bufio.Reader) (_ io.Reader, compressed bool, err error) {
	start, err := r.Peek(10)
	switch {
	case len(start) == 0 && errors.Is(err, io.EOF):
		return nil, false, errors.New("not a tar archive: it is empty")
	case bytes.HasPrefix(start, []byte(gzipMagic)):
		unzipped := &gzipReader{source: r}
		return unzipped, true, explainError(unzipped.next(), 1)
	case err != nil && !errors.Is(err, io.EOF):
		return nil, false, err
	}
	for name, magic := range map[string]string{"xz": "\xfd7zXZ\x00", "zstd": "\x28\xb5\x2f\xfd", "zip": "PK\x03\x04", "bzip2": "BZh91AY&SY"} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, false, fmt.Errorf("this is in %s format, and only tar and tar.gz are read", name)
		}
	}
	return r, false, nil
}

// A gzipReader reads gzip streams for as long as one follows another. gzip.Reader
// alone would trip over the zeros that bsdtar pads its output with.
type gzipReader struct {
	source *bufio.Reader
	stream gzip.Reader
}

func (g *gzipReader) next() error {
	err := g.stream.Reset(g.source)
	g.stream.Multistream(false)
	return err
}

func (g *gzipReader) Read(p []byte) (int, error) {
	n, err := g.stream.Read(p)
	if errors.Is(err, io.EOF) {
		if start, _ := g.source.Peek(len(gzipMagic)); string(start) == gzipMagic {
			err = g.next()
		}
	}
	return n, err
}

// explainError rewords an error that occurred after the given number of members.
func explainError(err error, members int) error {
	cut := errors.Is(err, io.ErrUnexpectedEOF)
	switch {
	case members == 0 && (cut || errors.Is(err, tar.ErrHeader)):
		return errors.New("not a tar archive")
	case cut:
		return errors.New("the archive is cut short")
	}
	return err
}

type member struct {
	parent *sfscore.Node
	name   string
}

type builder struct {
	top               *sfscore.Node
	members           map[member]*sfscore.Node
	obstacles         []error
	blocks, maxBlocks int64

	// The next member usually lies in or beside the last directory.
	lastPath string
	lastDir  *sfscore.Node
}

func (b *builder) add(h *tar.Header, content io.Reader) error {
	node := &sfscore.Node{}
	var obstacle error
	switch h.Typeflag {
	case tar.TypeXGlobalHeader, 'V': // a comment or a volume label
		return nil
	case tar.TypeDir, 'D':
		node.Dir = true
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		node.Size = h.Size
	case tar.TypeLink: // a second name for a file, which put -r would copy too
		if original := b.find(h.Linkname); original != nil && !original.Dir {
			node.Size = original.Size
			node.Content = original.Content
		} else {
			obstacle = fmt.Errorf("it links to %q, which is no earlier file", h.Linkname)
		}
	default:
		obstacle = host.Unstorable(h.FileInfo().Mode())
	}
	if obstacle == nil {
		obstacle = b.insert(h.Name, node)
	}
	if obstacle != nil {
		b.obstacles = append(b.obstacles, &fs.PathError{Op: "import", Path: h.Name, Err: obstacle})
		b.blocks += node.BlockCount() // so that an endless archive of obstacles is stopped too
	}
	if b.blocks > b.maxBlocks {
		return fmt.Errorf("%w: %d blocks needed as far as %s, %d free", sfscore.ErrNoSpace, b.blocks, h.Name, b.maxBlocks)
	}
	if obstacle != nil || node.Dir || node.Content != nil {
		return nil //nolint:nilerr // an obstacle is collected, and reading goes on
	}
	data := make([]byte, node.Size)
	node.Content = bytes.NewReader(data)
	_, err := io.ReadFull(content, data)
	return err
}

// names splits a member's path. Like tar, it ignores a leading slash.
func names(path string) []string {
	return slices.DeleteFunc(strings.Split(path, "/"), func(name string) bool { return name == "" || name == "." })
}

func (b *builder) find(path string) *sfscore.Node {
	at := b.top
	for _, name := range names(path) {
		at = b.members[member{at, name}]
	}
	return at
}

// insert puts node at path, making parents as needed. A later file replaces an earlier one.
func (b *builder) insert(path string, node *sfscore.Node) error {
	at := b.top
	rest := path
	if after, ok := strings.CutPrefix(path, b.lastPath); ok && b.lastDir != nil && strings.HasPrefix(after, "/") {
		at = b.lastDir
		rest = after
	}
	steps := names(rest)
	if slices.Contains(steps, "..") {
		return errors.New("a path with .. is refused")
	}
	if len(steps) == 0 && !node.Dir {
		return sfscore.ErrIsDir
	}
	for i, name := range steps {
		next := node
		old := b.members[member{at, name}]
		if i < len(steps)-1 {
			next = &sfscore.Node{Dir: true}
		}
		name = strings.Clone(name) // or it would keep the whole path in memory
		next.Name = name
		switch {
		case old == nil:
			at.Children = append(at.Children, next)
		case old.Dir != next.Dir:
			return errors.New("the archive has both a file and a directory at this path")
		case old.Dir:
			at = old
			continue
		default:
			at.Children[slices.Index(at.Children, old)] = next
			b.blocks -= old.BlockCount()
		}
		b.members[member{at, name}] = next
		b.blocks += next.BlockCount()
		at = next
	}
	if node.Dir {
		b.lastPath = strings.TrimSuffix(path, "/")
		b.lastDir = at
	}
	return nil
}
