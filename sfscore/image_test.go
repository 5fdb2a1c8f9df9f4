package sfscore_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore"
)

func openFile(t *testing.T, path string, opts *sfscore.Options) *sfscore.Image {
	t.Helper()
	img, err := sfscore.Open(path, opts)
	must(t, err)
	t.Cleanup(func() { must(t, img.Close()) })
	return img
}

func sampleFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "test.img")
	must(t, os.WriteFile(path, sample(t, sfscore.Current, 0), 0o644))
	return path
}

type nonImage struct {
	data       []byte
	code, says string
}

var nonImages = []nonImage{
	{nil, "bad-signature", "empty"},
	{noise(1, 40000), "bad-signature", "signature"},
	{[]byte("**VUOS SFS IMG** and no more"), "short-header", "shorter than the header"},
}

func TestOpenRefusesWhatIsNoImage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	for _, n := range nonImages {
		must(t, os.WriteFile(path, n.data, 0o644))
		_, err := sfscore.Open(path, nil)
		damage, ok := errors.AsType[*sfscore.DamageError](err)
		if !errors.Is(err, sfscore.ErrNotImage) || !ok || damage.Fault.String() != n.code || !strings.Contains(err.Error(), n.says) {
			t.Errorf("got %v, want %s", err, n.code)
		}
	}
	if _, err := sfscore.Open(t.TempDir(), nil); !errors.Is(err, sfscore.ErrNotImage) {
		t.Errorf("a directory: %v", err)
	}
	if _, err := sfscore.Create(path, nil); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create over a file: %v", err)
	}
}

func TestEditionIsDetected(t *testing.T) {
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		want := func(what string, image []byte) {
			t.Helper()
			img, _ := openCopy(t, image, nil)
			if usage, err := img.Usage(); err != nil || usage.Edition != edition {
				t.Errorf("%s: got %v, %v", what, usage.Edition, err)
			}
		}
		img, d := newImage(t, edition)
		want("empty", d.data)
		must(t, img.WriteFile("/big", make([]byte, sfscore.Capacity)))
		want("no free block", d.data)
		zeroed := bytes.Clone(d.data)
		clear(zeroed[rootSlot(1):tableAt])
		want("no free block, and zeroed slots", zeroed)
		for i := range 63 {
			must(t, img.Create(fmt.Sprint("/", i)))
		}
		want("no free block or slot", d.data)
		broken := newPatch(d.data, edition)
		broken.mark(9000, 0x7000)
		want("no free block or slot, and no valid chain", broken.image)
		must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
			tx.Scatter(1)
			return errors.Join(tx.Truncate("/big", 0), tx.Truncate("/big", sfscore.Capacity))
		}))
		broken = newPatch(d.data, edition)
		broken.mark(9000, 0x7000)
		want("the same, scattered", broken.image)

		zeroed = sample(t, edition, 0)
		clear(zeroed[rootSlot(5):tableAt])
		clear(zeroed[tableAt+2*14 : dataAt])
		want("all that is free is zeroed", zeroed)
	})
}

func TestWrongEditionIsNotWritten(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Legacy, 0), &sfscore.Options{Edition: sfscore.Current})
	_, err := img.Repair(ctx, nil)
	if !errors.Is(err, sfscore.ErrInvalid) || !errors.Is(img.Mkdir("/n"), sfscore.ErrInvalid) || len(d.events) > 0 {
		t.Errorf("got %v and %d writes", err, len(d.events))
	}
}

func TestReadOnly(t *testing.T) {
	path := sampleFile(t)
	asked := openFile(t, path, &sfscore.Options{ReadOnly: true})
	must(t, os.Chmod(path, 0o444))
	device, err := sfscore.OpenDevice(bytes.NewReader(sample(t, sfscore.Current, 0)), nil)
	must(t, err)
	for _, img := range []*sfscore.Image{asked, openFile(t, path, nil), device} {
		if _, err := img.Stat("/a"); err != nil || !img.ReadOnly() || !errors.Is(img.Mkdir("/n"), sfscore.ErrReadOnly) {
			t.Errorf("%q: read %v, ReadOnly %v", img.HostPath(), err, img.ReadOnly())
		}
	}
}

func TestOtherProgramsChangesShow(t *testing.T) {
	path := sampleFile(t)
	ours, theirs := openFile(t, path, nil), openFile(t, path, nil)
	must(t, ours.Create("/first"))
	must(t, theirs.WriteFile("/d/x", []byte("theirs")))
	if data, err := ours.ReadFile("/d/x"); string(data) != "theirs" {
		t.Fatalf("got %q, %v", data, err)
	}

	if runtime.GOOS == "windows" {
		return // which cannot replace a file that is open
	}
	must(t, sfscore.Build(ctx, path, &sfscore.Options{Edition: sfscore.Legacy}, func(tx *sfscore.Tx) error { return tx.Create("/built") }))
	must(t, ours.Mkdir("/after"))
	image, err := os.ReadFile(path)
	must(t, err)
	wantFiles(t, wantValid(t, image, sfscore.Legacy), files{"/built": "", "/after": isDir})
}

