package sfscore_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
)

func TestRefusals(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	must(t, img.Mkdir("/full"))
	for i := range 16 {
		must(t, img.Create(fmt.Sprint("/full/", i)))
	}
	d.events = nil
	second := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err, is error
		says    string
	}{
		{second(img.Stat("/nope/..")), fs.ErrNotExist, "stat /nope/..: no such file or directory"},
		{second(img.Stat("")), syscall.ENOENT, ""},
		{second(img.Stat("/a/")), sfscore.ErrNotDir, ""},
		{second(img.Stat("/a/..")), sfscore.ErrNotDir, ""},
		{second(img.ReadFile("/d")), sfscore.ErrIsDir, ""},
		{second(img.ReadAt("/a", nil, -1)), fs.ErrInvalid, "negative"},
		{img.Mkdir("/"), fs.ErrExist, ""},
		{img.MkdirAll("/a"), fs.ErrExist, ""},
		{img.MkdirAll("/p/q/é"), fs.ErrInvalid, "printable ASCII, and this one holds U+00E9"},
		{img.Mkdir("/" + strings.Repeat("n", 58)), sfscore.ErrNameTooLong, "58 bytes, and the limit is 57"},
		{img.Create("/tab\t"), sfscore.ErrInvalid, "byte 0x09"},
		{img.Create("/new/"), sfscore.ErrNotDir, ""},
		{img.Create("/full/x"), sfscore.ErrNoSpace, "directory is full (16 entries)"},
		{img.Truncate("/a", sfscore.Capacity), sfscore.ErrNoSpace, "16381 blocks needed, 16368 free"},
		{img.Truncate("/a", 1<<28), sfscore.ErrTooLarge, "no space"},
		{img.WriteAt("/a", []byte("xy"), math.MaxInt64), sfscore.ErrTooLarge, ""},
		{img.Rmdir("/d"), sfscore.ErrNotEmpty, ""},
		{img.RemoveAll("/"), sfscore.ErrBusy, "root"},
		{img.RemoveAll("/d/sub/.."), sfscore.ErrInvalid, ""},
		{img.Rename("/d", "/d/sub/in"), sfscore.ErrInvalid, "into itself"},
		{img.Rename("/a", "/full/x"), sfscore.ErrNoSpace, "full"},
	} {
		if _, ok := errors.AsType[*fs.PathError](c.err); !ok || !errors.Is(c.err, c.is) || !strings.Contains(c.err.Error(), c.says) {
			t.Errorf("got %v, want %v and %q", c.err, c.is, c.says)
		}
	}
	if len(d.events) > 0 {
		t.Errorf("the refusals made %d writes", len(d.events))
	}
}

func TestEveryBlockIsUsable(t *testing.T) {
	skipIfShort(t)
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		img, d := newImage(t, edition)
		for seed := range uint64(2) { // the second finds no room beside the first
			data := noise(seed, sfscore.Capacity)
			must(t, img.WriteFile("/f", data))
			wantFiles(t, wantValid(t, d.data, edition), files{"/f": string(data)})
		}
	})
}

func TestOldBytesNeverShow(t *testing.T) {
	img, d := newImage(t, sfscore.Current)
	must(t, errors.Join(img.WriteFile("/f", noise(1, 5000)), img.Truncate("/f", 10), img.Truncate("/f", 600), img.WriteAt("/f", []byte("x"), 4000)))
	wantFiles(t, wantValid(t, d.data, sfscore.Current), files{"/f": resized(string(noise(1, 10)), 4000) + "x"})
}

func TestImageMayEndWithItsLastFile(t *testing.T) {
	image := sample(t, sfscore.Current, 0)
	img, d := openCopy(t, image[:dataAt+12*512+700], nil)
	want := wantValid(t, d.data, sfscore.Current)
	must(t, img.Append("/z", []byte("more")))
	want["/z"] += "more"
	wantFiles(t, wantValid(t, d.data, sfscore.Current), want)
	if len(d.data) != len(image) {
		t.Errorf("the image is %d bytes long, not whole blocks", len(d.data))
	}
}

