package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

func (sh *shell) openInput(ctx context.Context, r *redirection) (io.ReadCloser, error) {
	if r.kind != token.Input {
		return io.NopCloser(strings.NewReader(r.body)), nil
	}
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	in, err := sh.session.OpenInput(ctx, path)
	if _, hostErr := os.Stat(path); errors.Is(err, fs.ErrNotExist) && hostErr == nil {
		err = fmt.Errorf("%w; it is on the host, so write: < %s%s", err, commands.HostPrefix, r.word.Source)
	}
	return in, err
}

// An outputFile is the target of >, >>, 2> or 2>>.
type outputFile struct {
	redirect *commands.Redirect
	name     string
	keptOld  bool // finish has left the file as it was, since there was no output

	mu       sync.Mutex // several goroutines of a command can print errors
	written  bool
	writeErr error
}

func (sh *shell) openOutput(ctx context.Context, r *redirection) (*outputFile, error) {
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	redirect, err := sh.session.OpenOutput(ctx, path, r.kind == token.Append || r.kind == token.ErrorAppend)
	return &outputFile{redirect: redirect, name: path}, err
}

func (o *outputFile) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.written = o.written || len(p) > 0
	n, err := o.redirect.Write(p)
	o.writeErr = cmp.Or(o.writeErr, err)
	return n, err
}

// finish stores the output. If a command failed and printed nothing, the file keeps its old contents.
// isComplete overrules that: the status is then an answer, such as grep's "no line matched", and empty output is stored too.
func (o *outputFile) finish(status commands.Status, isComplete bool) error {
	if status == commands.Failed && isComplete {
		status = commands.OK
	}
	o.keptOld = status != commands.OK && !o.written
	return o.redirect.Finish(status)
}

// finishErrors stores a command's errors, even if there are none. It also
// returns an error from writing them, which the command could not report.
func (o *outputFile) finishErrors(status commands.Status) error {
	if status == commands.Interrupted {
		return o.redirect.Finish(status)
	}
	err := o.redirect.Finish(commands.OK)
	return cmp.Or(o.writeErr, err)
}
