package commands

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var exportTar = Command{
	name: "export", group: copyGroup, summary: "write a directory as a tar archive",
	usage: "[-z] DIR ARCHIVE", example: "export / backup.tar.gz",
	details: `Names are relative to DIR, and the same tree always gives the same bytes. - writes to stdout.
		A name that ends in .gz or .tgz implies -z. Damaged files are named and left out.
		Such an incomplete archive never replaces a file: it gets a name that starts with incomplete-.`,
	operands: operands{kind: ImageDir, last: HostPath, min: 2, max: 2},
	setup: func(f *pflag.FlagSet) runner {
		compress := f.BoolP("gzip", "z", false, "compress the archive")
		return func(c *call) error {
			name := strings.ToLower(c.args[1])
			if program, known := otherCompressors[filepath.Ext(name)]; known {
				return fmt.Errorf("%s: sfsh does not write this format; run: export %s - | %s > host:%s",
					c.args[1], quote(c.args[0]), program, quote(c.args[1]))
			}
			if ext := filepath.Ext(name); ext == ".zip" || ext == ".7z" || ext == ".rar" {
				return fmt.Errorf("%s: sfsh does not write this format; use a name that ends in .tar or .tar.gz", c.args[1])
			}
			return runExport(c, *compress || strings.HasSuffix(name, ".gz") || strings.HasSuffix(name, ".tgz"))
		}
	},
}

// otherCompressors has the host program for each suffix that export cannot write itself.
var otherCompressors = map[string]string{
	".xz": "xz", ".txz": "xz", ".zst": "zstd", ".tzst": "zstd", ".bz2": "bzip2", ".tbz": "bzip2", ".tbz2": "bzip2",
	".lz": "lzip", ".lz4": "lz4", ".lzma": "lzma", ".lzo": "lzop", ".br": "brotli", ".z": "compress",
}

// incompleteName returns a free name beside path for an archive that lacks some files.
func incompleteName(path string) string {
	dir, base := filepath.Split(path)
	name := dir + "incomplete-" + base
	for n := 2; existsOnHost(name); n++ {
		name = fmt.Sprintf("%sincomplete-%d-%s", dir, n, base)
	}
	return name
}

func runExport(c *call, compress bool) error {
	dir, file := c.path(c.args[0]), c.args[1]
	if file == "-" && c.out.Terminal {
		return errors.New("an archive would garble the terminal; name a file, or redirect the output")
	}
	var top *sfscore.Node
	damage := c.view(func(tx *sfscore.Tx) (err error) {
		top, err = snapshot(tx, dir)
		return err
	})
	switch {
	case top == nil:
		return damage
	case !top.Dir:
		return pathError(dir, sfscore.ErrNotDir)
	case file == "-":
		return errors.Join(damage, archive.Write(&c.out, top.Children, compress))
	}
	if damage != nil && existsOnHost(file) && !host.IsStream(file) {
		old := file
		file = incompleteName(old)
		damage = errors.Join(damage, fmt.Errorf("the archive is incomplete, so it goes to %s, and %s stays as it was", file, old))
	}
	out, err := c.host().Create(file)
	if err != nil {
		return errors.Join(damage, err)
	}
	buffered := bufio.NewWriterSize(out, 64<<10)
	return errors.Join(damage, out.Finish(cmp.Or(archive.Write(buffered, top.Children, compress), buffered.Flush())))
}

var importTar = Command{
	name: "import", group: copyGroup, summary: "unpack a tar archive into a directory",
	usage: "ARCHIVE DIR", example: "import backup.tar.gz /",
	details: `Reads tar and tar.gz; - reads stdin. DIR is made if it does not exist.
		Like put -r, it names every obstacle first, and copies all or nothing.`,
	operands: operands{kind: HostPath, last: ImageDir, min: 2, max: 2},
	setup:    noFlags(runImport),
}

func runImport(c *call) error {
	file, dir := c.args[0], c.args[1]
	blocks, err := c.blocksAvailableAt(c.path(dir))
	if err != nil {
		return err
	}
	var in io.Reader
	if file == "-" {
		file = "stdin"
		if in, err = c.stdin(); err != nil {
			return err
		}
	} else {
		opened, err := c.host().Open(file)
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }()
		in = opened
	}
	top, obstacles, err := archive.Read(in, blocks)
	if err != nil {
		return errors.Join(append(obstacles, pathError(file, err))...)
	}
	_, err = c.putTrees(dir, 1, []*sfscore.Node{top}, obstacles, copyOptions{})
	return err
}

// blocksAvailableAt returns the most blocks that new content for the directory at path
// could have: the free ones, and those of all that it might replace.
func (c *call) blocksAvailableAt(path string) (blocks int, err error) {
	var count func(sfscore.Tree)
	count = func(t sfscore.Tree) {
		blocks = min(blocks+t.BlockCount(), sfscore.BlockCount)
		for _, child := range t.Children {
			count(child)
		}
	}
	err = c.view(func(tx *sfscore.Tx) error {
		usage, err := tx.Usage()
		blocks = usage.FreeBlocks
		if t, missing := treeAt(tx, path); missing == nil {
			count(t)
		}
		return err
	})
	return blocks, err
}
