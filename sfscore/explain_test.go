package sfscore_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
	"pgregory.net/rapid"
)

// The sample's first free position, and its first free root slot.
const freePos, freeSlot = 14, 5

func (p *patch) entry(slot int, name string, pos int, size uint) {
	p.name(slot, name)
	p.first(slot, pos)
	p.size(slot, size)
}

func (p *patch) blankSlot(slot int) {
	clear(p.image[slot:][:64])
	p.put16(slot+58, p.empty)
}

// blankBlock makes the block at pos eight unused slots, in a chain of its own.
func (p *patch) blankBlock(pos int) {
	p.image = append(p.image, make([]byte, max(dirSlot(pos+1, 0)-len(p.image), 0))...)
	for i := range 8 {
		p.blankSlot(dirSlot(pos, i))
	}
	p.mark(pos, endMark)
}

func (p *patch) emptyFile(slot int, name string) {
	p.entry(slot, name, 0, 0)
	p.put16(slot+58, endMark)
}

func fillD(tx *sfscore.Tx) (err error) {
	for i := range 14 {
		err = errors.Join(err, tx.Create(fmt.Sprint("/d/n", i)))
	}
	return err
}

func leaving(free int) func(*sfscore.Tx) error {
	return func(tx *sfscore.Tx) error { return fill(tx, free) }
}

// driverDamage has the kinds of damage that real drivers do to the sample image.
var driverDamage = []struct {
	name    string
	prepare func(*sfscore.Tx) error
	harm    func(p *patch)
	hint    string // a pattern for the causes of all findings
	action  string // a pattern for what the repair says
	after   func(files)
	lost    func(files) files // by the sample's files; * stands for a block number
}{
	{
		name: "unlink frees nothing", harm: func(p *patch) { p.blankSlot(slotB) }, hint: "^unlink, rmdir or truncate does not free.*; or .* overwritten",
		after: removed("/b"), lost: func(f files) files { return files{"/chain-*": resized(f["/b"], 1024)} },
	},
	{
		name: "a tree loses its entry", harm: func(p *patch) { p.blankSlot(slotD) }, hint: "^a directory's entry was overwritten[^\n]*$",
		after: removed("/d"), lost: func(f files) files {
			return files{"/directory-*": isDir, "/directory-*/x": f["/d/x"], "/directory-*/sub": isDir, "/directory-*/sub/y": f["/d/sub/y"]}
		},
	},
	{
		name: "mkdir stops halfway", hint: "^mkdir or rmdir stopped halfway",
		harm: func(p *patch) { p.blankBlock(freePos); p.blankBlock(freePos + 1); p.link(freePos, freePos+1) },
	},
	{
		name: "mkdir in a full directory", prepare: fillD, hint: "full directory: all slots of /d are used, and mkdir kept",
		harm: func(p *patch) { p.blankBlock(freePos); p.blankBlock(freePos + 1); p.link(freePos, freePos+1) },
	},
	{
		name: "an entry at offset 0", prepare: fillD, harm: func(p *patch) { p.emptyFile(0, "z") },
		hint: "full directory: all slots of /d", action: `is now "recovered"`, after: renamed("/a", "/recovered"),
	},
	{name: "a link at offset 0", harm: func(p *patch) { p.put16(2, endMark) }, hint: "test-driver", action: "signature back$"},
	{
		name: "END as a directory's block", prepare: leaving(0), hint: "full disk: there is no free block", action: "removed the entry",
		harm: func(p *patch) { p.emptyFile(rootSlot(freeSlot+1), "n"); p.size(rootSlot(freeSlot+1), 1<<31) },
	},
	{
		name: "a directory in the one block left", prepare: leaving(1), hint: "full disk", action: "moved 1 of its 1 entries into its parent",
		harm: func(p *patch) {
			p.blankBlock(16383)
			p.entry(rootSlot(freeSlot+1), "n", 16383, 1<<31)
			p.emptyFile(dirSlot(16383, 0), "inner")
		},
		after: func(f files) { f["/inner"] = "" },
	},
	{
		name: "a one-block directory, and one free block elsewhere", hint: "full disk: no two adjacent", action: "rebuilt the directory",
		prepare: func(tx *sfscore.Tx) error {
			return errors.Join(tx.WriteFile("/hole", []byte("x")), fill(tx, 1), tx.Remove("/hole"))
		},
		harm:  func(p *patch) { p.blankBlock(freePos); p.entry(rootSlot(freeSlot), "n", freePos, 1<<31) },
		after: func(f files) { f["/n"] = isDir },
	},
	{
		name: "one-block directories, each before another's block", hint: "twice: the directory has only one block",
		harm: func(p *patch) {
			for pos := freePos; pos < freePos+4; pos++ {
				p.blankBlock(pos)
			}
			p.entry(rootSlot(freeSlot), "m", freePos, 1<<31)
			p.entry(dirSlot(freePos, 0), "in", freePos+1, 1<<31)
			p.entry(rootSlot(freeSlot+1), "n", freePos+2, 1<<31)
			p.entry(dirSlot(freePos+1, 0), "f", freePos+3, 4)
			copy(p.image[dirSlot(freePos+3, 0):], "text")
		},
		after: func(f files) { f["/m"], f["/m/in"], f["/n"], f["/m/in/f"] = isDir, isDir, isDir, "text" },
	},
	{name: "half of the blocks", harm: func(p *patch) { p.size(slotA, 2600) }, hint: "twice: the chain has about half", after: resizedTo("/a", 1536)},
	{name: "3 of 4 blocks", harm: func(p *patch) { p.size(slotA, 2000) }, hint: "rounded down; or .* twice.*test-driver", after: resizedTo("/a", 1536)},
	{
		name: "one block taken in a full directory", prepare: fillD, harm: func(p *patch) { p.blankBlock(freePos); clear(p.image[dirSlot(freePos, 0):]) },
		hint: "full directory: all slots of /d are used, and a call that found no slot", lost: func(files) files { return files{"/chain-*": resized("", 512)} },
	},
	{
		name: "rounded down", harm: func(p *patch) { p.size(slotX, 600) }, hint: "rounded down",
		action: "^lowered its size from 600 to 512 bytes$", after: resizedTo("/d/x", 512),
	},
	{
		name: "a NUL on the first block", hint: "^the check of a name's length", after: func(f files) { f["/"+strings.Repeat("n", 57)] = "" },
		harm: func(p *patch) {
			p.emptyFile(rootSlot(freeSlot), strings.Repeat("n", 58))
			p.image[rootSlot(freeSlot)+58] = 0
		},
	},
	{
		name: "growth that is never written", hint: "linked but never written", action: "^put zeros in place of the 1 byte past",
		harm: func(p *patch) { p.link(13, freePos); p.mark(freePos, endMark); p.size(rootSlot(4), 1025) }, after: resizedTo("/z", 1025),
	},
	{
		name: "too long and cut off", action: "^ended its chain[^\n]*\nput zeros[^\n]*$", after: zeroedFrom("/z", 600),
		harm: func(p *patch) { p.link(13, freePos); p.mark(freePos, endMark); p.image = p.image[:dirSlot(12, 0)+600] },
	},
	{
		name: "a directory over a file's first block", prepare: func(tx *sfscore.Tx) error { return tx.Truncate("/a", 1024) },
		harm: func(p *patch) {
			p.blankBlock(2)
			p.blankBlock(3)
			p.link(2, 3)
			p.entry(rootSlot(freeSlot), "n", 2, 1<<31)
		},
		hint: "^mkdir takes the block after a free one[^\n]*\nmkdir takes the block after", action: "512 bytes that the directory overwrote, and relinked",
		after: func(f files) { f["/n"], f["/b"] = isDir, resized("", 512)+f["/b"][512:] },
	},
}

