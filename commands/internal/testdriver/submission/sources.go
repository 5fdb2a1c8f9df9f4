package submission

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// Sources returns the files of a submission that has no Err.
func (f *Finder) Sources(s Submission) (driver.Sources, error) {
	sources, err := driver.FindSources(s.files, f.Framework)
	sources.Reach = f.Readable(s)
	if s.unpacked {
		sources.Root = s.Dir()
	}
	switch {
	case errors.Is(err, driver.ErrNoDriver) && s.isDriver: // that error has advice for a student, and perhaps a temporary path
		err = noDriverError{"has no C file apart from diskio.c and hidden files"}
	case err != nil && s.unpacked:
		err = errors.New(strings.ReplaceAll(err.Error(), sources.Root+string(filepath.Separator), ""))
	}
	return sources, err
}

// Readable returns the files and folders that a submission's compiler and driver may read in a sandbox.
func (f *Finder) Readable(s Submission) []string {
	if f.Framework == "" {
		return s.readable
	}
	// The framework's other files may be the teacher's solution.
	return slices.Concat(s.readable, headersIn(f.Framework), frameworkHeadersIn(f.Framework))
}

// headersIn returns the headers in a folder. It skips symbolic links, which could lead anywhere.
func headersIn(dir string) (headers []string) {
	entries, _ := os.ReadDir(dir) // the compiler says what it misses
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".h" && e.Type().IsRegular() {
			headers = append(headers, filepath.Join(dir, e.Name()))
		}
	}
	return headers
}

func frameworkHeadersIn(dir string) []string {
	return []string{filepath.Join(dir, "sfs.h"), filepath.Join(dir, "diskio.h")}
}

// frameworkHeadersBeside returns those that exist in the folder of a file. All loose files in that folder share them.
func frameworkHeadersBeside(file string) []string {
	return slices.DeleteFunc(frameworkHeadersIn(filepath.Dir(file)), func(header string) bool {
		info, err := os.Lstat(header)
		return err != nil || !info.Mode().IsRegular()
	})
}
