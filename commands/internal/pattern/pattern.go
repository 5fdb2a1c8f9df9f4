// Package pattern compares contents, and matches the regular expressions of grep, as GNU grep does in the C locale.
//
// A pattern is translated to Go's syntax and compiled by regexp/syntax. Go's matcher
// cannot run the result: it reads UTF-8, lacks \< and \>, and cannot be interrupted.
package pattern

import (
	"bytes"
	"errors"
	"fmt"
	"regexp/syntax"
	"strconv"
	"strings"
)

// Options say how to read a pattern.
type Options struct {
	Fixed, Extended, IgnoreCase bool
	Words, Lines                bool // a match must be a whole word, or a whole line
}

// A line never holds a newline, so Go's two assertions about newlines are not needed. The matcher reuses them with these meanings.
const (
	noWordBefore = `(?m:^)`
	noWordAfter  = `(?m:$)`
)

// Compile compiles a pattern. Each of its lines is an alternative.
func Compile(text string, opts Options) (*Matcher, error) {
	var alternatives []string
	for line := range strings.SplitSeq(text, "\n") {
		t := translator{Options: opts, rest: line}
		alternatives = append(alternatives, t.alternatives())
		if t.err != nil {
			return nil, t.err
		}
	}
	expression := "(?:" + strings.Join(alternatives, "|") + ")"
	switch {
	case opts.Lines:
		expression = `\A` + expression + `\z`
	case opts.Words:
		expression = noWordBefore + expression + noWordAfter
	}
	parsed, err := syntax.Parse(expression, syntax.Perl)
	if refused, ok := errors.AsType[*syntax.Error](err); ok && refused.Code == syntax.ErrInvalidRepeatSize {
		return nil, unsupported("a repetition of more than 1000 times")
	} else if ok {
		return nil, invalid(refused.Code.String())
	}
	program, err := syntax.Compile(parsed.Simplify())
	return newMatcher(program), err
}

func invalid(reason string) error {
	return fmt.Errorf("invalid pattern: %s; -F searches for plain text", reason)
}

func unsupported(what string) error {
	return fmt.Errorf("%s is not supported; to use the host's grep, write cat FILE | grep ...", what) //nolint:revive,staticcheck // the dots are part of the command
}

// A translator turns one line of a pattern into Go's syntax, in which each rune stands for a byte.
type translator struct {
	Options
	rest  string
	depth int // of groups
	err   error
}

const maxDepth = 500

func (t *translator) fail(err error) {
	if t.err == nil {
		t.err = err
	}
	t.rest = ""
}

// spelling returns how one of ( ) { } | + ? is written as an operator.
func (t *translator) spelling(operator string) string {
	if t.Extended {
		return operator
	}
	return `\` + operator
}

func (t *translator) at(operator string) bool {
	return !t.Fixed && strings.HasPrefix(t.rest, t.spelling(operator))
}

func (t *translator) take(operator string) bool {
	found := t.at(operator)
	if found {
		t.rest = t.rest[len(t.spelling(operator)):]
	}
	return found
}

func (t *translator) alternatives() string {
	branches := []string{t.branch()}
	for t.take("|") {
		branches = append(branches, t.branch())
	}
	return strings.Join(branches, "|")
}

func (t *translator) branch() string {
	var out strings.Builder
	for first := true; t.rest != "" && !t.at("|") && (t.depth == 0 || !t.at(")")); first = false {
		if t.Fixed {
			out.WriteString(t.literal())
			continue
		}
		assertion := t.assertion(first)
		if assertion == "" {
			out.WriteString(t.repeated(t.atom()))
			continue
		}
		out.WriteString(assertion)
		// In a basic expression, a * after a leading ^ is plain text. After any other anchor, GNU grep's two matchers disagree.
		afterLeadingCaret := !t.Extended && first && assertion == `\A`
		if !afterLeadingCaret && t.atRepetition() {
			t.fail(unsupported("a repetition of an anchor such as ^ or \\b"))
		}
	}
	return out.String()
}

var escapedAssertions = [...][2]string{
	{`\<`, `\b` + noWordBefore}, {`\>`, `\b` + noWordAfter}, {`\b`, `\b`}, {`\B`, `\B`}, {"\\`", `(?:\A)`}, {`\'`, `\z`},
}

// assertion translates an anchor, or returns "". In a basic expression, ^ and $ are anchors only at a branch's ends.
func (t *translator) assertion(first bool) string {
	for _, known := range &escapedAssertions {
		if rest, found := strings.CutPrefix(t.rest, known[0]); found {
			t.rest = rest
			return known[1]
		}
	}
	after := t.rest[1:]
	last := after == "" || strings.HasPrefix(after, `\)`) || strings.HasPrefix(after, `\|`)
	switch {
	case t.rest[0] == '^' && (t.Extended || first):
		t.rest = after
		return `\A`
	case t.rest[0] == '$' && (t.Extended || last):
		t.rest = after
		return `\z`
	case t.rest[0] == '$' && len(after) > 1 && (after[0] == ')' || after[0] == '|'): // GNU grep's two matchers disagree
		t.fail(unsupported("$" + after[:1] + ` without -E or a backslash`))
		return `\z`
	}
	return ""
}

