package submission

import (
	"os"
	"path/filepath"
)

// An omission records which members of an archive were not unpacked into a folder, and why.
type omission struct {
	members map[string]error // those that belong directly in the folder, by name
	first   error            // the first reason, at any depth below the folder
}

// omit records why a member of the archive in root was not unpacked, and removes any part of it that was.
func (f *Finder) omit(root, member string, reason error) {
	path := filepath.Join(root, member)
	if info, err := os.Lstat(path); err == nil && !info.IsDir() {
		_ = os.Remove(path)
	}
	// The search must find the member's folder. If that cannot be made, the folder itself counts as omitted.
	for os.MkdirAll(filepath.Dir(path), 0o700) != nil && filepath.Dir(path) != root {
		path = filepath.Dir(path)
	}
	for dir := filepath.Dir(path); len(dir) >= len(root); dir = filepath.Dir(dir) {
		if f.omissions[dir] == nil {
			f.omissions[dir] = &omission{members: map[string]error{}, first: reason}
		}
	}
	f.omissions[filepath.Dir(path)].members[filepath.Base(path)] = reason
}

func (f *Finder) isOmitted(path string) bool {
	o := f.omissions[filepath.Dir(path)]
	return o != nil && o.members[filepath.Base(path)] != nil
}

// noteOmission marks a submission as incomplete if something is missing in its folder.
func (f *Finder) noteOmission(s *Submission, dir string) {
	if o := f.omissions[dir]; o != nil {
		s.Incomplete = true
		s.Notes = append(s.Notes, o.first.Error())
	}
}
