package sfscore_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
	"pgregory.net/rapid"
)

// Slots of the sample image.
var slotA, slotB, slotD, slotE, slotX, slotSub = rootSlot(0), rootSlot(1), rootSlot(2), rootSlot(3), dirSlot(5, 0), dirSlot(5, 1)

// A damage is one way to break the sample image.
type damage struct {
	name     string
	harm     func(p *patch)
	findings string        // codes and paths, in order
	offset   int           // of the first
	after    func(f files) // how the repaired files differ from the sample's
	only     sfscore.Edition
}

func renamed(from, to string) func(files) {
	return func(f files) { must(panicking{}, model{f}.rename(from, to)) }
}

func removed(path string) func(files) { return func(f files) { model{f}.removeAll(path) } }

func resizedTo(path string, size int) func(files) {
	return func(f files) { f[path] = resized(f[path], size) }
}

func zeroedFrom(path string, offset int) func(files) {
	return func(f files) { f[path] = resized(f[path][:offset], len(f[path])) }
}

type panicking struct{ testing.TB }

func (panicking) Helper()                        {}
func (panicking) Fatalf(format string, _ ...any) { panic(format) }

var damages = []damage{
	{name: "zeroed slots", only: sfscore.Current, harm: func(p *patch) { clear(p.image[rootSlot(5):tableAt]) }, findings: "unused-zeroed /", offset: rootSlot(5) + 58},
	{name: "name cleared", harm: func(p *patch) { p.name(slotB, "") }, findings: "unused-dirty /, leaked-chain", offset: slotB + 58, after: removed("/b")},
	{name: "stale block as slots", harm: func(p *patch) { copy(p.image[dirSlot(6, 0):], bytes.Repeat([]byte("old text"), 64)) }, findings: "garbage-entry /d", offset: dirSlot(6, 0)},
	{name: "58 bytes", harm: func(p *patch) { p.name(slotB, strings.Repeat("n", 58)) }, findings: "name-unterminated /" + strings.Repeat("n", 58), offset: slotB + 57, after: renamed("/b", "/"+strings.Repeat("n", 57))},
	{name: "accent", harm: func(p *patch) { p.name(slotB, "bé") }, findings: "name-unprintable /bé", offset: slotB + 1, after: renamed("/b", "/b__")},
	{name: "slash", harm: func(p *patch) { p.name(slotB, "../b") }, findings: "name-slash /../b", offset: slotB + 2, after: renamed("/b", "/.._b")},
	{name: "dots", harm: func(p *patch) { p.name(slotD, "..") }, findings: "name-dots /..", offset: slotD, after: renamed("/d", "/__")},
	{name: "duplicate", harm: func(p *patch) { p.name(slotB, "a") }, findings: "name-duplicate /a", offset: slotB, after: renamed("/b", "/a~1")},
	{name: "bit 29", harm: func(p *patch) { p.size(slotB, 1<<29|600) }, findings: "reserved-bits /b", offset: slotB + 60},
	{name: "EMPTY for END", harm: func(p *patch) { p.put16(slotE+58, p.empty) }, findings: "empty-file-marker /e", offset: slotE + 58},
	{name: "block in advance", harm: func(p *patch) { p.first(slotE, 20); p.mark(20, endMark) }, findings: "empty-file-block /e", offset: slotE + 58},
	{name: "flag lost", harm: func(p *patch) { p.size(slotSub, 0) }, findings: "leaked-chain, empty-file-block /d/sub", offset: tableAt + 20},
	{name: "size raised", harm: func(p *patch) { p.size(slotA, 4000) }, findings: "chain-short /a", offset: tableAt + 4, after: resizedTo("/a", 1536)},
	{name: "early END", harm: func(p *patch) { p.mark(0, endMark) }, findings: "chain-short /a, leaked-chain", offset: tableAt},
	{name: "size lowered", harm: func(p *patch) { p.size(slotA, 100) }, findings: "chain-long /a", offset: tableAt, after: resizedTo("/a", 100)},
	{name: "last block free", harm: func(p *patch) { p.mark(2, p.empty) }, findings: "chain-unterminated /a", offset: tableAt + 4},
	{name: "middle block free", harm: func(p *patch) { p.mark(1, p.empty) }, findings: "chain-unterminated /a, leaked-chain", offset: tableAt + 2},
	{name: "wild link", harm: func(p *patch) { p.mark(0, 0x7000) }, findings: "chain-out-of-range /a, leaked-chain", offset: tableAt},
	{name: "wild first block", harm: func(p *patch) { p.put16(slotA+58, 0x7000) }, findings: "chain-out-of-range /a, leaked-chain", offset: slotA + 58},
	{name: "loop", harm: func(p *patch) { p.link(2, 1); p.size(slotA, 1<<28-1) }, findings: "chain-loop /a", offset: tableAt + 4, after: resizedTo("/a", 1536)},
	{name: "shared tail", harm: func(p *patch) { p.link(3, 2) }, findings: "cross-link /b, leaked-chain", offset: tableAt + 6, after: func(f files) { f["/b"] = f["/b"][:512] + f["/a"][1024:1112] }},
	{name: "file in a directory's blocks", harm: func(p *patch) { p.link(0, 5) }, findings: "cross-link /a, leaked-chain", offset: tableAt, after: func(f files) { delete(f, "/a") }},
	{name: "cut file", harm: func(p *patch) { p.image = p.image[:dataAt+12*512+300] }, findings: "cut-off /z", offset: dataAt + 12*512 + 300, after: zeroedFrom("/z", 300)},
	{name: "cut directory", harm: func(p *patch) { p.image = p.image[:dataAt+9*512] }, findings: "cut-off /d/sub, cut-off /d/sub/y, cut-off /z", offset: dataAt + 9*512, after: func(f files) { zeroedFrom("/z", 0)(f); zeroedFrom("/d/sub/y", 0)(f) }},
	{name: "directory of 1024", harm: func(p *patch) { p.size(slotD, 1<<31|1024) }, findings: "directory-size /d", offset: slotD + 60},
	{name: "file with the flag", harm: func(p *patch) { p.size(slotB, 1<<31|600) }, findings: "directory-flag /b", offset: slotB + 60},
	{name: "directory not linked", harm: func(p *patch) { p.mark(5, endMark) }, findings: "directory-chain /d", offset: tableAt + 10},
	{name: "directory not in the table", harm: func(p *patch) { p.mark(5, p.empty); p.mark(6, p.empty) }, findings: "directory-chain /d", offset: tableAt + 10},
	{name: "directory apart", harm: func(p *patch) {
		p.image = append(p.image, p.image[dirSlot(5, 0):dirSlot(6, 0)]...)
		p.first(slotD, 14)
		p.link(14, 6)
		p.mark(5, p.empty)
	}, findings: "directory-split /d", offset: tableAt + 28},
	{name: "directory nowhere", harm: func(p *patch) { p.put16(slotD+58, 0x7000) }, findings: "directory-lost /d, leaked-chain", offset: slotD + 58},
	{name: "directory in a file", harm: func(p *patch) { p.first(slotSub, 3) }, findings: "leaked-chain, directory-lost /d/sub", offset: tableAt + 16},
	{name: "directory without blocks", harm: func(p *patch) { p.size(slotE, 1<<31) }, findings: "directory-lost /e", offset: slotE + 58, after: func(f files) { f["/e"] = isDir }},
	{name: "directory in itself", harm: func(p *patch) { p.name(dirSlot(8, 1), "up"); p.first(dirSlot(8, 1), 5); p.size(dirSlot(8, 1), 1<<31) }, findings: "directory-loop /d/sub/up", offset: dirSlot(8, 1) + 58},
	{name: "two parents", harm: func(p *patch) { p.first(slotE, 8); p.size(slotE, 1<<31) }, findings: "directory-shared /e", offset: slotE + 58, after: func(f files) { f["/e"], f["/e/y"] = isDir, f["/d/sub/y"] }},
	{name: "leaked ring", harm: func(p *patch) { p.link(30, 31); p.link(31, 30) }, findings: "leaked-chain", offset: tableAt + 60},
	{name: "freed as END", harm: func(p *patch) {
		for pos := 100; pos < 400; pos++ {
			p.mark(pos, endMark)
		}
	}, findings: "leaked-chain", offset: tableAt + 200},
	{name: "freed as the other EMPTY", harm: func(p *patch) { p.mark(30, p.empty^0xffff); p.mark(40, p.empty^0xffff) }, findings: "wrong-free-marker", offset: tableAt + 60},
}

