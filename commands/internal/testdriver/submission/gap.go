package submission

import (
	"os"
	"path/filepath"
)

// A gap is what has been left out of an unpacked folder.
type gap struct {
	members map[string]error // its own, by name
	first   error            // at any depth
}

// leaveOut notes why a member of the archive in root was not unpacked, and removes what there is of it.
func (f *Finder) leaveOut(root, member string, why error) {
	path := filepath.Join(root, member)
	if info, err := os.Lstat(path); err == nil && !info.IsDir() {
		_ = os.Remove(path) // it is in a folder of our own
	}
	for os.MkdirAll(filepath.Dir(path), 0o700) != nil && filepath.Dir(path) != root {
		path = filepath.Dir(path)
	}
	for dir := filepath.Dir(path); len(dir) >= len(root); dir = filepath.Dir(dir) {
		if f.gaps[dir] == nil {
			f.gaps[dir] = &gap{members: map[string]error{}, first: why}
		}
	}
	f.gaps[filepath.Dir(path)].members[filepath.Base(path)] = why
}

func (f *Finder) isLeftOut(path string) bool {
	g := f.gaps[filepath.Dir(path)]
	return g != nil && g.members[filepath.Base(path)] != nil
}

// noteGap tells a submission what is missing in its folder, if anything is.
func (f *Finder) noteGap(s *Submission, dir string) {
	if g := f.gaps[dir]; g != nil {
		s.Incomplete = true
		s.Notes = append(s.Notes, g.first.Error())
	}
}
