package drivertest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A source is a rough reading of the driver's C. It knows no macros or types, and only serves to find lines, so it may be wrong.
type source struct {
	driver driver.Driver
	files  func(name string) *sourceFile
}

type sourceFile struct {
	code   string // with blanks in place of comments and the insides of strings
	starts []int  // the offset of each line, from line 1 on, and then the length of code
	loops  []loop // in the order of their heads
}

// A loop is a for, a while or a do, from the line of its head to the last of its body.
type loop struct {
	head, end int
	condition string
}

var (
	commentOrString = lazyRegexp(`(?s)//[^\n]*|/\*.*?\*/|"(\\.|[^"\\\n])*"|'[(){};"]'`)
	loopKeyword     = lazyRegexp(`\b(for|while)\s*\(|\bdo\s*\{`)
	whileAfterDo    = lazyRegexp(`^\s*while\s*\(`)
)

func newSource(d driver.Driver) *source {
	files := map[string]*sourceFile{}
	for _, line := range d.Lines() {
		if files[line.File] == nil {
			files[line.File] = parseFile(d.Source(line.File))
		}
	}
	return &source{d, func(name string) *sourceFile { return cmp.Or(files[name], new(sourceFile)) }}
}

func parseFile(lines []string) *sourceFile {
	f := &sourceFile{starts: []int{0}}
	f.code = commentOrString().ReplaceAllStringFunc(strings.Join(lines, "\n")+"\n", func(text string) string {
		return " " + strings.Repeat("\n", strings.Count(text, "\n"))
	})
	for line := range strings.Lines(f.code) {
		f.starts = append(f.starts, f.starts[len(f.starts)-1]+len(line))
	}
	tails := map[int]bool{} // the ends of the heads that belong to a do
	for _, head := range loopKeyword().FindAllStringIndex(f.code, -1) {
		if tails[head[1]] {
			continue
		}
		open := head[1] - 1
		end := endOfStatement(f.code, closing(f.code, open)+1)
		if f.code[open] == '{' {
			body := min(closing(f.code, open)+1, len(f.code))
			open = body + len(whileAfterDo().FindString(f.code[body:])) - 1
			tails[open+1] = true
			end = closing(f.code, open)
		}
		parts := strings.Split(inside(f.code, open), ";")
		f.loops = append(f.loops, loop{f.lineAt(head[0]), f.lineAt(end), parts[len(parts)/2]})
	}
	return f
}

func (f *sourceFile) lineAt(offset int) int {
	line, _ := slices.BinarySearch(f.starts, offset+1)
	return line
}

// closing returns the offset of the bracket that closes the one at open, or the length of code.
func closing(code string, open int) int {
	depth := 0
	for i := open; i < len(code); i++ {
		switch code[i] {
		case '(', '{':
			depth++
		case ')', '}':
			depth--
		}
		if depth <= 0 {
			return i
		}
	}
	return len(code)
}

// inside returns what stands between the bracket at open and its partner.
func inside(code string, open int) string {
	return code[min(open+1, len(code)):max(closing(code, open), min(open+1, len(code)))]
}

// endOfStatement returns the offset of the semicolon or the brace that ends the statement at start.
func endOfStatement(code string, start int) int {
	for i := start; i < len(code); i++ {
		switch code[i] {
		case ';':
			return i
		case '{':
			return closing(code, i)
		case '(':
			i = closing(code, i)
		}
	}
	return len(code)
}

// at returns the code of a line, and of the next lines as far as its parentheses reach.
func (s *source) at(l driver.Location) string {
	f := s.files(l.File)
	if l.Line < 1 || l.Line >= len(f.starts) {
		return ""
	}
	start, end := f.starts[l.Line-1], f.starts[l.Line]
	for i := start; i < end; i++ {
		if f.code[i] == '(' {
			i = closing(f.code, i)
			end = max(end, min(i+1, len(f.code)))
		}
	}
	return strings.TrimSpace(f.code[start:end])
}

// text returns a line as the student wrote it.
func (s *source) text(l driver.Location) string {
	lines := s.driver.Source(l.File)
	if l.Line < 1 || l.Line > len(lines) {
		return ""
	}
	return lines[l.Line-1]
}

// loopsAround returns the loops that hold a line, innermost first.
func (s *source) loopsAround(l driver.Location) (loops []loop) {
	for _, lp := range slices.Backward(s.files(l.File).loops) {
		if lp.holds(l) {
			loops = append(loops, lp)
		}
	}
	return loops
}

func (lp loop) holds(l driver.Location) bool { return lp.head <= l.Line && l.Line <= lp.end }

// holds reports whether a regular expression matches within a loop.
func (s *source) holds(file string, lp loop, pattern string) bool {
	f := s.files(file)
	return regexp.MustCompile(pattern).MatchString(f.code[f.starts[lp.head-1]:f.starts[min(lp.end, len(f.starts)-1)]])
}

// head returns the line that has a function's name.
func (s *source) head(function string) (head driver.Location, found bool) {
	for _, line := range s.driver.Lines() {
		if line.StartsFunction && line.Function == function {
			return line.Location, true
		}
	}
	return head, false
}

// parameters returns the names of a function's parameters.
func (s *source) parameters(function string) (names []string) {
	head, _ := s.head(function)
	for _, declaration := range arguments(s.at(head), function) {
		declaration, _, _ = strings.Cut(declaration, "[")
		names = append(names, strings.TrimSpace(declaration[strings.LastIndexAny(declaration, " \t\n*")+1:]))
	}
	return names
}

// declaration returns the line that declares a variable, above a use of it in the same function.
func (s *source) declaration(use driver.Location, variable string) (driver.Location, bool) {
	declares := regexp.MustCompile(`^(\w+[\s*]+)+([^;(]*,[\s*]*)?` + regexp.QuoteMeta(variable) + `\s*[\[=,;]`)
	head, found := s.head(use.Function)
	if slices.Contains(s.parameters(use.Function), variable) { // which can stand in a line of its own
		return use, false
	}
	for l := use; found && l.Line > head.Line; l.Line-- {
		code := strings.TrimLeft(strings.TrimPrefix(s.at(l), "for"), " (")
		if declares.MatchString(code) && !strings.HasPrefix(code, "return") && !strings.HasPrefix(code, "else") {
			return l, true
		}
	}
	return use, false
}

// isShared reports whether a variable outlives the call of the function that uses it.
func (s *source) isShared(use driver.Location, variable string) bool {
	if declared, found := s.declaration(use, variable); found {
		return strings.HasPrefix(s.at(declared), "static")
	}
	return !slices.Contains(s.parameters(use.Function), variable)
}
