package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// maxSkipped bounds what is read only to be left out, so that an endless archive ends too.
const maxSkipped = 1 << 30

type member struct {
	parent *sfscore.Node
	name   string
}

// A builder makes a tree of an archive's members.
type builder struct {
	filter            host.Filter
	top               *sfscore.Node
	members           map[member]*sfscore.Node
	obstacles         []error
	blocks, maxBlocks int64
	count             int   // of the members seen
	skipped           int64 // bytes

	// The next member usually lies in or beside the last directory.
	lastPath string
	lastDir  *sfscore.Node
}

func newBuilder(maxBlocks int, filter host.Filter) *builder {
	return &builder{filter: filter, top: &sfscore.Node{Dir: true}, members: map[member]*sfscore.Node{}, maxBlocks: int64(maxBlocks)}
}

func (b *builder) add(h *tar.Header, content io.Reader) error {
	b.count++
	if b.count > 2*host.MaxEntries || len(b.members) > host.MaxEntries {
		return host.ErrTooMany
	}
	if h.Typeflag == tar.TypeXGlobalHeader || h.Typeflag == 'V' { // a comment or a volume label
		return nil
	}
	if b.filter.Excludes(h.Name) {
		return b.skip(h)
	}
	node, obstacle := b.nodeFor(h)
	if obstacle == nil {
		obstacle = b.insert(h.Name, node)
	}
	if obstacle != nil {
		b.obstacles = append(b.obstacles, &fs.PathError{Op: "import", Path: h.Name, Err: obstacle})
		return b.skip(h)
	}
	if b.blocks > b.maxBlocks {
		return fmt.Errorf("%w: %d blocks needed for the files up to %s, %d free", sfscore.ErrNoSpace, b.blocks, h.Name, b.maxBlocks)
	}
	if node.Dir || node.Content != nil {
		return nil
	}
	data := make([]byte, node.Size)
	node.Content = bytes.NewReader(data)
	_, err := io.ReadFull(content, data)
	return err
}

func (b *builder) skip(h *tar.Header) error {
	b.skipped += min(h.Size, maxSkipped+1)
	if b.skipped > maxSkipped {
		return errors.New("more than 1 GiB of the archive would be left out; unpack it, and use put -r")
	}
	return nil
}

// nodeFor returns a member as a node. That of a regular file has no content yet.
func (b *builder) nodeFor(h *tar.Header) (*sfscore.Node, error) {
	switch h.Typeflag {
	case tar.TypeDir, 'D':
		return &sfscore.Node{Dir: true}, nil
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		return &sfscore.Node{Size: h.Size}, nil
	case tar.TypeLink: // a second name for a file, which put -r would copy too
		if original := b.find(h.Linkname); original != nil && !original.Dir {
			return &sfscore.Node{Size: original.Size, Content: original.Content}, nil
		}
		return nil, host.UnstorableError{Err: fmt.Errorf("it links to %q, which is not an earlier file in the archive", h.Linkname)}
	}
	return nil, host.Unstorable(h.FileInfo().Mode())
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
		return host.UnstorableError{Err: errors.New("a path with .. is refused")}
	}
	for _, name := range steps {
		if err := b.filter.CheckName(name); err != nil {
			return err
		}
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
