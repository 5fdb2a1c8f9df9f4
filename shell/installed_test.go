//go:build unix

package shell_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sfsh-dev/sfsh/commands"
)

func TestManualPageIsClean(t *testing.T) {
	needProgram(t, "man")
	needProgram(t, "mandb") // other versions of man have no --warnings
	cmd := newFolder(t).command("sh", "-c", "sfsh help --man > sfsh.1 && LC_ALL=C MANWIDTH=80 man --warnings=w -l sfsh.1")
	var warnings bytes.Buffer
	cmd.Stderr = &warnings
	page, err := cmd.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("%v: %s", err, &warnings)
	}
	for _, want := range []string{"\nNAME\n", "\nSYNOPSIS\n", "\nEXIT STATUS\n", "--keep-going", "--repair", `'cat /docs/* | wc -l'`} {
		if !bytes.Contains(page, []byte(want)) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for _, name := range commands.Names() {
		if !bytes.Contains(page, []byte(name)) {
			t.Errorf("the page lacks %s", name)
		}
	}
}

// TestCompletionInRealShells types a line, Tab and Enter. The command's output shows which word was completed.
func TestCompletionInRealShells(t *testing.T) {
	skipIfShort(t)
	for name, shell := range map[string]struct {
		args  []string
		setup string
	}{
		"bash":                 {[]string{"--norc"}, `PS1='ready'$?'> '; eval "$(sfsh completion bash)"`},
		"bash without compopt": {[]string{"--norc"}, `PS1='ready'$?'> '; enable -n compopt; eval "$(sfsh completion bash)"`},
		"zsh":                  {[]string{"-f"}, `PS1='ready'$?'> '; autoload compinit; compinit -u -D; source <(sfsh completion zsh)`},
		"fish":                 {[]string{"--no-config"}, `function fish_prompt; echo ready0'> '; end; sfsh completion fish | source`},
	} {
		t.Run(name, func(t *testing.T) {
			name, _, _ = strings.Cut(name, " ")
			needProgram(t, name)
			t.Parallel()
			f := newFolder(t)
			f.want("", "test.img", "mkdir", "/folder", "/my dir")
			names := []string{"/folder/only", "/my dir/a b", "/it's", `/q"uote`, "/x$(touch pwned)", "/y`touch pwned`", "/z;touch pwned", "/w*!a", `/v\`}
			for _, path := range names {
				f.wantFrom(strings.NewReader("in "+path+"\n"), "", "test.img", "put", "-", path)
			}
			f.write("my disk.img", f.image())
			f.write("host file", []byte("from the host\n"))
			before := f.image()
			must(t, f.command("sh", "-c", `mkdir -p go/bin; ln -s "$(command -v sfsh)" go/bin/sfsh; echo text > source.txt`).Run())

			cmd := f.command(name, shell.args...)
			cmd.Env = append(cmd.Env, "XDG_CONFIG_HOME="+f.dir, "XDG_DATA_HOME="+f.dir, "HISTFILE=", "HOME="+f.dir)
			term := f.terminal(120, cmd)
			t.Cleanup(func() { _ = cmd.Process.Kill() }) // an interactive shell ignores SIGTERM
			term.press(shell.setup + "\r")
			term.waitFor("ready0>")
			hide := map[string]string{"bash": "PATH=/usr/bin:/bin", "zsh": "PATH=/usr/bin:/bin", "fish": "set PATH /usr/bin /bin"}
			for _, c := range [][2]string{
				{"sfsh test.img cat /fo\t\t", "in /folder/only"},
				{"sfsh test.img cat /my\t\t", "in /my dir/a b"},
				{"sfsh test.img cat '/my dir/a\t", "in /my dir/a b"},
				{"sfsh test.img cat /my\\ dir/a\\ \t", "in /my dir/a b"},
				{"sfsh test.img cat /it\t", "in /it's"},
				{"sfsh test.img cat \"/it\t", "in /it's"},
				{"sfsh test.img cat \"/q\t", `in /q"uote`},
				{"sfsh test.img cat /x\t", "in /x$(touch pwned)"},
				{"sfsh test.img cat \"/x\t", "in /x$(touch pwned)"},
				{"sfsh test.img cat /y\t", "in /y`touch pwned`"},
				{"sfsh test.img cat /z\t", "in /z;touch pwned"},
				{"sfsh test.img cat /w\t", "in /w*!a"},
				{"sfsh test.img cat /v\t", `in /v\`},
				{"sfsh my\t ls /folder", "only"},
				{"sfsh 'my disk.img' cat /fo\t\t", "in /folder/only"},
				{"sfsh --read-o\t test.img pw\t", "/"},
				{"sfsh fsc\t --js\t te\t", `{"sound":true,"edition":"current","findings":[]}`},
				{"sfsh test.img cmp /it\t host:ho\t", "/it's host:host file differ: byte 1, line 1"},
				{"sfsh $HOME/tes\t ls /fo\t", "only"},
				{"sfsh mkfs -q new.img /a:sou\t; sfsh new.img cat /a", "text"},
				{"sfsh test-driver --only getattr-roo\t --list | head -1 | cut -c-12", "getattr-root"},
				// From here on, the program is not on the PATH.
				{hide[name] + "; ~/go/bin/sfsh test.img pwd", "/"},
				{"~/go/bin/sfsh test.img cat /fo\t\t", "in /folder/only"},
			} {
				out := filepath.Join(f.dir, "out")
				term.press(c[0] + " > part; mv part out\r")
				var got []byte
				term.waitUntil(c[0], func() bool {
					var err error
					got, err = os.ReadFile(out)
					return err == nil
				})
				if string(got) != c[1]+"\n" {
					t.Fatalf("%q printed %q; the screen:\n%s", c[0], got, term.screen())
				}
				must(t, os.Remove(out))
			}
			if _, err := os.Stat(filepath.Join(f.dir, "pwned")); err == nil || !bytes.Equal(f.image(), before) {
				t.Error("a name ran as code, or the image changed")
			}
		})
	}
}

func TestCompletionWaitsForNothing(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "touch file")
	image, err := os.Open(filepath.Join(f.dir, "test.img"))
	must(t, err)
	defer func() { must(t, image.Close()) }()
	must(t, unix.Flock(int(image.Fd()), unix.LOCK_EX))
	f.want("/file\t\n", "--complete", "fish", "sfsh test.img cat /f")
	must(t, unix.Mkfifo(filepath.Join(f.dir, "pipe"), 0o600))
	f.want("", "--complete", "fish", "sfsh pipe cat /f")
}
