package shell

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

const onWindows = runtime.GOOS == "windows"

// maxArguments limits what patterns can expand to. It is more than the number of paths that an image can hold.
const maxArguments = 1 << 19

var errNoMatch = errors.New("no match")

// expand turns words into arguments: braces into several words, patterns into paths, and ~ into the home directory.
func (sh *shell) expand(ctx context.Context, words []token.Token) ([]string, error) {
	if !slices.ContainsFunc(words, needsExpansion) {
		return textsOf(words), nil
	}
	typed := textsOf(words)
	words, err := expandBraces(words)
	if err != nil || len(words) == 0 {
		return nil, err
	}
	args := textsOf(words)
	cmd := commands.Lookup(args[0])
	if cmd == nil {
		return args, nil
	}
	// If put or get has one source and no target, the source may expand to several words. The last of them must not become the target.
	lacksTarget := typed[0] == args[0] && cmd.LacksTarget(typed[1:])
	kinds := cmd.Kinds(args[1:])
	if lacksTarget {
		kinds = cmd.Kinds(append(args[1:], "."))
	}
	acceptsNoMatch := cmd.AcceptsNoMatch(args[1:])
	expanded := []string{args[0]}
	for i, w := range words[1:] {
		paths, err := sh.expandWord(ctx, w, kinds[i])
		if err != nil && (!errors.Is(err, errNoMatch) || !acceptsNoMatch) {
			return nil, err
		}
		expanded = append(expanded, paths...)
		if len(expanded) > maxArguments {
			return nil, errors.New("the patterns have too many matches")
		}
	}
	if lacksTarget && len(expanded) > len(typed) {
		expanded = append(expanded, ".")
	}
	return expanded, sh.refuseHomeAsTarget(ctx, cmd, words, kinds[:len(words)-1])
}

// refuseHomeAsTarget refuses an unquoted ~ as the target of a copy in the image, where it may be meant for the host.
func (sh *shell) refuseHomeAsTarget(ctx context.Context, cmd *commands.Command, words []token.Token, kinds []commands.Kind) error {
	var operands []token.Token
	for i, kind := range kinds {
		if isPath(kind) {
			operands = append(operands, words[i+1])
		}
	}
	if len(operands) < 2 || !cmd.CopiesToImage() {
		return nil
	}
	target := operands[len(operands)-1]
	if !target.Tilde || target.Text != "~" && !strings.HasPrefix(target.Text, "~/") {
		return nil
	}
	names, err := sh.session.List(ctx, commands.ImagePath, "")
	if err != nil || slices.ContainsFunc(names, func(n commands.Name) bool { return n.Text == "~" }) {
		return nil //nolint:nilerr // the command itself will report that error
	}
	const text = "%s: the image has no home directory; write / for its root, host:%[1]s for the host, or ./%[1]s for a file with that name"
	return commands.UsageError(fmt.Sprintf(text, target.Text))
}

func textsOf(words []token.Token) []string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = w.Text
	}
	return texts
}

func needsExpansion(w token.Token) bool {
	return w.Pattern != "" || w.Tilde || strings.Contains(w.Text, "{") || onWindows && w.Quoted
}

// expandWord returns the arguments that one word stands for.
func (sh *shell) expandWord(ctx context.Context, w token.Token, kind commands.Kind) ([]string, error) {
	if onWindows && (kind.OnHost() || strings.Contains(w.Text, commands.HostPrefix)) {
		if err := checkWindowsPath(w.Source); err != nil {
			return nil, err
		}
	}
	if !isPath(kind) {
		return []string{w.Text}, nil
	}
	w, onHost := cutPrefix(w, commands.HostPrefix)
	if !onHost {
		return sh.expandPath(ctx, w, kind)
	}
	if w.Pattern == "" {
		return []string{commands.HostPrefix + w.Text}, nil
	}
	paths, err := sh.expandPath(ctx, w, commands.HostPath)
	for i := range paths {
		paths[i] = commands.HostPrefix + paths[i]
	}
	return paths, err
}

func isPath(kind commands.Kind) bool {
	return kind != commands.None && kind != commands.Text && kind != commands.CommandName
}

// cutPrefix returns the word without prefix, and whether it had that.
func cutPrefix(w token.Token, prefix string) (token.Token, bool) {
	rest, found := strings.CutPrefix(w.Text, prefix)
	if found {
		w.Text = rest
		w.Pattern = strings.TrimPrefix(w.Pattern, prefix)
		w.Tilde = strings.HasPrefix(rest, "~")
	}
	return w, found
}

// checkWindowsPath refuses a path such as u\copy.txt, whose backslash the rules of sh would drop.
func checkWindowsPath(source string) error {
	for i := range unquotedBytes(source) {
		if source[i] == '\\' && i+1 < len(source) && startsName(source[i+1]) {
			return commands.UsageError(fmt.Sprintf("%s: a backslash escapes the next character; write %s or '%[1]s'",
				source, strings.ReplaceAll(source, `\`, "/")))
		}
	}
	return nil
}

// startsName reports whether b is a usual first byte of a file name. Such a byte never needs a backslash before it.
func startsName(b byte) bool {
	return b == '.' || b == '_' || b >= utf8.RuneSelf || unicode.IsLetter(rune(b)) || unicode.IsDigit(rune(b))
}

// expandPath expands ~ and wildcards in a path without a prefix.
func (sh *shell) expandPath(ctx context.Context, w token.Token, kind commands.Kind) (paths []string, err error) {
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
	if w.Pattern == "" {
		return []string{w.Text}, nil
	}
	paths, err = sh.session.Glob(ctx, kind, w.Pattern)
	if err == nil && len(paths) == 0 {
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
	typed := w.Text
	variants, err := expandBraces([]token.Token{w})
	if err != nil {
		return "", err
	}
	if len(variants) != 1 {
		return "", commands.UsageError(fmt.Sprintf("%s: the braces expand to %d paths, but a redirection needs exactly one", typed, len(variants)))
	}
	w, inImage := cutPrefix(variants[0], commands.ImagePrefix)
	if inImage && strings.HasPrefix(w.Text, commands.HostPrefix) {
		return "./" + w.Text, nil
	}
	paths, err := sh.expandWord(ctx, w, commands.EitherPath)
	if err != nil {
		return "", err
	}
	if len(paths) > 1 {
		return "", &fs.PathError{Op: "glob", Path: typed, Err: errors.New("several paths match, but a redirection needs exactly one")}
	}
	return paths[0], nil
}
