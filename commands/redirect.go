package commands

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// OpenInput opens an [EitherPath] for a command to read.
func (s *Session) OpenInput(ctx context.Context, operand string) (io.ReadCloser, error) {
	path, onHost, err := hostPath(operand)
	if err != nil {
		return nil, err
	}
	if onHost {
		in, err := s.job(ctx).Open(path)
		if err != nil {
			return nil, err
		}
		return in, nil
	}
	if device := s.device(ctx, path); device != nil {
		return device, nil
	}
	if err := s.needImage(); err != nil {
		return nil, err
	}
	data, err := s.readFile(ctx, s.absolute(path))
	return io.NopCloser(bytes.NewReader(data)), err
}

func (s *Session) readFile(ctx context.Context, path string) (data []byte, err error) {
	err = s.img.View(ctx, func(tx *sfscore.Tx) error {
		data, err = tx.ReadFile(path)
		return err
	})
	return data, err
}

// A Redirect takes a command's output to a file. The file changes only once
// the command has ended, so a command can read the file that it writes.
type Redirect struct {
	write   func(p []byte) (int, error)
	finish  func(keep bool) error
	written bool
	broken  bool
}

// OpenOutput prepares to replace or append to an [EitherPath]. It fails now if the file cannot be written.
func (s *Session) OpenOutput(ctx context.Context, operand string, appending bool) (*Redirect, error) {
	s.madeChange = false // a host command may follow, which does not pass through Run
	path, onHost, err := hostPath(operand)
	switch {
	case err != nil:
		return nil, err
	case onHost:
		return s.hostRedirect(ctx, path, appending)
	case s.isDevice(ctx, path, "null"):
		return &Redirect{write: io.Discard.Write, finish: func(bool) error { return nil }}, nil
	}
	return s.imageRedirect(ctx, s.absolute(path), appending)
}

func (s *Session) exists(ctx context.Context, path string) bool {
	return s.needImage() == nil && s.img.View(ctx, func(tx *sfscore.Tx) error { _, err := tx.Stat(path); return err }) == nil
}

func (s *Session) hostRedirect(ctx context.Context, path string, appending bool) (*Redirect, error) {
	job := s.job(ctx)
	open := job.Create
	if appending {
		open = func(path string) (*host.Output, error) { return job.OpenInPlace(path, os.O_APPEND) }
	}
	out, err := open(path)
	if err != nil {
		return nil, err
	}
	return &Redirect{write: out.Write, finish: func(keep bool) error {
		if keep {
			return s.outputError(out.Close())
		}
		out.Discard()
		return nil
	}}, nil
}

// checkWritable returns an error unless the file at path could be written. It changes nothing.
func (s *Session) checkWritable(ctx context.Context, path string) error {
	defer s.muteTrace()()
	errDryRun := errors.New("dry run") // ends the transaction before it writes
	err := s.img.Update(ctx, func(tx *sfscore.Tx) error { return cmp.Or(tx.Append(path, nil), errDryRun) })
	if errors.Is(err, errDryRun) {
		return nil
	}
	return err
}

func (s *Session) imageRedirect(ctx context.Context, path string, appending bool) (*Redirect, error) {
	if err := s.needImage(); err != nil {
		return nil, err
	}
	if err := s.checkWritable(ctx, path); err != nil {
		return nil, err
	}
	store := (*sfscore.Tx).WriteFile
	if appending {
		store = (*sfscore.Tx).Append
	}
	var data []byte
	img := s.img // the command may open another
	s.openRedirects[img]++
	return &Redirect{
		write: func(p []byte) (int, error) {
			if len(data)+len(p) > sfscore.Capacity {
				return 0, paths.Error(path, host.ErrTooLong)
			}
			data = append(data, p...)
			return len(p), nil
		},
		finish: func(keep bool) (err error) {
			s.openRedirects[img]--
			if s.openRedirects[img] == 0 {
				delete(s.openRedirects, img)
			}
			if keep {
				err = s.outputError(img.Update(ctx, func(tx *sfscore.Tx) error { return store(tx, path, data) }))
			}
			if img != s.img && s.openRedirects[img] == 0 {
				err = errors.Join(err, img.Close())
			}
			return err
		},
	}, nil
}

func (r *Redirect) Write(p []byte) (int, error) {
	n, err := r.write(p)
	r.written = r.written || n > 0
	r.broken = r.broken || err != nil
	return n, err
}

// Finish stores the output of a command that ended with status. The file stays
// as it was if the command was interrupted, or failed without printing anything.
func (r *Redirect) Finish(status Status) error {
	hasResult := status == OK || r.written && status != Interrupted
	return r.finish(hasResult && !r.broken)
}
