package host

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestWholeFileGetsItsNameLast(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.tar")
	out, err := (&Job{Ctx: t.Context()}).CreateWhole(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := out.Write([]byte("data")); err != nil || Exists(path) {
		t.Errorf("the file has its name too early, or the write failed: %v", err)
	}
	err = out.Close()
	if data, _ := os.ReadFile(path); err != nil || string(data) != "data" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestMissingFolderIsCalledMissing(t *testing.T) {
	job := &Job{Ctx: t.Context()}
	for _, create := range []func(string) (*Output, error){job.Create, job.CreateWhole} {
		if _, err := create(t.TempDir() + "/absent/"); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("got %v", err)
		}
	}
}