func (d damage) inflict(t tester, edition sfscore.Edition) []byte {
	p := newPatch(sample(t, edition, 0), edition)
	d.harm(p)
	return p.image
}

func TestFindAndRepair(t *testing.T) {
	for _, d := range damages {
		t.Run(d.name, func(t *testing.T) {
			eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
				if d.only == sfscore.Auto || d.only == edition {
					d.test(t, edition)
				}
			})
		})
	}
}

func TestRepairThatMeetsAnIOErrorChangesNothing(t *testing.T) {
	for _, damage := range damages {
		image := damage.inflict(t, sfscore.Current)
		repair := func(failingRead, failingEvent int) (*fakeDisk, error) {
			img, d := openCopy(t, image, &sfscore.Options{Sync: true})
			d.reads, d.failingRead = 0, failingRead
			d.before = func(n int) error {
				if n == failingEvent {
					return syscall.EIO
				}
				return nil
			}
			_, err := img.Repair(ctx, nil)
			return d, err
		}
		whole, err := repair(0, -1)
		must(t, err)
		check := func(d *fakeDisk, err error) {
			// A read for a hint may fail without harm.
			isWhole := err == nil && bytes.Equal(d.data, whole.data)
			if !isWhole && (!errors.Is(err, syscall.EIO) || !bytes.Equal(d.data, image)) {
				t.Errorf("%s, read %d, %d events: %v; unchanged: %v", damage.name, d.failingRead, len(d.events), err, bytes.Equal(d.data, image))
			}
		}
		for n := range whole.events {
			check(repair(0, n))
		}
		for n := range whole.reads {
			check(repair(n+1, -1))
		}
	}
}

