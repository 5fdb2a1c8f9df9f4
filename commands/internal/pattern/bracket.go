package pattern

import (
	"fmt"
	"strings"
)

// A byteSet is the bytes that one place of a pattern matches.
type byteSet [256]bool

func (s byteSet) negated() byteSet {
	for b := range s {
		s[b] = !s[b]
	}
	return s
}

func (s *byteSet) addRange(low, high byte) {
	for b := int(low); b <= int(high); b++ {
		s[b] = true
	}
}

// String returns the set in Go's syntax.
func (s byteSet) String() string {
	var ranges strings.Builder
	for low := 0; low < len(s); low++ {
		if s[low] {
			high := low
			for high+1 < len(s) && s[high+1] {
				high++
			}
			fmt.Fprintf(&ranges, `\x%02x-\x%02x`, low, high)
			low = high
		}
	}
	if ranges.Len() == 0 {
		return `\x{100}` // which is no byte
	}
	return "[" + ranges.String() + "]"
}

// folded adds the other case of each letter, if case is ignored.
func (t *translator) folded(s byteSet) byteSet {
	for upper := 'A'; t.IgnoreCase && upper <= 'Z'; upper++ {
		lower := upper - 'A' + 'a'
		s[upper] = s[upper] || s[lower]
		s[lower] = s[upper]
	}
	return s
}

// classes has each class with the first and last bytes of its ranges.
var classes = [...][2]string{
	{"alpha", "azAZ"}, {"digit", "09"}, {"alnum", "azAZ09"}, {"upper", "AZ"}, {"lower", "az"}, {"xdigit", "09afAF"},
	{"space", "\t\r  "}, {"blank", "\t\t  "}, {"punct", "!/:@[`{~"}, {"print", " ~"}, {"graph", "!~"}, {"cntrl", "\x00\x1f\x7f\x7f"},
}

// classSet returns an empty set for an unknown name.
func classSet(name string) (set byteSet) {
	for _, class := range &classes {
		for i := 0; class[0] == name && i < len(class[1]); i += 2 {
			set.addRange(class[1][i], class[1][i+1])
		}
	}
	return set
}

// bracket reads a bracket expression, in which a backslash is an ordinary character.
func (t *translator) bracket() (set byteSet) {
	var negated bool
	t.rest, negated = strings.CutPrefix(t.rest[1:], "^")
	whole := t.rest
	for first := true; first || !strings.HasPrefix(t.rest, "]"); first = false {
		if t.rest == "" {
			t.fail(invalid("a [ has no matching ]"))
			return set
		}
		if !first && t.atRangeDash() {
			t.fail(invalid("a - in brackets must be first, last or in a range"))
		}
		t.bracketItem(&set)
	}
	if inside := whole[:len(whole)-len(t.rest)]; len(inside) > 2 && inside[0] == ':' && strings.HasSuffix(inside, ":") {
		t.fail(invalid("a class is written [[:space:]], not [:space:]"))
		return set
	}
	t.rest = t.rest[1:]
	if negated {
		return t.folded(set).negated()
	}
	return t.folded(set)
}

func (t *translator) atRangeDash() bool {
	return len(t.rest) > 1 && t.rest[0] == '-' && t.rest[1] != ']'
}

func (t *translator) bracketItem(set *byteSet) {
	if name, found := t.delimited(":"); found {
		class := classSet(name)
		if class == (byteSet{}) {
			t.fail(invalid("there is no class [:" + name + ":]"))
		}
		for b, in := range class {
			set[b] = set[b] || in
		}
		return
	}
	isEquivalence := strings.HasPrefix(t.rest, "[=")
	low := t.bracketByte()
	high := low
	if t.atRangeDash() && !isEquivalence {
		t.rest = t.rest[1:]
		if strings.HasPrefix(t.rest, "[:") || strings.HasPrefix(t.rest, "[=") {
			t.fail(invalid("a range cannot end in a class"))
		}
		high = t.bracketByte()
	}
	switch {
	case high < low:
		t.fail(invalid("a range runs backwards"))
	case t.IgnoreCase && !sameWithoutCase(low, high):
		t.fail(unsupported("with -i, a range that covers both letters and punctuation, such as [A-z],"))
	}
	set.addRange(low, high)
}

// sameWithoutCase reports whether both ways that GNU grep has to ignore case agree on a range.
// One adds the other case to the range. The other compares in capitals.
func sameWithoutCase(low, high byte) bool {
	capital := func(b byte) byte {
		if 'a' <= b && b <= 'z' {
			return b - 'a' + 'A'
		}
		return b
	}
	for b := byte('A'); b <= 'z'; b++ {
		small := b
		if 'A' <= capital(b) && capital(b) <= 'Z' {
			small = capital(b) - 'A' + 'a'
		}
		added := low <= capital(b) && capital(b) <= high || low <= small && small <= high
		if added != (capital(low) <= capital(b) && capital(b) <= capital(high)) {
			return false
		}
	}
	return true
}

// bracketByte reads one character, which may be written [.a.] or [=a=].
func (t *translator) bracketByte() byte {
	for _, mark := range []string{".", "="} {
		if name, found := t.delimited(mark); found && len(name) == 1 {
			return name[0]
		} else if found {
			t.fail(invalid("[" + mark + name + mark + "] is not one character"))
		}
	}
	if t.rest == "" {
		return 0
	}
	b := t.rest[0]
	t.rest = t.rest[1:]
	return b
}

// delimited reads the name in [:name:], [.name.] or [=name=].
func (t *translator) delimited(mark string) (name string, found bool) {
	inside, found := strings.CutPrefix(t.rest, "["+mark)
	if !found {
		return "", false
	}
	name, t.rest, found = strings.Cut(inside, mark+"]")
	if !found {
		t.fail(invalid("a [" + mark + " has no " + mark + "]"))
	}
	return name, found
}
