package commands

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var edit = Command{
	name: "edit", group: changeGroup, summary: "edit a file in your editor",
	usage: "PATH", example: "edit /README",
	details: `Opens a copy of the file in your editor, which is $VISUAL or $EDITOR. If you change the copy, sfsh writes it back to the image
		when the editor exits. PATH can be a new file.

		sfsh keeps the copy and prints its path if it cannot write the copy back, or if another program has changed the file in the meantime.
		sfsh also keeps the copy if the editor exits at once. For VS Code, set EDITOR='code --wait'.`,
	operands: operands{kind: ImagePath, min: 1, max: 1},
	advice:   advice.Traits{NoHostEquivalent: true},
	setup:    noFlags(runEdit),
}

func runEdit(c *call) error {
	path := c.path(c.args[0])
	if err := c.checkWritable(c.ctx, path); err != nil {
		return err
	}
	old, err := c.readFile(c.ctx, path)
	isNew := errors.Is(err, sfscore.ErrNotExist)
	if err != nil && !isNew {
		return err
	}
	dir, err := os.MkdirTemp("", "sfsh-edit-")
	if err != nil {
		return err
	}
	_, name := paths.Split(path)
	copyPath := filepath.Join(dir, safeFileName(name))
	if !isNew {
		if err := os.WriteFile(copyPath, old, 0o600); err != nil {
			return errors.Join(err, os.RemoveAll(dir))
		}
	}

	c.editing.Lock()
	defer c.editing.Unlock()
	editor := cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR"), host.DefaultEditor)
	started := time.Now()
	editorErr := runEditor(c, editor, copyPath)
	edited, err := readEdited(copyPath)
	unchanged := err == nil && !isNew && bytes.Equal(edited, old)
	if unchanged || errors.Is(err, os.ErrNotExist) {
		if editorErr == nil && time.Since(started) < shortestEdit && !alwaysWaits(editor) {
			c.note("the editor exited at once and changed nothing; if its window is still open, add the editor's wait flag, as in EDITOR='code --wait'")
			c.note("the copy is kept; to store it, run: put " + output.Quote(copyPath) + " " + output.Quote(path))
			return nil
		}
		return errors.Join(editorErr, os.RemoveAll(dir))
	}
	if err = cmp.Or(editorErr, err); err == nil {
		// A Ctrl-C within the editor reaches us too, but was not meant for us.
		err = c.img.Update(context.WithoutCancel(c.ctx), func(tx *sfscore.Tx) error {
			if now, _ := tx.ReadFile(path); !bytes.Equal(now, old) {
				return paths.Error(path, errors.New("another program changed the file while you were editing it"))
			}
			return tx.WriteFile(path, edited)
		})
	}
	if err != nil {
		return errors.Join(err, errors.New("your edited copy is kept at "+copyPath))
	}
	return os.RemoveAll(dir)
}

// shortestEdit is the least time that a person spends in an editor. One that
// returns sooner may have handed the file to a window that is still open.
const shortestEdit = 3 * time.Second

// alwaysWaits reports whether editor is known to run in the terminal until the user leaves it.
func alwaysWaits(editor string) bool {
	program, _, _ := strings.Cut(editor, " ")
	return slices.Contains([]string{"vi", "vim", "nvim", "nano", "pico", "micro", "hx", "joe", "ed"}, filepath.Base(program))
}

func runEditor(c *call, editor, path string) error {
	cmd := host.Program(editor, path)
	if c.interactive() || c.in == io.Reader(os.Stdin) {
		cmd.Stdin = os.Stdin
	}
	if err := c.runProgram(cmd); err != nil {
		return fmt.Errorf("the editor %q failed: %w", editor, err)
	}
	return nil
}

func readEdited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return host.ReadAll(f)
}

// safeFileName keeps what an editor needs to tell the file's type, and nothing that a shell could read.
func safeFileName(name string) string {
	name = strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '-') {
			return r
		}
		return '_'
	}, name)
	if host.CheckName(name) != nil {
		return "_" + name + "_"
	}
	return name
}
