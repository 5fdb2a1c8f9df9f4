package completion

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion/token"
	"github.com/spf13/pflag"
)

// Answer completes a command line of sfsh itself, for the completion script of bash, zsh or fish. The line ends at the cursor.
// flags are the program's own. bashWord is the end of the line that bash will replace.
func Answer(ctx context.Context, shell, line, bashWord string, flags *pflag.FlagSet) string {
	tokens, err := token.Scan(line)
	if errors.Is(err, token.ErrBackslash) {
		bashWord = strings.TrimSuffix(bashWord, `\`)
	}
	word, tokens := splitLastWord(tokens, len(line))
	c := completer{ctx: ctx, expandsVariables: true, session: commands.NewSession(commands.Config{ReadOnly: true}, io.Discard, io.Discard)}
	var answer strings.Builder
	for _, found := range c.programArgument(tokens, word.Text, flags) {
		whole := word.Text + found.rest()
		switch {
		case screen.Escape(whole) != whole:
		case shell == "bash":
			rest := token.Escape(found.rest(), word.Open)
			if word.Open == '"' {
				rest = strings.ReplaceAll(rest, "!", `"\!"`) // bash expands its history inside double quotes
			}
			answer.WriteString(bashWord + rest + "\n")
		case shell == "zsh": // its script sets the directories aside
			answer.WriteString(whole[strings.LastIndexByte(word.Text, '/')+1:] + "\t" + found.summary + "\n")
		default:
			answer.WriteString(whole + "\t" + found.summary + "\n")
		}
	}
	return answer.String()
}

// programArgument completes typed as the argument of sfsh that follows tokens.
func (c completer) programArgument(tokens []token.Token, typed string, flags *pflag.FlagSet) []candidate {
	if len(tokens) == 0 {
		return nil
	}
	if tokens[len(tokens)-1].Kind != token.Word {
		return c.paths(commands.HostPath, typed) // of a redirection
	}
	for len(tokens) > 1 && strings.Contains(tokens[0].Text, "=") {
		tokens = tokens[1:] // a variable for the program
	}
	args := commandWords(tokens)
	if len(args) == 0 {
		return nil
	}
	options := commands.OptionsOf(flags)
	image := ""
	for i := 1; i < len(args); i++ {
		arg := args[i]
		option := slices.IndexFunc(options, func(o commands.Option) bool { return o.Name == arg })
		cmd := commands.Lookup(arg)
		switch {
		case option >= 0 && options[option].Value != commands.None:
			i++
		case strings.HasPrefix(arg, "-") && arg != "-":
		case image == "" && arg == "completion":
			return c.matching([]string{"bash", "fish", "zsh"}, typed)
		case image == "" && (cmd.IsTool() || cmd.NeedsNoImage()):
			return c.arguments(cmd, args[i+1:], typed)
		case image == "":
			image = arg
		case cmd == nil:
			return nil
		default:
			c.open(image)
			return c.arguments(cmd, args[i+1:], typed)
		}
	}
	if found, isOption := c.options(options, args, typed); isOption {
		return found
	}
	if image != "" {
		return c.commandNames(typed)
	}
	return c.firstOperand(typed)
}

// open opens an image, if that is possible without waiting. Otherwise its paths are not completed.
func (c *completer) open(path string) {
	path, _ = commands.ExpandHome(os.ExpandEnv(path)) // a path that does not expand leads to no image
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return
	}
	// Open waits for the lock only if the file lacks the signature. Tab must not hang on that, so give up after a moment.
	opened := make(chan *commands.Session, 1)
	go func() {
		s := commands.NewSession(commands.Config{ReadOnly: true}, io.Discard, io.Discard)
		_ = s.Open(path) // a session without an image lists nothing
		opened <- s
	}()
	select {
	case c.session = <-opened:
	case <-time.After(time.Second / 2):
	}
}

// firstOperand completes a tool, or an image. Other files are offered only if no image fits.
func (c completer) firstOperand(typed string) []candidate {
	words := slices.DeleteFunc(c.commandNames(typed), func(found candidate) bool {
		return !commands.Lookup(found.text).NeedsNoImage() && !commands.Lookup(found.text).IsTool()
	})
	words = append(words, c.candidateFor("version", "print the version", typed)...)
	words = append(words, c.candidateFor("completion", "print a shell's completion script", typed)...)
	files := c.paths(commands.HostPath, typed)
	isOtherFile := func(found candidate) bool { return !found.more && !strings.Contains(found.text, ".img") }
	images := slices.DeleteFunc(slices.Clone(files), isOtherFile)
	if len(words)+len(images) == 0 {
		return files
	}
	return append(words, images...)
}
