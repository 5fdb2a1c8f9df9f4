//go:build linux

package shell_test

import (
	"os/exec"
	"strings"
	"testing"
)

// newClassFolder has the shell functions right and wrong, which each make a folder with a driver.
func newClassFolder(t *testing.T) (f folder, functions string) {
	f = newDriverFolder(t)
	f.wantHost("mkdir given; mv *.c sfs.h given", "")
	return f, `right() { mkdir -p "$1"; cp given/sfs.c given/sfs.h "$1"; }
		wrong() { right "$1"; sed -i 's/return -ENOENT/return 0/' "$1/sfs.c"; }
		rows() { sfsh test-driver --only getattr-missing --csv "$@" 2>&1 | tr -d '\r"' | sed '1{/^.*submission,/d}; s/,,,,,,,,,,,,,/ /; s/ ,,,,,,/ /; s/,0,0,[01],[01],0,$//'; }
		`
}

func TestTeachersGuideIsTrue(t *testing.T) {
	f := newDriverFolder(t)
	wantTrue(t, "../docs/testing-a-class.md", f.replay)
}

func TestClassIsFoundAsItIsExported(t *testing.T) {
	for name, c := range map[string]struct{ script, want string }{
		"a flat zip": {
			`right a; wrong b; mkdir x; tar czf x/a_fs.tar.gz -C a .; tar czf fs.tar.gz b; zip -q x/b_fs.zip fs.tar.gz; cp a/sfs.c x/c_sfs.c; cp b/sfs.c x/d_sfs.c
			echo %PDF > x/e.pdf; head -c 100 x/a_fs.tar.gz > x/f.tar.gz; : > x/g.tar.gz; (cd x; zip -q ../all.zip *); rows --framework given all.zip`,
			"all.zip/a_fs.tar.gz 0\nall.zip/b_fs.zip/fs.tar.gz/b 1\nall.zip/c_sfs.c 0\nall.zip/d_sfs.c 1\nall.zip/e.pdf no driver here; it is a .pdf file\n" +
				"all.zip/f.tar.gz the archive is cut short\nall.zip/g.tar.gz no driver here; it is an empty file\n",
		},
		"a folder for each": {
			`right all/a/src; touch all/a/notes; wrong all/b/backup; right all/b/final; touch all/b/notes; mkdir all/c; echo 'int main() {}' > all/c/heap.c
			right all/.git/x; ln -s ../given all/d; rows all`,
			"all/a/src 0\nall/b/backup 1\nall/b/final 0\nall/c no driver here; it holds heap.c, which is a C file without a main that starts FUSE\n" +
				"all/d no driver here; it is a symbolic link, which is followed only as an operand\n",
		},
		"a driver at the top is the only one": {`right a; wrong a/backup; tar cf a.tar a; rows a; rows a.tar`, "a 0\ntest-driver: the driver in a.tar is a.tar/a\na.tar 0\n"},
		"C files": {
			`right a; wrong b; cp b/sfs.c a/other.c; echo '/* for main() */' > a/helper.c; rows a/sfs.c a/helper.c; rows a/sfs.c a/other.c; rows a/sfs.c b nope`,
			"a/sfs.c 0\na/sfs.c 0\na/other.c 1\na/sfs.c 0\nb 1\nnope nope: no such file or directory\n",
		},
		"hard links in a tar": {
			`right a; mkdir b; ln a/* b; tar cf all.tar a b a/sfs.c; rows all.tar`, // the last member links to itself
			"all.tar/a 0\nall.tar/b 0\n",
		},
		"no operand": {`right a/b; cd a; sfsh test-driver`, "test-driver: .: no driver here; run this in the folder that has your sfs.c\n[exit 2]\n"},
		"past the limits": {
			`right all/a; tar cf 0.tar -C all a; for i in 1 2 3 4; do tar cf $i.tar $((i-1)).tar; done; mv 4.tar all/deep.tar
			truncate -s 300M zeros; tar cSzf all/huge.tar.gz zeros; rows all`,
			"all/a 0\nall/deep.tar/3.tar its archives are nested more than 4 deep, so sfsh looks no further; unpack it by hand\n" +
				"all/huge.tar.gz it unpacks to more than 256 MiB, so sfsh looks no further; unpack it by hand\n",
		},
		"a zip that is cut after a zip within it": {
			`right a; zip -qr a.zip a; cp a.zip b.zip; zip -q0 all.zip a.zip b.zip; truncate -s $(($(stat -c %s a.zip) + 200)) all.zip; sfsh test-driver all.zip 2>&1 | cut -d';' -f1`,
			"test-driver: all.zip: the zip archive is damaged or cut short\n",
		},
		"names stay text": {
			`right '=1+1'; right 'a,"b"'; sfsh test-driver --csv --only getattr-root '=1+1' 'a,"b"' | cut -c-16`,
			"\ufeffsubmission,gr\n\"'=1+1\",,,,,,,,,\n\"a,\"\"b\"\"\",,,,,,,\n",
		},
		"each report names its student alone": {
			`wrong all/a; right all/b; echo '#error no' > all/b/sfs.c; sfsh test-driver --only getattr-missing --save out all > /dev/null
			grep -h 'where:\|replay:\|^Not\|: #error' out/1-a/report.txt out/2-b/report.txt | cut -c-50; grep -c 'all/\|out/' out/*/report.txt`,
			"   where:    sfs.c:35 sfs_getattr is a line that t\n   replay:   gdb --args 1-getattr-missing/driver -\nNot tested: the driver does not compile\n" +
				"sfs.c:1:2: error: #error no\nout/1-a/report.txt:0\nout/2-b/report.txt:0\n[exit 1]\n",
		},
		"JSON": {
			`right a; wrong b; tar cf all.tar a b; sfsh test-driver --json all.tar nope | sed 's/"edition.*"points"/"points"/'
			sfsh test-driver --json --only getattr a | grep -c 'points\|"grade"'`,
			`{"submission":"all.tar/a","points":{"compile":1,"warnings":0,"ls":0,"read":0,"subdir":0,"mkdir":0,"rmdir":0,"rm":0,"create":0,"truncate":0,"write":0},"grade":1}` + "\n" +
				`{"submission":"all.tar/b","points":{"compile":1,"warnings":0,"ls":0,"read":0,"subdir":0,"mkdir":0,"rmdir":0,"rm":0,"create":0,"truncate":0,"write":0},"grade":1}` + "\n" +
				`{"submission":"nope","error":"nope: no such file or directory"}` + "\n0\n[exit 1]\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := exec.LookPath("zip"); err != nil && strings.Contains(c.script, "zip ") {
				t.Skip("this needs zip")
			}
			f, functions := newClassFolder(t)
			f.wantHost(functions+c.script, c.want)
		})
	}
}
