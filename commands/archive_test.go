package commands_test

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sfsh-dev/sfsh/commands"
)

func (s *session) files() []string {
	out, _ := s.run("find", "/", "-type", "f")
	return slices.Sorted(strings.FieldsSeq(out))
}

func TestExcludeAgreesWithGNUTar(t *testing.T) {
	needPeer(t, "tar", "GNU tar", "--version")
	t.Chdir(t.TempDir())
	tree := fstest.MapFS{}
	for path := range strings.FieldsSeq("a ab .a b/a b/b/ab b/.g/a b/a.o .g/b ba/b/a.o ba/c") {
		tree["p/"+path] = &fstest.MapFile{}
	}
	if err := os.CopyFS(".", tree); err != nil {
		t.Fatal(err)
	}
	t.Chdir("p")
	sources := []string{".", "./b", "b", "ba/b/"}
	for i, source := range sources {
		mustRunScript(t, "tar cf ../"+string(rune('0'+i))+".tar "+source)
	}
	r := rand.New(rand.NewPCG(1, 0))
	for range cases(150) {
		pattern := compose(r, strings.Fields(`a a b b / / ./ * * ? . .g .o [ab] [!a] \a`), 4)
		// These are the two differences on purpose.
		_, noMatch := runPeer("sh", "-c", "case . in "+pattern+") exit;; esac; case .. in "+pattern+") exit;; esac; false")
		if noMatch == 0 || strings.HasSuffix(pattern, "/") {
			continue
		}
		i := r.IntN(len(sources))
		archive := "../" + string(rune('0'+i)) + ".tar"
		for _, c := range []struct{ ours, theirs []string }{
			{[]string{"import", "--exclude", pattern, archive, "/"}, []string{"tf", archive, "--exclude", pattern}},
			{[]string{"put", "-r", "--exclude", pattern, sources[i], "/"}, []string{"cvf", "../out.tar", "--exclude", pattern, sources[i]}},
		} {
			listing, _ := runPeer("tar", c.theirs...)
			var want []string
			for path := range strings.FieldsSeq(listing) {
				if c.ours[0] == "put" && i == 3 {
					path = strings.TrimPrefix(path, "ba/")
				}
				if !strings.HasSuffix(path, "/") {
					want = append(want, "/"+strings.TrimPrefix(path, "./"))
				}
			}
			slices.Sort(want)
			s := newSession(t, nil)
			if _, status := s.run(c.ours...); status != 0 || !slices.Equal(s.files(), want) {
				t.Errorf("%q gives %d and %q, want %q", c.ours, status, s.files(), want)
			}
		}
	}
	s := newSession(t, nil)
	s.run("put", "-r", "--exclude", ".*", "--exclude", "b/", ".", "/")
	if got := s.files(); !slices.Equal(got, []string{"/a", "/ab", "/ba/c"}) {
		t.Errorf("got %q", got)
	}
}

