// Package archive converts between trees and tar or zip archives.
package archive

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"hash/crc32"
	"io"
	"io/fs"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

const maxUstarPath = 256

// A Format is a kind of archive that can be written.
type Format uint8

// The formats.
const (
	Tar Format = iota
	TarGzip
	Zip
)

// Write writes nodes as an archive. Times, owners and modes are fixed, so the
// same nodes give the same bytes.
func Write(w io.Writer, nodes []*sfscore.Node, format Format) (err error) {
	var end io.Closer
	switch format {
	case TarGzip:
		zipped := gzip.NewWriter(w)
		end, err = zipped, Write(zipped, nodes, Tar)
	case Zip:
		z := zip.NewWriter(w)
		end, err = z, walk(new([]byte), nodes, func(path string, n *sfscore.Node) error { return writeZipMember(z, path, n) })
	default:
		t := tar.NewWriter(w)
		end, err = t, walk(new([]byte), nodes, func(path string, n *sfscore.Node) error { return writeTarMember(t, path, n) })
	}
	if err != nil {
		return err // without its end, the archive does not pass for a whole one
	}
	return end.Close()
}

// walk calls visit for each node, parents first. A directory's path ends in a slash.
func walk(path *[]byte, nodes []*sfscore.Node, visit func(path string, n *sfscore.Node) error) error {
	parent := len(*path)
	for _, n := range nodes {
		*path = append((*path)[:parent], n.Name...)
		if n.Dir {
			*path = append(*path, '/')
		}
		if err := visit(string(*path), n); err != nil {
			return err
		}
		if err := walk(path, n.Children, visit); err != nil {
			return err
		}
	}
	return nil
}

func writeTarMember(t *tar.Writer, path string, n *sfscore.Node) error {
	h := &tar.Header{Typeflag: tar.TypeReg, Name: path, Mode: 0o644, Size: n.Size, ModTime: time.Unix(0, 0)}
	if n.Dir {
		h.Typeflag = tar.TypeDir
		h.Mode = 0o755
	}
	if len(path) > maxUstarPath {
		h.Format = tar.FormatGNU // saves tar a slow search for a way to fit it into ustar
	}
	if err := t.WriteHeader(h); err != nil || n.Dir {
		return err
	}
	return host.Copy(t, n.Reader())
}

func writeZipMember(z *zip.Writer, path string, n *sfscore.Node) error {
	h := &zip.FileHeader{Name: path, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)}
	h.SetMode(0o644)
	if n.Dir {
		h.SetMode(fs.ModeDir | 0o755)
	}
	create := z.CreateHeader
	if n.Size > sfscore.BlockSize { // resetting the compressor costs more than a small file saves
		h.Method = zip.Deflate
	} else if !n.Dir {
		if err := describeStored(h, n); err != nil {
			return err
		}
		create = z.CreateRaw
	}
	w, err := create(h)
	if err != nil || n.Dir {
		return err
	}
	return host.Copy(w, n.Reader())
}

// describeStored puts a stored member's size and checksum in its header. CreateHeader
// would put them after the data, where a program that reads a stream cannot find them.
func describeStored(h *zip.FileHeader, n *sfscore.Node) error {
	const version, firstOfJanuary1980 = 20, 1<<5 | 1
	sum := crc32.NewIEEE()
	err := host.Copy(sum, n.Reader())
	h.CRC32 = sum.Sum32()
	h.CompressedSize64 = uint64(n.Size)
	h.UncompressedSize64 = uint64(n.Size)
	h.ReaderVersion = version
	h.CreatorVersion |= version
	h.ModifiedDate = firstOfJanuary1980 //nolint:staticcheck // CreateRaw ignores Modified
	return err
}
