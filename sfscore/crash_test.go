package sfscore_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// A change is an operation whose every write the tests here interfere with.
type change struct {
	name    string
	prepare func(*sfscore.Tx) error
	run     func(*sfscore.Tx) error
	inPlace string    // the file that is overwritten, and may come out mixed
	moved   [2]string // from and to
}

func defrag(tx *sfscore.Tx) error {
	_, err := tx.Defrag(false)
	return err
}

// fragment leaves holes, interleaved files, and a directory one block from where it belongs.
func fragment(tx *sfscore.Tx) error {
	return errors.Join(tx.Truncate("/b", 100), tx.Append("/z", noise(6, 2000)), tx.Remove("/d/x"), tx.Append("/a", noise(7, 1500)),
		tx.Mkdir("/late"), tx.WriteFile("/late/f", noise(8, 900)), tx.Truncate("/z", 1100))
}

// fill leaves only so many blocks free.
func fill(tx *sfscore.Tx, free int) error {
	usage, err := tx.Usage()
	return errors.Join(err, tx.WriteFile("/ballast", noise(9, (usage.FreeBlocks-free)*512)))
}

var changes = []change{
	{name: "put new", run: func(tx *sfscore.Tx) error { return tx.WriteFile("/d/new", noise(10, 3000)) }},
	{name: "replace", run: func(tx *sfscore.Tx) error { return tx.WriteFile("/a", noise(10, 3000)) }},
	{name: "append", run: func(tx *sfscore.Tx) error { return tx.Append("/a", noise(10, 3000)) }},
	{name: "append to empty", run: func(tx *sfscore.Tx) error { return tx.Append("/e", noise(10, 600)) }},
	{name: "write past the end", run: func(tx *sfscore.Tx) error { return tx.WriteAt("/b", noise(10, 10), 2000) }},
	{name: "overwrite", inPlace: "/a", run: func(tx *sfscore.Tx) error { return tx.WriteAt("/a", noise(10, 2000), 300) }},
	{name: "truncate up", run: func(tx *sfscore.Tx) error { return tx.Truncate("/b", 4000) }},
	{name: "truncate down", run: func(tx *sfscore.Tx) error { return tx.Truncate("/a", 10) }},
	{name: "truncate to 0", run: func(tx *sfscore.Tx) error { return tx.Truncate("/a", 0) }},
	{name: "mkdir", run: func(tx *sfscore.Tx) error { return tx.MkdirAll("/d/p/q") }},
	{name: "rm", run: func(tx *sfscore.Tx) error { return tx.Remove("/d/x") }},
	{name: "rm -r", run: func(tx *sfscore.Tx) error { return tx.RemoveAll("/d") }},
	{name: "rename", moved: [2]string{"/a", "/n"}},
	{name: "mv across", moved: [2]string{"/a", "/d/sub/n"}},
	{name: "mv over", moved: [2]string{"/d/x", "/a"}},
	{name: "mv over a sibling", moved: [2]string{"/a", "/b"}},
	{name: "mv directory", moved: [2]string{"/d/sub", "/n"}},
	{name: "import", run: func(tx *sfscore.Tx) error {
		return tx.Put("/", fileNode("a", noise(10, 700)), fileNode("n", noise(11, 5)),
			dirNode("d", fileNode("x", noise(12, 2000)), dirNode("new", fileNode("f", noise(13, 513)))))
	}},
	{name: "defrag", prepare: fragment, run: defrag},
}

// tightChanges run on a nearly full image, which makes them slow.
var tightChanges = []change{
	{
		name: "replace in place", inPlace: "/a",
		prepare: func(tx *sfscore.Tx) error { return fill(tx, 2) },
		run:     func(tx *sfscore.Tx) error { return tx.WriteFile("/a", noise(10, 2500)) },
	},
	{name: "mv with no room for a copy", moved: [2]string{"/a", "/d/n"}, prepare: func(tx *sfscore.Tx) error { return fill(tx, 0) }},
	{name: "mv directory with no room for a copy", moved: [2]string{"/d/sub", "/n"}, prepare: func(tx *sfscore.Tx) error { return fill(tx, 0) }},
	{name: "mkdir moves a file's block aside", run: func(tx *sfscore.Tx) error { return tx.Mkdir("/d/new") }, prepare: func(tx *sfscore.Tx) error {
		return errors.Join(fill(tx, 0), tx.Truncate("/a", 1024), tx.Truncate("/z", 512))
	}},
	{name: "mkdir moves its own parent aside", run: func(tx *sfscore.Tx) error { return tx.Mkdir("/d/new") }, prepare: func(tx *sfscore.Tx) error {
		return errors.Join(fill(tx, 0), tx.Truncate("/b", 512), tx.Remove("/d/x"))
	}},
	{name: "defrag with two free blocks", run: defrag, prepare: func(tx *sfscore.Tx) error {
		// The ballast comes first, so that it stays where it is.
		return errors.Join(tx.RemoveAll("/d"), tx.Remove("/z"), fill(tx, 0), tx.Truncate("/ballast", (16384-5-8)*512),
			tx.WriteFile("/gap", noise(1, 1)), tx.Mkdir("/d"), tx.WriteFile("/d/f", noise(2, 1)), tx.WriteFile("/g", noise(3, 1)),
			tx.Mkdir("/d/sub"), tx.Append("/d/f", noise(4, 600)), tx.Remove("/gap"), tx.Remove("/g"))
	}},
}