func (d damage) test(t *testing.T, edition sfscore.Edition) {
	image := d.inflict(t, edition)
	img, disk := openCopy(t, image, nil)
	findings, err := img.Check()
	must(t, err)
	var got []string
	stops := false
	for _, f := range findings {
		got = append(got, strings.TrimSpace(f.Fault.String()+" "+f.Path()))
		stops = stops || f.Fault.StopsWrites()
		if f.Found == "" || f.Expected == "" {
			t.Errorf("%+v lacks words", f)
		}
	}
	if strings.Join(got, ", ") != d.findings || findings[0].Offset != int64(d.offset) {
		t.Fatalf("got %q %+v, want %q at %d", got, findings, d.findings, d.offset)
	}

	writer, written := openCopy(t, image, nil)
	_, refused := errors.AsType[*sfscore.DamageError](writer.WriteFile("/new", noise(1, 2000)))
	if refused != stops || refused && len(written.events) > 0 {
		t.Errorf("a write was refused: %v, after %d writes; want %v", refused, len(written.events), stops)
	}

	var backup []byte
	fixes, err := img.Repair(ctx, func(_ []sfscore.Finding, r io.Reader) (err error) {
		backup, err = io.ReadAll(r)
		return err
	})
	must(t, err)
	if !bytes.Equal(backup, image) || len(fixes) == 0 {
		t.Errorf("a backup of %d bytes and fixes %v", len(backup), fixes)
	}
	want, repaired := wantValid(t, sample(t, edition, 0), edition), wantValid(t, disk.data, edition)
	if d.after != nil {
		d.after(want)
	}
	if _, kept := want["/a"]; !kept {
		delete(repaired, "/a") // its bytes are another's, whatever they are
	}
	wantFiles(t, repaired, want)
}

func TestEveryFaultIsTestedAndExplained(t *testing.T) {
	for _, fault := range sfscore.Faults() {
		tested := slices.ContainsFunc(damages, func(d damage) bool { return strings.Contains(d.findings, fault.String()) })
		tested = tested || slices.ContainsFunc(nonImages, func(n nonImage) bool { return n.code == fault.String() })
		if !tested || fault.Rule() == "" || fault.Cause() == "" || fault.Remedy() == "" {
			t.Errorf("%s: tested %v, or its catalogue entry has a gap", fault, tested)
		}
	}
}

