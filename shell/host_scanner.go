package shell

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// A hostScanner reads just enough of the host shell's syntax to find its unquoted operators.
type hostScanner struct {
	line  *hostLine
	at    int
	depth int // of parentheses
	// arithmeticDepth is the depth inside the $(( that the scanner is in, or 0. There, << is a shift.
	arithmeticDepth int
	script          strings.Builder
	copied          int // how many bytes of line.typed have been turned into script

	atCommand         bool  // the next word outside parentheses starts a command
	hasList           bool  // there is a ;, &, && or || outside parentheses
	unprefixedTargets []int // where the targets of > and >> outside parentheses start, if they have no prefix
}

// parseHostLine returns the line even with an error, so that its here-documents can be skipped.
func parseHostLine(t token.Token) (line *hostLine, err error) {
	line = &hostLine{typed: strings.TrimLeft(t.Text, " \t"), piped: t.Kind == token.Pipe}
	s := &hostScanner{line: line, atCommand: true}
	for s.at < len(line.typed) {
		scanErr := s.next()
		err = cmp.Or(err, scanErr)
	}
	line.script = s.script.String() + line.typed[s.copied:]
	if line.piped {
		s.setSuggestedForms()
	}
	return line, err
}

// next moves past one operator, word or blank.
func (s *hostScanner) next() error {
	rest := s.line.typed[s.at:]
	switch rest[0] {
	case '#':
		s.at += len(rest)
		return nil
	case '>', '<':
		return s.redirection()
	case '(':
		s.line.hasHostSideEffects = s.line.hasHostSideEffects || s.depth <= 0 && !s.atCommand
		s.depth++
		if s.arithmeticDepth == 0 && strings.HasSuffix(s.line.typed[:s.at], "$(") {
			s.arithmeticDepth = s.depth
		}
	case ')':
		s.depth--
		if s.depth < s.arithmeticDepth {
			s.arithmeticDepth = 0
		}
	case ';', '&', '|':
		s.line.lastCommand = ""
		s.atCommand = s.atCommand || s.depth <= 0 && !strings.HasPrefix(rest, "&>")
		isPipe := rest[0] == '|' && !strings.HasPrefix(rest, "||")
		if !isPipe && s.depth <= 0 && !strings.HasPrefix(rest, "&>") {
			s.hasList = true
		}
	case ' ', '\t':
	default:
		start := s.at
		s.skipWord()
		s.addWord(s.line.typed[start:s.at])
		return nil
	}
	s.at++
	return nil
}

func (s *hostScanner) addWord(word string) {
	isAssignment := strings.Contains(word, "=")
	if s.line.lastCommand == "" && !isAssignment {
		s.line.lastCommand = path.Base(word)
	}
	isDescriptor := strings.Trim(word, "0123456789") == "" && strings.IndexAny(s.line.typed[s.at:], "<>") == 0 // as in 2>
	switch last := len(s.line.programs) - 1; {
	case s.depth > 0 || s.atCommand && isAssignment:
	case isDescriptor:
	case s.atCommand:
		s.line.programs = append(s.line.programs, []string{word})
		s.atCommand = false
	default:
		s.line.programs[last] = append(s.line.programs[last], word)
	}
}

// skipWord moves past a word with all its quotes.
func (s *hostScanner) skipWord() {
	var quote byte
	for text := s.line.typed; s.at < len(text); s.at++ {
		b := text[s.at]
		startsSubstitution := b == '`' || strings.HasPrefix(text[s.at:], "$(")
		if startsSubstitution && quote != '\'' && s.depth <= 0 {
			s.line.hasHostSideEffects = true
		}
		switch {
		case b == '\\' && quote != '\'' && !onWindows:
			s.at = min(s.at+1, len(text)-1)
		case b == quote:
			quote = 0
		case quote != 0:
		case b == '\'' || b == '"' || b == '`':
			quote = b
		case strings.IndexByte(" \t;&|<>()", b) >= 0:
			return
		}
	}
}