func TestWriteOrder(t *testing.T) {
	var got []string
	img, _ := openCopy(t, sample(t, sfscore.Legacy, 0), &sfscore.Options{Trace: func(a sfscore.Access) {
		if a.Op == sfscore.Write {
			got = append(got, fmt.Sprintf("%d+%d %s", a.Offset, a.Size, a.Meaning))
		}
	}})
	must(t, errors.Join(img.WriteFile("/d/x", noise(1, 600)), img.Remove("/b")))
	want := []string{
		"44048+1024 data 000f-0010", "4140+4 table 000f-0010", "39440+64 /d slot 0, block 0006", "4126+2 table 0008",
		"80+64 root slot 1", "4118+4 table 0004-0005",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestShortSourceChangesNothing(t *testing.T) {
	image := sample(t, sfscore.Current, 0)
	img, d := openCopy(t, image, nil)
	err := img.Update(ctx, func(tx *sfscore.Tx) error {
		_ = tx.WriteFrom("/a", bytes.NewReader(noise(1, 1<<20)), 2<<20) // ignoring it must not commit half
		return nil
	})
	if err == nil || !bytes.Equal(d.data, image) {
		t.Errorf("got %v", err)
	}
}

func TestScatterIsStable(t *testing.T) {
	const want = "1a0692bbbe235c89"
	if got := fmt.Sprintf("%x", sha256.Sum256(sample(t, sfscore.Current, 42)))[:16]; got != want {
		t.Errorf("seed 42 gives image %s, and has always given %s", got, want)
	}
}

func TestPutListsEveryObstacle(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	crowded := dirNode("crowded")
	for i := range 17 {
		crowded.Children = append(crowded.Children, fileNode(fmt.Sprint(i), nil))
	}
	err := img.Update(ctx, func(tx *sfscore.Tx) error {
		return tx.Put("/", crowded, dirNode("a"), fileNode("d", nil), fileNode("é", nil), fileNode("big", make([]byte, sfscore.Capacity)))
	})
	for _, want := range []string{"/crowded: no space left on device: directory is full (16 entries), and would need 17", "/a: not a directory", "/d: is a directory", "ASCII", "blocks needed"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is missing from %v", want, err)
		}
	}
	if len(d.events) > 0 {
		t.Errorf("made %d writes", len(d.events))
	}
}

func TestPutUsesWhatItReplaces(t *testing.T) {
	img, d := newImage(t, sfscore.Current)
	must(t, img.WriteFile("/z", make([]byte, sfscore.Capacity)))
	big := noise(1, sfscore.Capacity-3*512)
	must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
		return tx.Put("/", dirNode("a", fileNode("big", big)), fileNode("z", big[:1]))
	}))
	wantFiles(t, wantValid(t, d.data, sfscore.Current), files{"/a": isDir, "/a/big": string(big), "/z": string(big[:1])})
}

// wantPacked demands that every chain is contiguous, and that no free block is left in the file.
func wantPacked(t *testing.T, img *sfscore.Image) {
	t.Helper()
	must(t, img.View(ctx, func(tx *sfscore.Tx) error {
		atlas, err := tx.Atlas()
		must(t, err)
		usage, err := tx.Usage()
		used := sfscore.BlockCount - usage.FreeBlocks
		for _, b := range atlas.Blocks[:used] {
			if b.Next != endMark && b.Next != b.Number+1 {
				t.Fatalf("block %s links to %s", b.Number, b.Next)
			}
		}
		if usage.ImageSize != int64(dataAt+512*used) {
			t.Fatalf("%d bytes for %d blocks", usage.ImageSize, used)
		}
		return err
	}))
}

func TestDefrag(t *testing.T) {
	skipIfShort(t)
	for seed, free := range []int{16000, 300, 2, 1, 0} {
		t.Run(fmt.Sprint(free, " free"), func(t *testing.T) {
			t.Parallel()
			edition := editions[seed%2]
			img, d := newImage(t, edition)
			must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
				tx.Scatter(uint32(seed))
				r, dirs := rand.New(rand.NewPCG(uint64(seed), 0)), []string{""}
				for i := range 40 {
					dirs = append(dirs, fmt.Sprint(dirs[r.IntN(len(dirs))], "/d", i))
					must(t, errors.Join(tx.Mkdir(dirs[i+1]), tx.WriteFile(dirs[i+1]+"/f", noise(uint64(i), r.IntN(3000)))))
				}
				return fill(tx, free)
			}))
			want := wantValid(t, d.data, edition)
			err := img.Update(ctx, defrag)
			if free < 2 && errors.Is(err, sfscore.ErrNoSpace) {
				err = img.Update(ctx, func(tx *sfscore.Tx) error { _, err := tx.Defrag(true); return err })
			} else if free < 2 {
				t.Fatalf("without room it gave %v", err)
			}
			must(t, err)
			wantFiles(t, wantValid(t, d.data, edition), want)
			wantPacked(t, img)
			d.events = nil
			if must(t, img.Update(ctx, defrag)); len(d.events) > 0 {
				t.Errorf("a second run made %d writes", len(d.events))
			}
		})
	}
}

