package testdriver

import (
	"fmt"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// printTrace lists the accesses of each call. Once a line has been shown often, its further accesses are only counted.
func (t *command) printTrace(calls []suite.TracedCall) {
	const maxRepeats = 16
	for _, call := range calls {
		t.Out.Print(t.Out.Paint(call.Call, color.Bold), "\n")
		shown := map[string]int{} // by the line and its callers
		folded := 0
		for i, a := range call.Accesses {
			lines := make([]string, len(a.Locations))
			for i, l := range a.Locations {
				lines[i] = l.String()
			}
			stack := strings.Join(lines, " < ")
			shown[stack]++
			if shown[stack] > maxRepeats && i < len(call.Accesses)-1 {
				folded++
				continue
			}
			if folded > 0 {
				t.Out.Printf("   ... %d more from the lines above\n", folded)
				folded = 0
			}
			what := a.Meaning
			if a.Value != "" {
				what += " = " + a.Value
			}
			t.Out.Print(screen.Escape(fmt.Sprintf("   %-5s %-40s %s", a.Op, what, stack)), "\n")
		}
		t.Out.Print("   ", screen.Escape(call.Result), "\n")
	}
}