func (t *translator) atRepetition() bool {
	return strings.HasPrefix(t.rest, "*") || t.at("+") || t.at("?") || t.at("{")
}

func (t *translator) atom() string {
	switch {
	case t.at("{") && !t.Extended, t.Extended && t.atRepetition():
		t.fail(invalid("a repetition has nothing before it; a backslash makes " + t.rest[:1] + " plain text"))
		return ""
	case t.take("("):
		return t.group()
	case t.at(")") && (!t.Extended || t.Words || t.Lines): // with -w and -x, GNU grep takes it for the end of a group of its own
		t.fail(invalid("a ) has no matching ("))
		return ""
	case t.rest[0] == '.':
		t.rest = t.rest[1:]
		return byteSet{}.negated().String()
	case t.rest[0] == '[':
		return t.bracket().String()
	case t.rest[0] == '\\':
		return t.escape()
	}
	return t.literal()
}

func (t *translator) group() string {
	t.depth++
	if t.depth > maxDepth {
		t.fail(invalid("the groups are nested too deeply"))
	}
	inside := t.alternatives()
	t.depth--
	if !t.take(")") {
		t.fail(invalid("a ( has no matching )"))
	}
	return "(?:" + inside + ")"
}

func (t *translator) literal() string {
	var set byteSet
	set[t.rest[0]] = true
	t.rest = t.rest[1:]
	return t.folded(set).String()
}

func (t *translator) escape() string {
	t.rest = t.rest[1:]
	if t.rest == "" {
		t.fail(errors.New("the pattern ends in a backslash"))
		return ""
	}
	letter := t.rest[0]
	var set byteSet
	switch letter {
	case 'w', 'W':
		set = classSet("alnum")
		set['_'] = true
	case 's', 'S':
		set = classSet("space")
	default:
		if '1' <= letter && letter <= '9' {
			t.fail(errors.New(`back-references such as \1 are not supported; to use the host's grep, write cat FILE | grep ...`)) //nolint:revive,staticcheck // the dots are part of the command
			return ""
		}
		return t.literal()
	}
	t.rest = t.rest[1:]
	if letter == 'W' || letter == 'S' {
		set = set.negated()
	}
	return set.String()
}

// repeated applies the repetitions that follow an atom. Each applies to all before it, so +? is no lazy +.
func (t *translator) repeated(atom string) string {
	for range maxDepth {
		var repetition string
		switch {
		case strings.HasPrefix(t.rest, "*"):
			t.rest = t.rest[1:]
			repetition = "*"
		case t.take("+"):
			repetition = "+"
		case t.take("?"):
			repetition = "?"
		case t.take("{"):
			repetition = t.interval()
		default:
			return atom
		}
		if repetition == "" {
			return atom + t.repeated(`\{`)
		}
		atom = "(?:" + atom + ")" + repetition
	}
	t.fail(invalid("too many repetitions in a row"))
	return ""
}

// interval translates what follows a {. It returns "" if the brace is plain text, as it is in "a{x" with -E.
func (t *translator) interval() string {
	inside := t.rest[:len(t.rest)-len(strings.TrimLeft(t.rest, "0123456789,"))]
	rest, closed := strings.CutPrefix(t.rest[len(inside):], t.spelling("}"))
	if !closed && t.Extended && strings.Count(inside, ",") < 2 {
		return ""
	}
	low, high, isRange := strings.Cut(inside, ",")
	least, lowErr := strconv.Atoi("0" + low)
	most, highErr := strconv.Atoi("0" + high)
	hasCounts := inside != "" && lowErr == nil && highErr == nil
	isBackwards := high != "" && most < least
	if !closed || !hasCounts || isBackwards {
		t.fail(invalid("a count in braces must look like {2}, {2,} or {2,5}"))
		return ""
	}
	t.rest = rest
	switch {
	case !isRange:
		return fmt.Sprintf("{%d}", least)
	case high == "":
		return fmt.Sprintf("{%d,}", least)
	}
	return fmt.Sprintf("{%d,%d}", least, most)
}

// FirstDifference returns the first offset at which a and b differ, or -1 if they are equal.
func FirstDifference(a, b []byte) (at int) {
	if bytes.Equal(a, b) {
		return -1
	}
	for at < len(a) && at < len(b) && a[at] == b[at] {
		at++
	}
	return at
}
