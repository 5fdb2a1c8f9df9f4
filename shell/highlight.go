package shell

import (
	"errors"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
	"github.com/sfsh-dev/sfsh/shell/internal/editor"
)

// A role is the part that a byte plays in a line's syntax. Each role has a colour.
type role uint8

const (
	plainRole role = iota
	commandRole
	unknownRole
	quotedRole
	operatorRole
	commentRole
	hostRole
)

var roleStyles = [...]editor.Style{
	commandRole:  {Color: color.FgGreen},
	unknownRole:  {Color: color.FgRed},
	quotedRole:   {Color: color.FgYellow},
	operatorRole: {Color: color.FgCyan},
	commentRole:  {Color: color.FgBlue},
	hostRole:     {Color: color.FgMagenta, Effect: color.Bold},
}

// A highlighter colours the text that is being typed. It remembers what it needs of the statement's earlier lines,
// such as an open here-document. It never looks at the image.
type highlighter struct {
	open       []heredoc // the here-documents that have not ended yet
	unfinished string    // the last lines, if they end in backslashes
}

// advance records a finished line of the statement.
func (h *highlighter) advance(line string) {
	if len(h.open) > 0 {
		if h.open[0].endsAt(line) {
			h.open = h.open[1:]
		}
		return
	}
	const longest = 2 << 10 // the unfinished text is scanned again for each line, so a longer one is forgotten
	text := h.unfinished + line
	tokens, err := token.Scan(text)
	h.unfinished = ""
	if !errors.Is(err, token.ErrBackslash) {
		h.open = heredocsOf(tokens)
	} else if len(text) <= longest {
		h.unfinished = text[:len(text)-1]
	}
}

// spans returns the colours of a text of one or more lines.
func (h *highlighter) spans(text string) (spans []editor.Span) {
	for i, r := range rolesOfText(h.unfinished+text, h.open)[len(h.unfinished):] {
		if n := len(spans) - 1; n >= 0 && spans[n].Style == roleStyles[r] {
			spans[n].End++
		} else {
			spans = append(spans, editor.Span{Start: i, End: i + 1, Style: roleStyles[r]})
		}
	}
	return spans
}

// rolesOfText returns the role of each byte. It divides the text into lines as the parser does.
// open has the here-documents that the text starts in.
func rolesOfText(text string, open []heredoc) []role {
	roles := make([]role, 0, len(text)+1)
	for lines := strings.Split(text, "\n"); len(lines) > 0; {
		if len(open) > 0 {
			ends := open[0].endsAt(lines[0])
			r := quotedRole
			if open[0].forHost {
				r = hostRole
			} else if ends {
				r = operatorRole
			}
			if ends {
				open = open[1:]
			}
			roles = append(roles, slices.Repeat([]role{r}, len(lines[0])+1)...)
			lines = lines[1:]
			continue
		}
		joined, tokens, count := scanJoined(lines)
		found := rolesOfLine(joined, tokens)
		for _, line := range lines[:count-1] {
			kept := len(line) - 1
			roles = append(roles, found[:kept]...)
			roles = append(roles, operatorRole, plainRole) // the backslash and the newline
			found = found[kept:]
		}
		roles = append(roles, found...)
		roles = append(roles, plainRole) // the newline
		open = heredocsOf(tokens)
		lines = lines[count:]
	}
	return roles[:len(text)]
}

// scanJoined scans the first line together with its continuation lines. count is the number of lines that it used.
func scanJoined(lines []string) (joined string, tokens []token.Token, count int) {
	text := []byte(lines[0])
	for count = 1; ; {
		tokens, err := token.Scan(string(text))
		if !errors.Is(err, token.ErrBackslash) || count == len(lines) {
			return string(text), tokens, count
		}
		for finished := false; !finished && count < len(lines); count++ {
			text = append(text[:len(text)-1], lines[count]...)
			finished = mightFinish(lines[count], true)
		}
	}
}

func rolesOfLine(line string, tokens []token.Token) []role {
	roles := make(lineRoles, len(line))
	var words []token.Token
	previous := token.Then
	for _, t := range tokens {
		switch {
		case t.Kind == token.Comment:
			roles.set(t.Start, t.End, commentRole)
		case t.Kind == token.Pipe || t.Kind == token.Host:
			roles.markHostPart(t)
		case t.Kind != token.Word:
			roles.set(t.Start, t.End, operatorRole)
		case previous == token.Word || previous.EndsCommand():
			words = append(words, t)
		default:
			isDelimiter := previous == token.Heredoc || previous == token.HeredocTabs
			roles.markArgument(t, !isDelimiter && strings.HasPrefix(t.Text, commands.HostPrefix))
		}
		if t.Kind.EndsCommand() {
			roles.markCommand(words)
			words = nil
		}
		previous = t.Kind
	}
	roles.markCommand(words)
	return roles
}

type lineRoles []role

func (roles lineRoles) set(start, end int, r role) {
	for i := start; i < end; i++ {
		roles[i] = r
	}
}

// markHostPart marks all after | or !, except a redirection into the image.
func (roles lineRoles) markHostPart(t token.Token) {
	roles.set(t.Start, t.End, hostRole)
	line, err := parseHostLine(t)
	if err == nil && line.output != nil && strings.HasPrefix(line.output.word.Text, commands.ImagePrefix) {
		typed := roles[t.End-len(line.typed):]
		typed.set(line.outputStart, line.outputEnd, plainRole)
		typed.set(line.outputStart, line.outputEnd-len(line.output.word.Source), operatorRole)
	}
}

func (roles lineRoles) markCommand(words []token.Token) {
	if len(words) == 0 {
		return
	}
	cmd := commands.Lookup(words[0].Text)
	if cmd == nil {
		roles.set(words[0].Start, words[0].End, unknownRole)
	} else {
		roles.set(words[0].Start, words[0].End, commandRole)
	}
	onHost := hostArguments(cmd, words[1:])
	for i, w := range words[1:] {
		roles.markArgument(w, onHost[i])
	}
}

// hostArguments tells which arguments are paths with "host:". cmd may be nil.
func hostArguments(cmd *commands.Command, words []token.Token) []bool {
	onHost := make([]bool, len(words))
	if cmd == nil || !slices.ContainsFunc(words, func(w token.Token) bool { return strings.Contains(w.Text, commands.HostPrefix) }) {
		return onHost
	}
	args := textsOf(words)
	options := cmd.Options()
	for i, kind := range cmd.Kinds(args) {
		key, value, joined := strings.Cut(args[i], "=")
		isPathKey := func(o commands.Option) bool { return strings.TrimSuffix(o.Name, "=") == key && isPath(o.Value) }
		takesPath := slices.ContainsFunc(options, isPathKey)
		onHost[i] = isPath(kind) && strings.HasPrefix(args[i], commands.HostPrefix) ||
			joined && takesPath && strings.HasPrefix(value, commands.HostPrefix)
	}
	return onHost
}

func (roles lineRoles) markArgument(w token.Token, onHost bool) {
	switch {
	case onHost:
		roles.set(w.Start, w.End, hostRole)
	case w.Quoted:
		roles.set(w.Start, w.End, quotedRole)
		for i := range unquotedBytes(w.Source) {
			if w.Source[i] != '\\' {
				roles[w.Start+i] = plainRole
			}
		}
	}
}