func TestRepairLeavesValidImageAlone(t *testing.T) {
	img, d := openCopy(t, sample(t, sfscore.Current, 0), nil)
	fixes, err := img.Repair(ctx, func([]sfscore.Finding, io.Reader) error { return errors.New("a backup was asked for") })
	if err != nil || len(fixes) > 0 || len(d.events) > 0 {
		t.Errorf("got %v, %v and %d writes", fixes, err, len(d.events))
	}
}

func TestDamageIsAnErrorAndTheRestReads(t *testing.T) {
	unreadable := map[string]string{
		"size raised": "/a", "size lowered": "/a", "last block free": "/a", "wild link": "/a", "loop": "/a", "shared tail": "/b",
		"cut file": "/z", "directory nowhere": "/d/x", "directory in itself": "/d/sub/up/x",
	}
	for _, d := range damages {
		path, ok := unreadable[d.name]
		if !ok {
			continue
		}
		img, _ := openCopy(t, d.inflict(t, sfscore.Current), nil)
		_, err := img.ReadFile(path)
		if damage, ok := errors.AsType[*sfscore.DamageError](err); !ok || damage.Offset != int64(d.offset) || !strings.HasPrefix(path, damage.Path()) {
			t.Errorf("%s: got %v, want damage at offset %d", d.name, err, d.offset)
		}
		other, want := "/z", noise(5, 700)
		if path == other {
			other, want = "/b", noise(2, 600)
		}
		if data, err := img.ReadFile(other); err != nil || !bytes.Equal(data, want) {
			t.Errorf("%s: %s does not read: %v", d.name, other, err)
		}
	}
}

func TestForceRemovesDamageWithoutHarmingOthers(t *testing.T) {
	p := newPatch(sample(t, sfscore.Current, 0), sfscore.Current)
	p.link(3, 2)
	img, d := openCopy(t, p.image, &sfscore.Options{Force: true})
	must(t, img.Remove("/b"))
	must(t, img.WriteFile("/new", noise(9, 5000)))
	_, err := img.Repair(ctx, nil)
	must(t, err)
	if got := wantValid(t, d.data, sfscore.Current); got["/a"] != string(noise(1, 1500)) {
		t.Error("/a lost the block that /b shared")
	}
}

// metadata returns, for each offset of an entry or a link in use, the path that it belongs to.
// A few offsets that belong to nothing map to "".
func metadata(t tester, image []byte, tree files) map[int]string {
	img, _ := openCopy(t, image, nil)
	owners := map[int]string{}
	claim := func(from int64, n int, path string) {
		for i := range n {
			owners[int(from)+i] = path
		}
	}
	must(t, img.View(ctx, func(tx *sfscore.Tx) error {
		claim(tableAt, 64, "")
		claim(rootAt, 8*64, "")
		for _, path := range tree.paths() {
			e, err := tx.Stat(path)
			must(t, err)
			blocks, err := tx.Blocks(e)
			must(t, err)
			for _, b := range blocks {
				claim(tableAt+(b.Offset-dataAt)/512*2, 2, path)
				if e.IsDir() {
					claim(b.Offset+7*64, 64, "")
				}
			}
			claim(e.Offset(), len(e.Name())+1, path)
			claim(e.Offset()+57, 7, path)
		}
		return nil
	}))
	// Most of a name field means nothing, and would soak up the changes.
	maps.DeleteFunc(owners, func(at int, path string) bool {
		inSlot := (at - rootAt) % 64
		return path == "" && (at < tableAt || at >= dataAt) && inSlot > 0 && inSlot < 58
	})
	return owners
}

func TestRepairOfChangedBytes(t *testing.T) {
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		for _, scatter := range []uint32{0, 5} {
			image := sample(t, edition, scatter)
			tree := wantValid(t, image, edition)
			owners := metadata(t, image, tree)
			offsets := slices.Sorted(maps.Keys(owners))
			rounds := 30
			if scatter != 0 {
				rounds = 1 // these images are megabytes long
			}
			rapid.Check(t, func(t *rapid.T) {
				for range rounds {
					testChangedBytes(t, edition, image, tree, offsets, owners)
				}
			})
		}
	})
}

