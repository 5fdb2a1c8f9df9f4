package submission

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// writeTar writes an archive of empty members, and returns its path.
func writeTar(t *testing.T, members ...tar.Header) string {
	var data bytes.Buffer
	w := tar.NewWriter(&data)
	var err error
	for _, h := range members {
		err = errors.Join(err, w.WriteHeader(&h))
	}
	path := filepath.Join(t.TempDir(), "all.tar")
	if err := errors.Join(err, w.Close(), os.WriteFile(path, data.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

func newFinder(ctx context.Context, t *testing.T) *Finder {
	f := &Finder{Ctx: ctx, Note: func(text string) { t.Log(text) }}
	t.Cleanup(f.Close)
	return f
}

func TestDeepMemberIsNotUnpacked(t *testing.T) {
	f := newFinder(t.Context(), t)
	rows := f.Find([]string{writeTar(t, tar.Header{Name: "a/sfs.c"}, tar.Header{Name: strings.Repeat("b/", 500) + "sfs.c"})})
	if len(rows) != 2 || rows[0].Err != nil || !errors.Is(rows[1].Err, errTooDeep) || !rows[1].Incomplete {
		t.Errorf("got %v", rows)
	}
	unpacked := 0
	_ = filepath.WalkDir(f.tempDir, func(string, fs.DirEntry, error) error { unpacked++; return nil })
	if unpacked > 2*maxFolderDepth {
		t.Errorf("%d files and folders were made", unpacked)
	}
}

func TestUnlistedFoldersCountAsMembers(t *testing.T) {
	var members []tar.Header
	for i := range 5 {
		members = append(members, tar.Header{Name: fmt.Sprint(i, "/a/b/c/d/file")})
	}
	_, _, err := newFinder(t.Context(), t).unpack(writeTar(t, members...), &budget{bytes: maxUnpacked, members: 20})
	if !errors.Is(err, errLimit) {
		t.Errorf("got %v", err)
	}
}

func TestMessagesQuoteLittleOfALongName(t *testing.T) {
	long := strings.Repeat("x", 5000)
	for _, member := range []tar.Header{
		{Name: long}, {Name: "a." + long}, {Name: "../" + long}, {Name: strings.Repeat(long[:200]+"/", 100) + "f"},
		{Name: long, Typeflag: tar.TypeSymlink, Linkname: "a"}, {Name: long, Typeflag: tar.TypeLink, Linkname: "a"},
	} {
		for _, row := range newFinder(t.Context(), t).Find([]string{writeTar(t, member)}) {
			if text := fmt.Sprint(row.Err, row.Notes); len(text) > 500 {
				t.Errorf("%.50s: %d bytes: %.1000s", member.Name, len(text), text)
			}
		}
	}
}
