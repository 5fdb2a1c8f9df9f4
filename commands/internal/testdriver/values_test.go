//go:build linux

package testdriver_test

import (
	"encoding/json"
	"strings"
	"testing"
)

// onlyGetattr writes the sample driver without its create, and with one change.
func (f folder) onlyGetattr(name, right, wrong string) {
	text := strings.Replace(string(f.read("sfs.c")), right, wrong, 1)
	f.write(name, []byte(strings.Replace(text, "#ifndef CALLBACKS", "#define CALLBACKS\n#ifndef CALLBACKS", 1)))
}

type fixReport struct {
	Failures []struct {
		Role, Mistake string
		Fix           *struct {
			File, Text string
			Line       int
		}
	}
}

func (f folder) fixes(args ...string) (report fixReport) {
	out, _ := f.command("sfsh", append([]string{"test-driver", "--json"}, args...)...).Output()
	must(f, json.Unmarshal(out, &report))
	return report
}

func TestAFixIsAWholeLineThatMendsTheDriver(t *testing.T) {
	f := newDriverFolder(t)
	f.onlyGetattr("wrong.c", "find(path + 1, &slot) < 0", "find(path + 1, &slot) <= 0")
	found := f.fixes("wrong.c").Failures
	if len(found) != 1 || found[0].Fix == nil || found[0].Role != "change" || found[0].Fix.File != "wrong.c" {
		t.Fatalf("%+v", found)
	}
	lines := strings.Split(string(f.read("wrong.c")), "\n")
	lines[found[0].Fix.Line-1] = found[0].Fix.Text
	f.write("wrong.c", []byte(strings.Join(lines, "\n")))
	if left := f.fixes("wrong.c").Failures; len(left) > 0 || found[0].Fix.Text != "    if (path[1] && find(path + 1, &slot) < 0)" {
		t.Errorf("with %q: %+v", found[0].Fix.Text, left)
	}
}

// With != the root is a directory. But so is each file then, in the scenarios that --only leaves out.
func TestAChangeThatFailsAnotherScenarioIsNoFix(t *testing.T) {
	f := newDriverFolder(t)
	f.onlyGetattr("wrong.c", "slot.size >> 31 ?", "slot.size == 7 ?")
	found := f.fixes("wrong.c", "--only", "getattr-root").Failures
	if len(found) != 1 || found[0].Mistake != "wrong-expression" || found[0].Fix != nil || found[0].Role == "change" {
		t.Errorf("%+v", found)
	}
}

// With the NUL copied the names are right, but create still writes unset bytes. That unlink does so too is no excuse.
func TestAChangeThatLeavesAWarningInItsCallbackIsNoFix(t *testing.T) {
	f := newDriverFolder(t)
	f.write("unset.c", []byte(`#define FUSE_USE_VERSION 26
		#include <fuse.h>
		static int make_file(const char *, mode_t, struct fuse_file_info *), remove_file(const char *);
		#define CALLBACKS .create = make_file, .unlink = remove_file
		#include "sfs.c"
		static int make_file(const char *path, mode_t mode, struct fuse_file_info *info) {
			struct slot unused, slot;
			if (strchr(path + 1, '/') || find("", &unused) < 0 || strlen(path) > 50) return -ENOSYS;
			memcpy(slot.name, path + 1, strlen(path + 1));
			slot.first = SFS_BLOCKIDX_END, slot.size = 0;
			store(find("", &unused), &slot);
			return 0;
		}
		static int remove_file(const char *path) {
			struct slot old, slot;
			int i = find(path + 1, &old);
			if (i < 0 || old.size > 0) return -ENOSYS;
			slot.name[0] = 0, slot.first = SFS_BLOCKIDX_EMPTY, slot.size = 0;
			store(i, &slot);
			return 0;
		}`))
	found := f.fixes("unset.c", "--only", "create-in-root", "--only", "unlink").Failures
	if len(found) != 2 || found[0].Fix != nil {
		t.Errorf("%+v", found)
	}
}

func TestValuesAreShownInTheFormatsTerms(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("sfsh test-driver slips.c --only write-part | grep -o 'written was never set' | uniq", "written was never set\n")
	f.wantHost(`sed 's/DATA_AT + slot.first \* 512);/DATA_AT + next_of(2 * slot.first) * 512);/' slips.c > end.c
		sfsh test-driver end.c --only read-small | grep -o ') = END' | uniq`, ") = END\n")
}

func TestAStructIsNotShownAsANumber(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost(`sed 's/a.size = join.*/struct pair p = twice(700); a.size = p.low;/; s/^static inline bool/static struct pair twice(long n) { return split(2 * n); }\n&/' dialect.c > pair.c
		sfsh test-driver pair.c --only getattr-file --show 1 > report; grep -q 'return split' report; grep -c ') = 0' report`, "0\n[exit 1]\n")
}

func TestUncommonCGetsItsValuesToo(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("sfsh test-driver dialect.c --only getattr-file | grep -o 'st->st_size = 712, a.size = 700' | uniq", "st->st_size = 712, a.size = 700\n")
}

func TestWithoutTheHooksAFindingHasTheLineOfItsAccess(t *testing.T) {
	f := newDriverFolder(t)
	f.write("picky-cc", []byte("#!/bin/sh\ncase \"$*\" in *variant*) exit 1;; esac\nexec cc \"$@\""))
	f.wantHost("CC='sh picky-cc' sfsh test-driver sfs.c --only create-full-root | grep where",
		"   where:    sfs.c:24 store wrote root slot 0, which held /keep\n")
}

func TestShowHasTheChainAndTheSanitizersReport(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("sfsh test-driver sfs.c --only create-full-root --show 1 | grep -c 'chain:'", "1\n")
	t.Setenv("WILD", "overrun")
	text := outcome(f.command("sfsh", "test-driver", "wild.c", "--only", "mkdir-empty-image", "--show", "1"))
	hasReport := strings.Contains(text, "ERROR: AddressSanitizer: stack-buffer-overflow") && !strings.Contains(text, "standin")
	if !hasReport && strings.Contains(text, ": sanitizer") {
		t.Error(text)
	}
}
