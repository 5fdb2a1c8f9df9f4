package sfscore_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore"
)

func TestDeviceThatCannotBeWrittenIsReadOnly(t *testing.T) {
	for flag, readOnly := range map[int]bool{os.O_RDONLY: true, os.O_RDWR | os.O_APPEND: true, os.O_RDWR: false} {
		file, err := os.OpenFile(sampleFile(t), flag, 0)
		must(t, err)
		img, err := sfscore.OpenDevice(file, nil)
		must(t, err)
		err = img.WriteFile("/new", noise(1, 2000))
		if img.ReadOnly() != readOnly || errors.Is(err, sfscore.ErrReadOnly) != readOnly {
			t.Errorf("flag %#x: ReadOnly is %v, and a write gives %v", flag, img.ReadOnly(), err)
		}
		must(t, file.Close())
	}
}

func TestDiskThatRefusesEverythingIsNotCalledPartlyChanged(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	d.before = func(int) error { return fs.ErrPermission }
	if err := img.WriteFile("/new", noise(1, 2000)); err == nil || strings.Contains(err.Error(), "partly") {
		t.Errorf("got %v", err)
	}
}

func TestBuildTakesNilAndCleansUpAfterAPanic(t *testing.T) {
	dir := t.TempDir()
	must(t, sfscore.Build(ctx, filepath.Join(dir, "empty.img"), nil, nil))
	defer func() {
		left, _ := os.ReadDir(dir)
		if recover() == nil || len(left) != 1 || left[0].Name() != "empty.img" {
			t.Errorf("no panic, or these files are left: %v", left)
		}
	}()
	_ = sfscore.Build(ctx, filepath.Join(dir, "other.img"), nil, func(*sfscore.Tx) error { panic("in fill") })
}

func TestPutRefusesNodesThatContradictThemselves(t *testing.T) {
	img, _ := newImage(t, sfscore.Current)
	for what, node := range map[string]*sfscore.Node{
		"Content without Size": {Name: "n", Content: strings.NewReader("text")},
		"Children without Dir": {Name: "n", Children: []*sfscore.Node{fileNode("f", nil)}},
		"Content with Dir":     {Name: "n", Dir: true, Size: 4, Content: strings.NewReader("text")},
		"a nil child":          dirNode("n", nil),
	} {
		err := img.Update(ctx, func(tx *sfscore.Tx) error { return tx.Put("/", dirNode("top", node)) })
		if !errors.Is(err, sfscore.ErrInvalid) {
			t.Errorf("%s: got %v", what, err)
		}
	}
}

func TestHostErrorsMatchOurs(t *testing.T) {
	path := sampleFile(t)
	if _, err := sfscore.Open(path+".nope", nil); !errors.Is(err, sfscore.ErrNotExist) || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Open gave %v", err)
	}
	if _, err := sfscore.Create(path, nil); !errors.Is(err, sfscore.ErrExist) || !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create gave %v", err)
	}
}

func TestUndoTellsOwnChangesFromOthers(t *testing.T) {
	img, _ := newImage(t, sfscore.Current)
	history := img.KeepHistory(1 << 20)
	must(t, errors.Join(img.Mkdir("/marked"), history.Mark("first"), img.Mkdir("/unmarked")))
	if _, err := history.Undo(ctx); !errors.Is(err, sfscore.ErrUnmarked) || !errors.Is(err, sfscore.ErrChanged) {
		t.Fatalf("got %v", err)
	}
	must(t, history.Mark("second"))
	if label, err := history.Undo(ctx); label != "second" {
		t.Errorf("got %q, %v", label, err)
	}
}

func TestBytesInAndOut(t *testing.T) {
	original := sample(t, sfscore.Legacy, 0)
	given := bytes.Clone(original)
	img, err := sfscore.OpenBytes(given, nil)
	must(t, err)
	must(t, img.WriteFile("/new", []byte("text")))
	changed, err := img.Bytes()
	must(t, err)
	if wantValid(t, changed, sfscore.Legacy)["/new"] != "text" || !bytes.Equal(given, original) {
		t.Error("the change is missing, or it went into the caller's bytes")
	}
}

func TestFixesSurviveJSON(t *testing.T) {
	for _, d := range damages {
		img, _ := openCopy(t, d.inflict(t, sfscore.Current), nil)
		fixes, err := img.Repair(ctx, nil)
		must(t, err)
		text, err := json.Marshal(fixes)
		must(t, err)
		var back []sfscore.Fix
		must(t, json.Unmarshal(text, &back))
		for i, want := range fixes {
			got := back[i]
			samePath := got.Path() == want.Path()
			got.Location = want.Location
			if !samePath || got != want {
				t.Errorf("%s: %s came back as %+v", d.name, text, back[i])
			}
		}
	}
}

