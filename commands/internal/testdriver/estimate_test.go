//go:build linux

package testdriver_test

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
)

// Each variant of main is also built as the course builds it, where libfuse is installed.
func TestHelpRunsUnderTheLeakCheck(t *testing.T) {
	f, _ := newClassFolder(t)
	const noOptions, atHelp = "/__asan_default_options/d; ", "s/^        return 0;/"
	variants := map[string]struct{ edit, point string }{
		"skeleton":   {"", "1"},
		"no-options": {noOptions, "0"},
		"commented":  {"s|^.*__asan_default_options|// &|", "0"},
		"exits":      {noOptions + "1i #include <stdlib.h>\n" + atHelp + "exit(0);/", "1"},
		"frees":      {noOptions + atHelp + `return fuse_opt_add_arg(\&args, "-h"), fuse_opt_free_args(\&args), 0;/`, "1"},
	}
	for name, v := range variants {
		f.wantHost("mkdir -p all/"+name+"; cp given/sfs.h all/"+name+"; sed '"+v.edit+"' given/sfs.c > all/"+name+"/sfs.c", "")
	}
	rows, _ := f.classRows("all")
	if strings.Contains(rows["no-options"]["notes"], "does not run here") {
		t.Skip("this needs LeakSanitizer")
	}
	f.write("diskio.h", []byte("void disk_open_image() {} void disk_read() {} void disk_write() {}"))
	for name, v := range variants {
		if row := rows[name]; row["compile"] != v.point || strings.Contains(row["notes"], "__asan_default_options") != (v.point == "0") {
			t.Errorf("%s: want %s for compile: %v", name, v.point, row)
		}
		if f.command("sh", "-c", "gcc -w -Og -fsanitize=address -D_FILE_OFFSET_BITS=64 -I. -o real all/"+name+"/sfs.c -lfuse").Run() == nil {
			f.wantHost("./real -h 2> /dev/null && echo 1 || echo 0", v.point+"\n")
		}
	}
	f.write("plain-cc", []byte("case \"$*\" in *-fsanitize*) exit 1;; esac\nexec cc \"$@\""))
	t.Setenv("CC", "sh "+f.dir+"/plain-cc")
	rows, _ = f.classRows("all/no-options", "all/skeleton")
	if row := rows["no-options"]; row["compile"] != "1" || !strings.Contains(row["notes"], "may fail") || rows["skeleton"]["notes"] != "" {
		t.Errorf("without the sanitizer: %v", rows)
	}
}

func TestClangFollowsTheCoursesCompiler(t *testing.T) {
	f, _ := newClassFolder(t)
	needProgram(t, "clang")
	t.Setenv("CC", "clang")
	f.student("all/gcc-warns", "void quit(void) { return -1; }", "")
	f.student("all/gcc-is-silent", "static inline void idle(void) {}", "path = path;")
	rows, notes := f.classRows("all")
	if rows["gcc-warns"]["warnings"] != "-1" || rows["gcc-is-silent"]["warnings"] != "0" || !strings.Contains(notes, "approximate") {
		t.Errorf("%v\n%s", rows, notes)
	}
	f.wantHost("for flag in --json --seed=1; do sfsh test-driver $flag all/gcc-is-silent | grep -c approximate; done", "1\n1\n")
}

// VS Code runs a task on a terminal.
func TestEditorTaskGetsEveryWarning(t *testing.T) {
	f, _ := newClassFolder(t)
	page, err := os.ReadFile("../../../docs/debugging-a-driver.md")
	must(t, err)
	var task struct{ Command string }
	inTable := regexp.MustCompile(`\{"label".*\}`).FindString(string(page))
	must(t, json.Unmarshal([]byte(strings.ReplaceAll(inTable, `\|`, "|")), &task))
	f.wantHost("cp given/sfs.? .; seq -f 'static int idle%g;' 25 >> sfs.c", "")
	term := f.terminal(80, f.command("sh", "-c", task.Command))
	term.waitFor("Estimated grade")
	if got := len(regexp.MustCompile(`(?m)^sfs.c:\d+: warning: .*idle`).FindAllString(term.screen(), -1)); got != 25 {
		t.Errorf("%d warnings:\n%s", got, term.screen())
	}
}