// TestDirectoriesMakeTheirOwnRoom fills an image with files and directories
// between single free blocks, and then uses every free block for directories.
func TestDirectoriesMakeTheirOwnRoom(t *testing.T) {
	skipIfShort(t)
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		for seed := range uint64(6) {
			r := rand.New(rand.NewPCG(seed, 0))
			img, d := newImage(t, edition)
			must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
				dir := ""
				for i := range 12 {
					must(t, tx.WriteFile(fmt.Sprint("/hole", i), []byte("x")))
					if r.IntN(3) == 0 {
						must(t, tx.WriteFile(fmt.Sprint(dir, "/f", i), noise(seed, 700)))
					} else {
						dir += "/d"
						must(t, tx.Mkdir(dir))
					}
				}
				must(t, fill(tx, 0))
				for i := range 12 {
					must(t, tx.Remove(fmt.Sprint("/hole", i)))
				}
				return nil
			}))
			want := wantValid(t, d.data, edition)
			must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
				held, err := tx.Stat("/d/d")
				must(t, errors.Join(err, tx.MkdirAll("/d/d/a/../b/c"), tx.Put("/d", dirNode("p", dirNode("q"))), tx.Mkdir("/last")))
				tree, err := tx.Tree(held)
				if err != nil || !slices.ContainsFunc(tree.Children, func(c sfscore.Tree) bool { return c.Name() == "b" }) {
					t.Errorf("an entry from before the moves leads to %v, %v", tree, err)
				}
				return nil
			}))
			for _, path := range strings.Fields("/d/d/a /d/d/b /d/d/b/c /d/p /d/p/q /last") {
				want[path] = isDir
			}
			wantFiles(t, wantValid(t, d.data, edition), want)
			if err := img.Mkdir("/more"); !errors.Is(err, sfscore.ErrNoSpace) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestUndo(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	history := img.KeepHistory(64 << 20)
	var states [][]byte
	for _, c := range changes {
		before := bytes.Clone(d.data)
		if img.Update(ctx, c.apply) == nil && !bytes.Equal(before, d.data) {
			states = append(states, before)
			must(t, history.Mark(fmt.Sprint(len(states)-1)))
		}
	}
	for i, want := range slices.Backward(states) {
		if label, err := history.Undo(ctx); err != nil || label != fmt.Sprint(i) || !bytes.Equal(d.data, want) {
			t.Fatalf("step %d: undid %q, %v", i, label, err)
		}
	}
	if _, err := history.Undo(ctx); len(states) < 10 || !errors.Is(err, sfscore.ErrNoHistory) {
		t.Errorf("after %d steps: %v", len(states), err)
	}
}

func TestUndoRefusesAfterAnotherProgram(t *testing.T) {
	for _, beforeMark := range []bool{false, true} {
		img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
		history := img.KeepHistory(64 << 20)
		must(t, img.Remove("/a"))
		if beforeMark {
			d.data[slotB] = 'B'
		}
		must(t, history.Mark("rm"))
		if !beforeMark {
			d.data[len(d.data)-1000]++
		}
		if _, err := history.Undo(ctx); !errors.Is(err, sfscore.ErrChanged) {
			t.Errorf("got %v", err)
		}
	}
}

func TestHistoryIsBounded(t *testing.T) {
	img, _ := newImage(t, sfscore.Current)
	must(t, img.WriteFile("/f", noise(0, 100_000)))
	history := img.KeepHistory(350_000)
	for i := range uint64(10) {
		must(t, errors.Join(img.WriteAt("/f", noise(i+1, 100_000), 0), history.Mark("write")))
	}
	undone := -1
	for err := error(nil); err == nil; undone++ {
		_, err = history.Undo(ctx)
	}
	if data, _ := img.ReadFile("/f"); undone != 3 || !bytes.Equal(data, noise(7, 100_000)) {
		t.Errorf("undid %d steps, want 3", undone)
	}
}

func BenchmarkScatteredFile(b *testing.B) {
	img, data := sfscore.NewMemory(nil), noise(1, sfscore.Capacity)
	must(b, img.Update(ctx, func(tx *sfscore.Tx) error { tx.Scatter(1); return tx.WriteFile("/f", data) }))
	b.SetBytes(sfscore.Capacity)
	for b.Loop() {
		_, err := img.ReadAt("/f", data, 0)
		must(b, err)
	}
}

// BenchmarkPieces shows whether a call of 4 KiB costs the same in a file of any size.
func BenchmarkPieces(b *testing.B) {
	for _, size := range []int{64 << 10, 7 << 20} {
		img, err := sfscore.Create(filepath.Join(b.TempDir(), "test.img"), nil)
		must(b, err)
		must(b, img.WriteFile("/f", noise(1, size)))
		piece := noise(2, 4096)
		for _, op := range []string{"read", "write"} {
			b.Run(fmt.Sprintf("%s/%dK", op, size>>10), func(b *testing.B) {
				// Both sizes touch the same number of bytes, so that the processor's cache treats them alike.
				for n := 0; b.Loop(); n++ {
					offset := int64(size - (1+n%16)*len(piece))
					if op == "read" {
						_, err = img.ReadAt("/f", piece, offset)
					} else {
						err = img.WriteAt("/f", piece, offset)
					}
					must(b, err)
				}
			})
		}
		must(b, img.Close())
	}
}
