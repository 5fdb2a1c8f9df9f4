package commands

import (
	"crypto/md5"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

// An fsckListing prints what the course's fsck can, byte for byte: graders parse it.
type fsckListing struct {
	list, md5, blocks, contents, table, verbose bool

	tree  sfscore.Tree
	files map[*sfscore.Entry]*listedFile // those that are valid and not empty
	atlas *sfscore.Atlas
}

type listedFile struct {
	blocks []sfscore.Block
	data   []byte
}

func (l *fsckListing) addFlags(f *pflag.FlagSet) {
	f.BoolVarP(&l.list, "list", "l", false, "list each entry with its size field and first block")
	f.BoolVarP(&l.md5, "md5", "d", false, "list each file's MD5")
	f.BoolVarP(&l.blocks, "file-blocklist", "b", false, "list each file's blocks")
	f.BoolVarP(&l.contents, "file-contents", "c", false, "list each file's contents")
	f.BoolVarP(&l.table, "dump-blocktable", "t", false, "print the block table, without the rows that hold only EMPTY")
	f.BoolVarP(&l.verbose, "verbose", "v", false, "print each step of the check")
}

func (l *fsckListing) listsFiles() bool { return l.list || l.md5 || l.blocks || l.contents }
func (l *fsckListing) wanted() bool     { return l.listsFiles() || l.table || l.verbose }

func (l *fsckListing) read(tx *sfscore.Tx) (err error) {
	if l.table {
		if l.atlas, err = tx.Atlas(); err != nil {
			return err
		}
	}
	if !l.listsFiles() && !l.verbose {
		return nil
	}
	if l.tree, err = treeAt(tx, "/"); err != nil {
		return err
	}
	l.files = map[*sfscore.Entry]*listedFile{}
	return l.readFiles(tx, l.tree)
}

// readFiles passes over damage, which the check reports.
func (l *fsckListing) readFiles(tx *sfscore.Tx, t sfscore.Tree) error {
	for _, child := range t.Children {
		if err := l.readFiles(tx, child); err != nil {
			return err
		}
	}
	if t.Size() == 0 || !l.md5 && !l.contents && !l.blocks {
		return nil
	}
	file := new(listedFile)
	r, err := tx.Open(t.Entry)
	if err == nil && l.blocks {
		file.blocks, err = tx.Blocks(t.Entry)
	}
	if err == nil && (l.md5 || l.contents) {
		file.data = make([]byte, t.Size())
		_, err = io.ReadFull(r, file.data)
	}
	if _, damaged := errors.AsType[*sfscore.DamageError](err); damaged {
		return nil
	}
	l.files[t.Entry] = file
	return err
}

func (l *fsckListing) print(c *call) {
	if l.table {
		l.printTable(c)
	}
	if l.verbose {
		c.out.Printf("checking the root directory at offset %d\n", l.tree.Offset())
	}
	path := pathBuffer("/")
	l.printChildren(c, l.tree, &path)
}

func (l *fsckListing) printTable(c *call) {
	const perRow = 4
	c.out.Print("Block table:\n")
	for at := 0; at < len(l.atlas.Blocks); at += perRow {
		row := l.atlas.Blocks[at : at+perRow]
		if slices.ContainsFunc(row, func(b sfscore.BlockUse) bool { return b.Next != l.atlas.Empty() }) {
			c.out.Printf("%04x: %s %s %s %s \n", at, row[0].Next, row[1].Next, row[2].Next, row[3].Next)
		}
	}
}

func (l *fsckListing) printChildren(c *call, t sfscore.Tree, path *pathBuffer) {
	for _, child := range t.Children {
		if c.shouldStop() {
			return
		}
		path.withName(child.Name(), func() {
			if l.verbose {
				c.out.Printf("checking slot %d at offset %d: %s ", child.Slot(), child.Offset(), typeOf(child.IsDir()))
				c.printPath(*path)
				c.out.Print("\n")
			}
			if l.list || l.listsFiles() && !child.IsDir() {
				l.printEntry(c, child.Entry, *path)
			}
			l.printChildren(c, child, path)
		})
	}
}

func (l *fsckListing) printEntry(c *call, e *sfscore.Entry, path pathBuffer) {
	file, valid := l.files[e]
	if !valid {
		file = new(listedFile)
		valid = e.Size() == 0
	}
	switch {
	case !l.md5:
	case e.IsDir():
		c.out.Print(strings.Repeat(" ", 2*md5.Size+2))
	case !valid:
		c.out.Print(strings.Repeat("?", 2*md5.Size), "  ")
	default:
		c.out.Printf("%x  ", md5.Sum(file.data))
	}
	if l.list {
		c.out.Printf("%08x %s  ", e.SizeField(), e.FirstBlock())
	}
	c.printPath(path)
	if e.IsDir() {
		c.out.Print("/\n")
		return
	}
	c.out.Print("\n")
	if l.blocks {
		c.out.Print(" Blocklist: ")
		for _, b := range file.blocks {
			c.out.Print(b.Number.String(), " ")
		}
		c.out.Print("\n\n")
	}
	if l.contents {
		if _, err := c.out.Data().Write(file.data); errors.Is(err, output.ErrBinary) {
			c.out.Print("(", err.Error(), ")")
		}
		c.out.Print("\n\n")
	}
}