func (c change) apply(tx *sfscore.Tx) error {
	if c.run == nil {
		return tx.Rename(c.moved[0], c.moved[1])
	}
	return c.run(tx)
}

// eachChange runs test with the image that each change starts from.
func eachChange(t *testing.T, test func(t *testing.T, c change, edition sfscore.Edition, image []byte)) {
	run := func(c change, edition sfscore.Edition, scatter uint32) {
		t.Run(fmt.Sprintf("%s/%s/%d", c.name, edition, scatter), func(t *testing.T) {
			t.Parallel()
			img, d := openCopy(t, sample(t, edition, 0), nil)
			must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
				if scatter != 0 {
					// Holes make the change's own blocks and links come in several runs.
					for i := range 8 {
						must(t, tx.WriteFile(fmt.Sprint("/hole", i), noise(uint64(i), 512)))
					}
					must(t, errors.Join(tx.Remove("/hole1"), tx.Remove("/hole3"), tx.Remove("/hole4"), tx.Remove("/hole6")))
				}
				if c.prepare == nil {
					return nil
				}
				return c.prepare(tx)
			}))
			test(t, c, edition, d.data)
		})
	}
	for _, c := range changes {
		run(c, sfscore.Current, 0)
	}
	if testing.Short() {
		return
	}
	for _, c := range changes {
		run(c, sfscore.Current, 1)
		run(c, sfscore.Legacy, 1)
	}
	for _, c := range tightChanges {
		run(c, sfscore.Current, 0)
	}
}

// wantSurvivor repairs a crashed image, and demands that each path is as in old or as in after.
func (c change) wantSurvivor(t *testing.T, image []byte, edition sfscore.Edition, old, after files) {
	t.Helper()
	img, d := openCopy(t, image, nil)
	_, err := img.Repair(ctx, nil)
	must(t, err)
	got := wantValid(t, d.data, edition)
	same := func(want files, path string) bool {
		a, inGot := got[path]
		b, inWant := want[path]
		return a == b && inGot == inWant
	}
	for _, path := range append(got.paths(), append(old.paths(), after.paths()...)...) {
		if path != c.inPlace && !same(old, path) && !same(after, path) {
			t.Fatalf("%s is neither old nor new", path)
		}
		if rest, moved := strings.CutPrefix(path+"/", c.moved[0]+"/"); moved && c.run == nil {
			if there := strings.TrimSuffix(c.moved[1]+"/"+rest, "/"); !same(old, path) && !same(after, there) {
				t.Fatalf("%s was lost in the move", path)
			}
		}
	}
}

// recordings runs a change and then its undo, and gives test the start and the events of each.
func (c change) recordings(t *testing.T, image []byte, test func(start []byte, events []event, end []byte)) {
	img, d := openCopy(t, image, &sfscore.Options{Sync: true})
	history := img.KeepHistory(64 << 20)
	must(t, img.Update(ctx, c.apply))
	must(t, history.Mark(c.name))
	changed, events := bytes.Clone(d.data), d.events
	if len(events) == 0 {
		t.Fatal("the change wrote nothing")
	}
	test(image, events, changed)

	d.events = nil
	_, err := history.Undo(ctx)
	must(t, err)
	if !bytes.Equal(d.data, image) {
		t.Fatal("undo did not restore the bytes")
	}
	test(changed, d.events, image)
}

func TestCrashAfterEveryWrite(t *testing.T) {
	eachChange(t, func(t *testing.T, c change, edition sfscore.Edition, image []byte) {
		old := wantValid(t, image, edition)
		var after files
		c.recordings(t, image, func(start []byte, events []event, end []byte) {
			if after == nil {
				after = wantValid(t, end, edition)
			}
			disk := bytes.Clone(start)
			for _, e := range events {
				if disk = e.apply(disk); !e.sync {
					c.wantSurvivor(t, disk, edition, old, after)
				}
			}
		})
	})
}

// sectors splits a write where a medium may: at multiples of 512 bytes.
func sectors(e event) (parts []event) {
	for len(e.data) > 0 {
		n := min(len(e.data), 512-int(e.offset%512))
		parts = append(parts, event{offset: e.offset, data: e.data[:n]})
		e = event{offset: e.offset + int64(n), data: e.data[n:]}
	}
	return parts
}

