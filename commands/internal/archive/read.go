package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/compressed"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Read reads a tar or zip archive into a directory node. The archive may be
// compressed with gzip or bzip2. obstacles names the members that an image
// cannot take. Read stops with an error as soon as the content needs more than maxBlocks.
func Read(r io.Reader, maxBlocks int, filter host.Filter) (top *sfscore.Node, obstacles []error, err error) {
	raw := bufio.NewReader(r)
	contents, kind, err := compressed.Open(raw)
	if err != nil {
		return nil, nil, explainError(err, 1)
	}
	b := newBuilder(maxBlocks, filter)
	isCompressed := contents != raw
	start, _ := contents.Peek(filetype.StartSize)
	switch {
	case len(start) == 0:
		err = errors.New("not a tar or zip archive: it is empty")
	case kind == filetype.Image:
		err = errors.New("this is an image, and no archive; export makes an archive of one")
	case kind == filetype.Tar || kind != filetype.Zip && isTarHeader(start):
		err = b.readTar(contents)
		if err == nil && isCompressed {
			err = readChecksum(contents)
		}
	default:
		err = b.readZipOrOther(contents, kind)
	}
	return b.top, b.obstacles, err
}

// isTarHeader recognises the oldest kind of tar, which has no magic bytes.
func isTarHeader(block []byte) bool {
	_, err := tar.NewReader(bytes.NewReader(block)).Next()
	return err == nil || errors.Is(err, tar.ErrInsecurePath)
}

func (b *builder) readTar(r io.Reader) error {
	t := tar.NewReader(r)
	for count := 0; ; count++ {
		h, err := t.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return explainError(err, count)
		}
		if err := b.add(h, t); err != nil {
			return explainError(err, count+1)
		}
	}
}

// readChecksum reads on to the end of a compressed file, whose checksum comes after the tar's padding.
func readChecksum(r io.Reader) error {
	if _, err := io.CopyN(io.Discard, r, sfscore.Capacity); !errors.Is(err, io.EOF) {
		return explainError(err, 1)
	}
	return nil
}

// explainError rewords an error that occurred after the given number of members.
func explainError(err error, members int) error {
	cut := errors.Is(err, io.ErrUnexpectedEOF)
	switch {
	case members == 0 && (cut || errors.Is(err, tar.ErrHeader)):
		return errors.New("not a tar or zip archive")
	case cut:
		return errors.New("the archive is cut short")
	}
	return err
}
