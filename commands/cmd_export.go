package commands

import (
	"bufio"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var exportTar = Command{
	name: "export", group: copyGroup, summary: "write a directory as a tar or zip archive",
	usage: "[-z | --zip] DIR ARCHIVE", example: "export / backup.tar.gz",
	details: `Writes the contents of DIR to the host file ARCHIVE, or to stdout if ARCHIVE is -. The name chooses the format: .gz or .tgz gives
		a compressed tar archive, .zip gives a zip archive, and .tar gives a plain tar archive.
		Paths in the archive are relative to DIR. The same files always give exactly the same archive.

		export leaves damaged files out, and lists them. Such an incomplete archive never replaces an existing file.
		If ARCHIVE exists, the new archive gets a name that starts with "incomplete-".`,
	operands: operands{kind: ImageDir, last: HostPath, min: 2, max: 2},
	advice:   advice.Traits{NoHostEquivalent: true},
	setup: func(f *pflag.FlagSet) runner {
		compress := f.BoolP("gzip", "z", false, "compress the tar archive with gzip")
		zip := f.Bool("zip", false, "write a zip archive")
		return func(c *call) error {
			name := strings.ToLower(c.args[1])
			if program, known := otherCompressors[filepath.Ext(name)]; known {
				return fmt.Errorf("%s: sfsh does not write this format; run: export %s - | %s > host:%s",
					c.args[1], output.Quote(c.args[0]), program, output.Quote(c.args[1]))
			}
			ext := filepath.Ext(name)
			gzipped := *compress || ext == ".gz" || ext == ".tgz"
			zipped := *zip || ext == ".zip"
			switch {
			case ext == ".7z" || ext == ".rar":
				return fmt.Errorf("%s: sfsh does not write this format; use a name that ends in .tar, .tar.gz or .zip", c.args[1])
			case zipped && (gzipped || ext == ".tar"):
				return usagef("the archive's name and the flags ask for different formats; choose zip or tar")
			case zipped:
				return runExport(c, archive.Zip)
			case gzipped:
				return runExport(c, archive.TarGzip)
			}
			return runExport(c, archive.Tar)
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
	for n := 2; host.Exists(name); n++ {
		name = fmt.Sprintf("%sincomplete-%d-%s", dir, n, base)
	}
	return name
}

func runExport(c *call, format archive.Format) error {
	dir := c.path(c.args[0])
	file := c.args[1]
	if file == "-" && c.out.Terminal {
		return errors.New("an archive would garble the terminal; name a file, or redirect the output")
	}
	var top *sfscore.Node
	damage := c.view(func(tx *sfscore.Tx) (err error) {
		top, err = transfer.Snapshot(tx, dir)
		return err
	})
	switch {
	case top == nil:
		return damage
	case !top.Dir:
		return paths.Error(dir, sfscore.ErrNotDir)
	case file == "-":
		return errors.Join(damage, archive.Write(&c.out, top.Children, format))
	}
	if damage != nil && host.Exists(file) && !host.IsStream(file) {
		old := file
		file = incompleteName(old)
		damage = errors.Join(damage, fmt.Errorf("the archive is incomplete, so it goes to %s, and %s stays as it was", file, old))
	}
	out, err := c.host().CreateWhole(file)
	if err != nil {
		return errors.Join(damage, err)
	}
	buffered := bufio.NewWriterSize(out, 64<<10)
	if err = archive.Write(buffered, top.Children, format); err == nil {
		err = buffered.Flush()
	}
	return errors.Join(damage, out.Finish(err))
}