func TestPowerLossWithSync(t *testing.T) {
	eachChange(t, func(t *testing.T, c change, edition sfscore.Edition, image []byte) {
		r := rand.New(rand.NewPCG(1, 2))
		old := wantValid(t, image, edition)
		var after files
		c.recordings(t, image, func(start []byte, events []event, end []byte) {
			if after == nil {
				after = wantValid(t, end, edition)
			}
			if !events[len(events)-1].sync {
				t.Fatal("the last write was not synced")
			}
			synced := bytes.Clone(start)
			var cached []event
			for _, e := range events {
				if !e.sync && len(e.data) >= 512 && e.offset >= dataAt && len(sectors(e)) < 32 {
					cached = append(cached, sectors(e)...)
					continue
				} else if !e.sync {
					cached = append(cached, e)
					continue
				}
				// Any of the writes since the last sync may have landed, in any order.
				for range min(1<<min(len(cached), 4)-2, 1+(1<<20)/len(synced)) {
					disk := bytes.Clone(synced)
					for _, i := range r.Perm(len(cached))[:1+r.IntN(len(cached))] {
						disk = cached[i].apply(disk)
					}
					c.wantSurvivor(t, disk, edition, old, after)
				}
				for _, e := range cached {
					synced = e.apply(synced)
				}
				cached = nil
			}
		})
	})
}

func TestEveryWriteFailsInTurn(t *testing.T) {
	eachChange(t, func(t *testing.T, c change, edition sfscore.Edition, image []byte) {
		opts := &sfscore.Options{Sync: len(image) < 1<<20}
		img, d := openCopy(t, image, opts)
		must(t, img.Update(ctx, c.apply))
		old, after := wantValid(t, image, edition), wantValid(t, d.data, edition)
		for failing := range d.events {
			for _, failure := range []error{syscall.EIO, syscall.ENOSPC, context.Canceled} {
				img, d := openCopy(t, image, opts)
				ctx, cancel := context.WithCancel(ctx)
				d.before = func(n int) error {
					switch {
					case n == failing && errors.Is(failure, context.Canceled):
						cancel()
					case n == failing, n > failing && errors.Is(failure, syscall.EIO):
						return failure // a full disk takes the rollback, a dead one does not
					}
					return nil
				}
				err := img.Update(ctx, c.apply)
				cancel()
				switch {
				case err == nil && errors.Is(failure, context.Canceled):
					wantFiles(t, wantValid(t, d.data, edition), after) // too late to stop it
				case !errors.Is(err, failure):
					t.Fatalf("event %d: got %v, want %v", failing, err, failure)
				case errors.Is(failure, syscall.EIO) && strings.Contains(err.Error(), "partly made: run fsck --repair"):
					c.wantSurvivor(t, d.data, edition, old, after)
				case !bytes.Equal(d.data, image):
					t.Fatalf("event %d, %v: the image was not rolled back, and the error does not say so: %v", failing, failure, err)
				}
			}
		}
	})
}

// TestPowerLossWithinATableWrite has chains so long that their table entries lie in several sectors.
func TestPowerLossWithinATableWrite(t *testing.T) {
	skipIfShort(t)
	long := noise(20, 600*512)
	for _, c := range []change{
		{name: "put", run: func(tx *sfscore.Tx) error { return tx.WriteFile("/new", long) }},
		{name: "replace", run: func(tx *sfscore.Tx) error { return tx.WriteFile("/long", long) }},
		{name: "append", run: func(tx *sfscore.Tx) error { return tx.Append("/a", long) }},
		{name: "truncate", run: func(tx *sfscore.Tx) error { return tx.Truncate("/long", 700) }},
		{name: "rm", run: func(tx *sfscore.Tx) error { return tx.Remove("/long") }},
	} {
		eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
			img, d := openCopy(t, sample(t, edition, 0), nil)
			must(t, img.WriteFile("/long", noise(21, len(long))))
			old, torn := wantValid(t, d.data, edition), 0
			var after files
			c.recordings(t, d.data, func(start []byte, events []event, end []byte) {
				if after == nil {
					after = wantValid(t, end, edition)
				}
				for stage := range stagesOf(events) {
					var table []event
					for _, e := range stage {
						if e.data != nil && e.offset >= tableAt && e.offset < dataAt {
							table = append(table, sectors(e)...)
						} else {
							start = e.apply(bytes.Clone(start))
						}
					}
					for landed := 0; landed < 1<<len(table); landed++ {
						disk := bytes.Clone(start)
						for i, sector := range table {
							if landed&(1<<i) != 0 {
								disk = sector.apply(disk)
							}
						}
						c.wantSurvivor(t, disk, edition, old, after)
						if landed == 1<<len(table)-1 {
							start = disk
						}
					}
					torn = max(torn, len(table))
				}
			})
			if torn < 3 {
				t.Errorf("%s: no stage wrote more than %d sectors of the table", c.name, torn)
			}
		})
	}
}

// stagesOf yields the writes between two syncs.
func stagesOf(events []event) iter.Seq[[]event] {
	return func(yield func([]event) bool) {
		for len(events) > 0 {
			n := slices.IndexFunc(events, func(e event) bool { return e.sync })
			if !yield(events[:n]) {
				return
			}
			events = events[n+1:]
		}
	}
}
