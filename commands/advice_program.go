package commands

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// AdviseOnOperands returns what to type in place of a command line of sfsh whose first operand is no image, or "".
// words are the arguments from that operand on.
func (s *Session) AdviseOnOperands(words []string) string {
	a := s.adviser(context.Background(), Typed{AsArguments: true})
	a.image = ""
	name := words[0]
	// The image can stand anywhere after the command. A tool keeps it as an operand.
	withoutImage := words
	if i := slices.IndexFunc(words, func(word string) bool { return filetype.OfFile(word) == filetype.Image }); i > 0 {
		a.image = words[i]
		withoutImage = slices.Delete(slices.Clone(words), i, i+1)
	}
	if Lookup(name) != nil {
		return "the image comes before the command; type: " + a.spell(line{words: withoutImage})
	}
	if near := cmp.Or(nearestImage(name), nearestWord([]string{"version", "completion"}, name)); near != "" {
		return "did you mean: sfsh " + output.QuoteAll(append([]string{near}, words[1:]...))
	}
	if advice := a.adviceFor(words); advice != "" && (len(withoutImage) == len(words) || namesTool(advice) || strings.Contains(advice, "--raw")) {
		return advice
	}
	if advice := a.adviceFor(withoutImage); advice != "" {
		return advice
	}
	if len(words) > 1 && !slices.ContainsFunc(words[1:], func(word string) bool { return !strings.HasPrefix(word, "/") }) {
		return "to make the image, type: sfsh mkfs " + output.QuoteAll(words)
	}
	return ""
}

func namesTool(advice string) bool {
	_, words, _ := strings.Cut(advice, ": sfsh ")
	first, _, _ := strings.Cut(words, " ")
	return Lookup(first).IsTool()
}

// AdviseOnFlags returns what to type in place of a command line of sfsh that has the flags of the course's programs, or "".
func AdviseOnFlags(args []string) string {
	for _, tool := range []*Command{&mount, &fsck, &mkfs} {
		if operands := tool.operandsIn(args); tool.accepts(args) && len(operands) < len(args) && suits(tool, operands) {
			return "that is a flag of " + tool.name + "; type: sfsh " + output.QuoteAll(append([]string{tool.name}, args...))
		}
	}
	for i, arg := range args {
		flag, value, joined := strings.Cut(arg, "=")
		if hasWord("-i --img --image", flag) && (joined || i+1 < len(args)) {
			rest := slices.Delete(slices.Clone(args), i, i+1)
			if joined {
				rest = slices.Insert(rest, i, value)
			}
			return "the image needs no flag; type: sfsh " + output.QuoteAll(rest)
		}
	}
	return ""
}

// suits reports whether operands are what a tool needs: a folder to mount on, images to check, or a free name for a new one.
func suits(tool *Command, operands []string) bool {
	if len(operands) == 0 {
		return tool == &fsck && filetype.OfFile(DefaultImage()) == filetype.Image
	}
	info, err := os.Stat(operands[0])
	switch tool {
	case &mount:
		return err == nil && info.IsDir()
	case &mkfs:
		return err != nil && Lookup(operands[0]) == nil
	}
	return !slices.ContainsFunc(operands, func(path string) bool {
		return filetype.OfFile(path) != filetype.Image && filetype.OfFile(path) != filetype.Gzip
	})
}

// nearestImage returns the image in the same folder that path is one slip away from, or "".
func nearestImage(path string) string {
	dir, name := filepath.Split(path)
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that cannot be read has none
	names := slices.Collect(output.Map(entries, fs.DirEntry.Name))
	for _, near := range []string{name + ".img", nearestWord(names, name)} {
		if near != "" && filetype.OfFile(dir+near) == filetype.Image {
			return dir + near
		}
	}
	return ""
}
