package shell

import (
	"context"
	"strings"

	"github.com/sfsh-dev/sfsh/shell/internal/editor"
)

// A typedInput is a command's stdin at the prompt. It reads through the editor,
// which holds whatever has been typed ahead, and which Ctrl-C can interrupt.
type typedInput struct {
	ctx    context.Context
	prompt *prompt
	rest   string
	err    error
}

func (t *typedInput) Read(p []byte) (int, error) {
	if t.rest == "" && t.err == nil {
		var text string
		text, t.err = t.prompt.editor.ReadLine(t.ctx, editor.Prompt{})
		if t.err == nil {
			t.rest = strings.TrimSuffix(text, "\n") + "\n"
		}
	}
	if t.rest == "" {
		return 0, t.err
	}
	n := copy(p, t.rest)
	t.rest = t.rest[n:]
	return n, nil
}

// YieldTerminal is called by a command that is about to run an editor or a pager.
func (t *typedInput) YieldTerminal() { t.prompt.yieldTerminal() }
