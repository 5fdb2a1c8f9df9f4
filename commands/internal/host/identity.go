package host

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/hostfile"
)

// SameFile reports whether two paths lead to one existing file.
//
// os.SameFile is not enough. Some hosts ignore case and still give each
// spelling of a name its own inode number, as exfat-fuse does.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return false
	}
	return os.SameFile(infoA, infoB) || infoA.Size() == infoB.Size() && sameButForCase(realPath(a), realPath(b))
}

// realPath returns an absolute path without symbolic links, as far as the host allows.
func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if filepath.IsAbs(path) {
		return path
	}
	cwd, _ := os.Getwd()
	if resolved, err := filepath.EvalSymlinks(cwd); err == nil {
		cwd = resolved
	}
	return filepath.Join(cwd, path)
}

// sameButForCase reports whether two existing real paths differ only in case that the host ignores.
func sameButForCase(a, b string) bool {
	if !strings.EqualFold(a, b) {
		return false
	}
	for a != b && filepath.Dir(a) != a {
		if listsBoth(os.DirFS(filepath.Dir(a)), filepath.Base(a), filepath.Base(b)) {
			return false
		}
		a = filepath.Dir(a)
		b = filepath.Dir(b)
	}
	return true
}

// listsBoth reports whether a folder has separate entries for two names. If
// both names can be opened and it has not, they are spellings of one entry.
func listsBoth(dir fs.FS, a, b string) bool {
	if a == b {
		return false
	}
	entries, _ := fs.ReadDir(dir, ".")
	lists := func(name string) bool {
		return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
	}
	return lists(a) && lists(b)
}

// MayWaitForImage reports whether using the file at path could wait for the open image's lock.
//
// That is so in a mount of the image, and so it is assumed of every file system
// but the image's own. Such a file must not be used while the lock is held.
func (j *Job) MayWaitForImage(path string) bool {
	image, err := os.Stat(j.Image)
	if err != nil {
		return false // an image without a file cannot be mounted
	}
	info, err := os.Stat(path)
	if err != nil {
		target, _ := hostfile.FollowLinks(path)
		dir, _ := filepath.Split(target)
		info, err = os.Stat(dir + ".")
	}
	return err == nil && !sameFileSystem(image, info)
}

// Exists reports whether there is anything at path, even a link that leads nowhere.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// A FileSet holds files that have just been written, and knows them under any spelling of their paths.
type FileSet map[fileVersion][]string

// A fileVersion is the same for all paths of a file. Only paths with equal versions have to be compared.
type fileVersion struct{ size, modified int64 }

func versionOf(path string) (version fileVersion, exists bool) {
	info, err := os.Stat(path)
	if err != nil {
		return version, false
	}
	return fileVersion{info.Size(), info.ModTime().UnixNano()}, true
}

// Add adds the file at path.
func (s FileSet) Add(path string) {
	if version, exists := versionOf(path); exists {
		s[version] = append(s[version], path)
	}
}

// Has reports whether path leads to one of the files.
func (s FileSet) Has(path string) bool {
	version, exists := versionOf(path)
	return exists && slices.ContainsFunc(s[version], func(added string) bool { return SameFile(added, path) })
}
