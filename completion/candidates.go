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
			found = append(found, candidate{word, len(typed), strings.HasSuffix(word, "=") || strings.HasSuffix(word, ":")})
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
	}
	if path, onHost := strings.CutPrefix(typed, commands.HostPrefix); onHost {
		switch kind {
		case commands.HostDir:
			return c.paths(kind, path)
		case commands.HostPath, commands.EitherPath:
			return c.paths(commands.HostPath, path)
		}
		return nil
	}
	found := c.paths(kind, typed)
	if kind == commands.EitherPath && typed != "" {
		found = append(found, matching([]string{commands.HostPrefix}, typed)...)
	}
	return found
}

// redirectionTargets completes the word after < or >, which is of the given kind unless it has a prefix.
func (c completer) redirectionTargets(kind commands.Kind, typed string) []candidate {
	if path, inImage := strings.CutPrefix(typed, commands.ImagePrefix); inImage {
		return c.paths(commands.ImagePath, path)
	}
	found := c.values(kind, typed)
	if kind == commands.HostPath && typed != "" {
		found = append(found, matching([]string{commands.HostPrefix, commands.ImagePrefix}, typed)...)
	}
	return found
}

func (c completer) paths(kind commands.Kind, typed string) (found []candidate) {
	split := strings.LastIndexByte(typed, '/') + 1
	dir := typed[:split]
	start := typed[split:]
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
