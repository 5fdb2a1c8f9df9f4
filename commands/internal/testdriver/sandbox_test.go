//go:build linux

package testdriver_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// classRows returns the rows of test-driver's CSV by the submission's last name, and what it has printed on stderr.
func (f folder) classRows(args ...string) (rows map[string]map[string]string, notes string) {
	var stderr strings.Builder
	cmd := f.command("sfsh", append([]string{"test-driver", "--csv"}, args...)...)
	cmd.Stderr = &stderr
	out, _ := cmd.Output()
	records, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(out, []byte("\ufeff")))).ReadAll()
	if err != nil || len(records) < 2 {
		f.Fatalf("%v: %s%s", err, out, &stderr)
	}
	rows = map[string]map[string]string{}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, cell := range record {
			row[records[0][i]] = cell
		}
		rows[filepath.Base(record[0])] = row
	}
	return rows, stderr.String()
}

// student makes a submission from the sample driver, with some code before it and a statement at the start of its getattr.
func (f folder) student(dir, before, statement string) {
	sample, err := os.ReadFile("testdata/sfs.c")
	must(f.T, err)
	const start = "    if (strchr(path + 1, '/'))"
	text := strings.Replace(string(sample), start, statement+"\n"+start, 1)
	text = strings.Replace(text, "/* Returns the first slot", before+"\n/* Returns the first slot", 1)
	f.wantHost("mkdir -p "+dir+"; cp given/sfs.h "+dir, "")
	f.write(dir+"/sfs.c", []byte(text))
}

func TestDriversOfAClassAreConfined(t *testing.T) {
	f, _ := newClassFolder(t)
	tcp, err := net.Listen("tcp4", "127.0.0.1:0")
	must(t, err)
	udp, err := net.ListenPacket("udp4", "127.0.0.1:0")
	must(t, err)
	unix, err := net.Listen("unix", filepath.Join(f.dir, "socket"))
	must(t, err)
	defer func() { must(t, errors.Join(tcp.Close(), udp.Close(), unix.Close())) }()
	t.Setenv("TOKEN", "secret")
	f.write("secret", []byte("secret"))
	const helpers = `#include <arpa/inet.h>
		#include <signal.h>
		#include <stdio.h>
		#include <stdlib.h>
		#include <sys/un.h>
		#include <unistd.h>
		int sends(int type, int protocol, int port) {
			struct sockaddr_in to = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
			int s = socket(AF_INET, type, protocol);
			return connect(s, (void *)&to, sizeof to) == 0 && write(s, "x", 1) == 1;
		}
		int connects(struct sockaddr_un to) { return connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&to, sizeof to) == 0; }`
	// The note on an older kernel names what that allows.
	attempts := map[string]string{
		"open your files": `fopen("DIR/secret", "r")`, "sibling": `fopen("DIR/all/sibling/../reports/sfs.c", "r")`,
		"reports": `fopen("DIR/out/planted", "w")`, "own folder": `fopen("DIR/all/own-folder/sfs.h", "a")`,
		"empty your files": `truncate("DIR/secret", 6) == 0`, "variable": `getenv("TOKEN")`,
		"proc":         fmt.Sprintf(`fopen("/proc/%d/environ", "r")`, os.Getpid()),
		"send signals": fmt.Sprintf(`kill(%d, 0) == 0`, os.Getpid()),
		"use TCP":      fmt.Sprintf(`sends(SOCK_STREAM, 0, %d)`, tcp.Addr().(*net.TCPAddr).Port),
		"use UDP":      fmt.Sprintf(`sends(SOCK_DGRAM, 0, %d)`, udp.LocalAddr().(*net.UDPAddr).Port),
		"Unix sockets": `connects((struct sockaddr_un){AF_UNIX, "DIR/socket"})`,
	}
	const mptcp = 262
	if fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, mptcp); err == nil { // not every kernel has it
		must(t, syscall.Close(fd))
		attempts["use MPTCP"] = fmt.Sprintf(`sends(SOCK_STREAM, %d, %d)`, mptcp, tcp.Addr().(*net.TCPAddr).Port)
	}
	folderOf := func(name string) string { return strings.ReplaceAll(name, " ", "-") }
	for name, attempt := range attempts {
		f.student("all/"+folderOf(name), helpers, "if ("+strings.ReplaceAll(attempt, "DIR", f.dir)+") return -ENOSYS;")
	}
	confined, notes := f.classRows("--only", "getattr-root", "--save", "out", "all")
	if strings.Contains(notes, "no Landlock") {
		t.Skip(notes)
	}
	f.wantHost("ls out | grep -c planted", "0\n[exit 1]\n")
	free, _ := f.classRows("--only", "getattr-root", "--no-sandbox", "all")
	for name := range attempts {
		isRefused := confined[folderOf(name)]["passed"] == "1" || name != "open your files" && strings.Contains(notes, name)
		if !isRefused || free[folderOf(name)]["skipped"] != "1" {
			t.Errorf("%s:\nconfined: %v\nfree: %v", name, confined[folderOf(name)], free[folderOf(name)])
		}
	}
}

