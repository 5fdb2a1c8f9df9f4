//go:build linux

package testdriver_test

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
		rows() {
			sfsh test-driver --only getattr-missing --csv "$@" 2>&1 | tr -d '\r"' | sed '/^$/,$d' |
				sed '/^.*submission,grade/d; /Landlock\|this kernel/d; s/,0,0,[01],[01],0,,/,/; s/,*$//; s/,,*\([^ ]\)/ \1/g; s/ tested$//'
		}
		`
}

func TestTeachersGuideIsTrue(t *testing.T) {
	f := newDriverFolder(t)
	needProgram(t, "zip")
	f.wantHost(`mkdir framework x; cp sfs.h framework
		tar czf x/a_101_11_fs.tar.gz sfs.c sfs.h
		cp sfs.c x/b_LATE_102_12_sfs.c; cp sfs.h x/b_LATE_102_13_sfs.h
		cp sfs.c x/c_103_14_sfs.c; (echo '#error unfinished'; cat sfs.c) > x/c_103_15_old.c
		echo %PDF > x/d_104_16_fs.pdf
		zip -qj export.zip x/*`, "")
	invisible := strings.NewReplacer("\ufeff", "", "\r", "") // in the CSV
	wantTrue(t, "../../../docs/testing-a-class.md", func(block string) string { return invisible.Replace(f.replay(block)) })
}

func TestClassIsFoundAsItIsExported(t *testing.T) {
	for name, c := range map[string]struct{ script, want string }{
		"a flat zip": {
			`right a; wrong b; mkdir x; tar czf x/a_fs.tar.gz -C a .; tar czf fs.tar.gz b; zip -q x/b_fs.zip fs.tar.gz; cp a/sfs.c x/c_sfs.c; cp b/sfs.c x/d_sfs.c
			echo %PDF > x/e.pdf; head -c 100 x/a_fs.tar.gz > x/f.tar.gz; : > x/g.tar.gz; (cd x; zip -q ../all.zip *); rows --framework given all.zip`,
			"all.zip/a_fs.tar.gz 0\nall.zip/b_fs.zip/fs.tar.gz/b 1\nall.zip/c_sfs.c 0\nall.zip/d_sfs.c 1\nall.zip/e.pdf no driver here; it is a .pdf file no-driver\n" +
				"all.zip/f.tar.gz the archive is cut short needs-review\nall.zip/g.tar.gz no driver here; it is an empty file no-driver\n",
		},
		"a folder for each": {
			`right all/a/src; touch all/a/notes; wrong all/b/backup; right all/b/final; touch all/b/notes; mkdir all/c; echo 'int main() {}' > all/c/heap.c
			right all/.git/x; ln -s ../given all/d; rows all`,
			"all/a/src 0\nall/b/backup 1 tested also handed in: notes; all/b has several rows\n" +
				"all/b/final 0 tested all/b has several rows\n" +
				"all/c no driver here; it holds heap.c, which is a C file without a main that starts FUSE no-driver\n" +
				"all/d no driver here; it is a symbolic link, which is followed only as an operand needs-review\n",
		},
		"a driver at the top is the only one": {
			`right a; wrong a/backup; tar cf a.tar a; rows a; rows a.tar | cut -d';' -f1`,
			"a 0 tested only the driver at the top is tested, and none in backup/; name each as an operand to test all\n" +
				"test-driver: the driver in a.tar is a.tar/a\na.tar 0 tested only the driver at the top is tested, and none in backup/\n",
		},
		"a stray driver at the top": {
			`right all/a; wrong all/b; cp all/a/sfs.c all; rows --framework given all
			right x/a_1_assignsubmission_file; right x/b_2_assignsubmission_file; right x/c_3_assignsubmission_file; right x; rows x`,
			"all/a 0\nall/b 1\nall/sfs.c 0\nx/a_1_assignsubmission_file 0 a 1\nx/b_2_assignsubmission_file 0 b 2\n" +
				"x/c_3_assignsubmission_file 0 c 3\nx/sfs.c 0\n",
		},
		"one driver in the class": {
			`right all/a; mkdir all/b; rows all; sfsh test-driver --only getattr-root all 2>&1 | head -1`,
			"all/a 0\nall/b no driver here; it holds nothing no-driver\ntest-driver: there is no driver in b/; with --csv, each gets a row\n",
		},
		"one driver in a class that lies in a folder": {
			`right all/x/a_1_assignsubmission_file; mkdir all/x/b_2_assignsubmission_file; rows all`,
			"all/x/a_1_assignsubmission_file 0 a 1\nall/x/b_2_assignsubmission_file no driver here; it holds nothing b 2 no-driver\n",
		},
		"hidden entries": {
			`right all/a; wrong all/.b; right 'all/. Moe_3_assignsubmission_file'; touch all/.DS_Store all/._a; right all/c/src; wrong all/c/.old; rows all`,
			"all/. Moe_3_assignsubmission_file 0 . Moe 3\nall/.b 1\nall/a 0\nall/c/src 0 tested the hidden driver in .old/ is left out\n",
		},
		"Moodle's names": {
			`right 'all/A de B_1_assignsubmission_file_/x_2_3_y'; right c; tar czf 'all/C_c_2_assignsubmission_file_fs.tar.gz' c
			echo %PDF > all/C_c_2_assignsubmission_file_report.pdf; cp c/sfs.c all/D_3_assignsubmission_file_sfs.c
			cp c/sfs.h all/D_3_assignsubmission_file_sfs.h; rows all`,
			"all/A de B_1_assignsubmission_file_/x_2_3_y 0 A de B 1\nall/C_c_2_assignsubmission_file_fs.tar.gz/c 0 C_c 2 tested also handed in: " +
				"C_c_2_assignsubmission_file_report.pdf\nall/D_3_assignsubmission_file_sfs.c 0 D 3\n",
		},
		"Canvas's loose files": {
			`right a; wrong b; mkdir x; cp a/sfs.c x/a_é_LATE_1_7_sfs-1.c; cp a/sfs.h x/a_é_LATE_1_8_sfs-2.h; cp a/sfs.h x/b_2_9_sfs.h
			cp a/sfs.c x/b_2_10_sfs.c; cp b/sfs.c x/b_2_11_old.c; cp a/sfs.h x/c_3_12_sfs.h; echo '<html>' > x/c_3_text.html
			cp a/sfs.c x/LATE_anon_Ab3xZ_13_sfs.c; rows x; rows x/a* x/c*`,
			"x/LATE_anon_Ab3xZ_13_sfs.c x/LATE_anon_Ab3xZ_13_sfs.c: there is no sfs.h beside it; copy it there from the course's framework, " +
				"or name that with --framework Ab3xZ yes needs-review\nx/a_é_LATE_1_7_sfs-1.c 0 a_é 1 yes\n" +
				"x/b_2_10_sfs.c 0 b 2 no tested b with ID 2 has several rows\nx/b_2_11_old.c 1 b 2 no tested b with ID 2 has several rows\n" +
				"x/c_3_12_sfs.h no driver here; it is a .h file c 3 no no-driver also handed in: c_3_text.html\n" +
				"x/a_é_LATE_1_7_sfs-1.c 0 a_é 1 yes\nx/c_3_12_sfs.h no driver here; it is a .h file c 3 no no-driver also handed in: c_3_text.html\n",
		},
		"a class that is named like a student": {
			`right os_2024_25_all/a; right os_2024_25_all/b; rows os_2024_25_all; mkdir os_2024_25_all/c; tar cf all.tar os_*; rows all.tar | wc -l`,
			"os_2024_25_all/a 0\nos_2024_25_all/b 0\n3\n",
		},
		"members that cannot be unpacked": {
			`for s in a b c d; do right $s; done; echo %PDF > b/x.pdf; zip -qr all.zip a b/sfs.? d/sfs.c; zip -qP secret all.zip b/x.pdf c/* d/sfs.h
			rows all.zip | sed 's/; copy.*--framework//'`,
			"all.zip/a 0\nall.zip/b 0 tested b/x.pdf is encrypted; unpack the archive by hand\n" +
				"all.zip/c/sfs.c c/sfs.c is encrypted; unpack the archive by hand needs-review\n" +
				"all.zip/d sfs.c: there is no sfs.h beside it needs-review d/sfs.h is encrypted; unpack the archive by hand\n",
		},
		"odd members of a tar": {
			`for s in a b c d e; do right $s; done; rm c/sfs.c; ln -s ../a/sfs.c c; echo %PDF > x.pdf; long=$(printf '字%.0s' $(seq 90))
			tar cPf all.tar a b c d e x.pdf --transform "s,^x,$long,;s,^d,../d,;s,^e,e$long,"; wrong b; tar rf all.tar a/sfs.c b/sfs.c 2> /dev/null
			rows all.tar | sed "s/$long/LONG/"`,
			"all.tar/a 0\nall.tar/b/sfs.c b/sfs.c: it is there twice with different contents, and sfsh does not choose needs-review\n" +
				"all.tar/c/sfs.c c/sfs.c is a symbolic link, which sfsh does not unpack needs-review\n" +
				"all.tar/d/sfs.c ../d/sfs.c leads outside its archive, so sfsh does not unpack it needs-review\n" +
				"all.tar/eLONG 0\nall.tar/LONG.pdf no driver here; it is a .pdf file no-driver\n",
		},
		"other formats": {
			`right a; mkdir x; tar cJf x/a.tar.xz a; printf '7z\274\257\47\34' > x/b.zip; printf 'Rar!\32\7' > x/c.rar
			tar c -b1 a | head -c -1024 > x/d.tar; tar c -b1 -C x a.tar.xz b.zip c.rar d.tar | head -c -1024 > all.tar; rows all.tar`,
			"test-driver: all.tar lacks the end marker of a tar, so it may be cut short\nall.tar/a.tar.xz/a 0\n" +
				"all.tar/b.zip it is a 7z archive, which sfsh cannot unpack; unpack it by hand needs-review\n" +
				"all.tar/c.rar it is a rar archive, which sfsh cannot unpack; unpack it by hand needs-review\n" +
				"all.tar/d.tar/a 0 tested d.tar lacks the end marker of a tar, so it may be cut short\n",
		},
		"whose fault a failed build is": {
			`right a; right b; echo 'int x = ;' >> a/sfs.c; echo '#include <fuse_lowlevel.h>' >> b/sfs.c; rows a b | sed 's/: .* / /'`,
			"a the driver does not compile does-not-compile\nb the driver does not compile needs-review\n",
		},
		"C files": {
			`right a; wrong b; cp b/sfs.c a/other.c; echo '/* for main() */' > a/helper.c; rows a/sfs.c a/helper.c; rows a/sfs.c a/other.c; rows a/sfs.c b nope`,
			"a/sfs.c 0\na/sfs.c 0\na/other.c 1\na/sfs.c 0\nb 1\nnope nope: no such file or directory needs-review\n",
		},
		"files that the course does not compile": {
			`right all/a; right all/b; mv all/a/sfs.c all/a/.sfs.c; mv all/b/sfs.c all/b/diskio.c; tar cf all.tar all; rows all.tar`,
			"all.tar/all/a/.sfs.c 0\nall.tar/all/b no driver here; it has no C file apart from diskio.c and hidden files no-driver\n",
		},
		"hard links in a tar": {
			`right a; mkdir b; ln a/* b; tar cf all.tar a b a/sfs.c; rows all.tar`, // the last member links to itself
			"all.tar/a 0\nall.tar/b 0\n",
		},
		"no operand": {`right a/b; cd a; sfsh test-driver`, "test-driver: .: no driver here; run this in the folder that has your sfs.c\n[exit 2]\n"},
		"past the limits": {
			`right all/a; tar cf 0.tar -C all a; for i in 1 2 3 4; do tar cf $i.tar $((i-1)).tar; done; mv 4.tar all/deep.tar
			truncate -s 300M zeros; tar cSzf all/huge.tar.gz zeros; rows all`,
			"all/a 0\nall/deep.tar/3.tar its archives are nested more than 4 deep, so sfsh looks no further; unpack it by hand needs-review\n" +
				"all/huge.tar.gz it unpacks to more than 256 MiB, so sfsh looks no further; unpack it by hand needs-review\n",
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
			"   where:    sfs.c:35 sfs_getattr returns 0\n   replay:   gdb --args 1-getattr-missing/driver -\nNot tested: the driver does not compile\n" +
				"sfs.c:1:2: error: #error no\nout/1-a/report.txt:0\nout/2-b/report.txt:0\n[exit 1]\n",
		},
		"JSON": {
			`right a; wrong b; tar cf all.tar a b; sfsh test-driver --json all.tar nope | sed 's/"edition.*"points"/"points"/; s/,"student".*/}/'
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