func addNodes(f files, dir string, nodes []*sfscore.Node) {
	for _, n := range nodes {
		path := dir + "/" + regexp.MustCompile(`-[0-9a-f]{4}$`).ReplaceAllString(n.Name, "-*")
		f[path] = isDir
		if !n.Dir {
			data, _ := io.ReadAll(n.Reader())
			f[path] = string(data)
		}
		addNodes(f, path, n.Children)
	}
}

func TestHintsAndRepairsOfDriverDamage(t *testing.T) {
	for _, c := range driverDamage {
		t.Run(c.name, func(t *testing.T) {
			eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
				img, d := openCopy(t, sample(t, edition, 0), nil)
				if c.prepare != nil {
					must(t, img.Update(ctx, c.prepare))
				}
				want := wantValid(t, d.data, edition)
				p := newPatch(d.data, edition)
				c.harm(p)

				img, d = openCopy(t, p.image, &sfscore.Options{Force: true})
				findings, err := img.Check()
				must(t, err)
				var hints, actions []string
				for _, f := range findings {
					hints = append(hints, f.Cause)
				}
				hint := strings.Join(hints, "\n")
				if !regexp.MustCompile(c.hint).MatchString(hint) || strings.Contains(hint, "full") != strings.Contains(c.hint, "full") {
					t.Errorf("the hints are:\n%s", hint)
				}

				lost, wantLost := files{}, files{}
				fixes, err := img.RepairWith(ctx, sfscore.RepairHooks{SaveLost: func(nodes []*sfscore.Node) error {
					addNodes(lost, "", nodes)
					return nil
				}})
				must(t, err)
				for _, fix := range fixes {
					actions = append(actions, fix.Action)
				}
				if action := strings.Join(actions, "\n"); !regexp.MustCompile(c.action).MatchString(action) {
					t.Errorf("the repair says:\n%s", action)
				}
				if c.lost != nil {
					wantLost = c.lost(want)
				}
				if c.after != nil {
					c.after(want)
				}
				wantFiles(t, lost, wantLost)
				wantFiles(t, wantValid(t, d.data, edition), want)
			})
		})
	}
}

