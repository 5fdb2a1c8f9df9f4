package commands

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// withImage runs use on the image in the host file at path.
func (c *call) withImage(path string, use func(*sfscore.Image) error) error {
	img, err := c.openImage(path, c.config)
	if err != nil {
		return err
	}
	return errors.Join(use(img), img.Close())
}

// viewImage runs fn on the image in the host file at path.
func (c *call) viewImage(path string, fn func(*sfscore.Tx) error) error {
	return c.withImage(path, func(img *sfscore.Image) error { return img.View(c.ctx, fn) })
}

func (s *Session) openImage(path string, config Config) (*sfscore.Image, error) {
	img, err := sfscore.Open(path, s.options(path, config))
	if errors.Is(err, fs.ErrNotExist) && path != "" {
		return nil, pathError(path, fmt.Errorf("%w; make an image with: sfsh mkfs %s", sfscore.ErrNotExist, quote(path)))
	}
	return img, err
}

// DefaultImage returns the image to use when none is named.
func DefaultImage() string { return cmp.Or(os.Getenv("SFS_IMAGE"), "test.img") }
