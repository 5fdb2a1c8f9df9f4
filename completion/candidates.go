package completion

import (
	"os"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
)

// A candidate is one way to finish what has been typed.
type candidate struct {
	text    string
	typed   int  // how much of text has been typed
	more    bool // the word goes on after it, as after a directory's slash
	summary string
}

func (c candidate) start() string { return c.text[:c.typed] }
func (c candidate) rest() string  { return c.text[c.typed:] }

// options completes typed as one of some options, or as the value of one. It reports whether typed is such a word.
func (c completer) options(options []commands.Option, args []string, typed string) (found []candidate, isOption bool) {
	var flags, keys []candidate
	takesKeys := false
	for _, o := range options {
		key := strings.TrimSuffix(o.Name, "=") + "="
		value, joined := strings.CutPrefix(typed, key)
		followsOption := len(args) > 0 && args[len(args)-1] == o.Name && o.Name != key
		if o.Value != commands.None && (joined || followsOption) {
			return append(c.matching(o.Choices, value), c.values(o.Value, value)...), true
		}
		if o.Name == key {
			takesKeys = true
			keys = append(keys, c.candidateFor(o.Name, o.Summary(), typed)...)
		} else {
			flags = append(flags, c.candidateFor(o.Name, o.Summary(), typed)...)
		}
	}
	if strings.HasPrefix(typed, "-") && !slices.Contains(args, "--") {
		return flags, true
	}
	return keys, takesKeys
}

// arguments completes typed as the argument of cmd that follows args.
func (c completer) arguments(cmd *commands.Command, args []string, typed string) []candidate {
	if found, isOption := c.options(cmd.Options(), args, typed); isOption {
		return found
	}
	args = append(slices.Clip(args), typed)
	kind := cmd.Kinds(args)[len(args)-1]
	_, source, hasColon := strings.Cut(typed, ":")
	isSpec := hasColon && typed[0] == '/'
	if isSpec && cmd.IsTool() && kind == commands.Text {
		return c.values(commands.HostPath, source) // as in mkfs's /FILE:HOSTPATH
	}
	found := c.values(kind, typed)
	for _, keyword := range cmd.Keywords() {
		if kind == commands.Text || kind == commands.CommandName {
			found = append(found, c.candidateFor(keyword.Name, keyword.Summary(), typed)...)
		}
	}
	// A word that could be the target could also be one more source.
	if len(found) == 0 && typed != "" {
		found = c.values(cmd.Kinds(append(args, ""))[len(args)-1], typed)
	}
	return found
}

func (c completer) hasPrefix(name, typed string) bool {
	return strings.HasPrefix(name, typed) || c.ignoreCase && len(name) >= len(typed) && strings.EqualFold(name[:len(typed)], typed)
}

// candidateFor returns word as a candidate with its summary, if word starts with typed.
func (c completer) candidateFor(word, summary, typed string) []candidate {
	if !c.hasPrefix(word, typed) {
		return nil
	}
	return []candidate{{word, len(typed), strings.HasSuffix(word, "=") || strings.HasSuffix(word, ":"), summary}}
}

func (c completer) matching(words []string, typed string) (found []candidate) {
	for _, word := range words {
		found = append(found, c.candidateFor(word, "", typed)...)
	}
	return found
}

func (c completer) commandNames(typed string) (found []candidate) {
	for _, name := range commands.Names() {
		found = append(found, c.candidateFor(name, commands.Lookup(name).Summary(), typed)...)
	}
	return found
}

func (c completer) values(kind commands.Kind, typed string) []candidate {
	switch kind {
	case commands.None, commands.Text:
		return nil
	case commands.CommandName:
		return c.commandNames(typed)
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
		found = append(found, c.matching([]string{commands.HostPrefix}, typed)...)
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
		found = append(found, c.matching([]string{commands.HostPrefix, commands.ImagePrefix}, typed)...)
	}
	return found
}

func (c completer) paths(kind commands.Kind, typed string) (found []candidate) {
	split := strings.LastIndexByte(typed, '/') + 1
	dir := typed[:split]
	start := typed[split:]
	if start == ".." || kind.OnHost() && typed == "~" {
		return []candidate{{text: start + "/", typed: len(start), more: true}}
	}
	if c.expandsVariables && kind.OnHost() {
		dir = os.ExpandEnv(dir)
	}
	if home, err := commands.ExpandHome(dir); err == nil && kind.OnHost() {
		dir = home
	}
	names, _ := c.session.List(c.ctx, kind, dir) // what cannot be listed has no candidates
	for _, name := range slices.Compact(names) {
		switch {
		case !c.hasPrefix(name.Text, start), name.Text[0] == '.' && start == "":
		case name.IsDir:
			found = append(found, candidate{text: name.Text + "/", typed: len(start), more: true})
		case kind != commands.ImageDir && kind != commands.HostDir:
			found = append(found, candidate{text: name.Text, typed: len(start)})
		}
	}
	return found
}
