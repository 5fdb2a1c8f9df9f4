// Package archive converts between trees and tar archives.
package archive

import (
	"archive/tar"
	"compress/gzip"
	"io"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

const maxUstarPath = 256

// Write writes nodes as a tar archive. Times, owners and modes are fixed, so
// the same nodes give the same bytes.
func Write(w io.Writer, nodes []*sfscore.Node, compress bool) error {
	if compress {
		zipped := gzip.NewWriter(w)
		if err := Write(zipped, nodes, false); err != nil {
			return err
		}
		return zipped.Close()
	}
	t := tar.NewWriter(w)
	if err := writeMembers(t, new([]byte), nodes); err != nil {
		return err
	}
	return t.Close()
}

func writeMembers(t *tar.Writer, path *[]byte, nodes []*sfscore.Node) error {
	parent := len(*path)
	for _, n := range nodes {
		*path = append((*path)[:parent], n.Name...)
		h := &tar.Header{Typeflag: tar.TypeReg, Mode: 0o644, Size: n.Size, ModTime: time.Unix(0, 0)}
		if n.Dir {
			*path = append(*path, '/')
			h.Typeflag = tar.TypeDir
			h.Mode = 0o755
		}
		h.Name = string(*path)
		if len(h.Name) > maxUstarPath {
			h.Format = tar.FormatGNU // which tar would search a while to find too long for ustar
		}
		err := t.WriteHeader(h)
		switch {
		case err != nil:
		case n.Dir:
			err = writeMembers(t, path, n.Children)
		default:
			err = host.Copy(t, n.Reader())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
