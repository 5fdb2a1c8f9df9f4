package shell_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestAdvisedLinesRun(t *testing.T) {
	skipIfShort(t)
	text, err := os.ReadFile("testdata/advised-lines.txt")
	must(t, err)
	advice := regexp.MustCompile(`(?m)^.*(?:type|did you mean|run): (.+)$`)
	for _, typed := range regexp.MustCompile(`(?m)^([$>]) (.+)$`).FindAllStringSubmatch(string(text), -1) {
		t.Run(typed[2], func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			run := func(form, line string) (string, error) {
				cmd := f.command("sh", "-c", line)
				if form == ">" {
					cmd = f.command("sfsh", "-c", line)
				}
				cmd.Env = append(cmd.Env, "EDITOR=true")
				out, err := cmd.CombinedOutput()
				return string(out), err
			}
			_, err := run("$", `mkdir src; echo hello | tee sfs.c notes.txt 'my notes' > src/a; echo ls > setup.sfs
				sfsh mkfs -q test.img /empty/ /foo/ /foo/bar:notes.txt /README:notes.txt && cp test.img copy.img`)
			must(t, err)

			refusal, err := run(typed[1], typed[2])
			found := advice.FindStringSubmatch(refusal)
			if err == nil || found == nil {
				t.Fatalf("no advice: %v: %s", err, refusal)
			}
			line := found[1]
			if before, _, several := strings.Cut(typed[2], "; "); several && strings.HasPrefix(before, "cd ") {
				line = before + "; " + line
			}
			if name, _, _ := strings.Cut(typed[2], " "); name == "file" || name == "gcc" {
				needProgram(t, name)
			}
			if out, err := run(typed[1], line); err != nil {
				t.Errorf("%s\n%s: %v: %s", refusal, line, err, out)
			}
		})
	}
}
