//go:build linux

package testdriver_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// The harmful line never runs in the driver itself. The only repair makes its condition true, so a named mistake shows that changed code ran.
func TestChangedCodeDoesNoHarm(t *testing.T) {
	f, _ := newClassFolder(t)
	bystander := exec.Command("sleep", "600")
	bystander.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, bystander.Start())
	defer func() { _, _ = bystander.Process.Kill(), bystander.Wait() }()
	harm := strings.ReplaceAll(fmt.Sprintf(`#include <signal.h>
		#include <stdio.h>
		#include <stdlib.h>
		#include <unistd.h>
		static int armed;
		static int harm(struct stat *st) {
			st->st_mode = S_IFDIR;
			remove("FOLDER/removed");
			fopen("FOLDER/emptied", "w");
			chmod("FOLDER/emptied", 0);
			kill(%d, SIGKILL);
			return !write(9, "x", 1) + !system("touch FOLDER/started") > 2;
		}`, bystander.Process.Pid), "FOLDER", f.dir)
	for _, name := range []string{"ann", "bob"} {
		f.student("all/"+name, harm, "if (armed) harm(st);\nreturn 0;")
	}
	for _, args := range []string{"all/ann", "all", "--no-sandbox all"} {
		f.wantHost(`echo a > removed; echo b > emptied; chmod 644 emptied
			sfsh test-driver --only getattr-root --json `+args+` 9> inherited 2> /dev/null | grep -q wrong-expression && echo changed code ran
			cat removed emptied inherited; stat -c %a emptied; test ! -e started`, "changed code ran\na\nb\n644\n")
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", bystander.Process.Pid))
		if err != nil || strings.Contains(string(status), ") Z ") {
			t.Fatalf("%s: the other process was killed", args)
		}
	}
}