func TestImportReadsWhatTheToolsWrite(t *testing.T) {
	skipIfShort(t)
	needPeer(t, "zip", "Info-ZIP", "-v")
	needPeer(t, "bzip2", "bzip2", "--help")
	needPeer(t, "xz", "XZ Utils", "--version")
	text := strings.Repeat("some text\n", 20000)
	// Each script makes a.zip from the file f. A refusal must have the given words.
	for script, refusal := range map[string]string{
		"zip a.zip f": "", "zip -0 a.zip f": "", "zip -9X a.zip f": "", "zip -Z bzip2 a.zip f": "", "zip -fd a.zip f": "", "zip -fz a.zip f": "",
		"zip - f | cat > a.zip": "", "zip -0 - f | cat > a.zip": "", "zip -Z bzip2 - f | cat > a.zip": "",
		"cat f | zip a.zip -": "", "cat f | zip | cat > a.zip": "", "cat f | zip -fz- | cat > a.zip": "",
		"mv f g; mkfifo f; cat g > f & zip -FI a.zip f": "",
		"echo note | zip -z a.zip f":                    "", "echo note | zip -c a.zip f": "", "zip -k a.zip f": "", "zip -s 1m a.zip f": "",
		"zip b.zip f; cat /bin/sh b.zip > a.zip": "", "zip b.zip f; cat /bin/sh b.zip > a.zip; zip -A a.zip": "",
		"zip -fz b.zip f; (echo '#!/bin/sh'; cat b.zip) > a.zip": "", "zip b.zip f; (head -c 2000 /dev/zero; cat b.zip) > a.zip": "",
		"zip a.zip f; head -c 5000 f >> a.zip": "", "zip b.zip f; gzip < b.zip > a.zip": "",
		"zip -P secret a.zip f": "encrypted", "zip -0 -s 64k a.zip f": "split", "zip -0 -s 64k a.zip f; mv a.z01 a.zip": "split",
		"zip b.zip f; head -c 300 b.zip > a.zip": "cut short",
		"zip b.zip f; (head -c 8 b.zip; printf '\\11'; tail -c +10 b.zip | head -c -83; printf '\\11'; tail -c 82 b.zip) > a.zip": "Deflate64",

		"tar --format=v7 -cf a.zip f": "", "tar c f | gzip | gzip > a.zip": "",
		"tar cf t f; (head -c 700 t | gzip; gzip < /dev/null; tail -c +701 t | gzip; echo garbage) > a.zip": "",
		"tar cf t f; (head -c 700 t | bzip2; tail -c +701 t | bzip2; echo) > a.zip":                         "",
		"(tar cj f; echo BZ) > a.zip": "", "(tar cz f; head -c 999 /dev/zero) > a.zip": "",
		"tar cz f | head -c -3 > a.zip": "cut short", "tar cj f | head -c -9 > a.zip": "short|damaged",
		"tar cJf a.zip f": "", "tar c f | xz -9 --block-size=4000 -T2 --check=sha256 > a.zip": "",
		"tar cf t f; (head -c 700 t | xz; head -c 8 /dev/zero; xz < /dev/null; tail -c +701 t | xz; echo garbage) > a.zip": "",
		"tar c f | xz --x86 --lzma2 > a.zip": "xz -dc", "tar c f | xz --lzma2=dict=512MiB,mf=hc3 > a.zip": "xz -dc",
		"printf '\\37\\235\\220' > a.zip": "gzip -dc",
		"(printf '\\37\\213\\10\\20\\0\\0\\0\\0\\0\\3%0600d\\0' 0; tar c f | gzip -n | tail -c +11) > a.zip": "gzip -dc",
	} {
		t.Chdir(t.TempDir())
		if err := os.WriteFile("f", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		mustRunScript(t, script)
		s := newSession(t, nil)
		_, status := s.run("import", "a.zip", "/")
		message := s.stderr.String()
		if refusal != "" {
			if status != 1 || !regexp.MustCompile(refusal).MatchString(message) {
				t.Errorf("%s: %d, %s", script, status, message)
			}
		} else if got, _ := s.run(append([]string{"cat"}, s.files()...)...); got != text {
			t.Errorf("%s: %s", script, message)
		}
	}
}

func TestCompressedImagesMayHaveAnythingAfterThem(t *testing.T) {
	needPeer(t, "bzip2", "bzip2", "--help")
	needPeer(t, "xz", "XZ Utils", "--version")
	t.Chdir(t.TempDir())
	newSession(t, nil).run("mkfs", "i", "/d/")
	for _, script := range []string{"gzip < i; head -c 512 /dev/zero", "gzip < i; echo", "head -c 9 i | gzip; tail -c +10 i | gzip; echo garbage", "bzip2 < i; echo", "xz < i; echo"} {
		mustRunScript(t, "("+script+") > packed")
		s := newSession(t, nil)
		if got, _ := s.run("fsck", "-l", "packed"); got != "80000000 0000  /d/\n" {
			t.Errorf("%s: %q, %s", script, got, &s.stderr)
		}
	}
}

func TestCutXzImageIsRefused(t *testing.T) {
	needPeer(t, "xz", "XZ Utils", "--version")
	t.Chdir(t.TempDir())
	s := newSession(t, nil)
	s.run("mkfs", "i", "/d/")
	mustRunScript(t, "xz -0 --block-size=36880 i") // the first block has the whole header
	whole, err := os.ReadFile("i.xz")
	if err != nil {
		t.Fatal(err)
	}
	for length := len("\xfd7zXZ\x00"); length < len(whole); length++ {
		s.stderr.Reset()
		s.Run(t.Context(), commands.Invocation{Args: []string{"fsck", "-"}, In: bytes.NewReader(whole[:length])})
		if !strings.Contains(s.stderr.String(), "the xz file is damaged") {
			t.Errorf("%d of %d bytes: %s", length, len(whole), &s.stderr)
		}
	}
}

func TestZipCanBeReadAsAStream(t *testing.T) {
	content := fstest.MapFS{"d/empty": {}, "small": {Data: []byte("x")}, "large": {Data: make([]byte, 600)}}
	data, _ := newSession(t, content).run("export", "--zip", "/", "-")
	z, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range z.File {
		const dataDescriptor = 8
		if f.Method == zip.Store && f.Flags&dataDescriptor != 0 || f.Modified.Year() != 1980 {
			t.Errorf("got %+v", f.FileHeader)
		}
	}
	for name, want := range content {
		if got, err := fs.ReadFile(z, name); err != nil || string(got) != string(want.Data) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestCutArchiveIsWholeRefusedOrNoted(t *testing.T) {
	skipIfShort(t)
	for _, program := range []string{"zip", "bzip2", "xz"} {
		if _, err := exec.LookPath(program); err != nil {
			t.Skip(err)
		}
	}
	needPeer(t, "tar", "GNU tar", "--version")
	t.Chdir(t.TempDir())
	long := strings.Repeat("d", 57) + "/" + strings.Repeat("e", 57) // it needs a header of its own
	mustRunScript(t, `echo a > a; zip -q0 inner.zip a; mkdir -p `+long+`; seq 150 > `+long+`/b; echo c > c; all="a inner.zip `+long+`/b c"
		tar -c -b1 -f gnu.tar $all; tar -c -b1 --format pax -f pax.tar $all; gzip -k gnu.tar; bzip2 -k gnu.tar
		xz -k0 --block-size=2048 gnu.tar; zip -q0 stored.zip $all; zip -q all.zip $all`)
	for _, name := range []string{"gnu.tar", "pax.tar", "gnu.tar.gz", "gnu.tar.bz2", "gnu.tar.xz", "stored.zip", "all.zip"} {
		whole, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		s := newSession(t, nil)
		notes := 0
		for length := range len(whole) + 1 {
			s.stderr.Reset()
			status := s.Run(t.Context(), commands.Invocation{Args: []string{"import", "-", "/new"}, In: bytes.NewReader(whole[:length])})
			noted := strings.Contains(s.stderr.String(), "no end marker")
			files := len(s.files())
			if noted {
				notes++
			}
			if status == commands.OK && files != 4 && !noted || status != commands.OK && files > 0 || length == len(whole) && (files != 4 || noted) {
				t.Fatalf("%s, cut at %d of %d: status %d, %d files, note %t", name, length, len(whole), status, files, noted)
			}
			s.run("rm", "-rf", "/new")
		}
		if strings.HasSuffix(name, ".tar") && notes != 4 {
			t.Errorf("%s has 4 members, and got %d notes", name, notes)
		}
	}
}