func testChangedBytes(t *rapid.T, edition sfscore.Edition, image []byte, tree files, offsets []int, owners map[int]string) {
	damaged, untouched := bytes.Clone(image), model{maps.Clone(tree)}
	values := rapid.OneOf(rapid.Byte(), rapid.ByteRange(0, 15), rapid.SampledFrom([]byte{0, 0x80, 0xfe, 0xff}))
	for range rapid.IntRange(1, 4).Draw(t, "changes") {
		at := offsets[rapid.Uint32().Draw(t, "place")*2654435761>>8%uint32(len(offsets))]
		damaged[at] = values.Draw(t, "value")
		t.Logf("byte %d of %q: %02x to %02x", at, owners[at], image[at], damaged[at])
		if owners[at] != "" {
			untouched.removeAll(owners[at])
		}
	}
	img, d := openCopy(t, damaged, nil)
	findings, err := img.Check()
	must(t, err)
	if _, err := decode(damaged, edition); (err == nil) != (len(findings) == 0) {
		t.Fatalf("the checkers disagree: %v and %v", err, findings)
	}
	for _, f := range findings {
		if f.Fault.String() == "name-duplicate" {
			untouched.removeAll(f.Path()) // nothing tells which of the two had the name first
		}
	}
	_, err = img.Repair(ctx, nil)
	must(t, err)
	got := wantValid(t, d.data, edition)
	maps.DeleteFunc(got, func(path, _ string) bool { _, ok := untouched.files[path]; return !ok })
	wantFiles(t, got, untouched.files)
}

// FuzzImage treats its input as changes to the sample's metadata: each three
// bytes are a place and a value. cut shortens the image file.
func FuzzImage(f *testing.F) {
	f.Add([]byte{}, uint16(0), false)
	f.Add([]byte{0, 58, 5, 0, 63, 0x80, 2, 0, 0}, uint16(3000), true)
	samples := [][]byte{sample(f, sfscore.Current, 0), sample(f, sfscore.Legacy, 0)}
	areas := []int{rootAt, rootAt + 256, tableAt, dirSlot(5, 0), dirSlot(6, 0), dirSlot(8, 0), dirSlot(3, 0), dataAt - 256}
	f.Fuzz(func(t *testing.T, edits []byte, cut uint16, legacy bool) {
		image := bytes.Clone(samples[0])
		if legacy {
			copy(image, samples[1])
		}
		for ; len(edits) >= 3; edits = edits[3:] {
			image[areas[int(edits[0])%len(areas)]+int(edits[1])] = edits[2]
		}
		image = image[:max(dataAt, len(image)-int(cut))]
		img, d := openCopy(t, image, nil)
		var edition sfscore.Edition
		must(t, img.View(ctx, func(tx *sfscore.Tx) error {
			edition = tx.Edition()
			return readEverything(tx)
		}))
		findings, err := img.Check()
		must(t, err)
		if _, err := decode(image, edition); (err == nil) != (len(findings) == 0) {
			t.Fatalf("the checkers disagree: %v and %v", err, findings)
		}

		forced, _ := openCopy(t, image, &sfscore.Options{Force: true})
		_ = errors.Join(forced.Append("/a", noise(1, 900)), forced.Rename("/b", "/d/x"), forced.MkdirAll("/d/sub/n/m"), forced.RemoveAll("/d"))

		_, err = img.Repair(ctx, nil)
		must(t, err)
		wantValid(t, d.data, edition)
	})
}

// readEverything uses each way of reading, and accepts damage as an answer.
func readEverything(tx *sfscore.Tx) error {
	root, err := tx.Stat("/")
	if err != nil {
		return err
	}
	tree, err := tx.Tree(root)
	for queue := []sfscore.Tree{tree}; len(queue) > 0 && err == nil; queue = append(queue[1:], queue[0].Children...) {
		if _, err = tx.Blocks(queue[0].Entry); errors.As(err, new(*sfscore.DamageError)) {
			err = nil
		}
	}
	_, _, snapErr := tx.Snapshot(root)
	atlas, atlasErr := tx.Atlas()
	for offset := int64(0); atlasErr == nil && offset < dataAt+16*512; offset += 61 {
		if f := atlas.At(offset); offset < f.Offset || offset >= f.Offset+f.Size {
			return errors.New("a field does not hold its offset")
		}
	}
	return errors.Join(err, snapErr, atlasErr)
}
