package hostfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A stubbornFolder refuses new files, renames or opening a folder, as some hosts do.
type stubbornFolder struct {
	wholeHost
	create, rename, openDir error
}

func (s stubbornFolder) OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	if flag&os.O_CREATE != 0 && s.create != nil {
		return nil, &fs.PathError{Err: s.create}
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() && s.openDir != nil {
		return nil, &fs.PathError{Err: s.openDir}
	}
	return os.OpenFile(name, flag, perm)
}

func (s stubbornFolder) Rename(oldName, newName string) error {
	if s.rename != nil {
		return &os.LinkError{Err: s.rename}
	}
	return os.Rename(oldName, newName)
}

func TestReplaceWorksInStubbornFolders(t *testing.T) {
	for name, in := range map[string]stubbornFolder{
		"ordinary": {}, "read-only folder": {create: syscall.EACCES}, "bind mount": {rename: syscall.EBUSY},
		"no fsync (EINVAL)": {openDir: syscall.EINVAL}, "no fsync (ENOTSUP)": {openDir: syscall.ENOTSUP},
	} {
		for _, text := range []string{"", "new", "much longer than before"} {
			dir := t.TempDir()
			t.Setenv("TMPDIR", dir)
			path := filepath.Join(dir, "f")
			must(t, os.WriteFile(path, []byte("old text"), 0o644))
			r, err := replace(in, path)
			must(t, err)
			_, err = r.WriteString(text)
			must(t, err)
			before, _ := os.ReadFile(path)
			must(t, r.Commit(true))
			after, _ := os.ReadFile(path)
			if left, _ := os.ReadDir(dir); string(before) != "old text" || string(after) != text || len(left) != 1 {
				t.Errorf("%s: %q before Commit and %q after, want %q; files: %v", name, before, after, text, left)
			}
		}
	}
}

func TestFailedSyncSaysThatTheFileIsWritten(t *testing.T) {
	r, err := replace(stubbornFolder{openDir: syscall.EIO}, filepath.Join(t.TempDir(), "f"))
	must(t, err)
	if err := r.Commit(true); err == nil || !strings.Contains(err.Error(), "the file is written") {
		t.Errorf("got %v", err)
	}
}

// A brokenFolder takes no new file, and fails each write to an old one.
type brokenFolder struct{ stubbornFolder }

func (b brokenFolder) OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return b.stubbornFolder.OpenFile(name, flag&^os.O_WRONLY, perm)
}

func TestFailedCopyInPlaceKeepsTheTemporaryFile(t *testing.T) {
	// A longer text fails while the file grows, when no old byte is lost yet.
	for text, isKept := range map[string]bool{"new": true, "longer than before": false} {
		path, temp := filepath.Join(t.TempDir(), "f"), t.TempDir()
		t.Setenv("TMPDIR", temp)
		must(t, os.WriteFile(path, []byte("old text"), 0o666))
		r, err := replace(brokenFolder{stubbornFolder{create: syscall.EACCES}}, path)
		must(t, err)
		_, err = r.WriteString(text)
		must(t, err)
		err = r.Commit(false)
		r.Discard()
		kept, _ := os.ReadFile(r.Name())
		if err == nil || (string(kept) == text) != isKept || strings.Contains(err.Error(), "its new contents are in "+r.Name()) != isKept {
			t.Errorf("%s: kept %q, %v", text, kept, err)
		}
	}
}