func TestOverwrittenSignatureNeedsForceAndTakesOnlyARepair(t *testing.T) {
	p := newPatch(sample(t, sfscore.Current, 0), sfscore.Current)
	p.emptyFile(0, "z")
	if _, err := sfscore.OpenBytes(p.image, nil); !errors.Is(err, sfscore.ErrSignatureOverwritten) || !errors.Is(err, sfscore.ErrNotImage) {
		t.Errorf("without Force: %v", err)
	}
	img, d := openCopy(t, p.image, &sfscore.Options{Force: true})
	data, err := img.ReadFile("/recovered")
	if writeErr := img.Mkdir("/new"); err != nil || !bytes.Equal(data, noise(1, 1500)) || writeErr == nil || len(d.events) > 0 {
		t.Errorf("reading gives %v, and writing %v", err, writeErr)
	}
	for _, other := range [][]byte{make([]byte, 50000), bytes.Repeat([]byte{0xff}, 50000), noise(1, 50000), bytes.Repeat([]byte("text\n"), 10000)} {
		if _, err := sfscore.OpenBytes(other, &sfscore.Options{Force: true}); !errors.Is(err, sfscore.ErrNotImage) {
			t.Errorf("%.8q: %v", other, err)
		}
	}
}

func TestFailureToSaveLostDataRepairsNothing(t *testing.T) {
	p := newPatch(sample(t, sfscore.Current, 0), sfscore.Current)
	p.blankSlot(slotD)
	img, d := openCopy(t, p.image, nil)
	_, err := img.RepairWith(ctx, sfscore.RepairHooks{SaveLost: func([]*sfscore.Node) error { return io.ErrShortWrite }})
	if !errors.Is(err, io.ErrShortWrite) || !bytes.Equal(d.data, p.image) {
		t.Errorf("got %v, or the image changed", err)
	}
}

func TestFloodsAreGroupedByDirectory(t *testing.T) {
	const dirs = 200
	p := newPatch(sample(t, sfscore.Current, 0), sfscore.Current)
	p.entry(rootSlot(freeSlot), "top", freePos, 1<<31)
	for n := range dirs {
		pos := freePos + 2*n
		p.blankBlock(pos)
		p.blankBlock(pos + 1)
		p.link(pos, pos+1)
		for slot := 1; slot < 16; slot++ {
			p.entry(dirSlot(pos, slot), fmt.Sprint(slot), 8, 1<<31)
		}
		if n < dirs-1 {
			p.entry(dirSlot(pos, 0), "next", pos+2, 1<<31)
		}
	}
	img, d := openCopy(t, p.image, nil)
	findings, err := img.Check()
	must(t, err)
	if len(findings) > 1000+dirs || !strings.HasSuffix(findings[0].Found, "14 more in this directory have the same fault") {
		t.Errorf("%d findings, the first %+v", len(findings), findings[0])
	}
	_, err = img.Repair(ctx, nil)
	must(t, err)
	wantValid(t, d.data, sfscore.Current)
}

// TestRepairEndsValidWithoutRoom scatters broken directories over a nearly full image.
func TestRepairEndsValidWithoutRoom(t *testing.T) {
	skipIfShort(t)
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
		return errors.Join(tx.WriteFile("/room", make([]byte, 12*512)), fill(tx, 0), tx.Remove("/room"))
	}))
	before := wantValid(t, d.data, sfscore.Current)
	rapid.Check(t, func(t *rapid.T) {
		p := newPatch(d.data, sfscore.Current)
		nextSlot := []int{rootSlot(10)} // of each directory
		for pos := freePos; pos < freePos+12; pos++ {
			kind := rapid.SampledFrom([]string{"directory", "directory", "file", "free", "nowhere"}).Draw(t, "kind")
			parent := rapid.IntRange(0, len(nextSlot)-1).Draw(t, "parent")
			slot := nextSlot[parent]
			if kind == "free" || parent > 0 && (slot-dataAt)%512 == 7*64 {
				continue
			}
			nextSlot[parent] += 64
			p.blankBlock(pos)
			switch p.entry(slot, fmt.Sprint("n", pos), pos, 1<<31); kind {
			case "directory":
				nextSlot = append(nextSlot, dirSlot(pos, 0))
			case "file":
				p.size(slot, 100)
			default:
				p.put16(slot+58, endMark)
			}
		}
		img, d := openCopy(t, p.image, nil)
		_, err := img.Repair(ctx, nil)
		must(t, err)
		after := wantValid(t, d.data, sfscore.Current)
		for path, data := range before {
			if after[path] != data {
				t.Fatalf("%s has changed", path)
			}
		}
	})
}
