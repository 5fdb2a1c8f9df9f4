package driver

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
)

const installAdvice = "install one with: sudo apt install gcc (Debian, Ubuntu), sudo dnf install gcc libasan (Fedora) or xcode-select --install (macOS)"

// findCompiler returns the words of $CC, or else the name of the host's C compiler.
func findCompiler() ([]string, error) {
	if !supported {
		return nil, errors.New("a driver needs a Unix system; on Windows, run sfsh in WSL")
	}
	if words := strings.Fields(os.Getenv("CC")); len(words) > 0 {
		if _, err := exec.LookPath(words[0]); err != nil {
			return nil, fmt.Errorf("$CC names the C compiler %s, which was not found; %s", words[0], installAdvice)
		}
		return words, nil
	}
	for _, name := range []string{"cc", "gcc", "clang"} {
		if _, err := exec.LookPath(name); err == nil {
			return []string{name}, nil
		}
	}
	return nil, errors.New("there is no C compiler; " + installAdvice)
}

// installationOf returns the files that the words of $CC name, which a sandbox must allow.
// For a program in PREFIX/bin, it adds the folders of that installation, such as PREFIX/lib.
func installationOf(words []string) (paths []string) {
	for _, word := range words {
		found, err := exec.LookPath(word)
		if err != nil {
			found = word // such as a script for sh
		}
		target, err := filepath.EvalSymlinks(found)
		if err != nil || !isRegular(target) {
			continue
		}
		paths = append(paths, target)
		if dir := filepath.Dir(target); filepath.Base(dir) == "bin" {
			paths = append(paths, sandbox.InstallationDirs(filepath.Dir(dir))...)
		}
	}
	return paths
}

// courseGCC is the version of gcc that the estimate of the grade follows.
const courseGCC = 12

// A compilerKind tells how the host's compiler differs from the course's gcc on Linux.
type compilerKind struct {
	isClang    bool
	isMacOS    bool
	gccVersion int // the major version; it means nothing for clang
}

// kindFromMacros reads the compiler's predefined macros, as -dM prints them.
func kindFromMacros(macros string) compilerKind {
	kind := compilerKind{
		isClang: strings.Contains(macros, "#define __clang__ "),
		isMacOS: strings.Contains(macros, "#define __APPLE__ "),
	}
	if match := regexp.MustCompile(`#define __GNUC__ (\d+)`).FindStringSubmatch(macros); match != nil {
		kind.gccVersion, _ = strconv.Atoi(match[1]) // it is all digits
	}
	return kind
}

// IsCourseCompiler reports whether the compiler gives the same warnings as the course's.
func (k compilerKind) IsCourseCompiler() bool {
	return !k.isClang && !k.isMacOS && k.gccVersion == courseGCC
}

// compatibilityFlags make the compiler accept code that the course's gcc accepts.
func (k compilerKind) compatibilityFlags() (flags []string) {
	const firstStrictGCC = 14
	switch {
	case k.isClang:
		flags = append(flags, "-Wno-unknown-warning-option") // an older clang lacks some of the names below
		for _, name := range []string{
			"implicit-function-declaration", "implicit-int", "int-conversion", "return-type", "return-mismatch",
			"incompatible-pointer-types", "incompatible-function-pointer-types",
		} {
			flags = append(flags, "-Wno-error="+name)
		}
	case k.gccVersion >= firstStrictGCC:
		flags = append(flags, "-fpermissive")
	}
	if k.isMacOS { // its struct stat has other names for the times
		flags = append(flags, "-Dst_atim=st_atimespec", "-Dst_mtim=st_mtimespec", "-Dst_ctim=st_ctimespec")
	}
	return flags
}