func TestRmdirEntry(t *testing.T) {
	img, _ := newImage(t, sfscore.Current)
	must(t, img.MkdirAll("/a/b"))
	must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
		b, err := tx.Stat("/a/b")
		must(t, err)
		a := b.Parent()
		for i, step := range []struct {
			entry *sfscore.Entry
			want  error
		}{{a, sfscore.ErrNotEmpty}, {b, nil}, {b, sfscore.ErrNotExist}, {a, nil}, {b, sfscore.ErrNotExist}, {a.Parent(), sfscore.ErrBusy}} {
			if err := tx.RmdirEntry(step.entry); !errors.Is(err, step.want) {
				t.Errorf("step %d: got %v, want %v", i, err, step.want)
			}
		}
		return nil
	}))
}

func TestSmallPromises(t *testing.T) {
	img := sfscore.NewMemory(&sfscore.Options{Sync: true})
	must(t, img.Mkdir("/d"))
	dir, err := img.FS().Open("d")
	must(t, err)
	if _, err := dir.Read(make([]byte, 1)); !errors.Is(err, sfscore.ErrIsDir) {
		t.Errorf("reading a directory gives %v", err)
	}
	if got := sfscore.BlockLeaked.String() + " " + sfscore.Errno(99).Error(); got != "leaked sfscore.Errno(99)" {
		t.Errorf("got %q", got)
	}
}

func TestPutTakesUnusableContentOfEmptyNodes(t *testing.T) {
	img, _ := newImage(t, sfscore.Current)
	must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
		if err := tx.Put("/", &sfscore.Node{Name: "f", Size: 1, Content: (*bytes.Reader)(nil)}); !errors.Is(err, sfscore.ErrInvalid) {
			t.Errorf("a size without content gives %v", err)
		}
		return tx.Put("/",
			&sfscore.Node{Name: "a", Content: (*bytes.Reader)(nil)},
			&sfscore.Node{Name: "b", Content: struct{ io.ReaderAt }{}},
			&sfscore.Node{Name: "d", Dir: true, Content: (*strings.Reader)(nil)})
	}))
}

func TestOpenReaderFollowsItsBlocksOrFails(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		change func(tx *sfscore.Tx) error
		fails  bool
	}{
		"mkdir":  {change: func(tx *sfscore.Tx) error { return tx.Mkdir("/d") }},
		"defrag": {change: func(tx *sfscore.Tx) error { _, err := tx.Defrag(false); return err }},
		"rename": {change: func(tx *sfscore.Tx) error { return errors.Join(tx.Rename("/b", "/e"), tx.Mkdir("/d")) }},
		"reuse":  {change: func(tx *sfscore.Tx) error { return errors.Join(tx.Remove("/b"), tx.WriteFile("/n", noise(9, 3*512))) }, fails: true},
	} {
		img, _ := newImage(t, sfscore.Current)
		want := noise(1, 500)
		must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
			return errors.Join(tx.WriteFile("/a", want), tx.WriteFile("/b", want), tx.WriteFile("/c", want), fill(tx, 0), tx.Remove("/a"), tx.Remove("/c"))
		}))
		must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
			e, err := tx.Stat("/b")
			must(t, err)
			r, err := tx.Open(e)
			must(t, errors.Join(err, c.change(tx)))
			if got, err := io.ReadAll(r); (err != nil) != c.fails || err == nil && !bytes.Equal(got, want) {
				t.Errorf("after %s: %.10q, %v", name, got, err)
			}
			return nil
		}))
	}
}

func TestCallInsideATransactionEndsWithItsContext(t *testing.T) {
	skipIfShort(t)
	img := sfscore.NewMemory(nil)
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	err := img.Update(ctx, func(*sfscore.Tx) error {
		_, err := fs.ReadDir(img.FS(), ".")
		return err
	})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	must(t, img.Mkdir("/still-works"))
}

func TestCancelledTransactionDoesNotFailThoseThatWait(t *testing.T) {
	skipIfShort(t)
	img := sfscore.NewMemory(nil)
	ctx, cancel := context.WithCancel(t.Context())
	waiter := make(chan error)
	_ = img.View(ctx, func(*sfscore.Tx) error {
		go func() { waiter <- img.Mkdir("/d") }()
		time.Sleep(600 * time.Millisecond) // it has been waiting for a while
		cancel()
		return ctx.Err()
	})
	must(t, <-waiter)
}
