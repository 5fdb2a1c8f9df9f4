package completion

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
)

// arguments completes typed as the argument of cmd that follows args.
func (c completer) arguments(cmd *commands.Command, args []string, typed string) []candidate {
	var flags, keys []string
	for _, o := range cmd.Options() {
		key := strings.TrimSuffix(o.Name, "=") + "="
		value, joined := strings.CutPrefix(typed, key)
		if follows := len(args) > 0 && args[len(args)-1] == o.Name && o.Name != key; o.Value != commands.None && (joined || follows) {
			return append(matching(o.Choices, value), c.values(o.Value, value)...)
		}
		if o.Name == key {
			keys = append(keys, o.Name)
		} else {
			flags = append(flags, o.Name)
		}
	}
	switch {
	case strings.HasPrefix(typed, "-") && !slices.Contains(args, "--"):
		return matching(flags, typed)
	case len(keys) > 0:
		return matching(keys, typed)
	}
	// A word that could be the target could also be one more source.
	args = append(slices.Clip(args), typed)
	found := c.values(cmd.Kinds(args)[len(args)-1], typed)
	if len(found) == 0 && typed != "" {
		found = c.values(cmd.Kinds(append(args, ""))[len(args)-1], typed)
	}
	return found
}

func matching(words []string, typed string) (found []candidate) {
	for _, word := range words {
		if strings.HasPrefix(word, typed) {
			found = append(found, candidate{word, len(typed), strings.HasSuffix(word, "=") || word == commands.HostPrefix})
		}
	}
	return found
}

func (c completer) values(kind commands.Kind, typed string) []candidate {
	switch kind {
	case commands.None, commands.Text:
		return nil
	case commands.CommandName:
		return matching(commands.Names(), typed)
	case commands.EitherPath:
		if path, onHost := strings.CutPrefix(typed, commands.HostPrefix); onHost {
			return c.paths(commands.HostPath, path)
		}
		found := c.paths(commands.ImagePath, typed)
		if typed != "" {
			found = append(found, matching([]string{commands.HostPrefix}, typed)...)
		}
		return found
	}
	return c.paths(kind, typed)
}

func (c completer) paths(kind commands.Kind, typed string) (found []candidate) {
	split := strings.LastIndexByte(typed, '/') + 1
	dir, start := typed[:split], typed[split:]
	if start == ".." || kind.OnHost() && typed == "~" {
		return []candidate{{start + "/", len(start), true}}
	}
	if home, err := commands.ExpandHome(dir); err == nil && kind.OnHost() {
		dir = home
	}
	names, _ := c.session.List(c.ctx, kind, dir) // what cannot be listed has no candidates
	for _, name := range slices.Compact(names) {
		switch {
		case !strings.HasPrefix(name.Text, start), name.Text[0] == '.' && start == "":
		case name.IsDir:
			found = append(found, candidate{name.Text + "/", len(start), true})
		case kind != commands.ImageDir && kind != commands.HostDir:
			found = append(found, candidate{name.Text, len(start), false})
		}
	}
	return found
}