func TestCheckRunsAgainOnlyAfterAnotherProgramWrote(t *testing.T) {
	path, checks := sampleFile(t), 0
	img := openFile(t, path, &sfscore.Options{Trace: func(a sfscore.Access) {
		if strings.HasPrefix(a.Meaning, "/d/sub") {
			checks++
		}
	}})
	must(t, errors.Join(img.Create("/1"), img.Create("/2"), img.Create("/3")))
	if checks != 1 {
		t.Errorf("three changes made %d checks", checks)
	}
	// Damage in a subdirectory leaves the root and the table as they were.
	image, err := os.ReadFile(path)
	must(t, err)
	p := newPatch(image, sfscore.Current)
	p.first(slotX, 2)
	must(t, os.WriteFile(path, p.image, 0o644))
	must(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Minute)))
	if err := img.Create("/4"); !errors.As(err, new(*sfscore.DamageError)) {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestFailedBuildLeavesTheOldImage(t *testing.T) {
	path := sampleFile(t)
	err := sfscore.Build(ctx, path, nil, func(tx *sfscore.Tx) error { return tx.Create("/no/such") })
	image, _ := os.ReadFile(path)
	left, _ := os.ReadDir(filepath.Dir(path))
	if !errors.Is(err, fs.ErrNotExist) || !bytes.Equal(image, sample(t, sfscore.Current, 0)) || len(left) != 1 {
		t.Errorf("got %v, and the folder holds %v", err, left)
	}
}

func TestWriterWaitsSaysSoAndGivesUp(t *testing.T) {
	path := sampleFile(t)
	synctest.Test(t, func(t *testing.T) { // on a fake clock
		said := 0
		holder, waiter := openFile(t, path, nil), openFile(t, path, &sfscore.Options{Waiting: func() { said++ }})
		must(t, holder.View(ctx, func(*sfscore.Tx) error {
			if _, err := waiter.Stat("/a"); err != nil {
				t.Errorf("readers must not wait for readers: %v", err)
			}
			start := time.Now()
			if err := waiter.Mkdir("/n"); !errors.Is(err, sfscore.ErrBusy) || time.Since(start) != 10*time.Second || said != 1 {
				t.Errorf("got %v after %v and %d notices", err, time.Since(start), said)
			}
			short, cancel := context.WithTimeout(ctx, time.Second)
			defer cancel()
			if err := waiter.Update(short, nil); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("a cancelled wait gave %v", err)
			}
			return nil
		}))
		must(t, waiter.Mkdir("/n"))
	})
}

func TestParallelWriters(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.img")
	shared, err := sfscore.Create(path, nil)
	must(t, err)
	var wg sync.WaitGroup
	for _, img := range []*sfscore.Image{shared, shared, openFile(t, path, nil), openFile(t, path, nil)} {
		wg.Go(func() {
			for range 50 {
				if err := img.Append("/log", make([]byte, 100)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	must(t, shared.Close())
	image, err := os.ReadFile(path)
	must(t, err)
	wantFiles(t, wantValid(t, image, sfscore.Current), files{"/log": resized("", 4*50*100)})
}

func TestPanicRollsBackAndUnlocks(t *testing.T) {
	image := sample(t, sfscore.Current, 0)
	img, d := openCopy(t, image, nil)
	func() {
		defer func() { _ = recover() }()
		_ = img.Update(ctx, func(tx *sfscore.Tx) error { panic(tx.Truncate("/a", 1)) })
	}()
	if _, err := img.Stat("/a"); err != nil || len(d.events) == 0 || !bytes.Equal(d.data, image) {
		t.Errorf("got %v after %d writes", err, len(d.events))
	}
}

func TestTransactionsDoNotLeak(t *testing.T) {
	img, _ := openCopy(t, sample(t, sfscore.Current, 0), nil)
	e, err := img.Stat("/a")
	must(t, err)
	var kept *sfscore.Tx
	must(t, img.View(ctx, func(tx *sfscore.Tx) error {
		kept = tx
		if _, err := tx.Open(e); !errors.Is(err, fs.ErrInvalid) || !errors.Is(tx.Mkdir("/n"), sfscore.ErrReadOnly) {
			t.Errorf("an old entry gave %v, or a view wrote", err)
		}
		return nil
	}))
	if _, err := kept.Stat("/a"); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("an ended transaction gave %v", err)
	}
}

func TestFS(t *testing.T) {
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		img, _ := openCopy(t, sample(t, edition, 3), nil)
		must(t, fstest.TestFS(img.FS(), "a", "b", "d/x", "d/sub/y", "e", "z"))
	})
}
