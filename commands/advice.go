package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// adviser returns an adviser for a command that was typed in this session.
func (s *Session) adviser(ctx context.Context, typed Typed) advice.Adviser {
	a := advice.Adviser{Commands: describeForAdvice(s.commands), Typed: advice.Typed(typed), Image: cmp.Or(s.name, DefaultImage())}
	if s.img == nil {
		return a
	}
	if s.file == "" {
		a.Image = ""
	}
	a.InImage = func(path string) bool {
		defer s.muteTrace()()
		matches, _ := s.Glob(ctx, ImagePath, path) // what cannot be read does not count
		return len(matches) > 0 && s.exists(ctx, s.absolute(matches[0]))
	}
	return a
}

func describeForAdvice(all []*Command) []advice.Command {
	return slices.Collect(output.Map(all, func(cmd *Command) advice.Command {
		return advice.Command{
			Name: cmd.name, Example: cmd.example, Traits: cmd.advice, IsTool: cmd.tool, NeedsNoImage: cmd.needsNoImage,
			Changes: func(args []string) bool { return cmd.accessWith(args) == mayWrite },
			Operands: func(args []string) ([]string, bool) {
				c := call{cmd: cmd}
				_, err := c.parse(args)
				return c.args, err == nil
			},
		}
	}))
}

// unknownCommand returns the error for a line whose first word is not a command, with what to type instead.
func (s *Session) unknownCommand(ctx context.Context, typed Typed, args []string) error {
	if variable, _, isAssignment := strings.Cut(args[0], "="); isAssignment && variable != "" && !strings.Contains(variable, " ") {
		return usagef("%s: sfsh has no variables", args[0])
	}
	a := s.adviser(ctx, typed)
	return usagef("%s: unknown command; %s", args[0], a.Text(a.UnknownCommand(args)))
}

// AdviseOnOperands returns what to type in place of a command line of sfsh whose first operand is not an image, or "".
// words start with that operand.
func (s *Session) AdviseOnOperands(words []string) string {
	a := s.adviser(context.Background(), Typed{AsArguments: true})
	a.Image = cmp.Or(advice.NamedImage(words), DefaultImage())
	return a.Text(a.Operands(words))
}

// AdviseOnFlags returns what to type in place of a command line of sfsh that has the flags of the course's programs, or "".
func AdviseOnFlags(args []string) string {
	a := advice.Adviser{Commands: describeForAdvice(registry()), Typed: advice.Typed{AsArguments: true}}
	return a.Text(a.Flags(args))
}

// withImageAdvice adds advice to an error of opening an image.
func withImageAdvice(err error, advise func(advice.Adviser) advice.Advice) error {
	a := advice.Adviser{Typed: advice.Typed{AsArguments: true}, Image: DefaultImage()}
	if text := a.Text(advise(a)); text != "" {
		return fmt.Errorf("%w; %s", err, text)
	}
	return err
}

// noteWrongSide prints a note if the command did not find a path in the image, but the host has it, or the other
// way round. Only the first such path gets a note. args is the whole command.
func (c *call) noteWrongSide(args []string) {
	if len(c.missing) == 0 || c.img == nil || c.status == Interrupted {
		return
	}
	a := c.adviser(c.ctx, c.typed)
	args = append([]string{c.cmd.name}, args[1:]...)
	tries := 10 // a limit, because each try takes time in proportion to the number of arguments
	for i, kind := range c.cmd.Kinds(args[1:]) {
		m := advice.MissingPath{Args: args, At: i + 1}
		m.Key, m.Path, kind = c.cmd.splitKey(args[i+1], kind)
		m.Path, m.WantedOnHost = strings.CutPrefix(m.Path, HostPrefix)
		m.WantedOnHost = m.WantedOnHost || kind.OnHost()
		m.EitherSide = kind == EitherPath
		dir, _ := paths.Split(c.absolute(m.Path))
		wasMissed := c.missing[m.Path] || !m.WantedOnHost && c.missing[dir]
		if kind == None || kind == Text || !wasMissed {
			continue
		}
		if text := a.Text(a.OtherSide(m)); text != "" {
			c.note(text)
			return
		}
		tries--
		if tries == 0 {
			return
		}
	}
}
