package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/compressed"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// withImage runs use on the image in the host file at path. It first prints a note if that image was copied as text.
func (c *call) withImage(path string, use func(*sfscore.Image) error) error {
	return c.withImageNoNote(path, func(img *sfscore.Image) error {
		c.noteConversion(img)
		return use(img)
	})
}

// withImageNoNote is withImage without the note.
func (c *call) withImageNoNote(path string, use func(*sfscore.Image) error) error {
	img, err := c.openImage(path)
	if err != nil {
		return err
	}
	defer delete(c.mayBeTextCopy, img)
	err = use(img)
	return errors.Join(err, img.Close())
}

// maxLoadedImage limits the size of an image that is read into memory. It is about twice the size of a full image.
const maxLoadedImage = 16 << 20

// openImage opens the image in a host file. One that is compressed, or comes from a pipe or stdin, opens in memory and read-only.
func (c *call) openImage(path string) (*sfscore.Image, error) {
	info, err := os.Stat(path)
	if path == "-" || err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0 {
		return c.loadImage(path)
	}
	// With --force, poke opens any file as an image. It must not write into the bytes of a compressed file.
	if c.allowBadSignature && c.config.Force && filetype.OfFile(path).Decompressor() != "" {
		if img, err := c.loadImage(path); err == nil {
			return img, nil
		}
	}
	img, err := sfscore.Open(path, c.options(path, c.config))
	switch {
	case errors.Is(err, fs.ErrNotExist) && path != "":
		advise := func(advice.Adviser) advice.Advice { return advice.MissingImage(path) }
		return nil, paths.Error(path, withImageAdvice(sfscore.ErrNotExist, advise))
	case err == nil:
		if info != nil && !hasWholeBlocks(info.Size()) {
			c.mayBeTextCopy[img] = true
		}
		return img, nil
	case !errors.Is(err, sfscore.ErrNotImage) || errors.Is(err, sfscore.ErrSignatureOverwritten) || !info.Mode().IsRegular():
		return img, err
	}
	kind := filetype.OfFile(path)
	if kind == filetype.Gzip || kind == filetype.Bzip2 || kind == filetype.Xz {
		return c.loadImage(path)
	}
	if c.allowBadSignature && kind == filetype.Unknown && !c.config.Force {
		err = fmt.Errorf("%w; add --force to write to it anyway", err)
	}
	return nil, explainNonImage(err, kind, path)
}

func (c *call) loadImage(path string) (*sfscore.Image, error) {
	// A pipe can be read only once, and diff opens its images twice.
	data, known := c.loaded[path]
	if !known {
		var err error
		if data, err = c.readImage(path); err != nil {
			return nil, paths.Error(path, err)
		}
		if c.loaded == nil {
			c.loaded = map[string][]byte{}
		}
		c.loaded[path] = data
	}
	opts := c.options(path, c.config)
	opts.ReadOnly = true
	opts.Name = path
	img, err := sfscore.OpenBytes(data, opts)
	if err != nil {
		return nil, explainNonImage(err, filetype.Detect(data[:min(len(data), filetype.StartSize)]), path)
	}
	c.inMemory = append(c.inMemory, path)
	if !hasWholeBlocks(int64(len(data))) {
		c.mayBeTextCopy[img] = true
	}
	return img, nil
}

func (c *call) readImage(path string) ([]byte, error) {
	if f, ok := c.in.(*os.File); path == "-" && ok && screen.NewStream(f, screen.ColorNever).Terminal {
		return nil, errors.New("stdin is a terminal; pipe an image in, or name its file")
	}
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	in, err := c.openImageStream(ctx, cancel, path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = in.Close() }()
	r, kind, err := compressed.Open(in)
	if unsupported, ok := errors.AsType[compressed.UnsupportedError](err); ok {
		return nil, explainNonImage(sfscore.ErrNotImage, unsupported.Kind, path)
	} else if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(r, maxLoadedImage+1))
	if len(data) > maxLoadedImage && kind == filetype.Image {
		return nil, errors.New("a compressed or piped image can be at most 16 MiB; unpack it into a file first")
	}
	return data, err
}

// openImageStream opens stdin or a host file. Opening a named pipe waits for a
// writer that may never come, so it calls giveUp, which ends ctx, after a while.
func (c *call) openImageStream(ctx context.Context, giveUp func(), path string) (io.ReadCloser, error) {
	if path == "-" {
		return c.openEither(path)
	}
	const writerTimeout = 2 * time.Second
	timer := time.AfterFunc(writerTimeout, giveUp)
	in, err := c.OpenInput(ctx, HostPrefix+path)
	if !timer.Stop() && err != nil {
		return nil, errors.New("nothing writes to this pipe; start the writer first")
	}
	return in, err
}

// explainNonImage adds what a file is, and what to do with it.
func explainNonImage(err error, kind filetype.Type, path string) error {
	return withImageAdvice(err, func(a advice.Adviser) advice.Advice { return a.NotAnImage(kind, path) })
}

// readOnlyAdvice explains an error from changing an image that lives in memory. It is "" for any other.
func (s *Session) readOnlyAdvice(err error) string {
	pe, ok := errors.AsType[*fs.PathError](err)
	if !ok || !errors.Is(err, sfscore.ErrReadOnly) || !slices.Contains(s.inMemory, pe.Path) {
		return ""
	}
	return "; sfsh cannot change a compressed or piped image; unpack it into a file first"
}

// DefaultImage returns the image to use when none is named.
func DefaultImage() string { return cmp.Or(os.Getenv("SFS_IMAGE"), "test.img") }
