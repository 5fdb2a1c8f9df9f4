package shell

import (
	"slices"
	"strings"
)

// A hostLine is the part of a line after | or !, which the host's shell runs.
type hostLine struct {
	typed    string    // as the user wrote it
	script   string    // as the host's shell gets it
	piped    bool      // it follows a |
	heredocs []heredoc // the here-documents that it starts with <<
	// output is a redirection to image:PATH, or a final one to host:PATH. sfsh
	// carries it out, and script writes to outputDescriptor in its place.
	output *redirection
	// outputStart and outputEnd say where in typed that redirection stands.
	outputStart, outputEnd int
	lastCommand            string // the name of the command whose status is the line's
	// forHost is set if typed has an operator, such as > or ;, that a user could take for sfsh's own.
	// It is then the same line, written so that it clearly means the host.
	forHost string
	// forImage is typed with "image:" before the target of its > or >>. It is "" unless there is exactly one such target.
	forImage string
	// programs are the commands outside parentheses, each with its words as they were typed.
	programs [][]string
	// hasHostSideEffects says that the line may do more on the host than run its programs. It has a list of commands,
	// a substitution, or a redirection that writes a host file without the prefix "host:".
	hasHostSideEffects bool
}

// endsInComparison reports whether a status of 1 means "no match" or "they differ".
func (line *hostLine) endsInComparison() bool {
	return slices.Contains([]string{"grep", "egrep", "fgrep", "cmp", "diff"}, line.lastCommand)
}

// outputDescriptor is where a host line writes what sfsh redirects. cmd.exe
// cannot inherit it, so on Windows sfsh takes the whole line's stdout.
const outputDescriptor = "&3"

// addBodies gives the host's shell the bodies of the line's here-documents.
func (line *hostLine) addBodies(bodies []string) {
	var script strings.Builder
	script.WriteString(line.script)
	for i, h := range line.heredocs {
		script.WriteString("\n" + bodies[i] + h.delimiter.Text)
	}
	line.script = script.String()
}

func (line *hostLine) inParentheses() string { return "| (" + strings.TrimSpace(line.typed) + ")" }
