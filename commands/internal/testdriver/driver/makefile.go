package driver

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"
)

// A makefile is the variables that a Makefile sets. Nothing in it is run.
type makefile map[string]string

func readMakefile(dir string) makefile {
	text := cmp.Or(readText(filepath.Join(dir, "Makefile")), readText(filepath.Join(dir, "makefile")))
	text = strings.NewReplacer("\\\r\n", " ", "\\\n", " ", "\r", "").Replace(strings.TrimPrefix(text, "\ufeff"))
	assignment := regexp.MustCompile(`^ *(?:override +|export +)?(\w+)\s*([:+?]*)=\s*([^#]*)`)
	m := makefile{}
	conditions := 0 // how many are open; sfsh cannot evaluate them, so it skips their lines
	for line := range strings.SplitSeq(text, "\n") {
		switch directive, _, _ := strings.Cut(strings.TrimSpace(line), " "); directive {
		case "ifeq", "ifneq", "ifdef", "ifndef":
			conditions++
		case "endif":
			conditions--
		}
		parts := assignment.FindStringSubmatch(line)
		if parts == nil || conditions > 0 {
			continue
		}
		name, operator, value := parts[1], parts[2], parts[3]
		switch operator {
		case "+":
			m[name] += " " + value
		case "?":
			m[name] = cmp.Or(m[name], value)
		case ":", "::":
			m[name] = m.expand(value, dir)
		default:
			m[name] = value
		}
	}
	return m
}

// expand replaces variables and $(wildcard ...). Other functions and backticks give nothing.
func (m makefile) expand(text, dir string) string {
	const maxRounds, maxLength = 20, 1 << 16 // a variable can refer to itself
	reference := regexp.MustCompile(`\$[({][^(){}]*[)}]|` + "`[^`]*`")
	for round := 0; round < maxRounds && len(text) < maxLength; round++ {
		text = reference.ReplaceAllStringFunc(text, func(found string) string {
			if found[0] == '`' {
				return ""
			}
			name := found[len("$(") : len(found)-len(")")]
			patterns, isWildcard := strings.CutPrefix(name, "wildcard ")
			if !isWildcard {
				return m[name]
			}
			var matches []string
			for pattern := range strings.FieldsSeq(patterns) {
				some, _ := fs.Glob(os.DirFS(dir), path.Clean(pattern)) // a bad pattern matches nothing
				matches = append(matches, some...)
			}
			return strings.Join(matches, " ")
		})
	}
	return text
}

// sources returns the files in SOURCES. It returns nil unless that is a list of C files with more than diskio.c.
func (m makefile) sources(dir string) (files []string) {
	for name := range strings.FieldsSeq(m.expand(m["SOURCES"], dir)) {
		if filepath.Ext(name) != ".c" {
			return nil
		}
		if file := within(dir, name); filepath.Base(name) != "diskio.c" && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	return files
}

// preprocessorFlags returns each -I, -D and -U, and the folders that the -I flags name.
func (m makefile) preprocessorFlags(dir string) (flags, includeDirs []string) {
	words, _ := shlex.Split(m.expand(m["CPPFLAGS"]+" "+m["CFLAGS"], dir)) // with an open quote, it still returns the words before that
	for i := 0; i < len(words); i++ {
		flag := words[i][:min(2, len(words[i]))]
		value := words[i][len(flag):]
		if flag != "-I" && flag != "-D" && flag != "-U" {
			continue
		}
		if value == "" && i+1 < len(words) {
			i++
			value = words[i]
		}
		if flag == "-I" {
			value = within(dir, value)
			includeDirs = append(includeDirs, value)
		}
		flags = append(flags, flag+value)
	}
	return flags, includeDirs
}

// flags returns the words of some variables that have one of some prefixes.
func (m makefile) flags(dir, variables string, prefixes ...string) (flags []string) {
	for name := range strings.FieldsSeq(variables) {
		for word := range strings.FieldsSeq(m.expand(m[name], dir)) {
			if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(word, prefix) }) {
				flags = append(flags, word)
			}
		}
	}
	return flags
}

// within resolves a path that a file in dir names.
func within(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}
