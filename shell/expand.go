package shell

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

var errNoMatch = errors.New("no match")

// expand turns words into arguments: patterns into paths, and ~ into the home directory.
func (sh *shell) expand(ctx context.Context, words []token.Token) ([]string, error) {
	args := make([]string, len(words))
	for i, w := range words {
		args[i] = w.Text
	}
	if !slices.ContainsFunc(words, func(w token.Token) bool { return w.Pattern != "" || w.Tilde }) {
		return args, nil
	}
	cmd := commands.Lookup(args[0])
	if cmd == nil {
		return args, nil
	}
	expanded := []string{args[0]}
	for i, kind := range cmd.Kinds(args[1:]) {
		paths, err := sh.expandWord(ctx, words[i+1], kind)
		if err != nil && (!errors.Is(err, errNoMatch) || !cmd.AcceptsNoMatch(args[1:])) {
			return nil, err
		}
		expanded = append(expanded, paths...)
	}
	if len(expanded) > len(args) && cmd.LacksTarget(args[1:]) {
		expanded = append(expanded, ".")
	}
	return expanded, nil
}

func (sh *shell) expandWord(ctx context.Context, w token.Token, kind commands.Kind) (paths []string, err error) {
	if w.Tilde && kind.OnHost() {
		typed := w.Text
		if w.Text, err = commands.ExpandHome(typed); err != nil {
			return nil, err
		}
		if w.Pattern != "" {
			home := w.Text[:len(w.Text)-len(typed)+1]
			w.Pattern = token.Escape(home, 0) + w.Pattern[1:]
		}
	}
	if isPath := kind.OnHost() || kind == commands.ImagePath || kind == commands.ImageDir; w.Pattern == "" || !isPath {
		return []string{w.Text}, nil
	}
	if paths, err = sh.session.Glob(ctx, kind, w.Pattern); err == nil && len(paths) == 0 {
		err = &fs.PathError{Op: "glob", Path: w.Text, Err: errNoMatch}
	}
	for i, path := range paths {
		// A name must not turn into a flag, stdin or a host path.
		if strings.HasPrefix(path, "-") || strings.HasPrefix(path, commands.HostPrefix) {
			paths[i] = "./" + path
		}
	}
	return paths, err
}

// expandTarget turns the word after a redirection into one path.
func (sh *shell) expandTarget(ctx context.Context, w token.Token) (string, error) {
	kind, prefix, typed := commands.ImagePath, "", w.Text
	if rest, onHost := strings.CutPrefix(w.Text, commands.HostPrefix); onHost {
		kind, prefix = commands.HostPath, commands.HostPrefix
		w.Text, w.Pattern, w.Tilde = rest, strings.TrimPrefix(w.Pattern, prefix), strings.HasPrefix(rest, "~")
	}
	paths, err := sh.expandWord(ctx, w, kind)
	if err != nil {
		return "", err
	}
	if len(paths) > 1 {
		return "", &fs.PathError{Op: "glob", Path: typed, Err: errors.New("several paths match, and a redirection takes one")}
	}
	return prefix + paths[0], nil
}