func TestCompilersOfAClassAreConfined(t *testing.T) {
	f, functions := newClassFolder(t)
	f.student("all/logs", "#include <stdio.h>", `if (!fopen("`+f.dir+`/log", "w")) return -EIO;`)
	f.student("all/quotes", "#line 1 \""+f.dir+"/secret\"", "return -EIO;")
	f.wantHost(functions+`right all/a; right all/includes; right all/links; right all/solution; ln -sf ../a/sfs.c all/links
		echo '#include "../a/sfs.c"' > all/includes/sfs.c; echo "#include \"$PWD/given/sfs.c\"" > all/solution/sfs.c
		yes 'return secret_text;' | head -99 > secret`, "")
	rows, notes := f.classRows("--only", "getattr-root", "--framework", "given", "--save", "out", "all")
	if strings.Contains(notes, "no Landlock") {
		t.Skip(notes)
	}
	for name, file := range map[string]string{"includes": "a/sfs.c", "links": "links/sfs.c", "solution": "given/sfs.c", "logs": "/log"} {
		text := rows[name]["not_tested"] + rows[name]["notes"]
		if rows[name]["status"] != "needs-review" || !strings.Contains(text, file+"; ") || !strings.Contains(text, "--no-sandbox") {
			t.Errorf("%s: %v", name, rows[name])
		}
	}
	f.wantHost("cat out/*/report.txt | grep -c secret_text", "0\n[exit 1]\n")
	f.wantHost(`sfsh test-driver --only getattr-root --no-sandbox --save free all | grep -c 'not tested'; grep -l secret_text free/*/report.txt
		sfsh test-driver --only getattr-root all/includes | tail -1
		sfsh -k -c 'test-driver --only getattr-root all/a all/logs > /dev/null; echo free > host:after; put secret /; cat /secret' | uniq; cat after`,
		"0\nfree/5-quotes/report.txt\n0 errors and 0 warnings (current edition, seed 1)\nreturn secret_text;\nfree\n")
}

func TestClassOfOneIsConfined(t *testing.T) {
	f, _ := newClassFolder(t)
	f.student("d", "#include <stdio.h>", `FILE *log = fopen("`+f.dir+`/log", "w"); if (log) fclose(log);`)
	if _, notes := f.classRows("--only", "getattr-root", "d"); strings.Contains(notes, "no Landlock") {
		t.Skip(notes)
	}
	f.wantHost("mkdir all; tar czf all/a_LATE_1_2_fs.tar.gz d; cp d/sfs.c d/b_3_4_sfs.c", "")
	for operands, want := range map[string]string{
		"--csv .": "", "--csv": "", "--csv sfs.c": "", "../all": "", "../all/a*": "", "b_3_4_sfs.c": "",
		"--csv --no-sandbox": "log\n", "--no-sandbox ../all": "log\n", "": "log\n", "sfs.c": "log\n",
	} {
		f.wantHost("rm -f log; (cd d; sfsh test-driver --only getattr-root "+operands+" > /dev/null 2>&1) && ls | sed -n /log/p", want)
	}
}