// redirection moves past an operator that starts with < or >, and its target.
func (s *hostScanner) redirection() error {
	text := s.line.typed
	start := s.at
	before := text[:start]
	descriptor := before[strings.LastIndexAny(before, " \t;&|<>()")+1:]
	if strings.Trim(descriptor, "0123456789") != "" {
		descriptor = "" // it is the end of an ordinary word
	}
	s.at = len(text) - len(strings.TrimLeft(text[start:], "<>&|"))
	if text[start:s.at] == "<<" && strings.HasPrefix(text[s.at:], "-") {
		s.at++
	}
	operator := text[start:s.at]
	s.at = len(text) - len(strings.TrimLeft(text[s.at:], " \t"))
	wordStart := s.at
	s.skipWord()
	word := text[wordStart:s.at]

	unquoted := strings.TrimLeft(word, `'"`)
	inImage := strings.HasPrefix(unquoted, commands.ImagePrefix)
	onHost := strings.HasPrefix(unquoted, commands.HostPrefix)
	redirectsStdout := (operator == ">" || operator == ">>") && (descriptor == "" || descriptor == "1")
	rest := strings.TrimSpace(text[s.at:])
	endsLine := rest == "" || rest[0] == '#'
	hasSubstitution := strings.ContainsAny(word, "$`")
	isOnlyOutput := redirectsStdout && endsLine && s.line.output == nil
	switch {
	case s.arithmeticDepth > 0:
	case operator == "<<" || operator == "<<-":
		return s.heredoc(word, operator == "<<-")
	case inImage && !redirectsStdout:
		return fmt.Errorf("%s%s %s: a host command can use image: only after > or >>; to give it a file as input, write cat PATH | COMMAND", descriptor, operator, word)
	case inImage && (s.line.output != nil || onWindows && !endsLine):
		return errors.New("a host command can write only one file in the image, and > image:PATH must be at the end of the line")
	case inImage, onHost && isOnlyOutput && !hasSubstitution:
		return s.redirectInSfsh(start, operator, word)
	case onHost:
		s.replace(wordStart, strings.Replace(word, commands.HostPrefix, "", 1))
	case s.depth <= 0 && writesFile(operator, word):
		s.line.hasHostSideEffects = true
		if redirectsStdout || operator == ">|" {
			s.unprefixedTargets = append(s.unprefixedTargets, wordStart)
		}
	}
	return nil
}

// heredoc notes a here-document that ends at the given word.
func (s *hostScanner) heredoc(word string, trimTabs bool) error {
	tokens, _ := token.Scan(word) // a $ is plain text in a delimiter
	if len(tokens) == 0 {
		return errors.New("<< has no word after it")
	}
	delimiter := tokens[0]
	if delimiter.Kind != token.Word { // it starts with ! or #
		delimiter.Text = word
	}
	s.line.heredocs = append(s.line.heredocs, heredoc{delimiter: delimiter, trimTabs: trimTabs, forHost: true})
	if onWindows {
		return errors.New("cmd.exe has no here-documents; write: cat <<EOF | COMMAND")
	}
	return nil
}

// writesFile reports whether a redirection sends its stream to a file.
func writesFile(operator, word string) bool {
	discards := word == "/dev/null" || onWindows && strings.EqualFold(word, "nul")
	isDescriptor := strings.HasSuffix(operator, "&") && strings.Trim(word, "0123456789-") == ""
	return strings.Contains(operator, ">") && !discards && !isDescriptor
}

// redirectInSfsh removes the redirection that was just scanned from the host's script. sfsh carries it out instead.
func (s *hostScanner) redirectInSfsh(start int, operator, word string) error {
	tokens, err := token.Scan(word)
	if err != nil {
		return err
	}
	s.line.output = &redirection{kind: token.Output, word: tokens[0]}
	s.line.outputStart = start
	s.line.outputEnd = s.at
	if operator == ">>" {
		s.line.output.kind = token.Append
	}
	if onWindows {
		s.replace(start, "")
	} else {
		s.replace(start, ">"+outputDescriptor)
	}
	return nil
}

// replace gives the host's shell text in place of what was scanned from start on.
func (s *hostScanner) replace(start int, text string) {
	s.script.WriteString(s.line.typed[s.copied:start] + text)
	s.copied = s.at
}

// setSuggestedForms fills in line.forHost and line.forImage.
func (s *hostScanner) setSuggestedForms() {
	line := s.line
	line.hasHostSideEffects = line.hasHostSideEffects || s.hasList
	switch {
	case s.hasList || len(s.unprefixedTargets) > 1:
		line.forHost = line.inParentheses()
	case len(s.unprefixedTargets) == 1:
		before, file := line.typed[:s.unprefixedTargets[0]], line.typed[s.unprefixedTargets[0]:]
		line.forHost = "| " + before + commands.HostPrefix + file
		line.forImage = before + commands.ImagePrefix + file
	}
}
