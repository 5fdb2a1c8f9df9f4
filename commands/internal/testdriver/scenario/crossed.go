package scenario

import (
	"fmt"
	"path"
	"slices"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These scenarios cross the dimensions of a call: sizes, offsets, free space, contents and slots.
// Their values lie at the powers of two and at the limits of the format.

func crossedScenarios() []Scenario {
	return slices.Concat(sizeScenarios(), powerScenarios(), spaceScenarios(), nameScenarios(), slotScenarios(), placeScenarios(),
		contentScenarios(), edgeScenarios(), historyScenarios(), []Scenario{
			scenario("readdir-many-long-names", with(series(name(54), 63)), readdir("/")), // more than one reply to the kernel holds
			scenario("truncate-open-file", sized(700), driver.Call{Callback: driver.Truncate, Path: "/f", Size: 100, OnHandle: true}),
		})
}

// A draft is a scenario that grows by one file for each call, so that no call sees the traces of another.
type draft struct{ Scenario }

func newDraft(pattern string, value int64) *draft {
	return &draft{Scenario{Name: fmt.Sprintf(pattern, value), items: with(), layouts: []Layout{Padded}}}
}

// add adds a file of the given size, and a call on it.
func (d *draft) add(size int64, call driver.Call) {
	call.Path = "/f" + strconv.Itoa(len(d.Calls))
	d.items = append(d.items, file(call.Path, size))
	d.Calls = append(d.Calls, call)
}

func sizeScenarios() (all []Scenario) {
	edges := []int64{0, 1, 511, 512, 513, 1023, 1024, 1025, page, page + 1}
	reads := newDraft("read-edges-up-to-%d", page+1)
	for _, start := range edges {
		truncates := newDraft("truncate-from-%d", start)
		for _, end := range edges {
			truncates.add(start, truncate("", end))
		}
		all = append(all, truncates.Scenario)
		if start > 0 {
			reads.add(start, read("", 0, model.PagesFor(start)*page))
		}
	}
	for _, start := range []int64{0, 1, 511, 512, 513, 1024, page} {
		writes := newDraft("write-to-%d-bytes", start)
		offsets := []int64{0, 1, 511, 512, max(start-1, 0), start, start + 1, start + 512, start + 1100}
		slices.Sort(offsets)
		for _, offset := range slices.Compact(offsets) {
			for _, size := range []int64{1, sfscore.BlockSize - offset%sfscore.BlockSize, 1025} {
				writes.add(start, write("", offset, min(size, page-offset%page)))
			}
		}
		all = append(all, writes.Scenario)
	}
	return append(all, reads.Scenario,
		scenario("read-unaligned-edges", with(file("/f", 1500)),
			read("/f", 1, 511), read("/f", 511, 2), read("/f", 512, 513), read("/f", 1023, 477), read("/f", 1499, 2),
			read("/f", 1500, 1), read("/f", 1501, 1)))
}

// powerScenarios find a size, an offset or a count of blocks that is kept in too small a type.
// No call takes or frees more than 300 blocks, as a plain search for each takes quadratic time.
func powerScenarios() []Scenario {
	const name = "-powers-up-to-%d"
	const highest = 1 << 20
	sizes, reads := newDraft("getattr"+name, highest), newDraft("read"+name, highest)
	truncates, writes := newDraft("truncate"+name, highest), newDraft("write"+name, highest)
	for _, power := range []int64{1 << 7, 1 << 8, 1 << 11, 1 << 13, 1 << 14, 1 << 15, 1 << 16, 1 << 17, highest} {
		sizes.add(power, getattr(""))
		reads.add(power+page+1, read("", power/page*page, 2*page))
		truncates.add(power-1, truncate("", power+600))
		truncates.add(power+1200, truncate("", power+1))
		writes.add(power, write("", power, 600))
	}
	const many = 140000 // over 256 blocks
	// With some room, a driver that cuts a number short succeeds. With all of it, one that rolls back would be slow.
	withRoom := with(hole("/x", 100), file("/f", 400))
	whole := []Item{file("/f", sfscore.Capacity)}
	return []Scenario{
		sizes.Scenario, reads.Scenario, truncates.Scenario, writes.Scenario,
		scenario("truncate-many-blocks", sized(0), truncate("/f", 70000), truncate("/f", 100), truncate("/f", many), truncate("/f", 0)),
		scenario("write-far-past-the-end", sized(100), write("/f", many, 100)),
		scenario("unlink-many-blocks", sized(many), unlink("/f")),
		scenario("rename-large", sized(many), rename("/f", "/g"), rename("/b", "/g")),
		scenario("getattr-largest", whole, getattr("/f")),
		scenario("read-largest", whole, read("/f", sfscore.Capacity-page, page)),
		scenario("truncate-past-the-limits", sized(400),
			truncate("/f", sfscore.Capacity+1), truncate("/f", 1<<24+600), truncate("/f", 1<<25+600), truncate("/f", 1<<28),
			truncate("/f", 1<<31), truncate("/f", 1<<32+100)).leaving(1),
		scenario("truncate-past-the-limits-with-room", withRoom,
			truncate("/f", 1<<25+600), truncate("/f", 1<<32+2000), truncate("/f", 1<<40+2000), truncate("/f", 1<<41+2000)).leaving(0),
		scenario("write-past-the-limits-with-room", withRoom, write("/f", 1<<25+600, 10), write("/f", 1<<32+600, 10),
			write("/f", 1<<41+600, 10)).leaving(0),
		scenario("write-past-the-limits", sized(400), write("/f", sfscore.Capacity, 1), write("/f", 1<<31, 1), write("/f", 1<<32, 1)).leaving(0),
	}
}

// spaceScenarios ask for one block more than is free, and then for just what is.
func spaceScenarios() (all []Scenario) {
	for _, start := range []int64{0, 400, 512} {
		for _, spare := range []int{0, 2} {
			fits := (model.BlocksFor(start) + int64(spare)) * sfscore.BlockSize
			suffix := fmt.Sprintf("-%d-bytes-%d-blocks-left", start, spare)
			all = append(all,
				scenario("truncate"+suffix, sized(start), truncate("/f", fits+1), truncate("/f", fits+2000), truncate("/f", fits)).leaving(spare),
				scenario("write"+suffix, sized(start), write("/f", start, fits+1-start), write("/f", start, max(fits-start, 1))).leaving(spare),
				scenario("write-past-the-end"+suffix, sized(start), write("/f", fits+600, 10), write("/f", max(fits-1, 0), 1)).leaving(spare))
		}
	}
	// The only free blocks are the first of the disk, and lie before the file's own.
	lowHoles := []Item{hole("/x", 2), file(Bystander, 700), file("/f", 400)}
	return append(all,
		scenario("mkdir-first-blocks", lowHoles, mkdir("/new"), mkdir("/other")).leaving(0),
		scenario("truncate-first-blocks", lowHoles, truncate("/f", 1500), truncate("/f", 600), truncate("/f", 0)).leaving(0),
		scenario("write-first-blocks", lowHoles, write("/f", 400, 1100)).leaving(0))
}

// slotScenarios work on the slots at the ends of a directory, of its blocks, and of each power of two.
func slotScenarios() []Scenario {
	full := []Item{series("/d/e", sfscore.DirSlots), series("/e", sfscore.RootSlots-1)}
	var paths []string
	for _, slot := range []int{0, 7, 8, 15} {
		paths = append(paths, "/d/e"+strconv.Itoa(slot))
	}
	for _, slot := range []int{1, 7, 8, 15, 16, 31, 32, 63} {
		paths = append(paths, "/e"+strconv.Itoa(slot-1))
	}
	each := func(name string, call func(path string) driver.Call) Scenario {
		s := scenario(name, full).onlyPadded()
		for _, p := range paths {
			s.Calls = append(s.Calls, call(p))
		}
		return s
	}
	filling := func(name string, call func(path string) driver.Call) Scenario {
		s := scenario(name, []Item{dir("/d"), file(Bystander, 700)}).onlyPadded()
		for _, it := range []Item{series("/d/e", sfscore.DirSlots+1), series("/e", sfscore.RootSlots-1)} {
			for _, p := range it.paths() {
				s.Calls = append(s.Calls, call(p))
			}
		}
		return s
	}
	notEmpty := scenario("rmdir-entry-in-each-slot", nil)
	for slot := range sfscore.DirSlots {
		parent := "/d" + strconv.Itoa(slot)
		if slot > 0 {
			notEmpty.items = append(notEmpty.items, gap(parent+"/x", slot))
		}
		notEmpty.items = append(notEmpty.items, file(parent+"/f", 0))
		notEmpty.Calls = append(notEmpty.Calls, rmdir(parent))
	}
	return []Scenario{
		each("getattr-each-slot", getattr), each("unlink-each-slot", unlink),
		each("truncate-each-slot", func(p string) driver.Call { return truncate(p, 10) }),
		each("write-each-slot", func(p string) driver.Call { return write(p, 0, 10) }),
		each("rename-each-slot", func(p string) driver.Call { return rename(p, p+"x") }),
		filling("mkdir-each-slot", mkdir), filling("create-each-slot", create), notEmpty,
		scenario("rename-between-similar-directories", with(file("/a/f", 10), dir("/b"), dir("/ab")),
			rename("/a/f", "/b/f"), rename("/b/f", "/ab/f"), rename("/ab/f", "/a/g"), rename("/a/g", "/a/longer"), rename("/a/longer", "/a/s")),
	}
}

// placeScenarios work on blocks whose numbers do not fit in a byte, and on the first block of the disk.
func placeScenarios() (all []Scenario) {
	for _, place := range []struct {
		name  string
		items []Item
	}{
		{"high-blocks", with(file("/low", 300*sfscore.BlockSize), file("/d/f", 1300), dir("/d/s"))},
		{"first-block", []Item{file("/f", 1300), dir("/s"), file(Bystander, 700)}},
	} {
		parent := path.Dir(place.items[len(place.items)-2].Path)
		f, s := path.Join(parent, "f"), path.Join(parent, "s")
		for _, call := range []driver.Call{read(f, 0, page), mkdir(s + "/new"), rmdir(s), unlink(f), truncate(f, 3000), write(f, 1000, 2000)} {
			all = append(all, scenario(call.Callback.String()+"-"+place.name, place.items, call).onlyPadded())
		}
	}
	return all
}

// contentScenarios read and write each kind of bytes. Each kind is written over other bytes, and then over itself.
func contentScenarios() []Scenario {
	writes := scenario("write-each-content", sized(1600)).onlyPadded()
	reads := scenario("read-each-content", with())
	for fill := driver.Mixed + 1; fill < driver.FillCount; fill++ {
		call := write("/f", 0, 1600)
		call.Fill = fill
		writes.Calls = append(writes.Calls, call, call)
		p := "/f" + strconv.Itoa(int(fill))
		reads.items = append(reads.items, filled(p, 1600, fill))
		reads.Calls = append(reads.Calls, read(p, 0, page))
	}
	appends := newDraft("write-each-content-after-%d", 400)
	for _, fill := range []driver.Fill{driver.Zeros, driver.Ones, driver.Stripes} {
		appends.add(400, driver.Call{Callback: driver.Write, Offset: 400, Size: 1600, Fill: fill})
	}
	return []Scenario{writes, reads, appends.Scenario}
}

// edgeScenarios put bytes that look free just past the end of the table, of a directory and of the root.
func edgeScenarios() (all []Scenario) {
	// Block 0 follows the table. One of the two fills is the edition's EMPTY.
	for _, fill := range []driver.Fill{driver.Ones, driver.Zeros} {
		items := []Item{filled(Bystander, 700, fill), file("/f", 512)}
		for _, call := range []driver.Call{mkdir("/new"), truncate("/f", 1100), write("/f", 512, 600)} {
			all = append(all, scenario(call.Callback.String()+"-table-ends-before-"+fill.String(), items, call).leaving(1))
		}
	}
	// The table follows the root. In the current edition its first byte is 0 here, as block 0x100 follows block 0.
	pastRoot := []Item{file(Bystander, 1), file("/b", 255*sfscore.BlockSize), {Path: Bystander, size: 700, grows: true}, series("/e", 62)}
	pastDirectories := []Item{series("/c/e", sfscore.DirSlots), dir("/empty"), dir("/d"), file("/next/f", 0)}
	for _, call := range []func(string) driver.Call{mkdir, create} {
		name := call("").Callback.String()
		all = append(all, scenario(name+"-root-ends-before-zero", pastRoot, call("/new")).onlyPadded(),
			scenario(name+"-directory-ends-before-another", pastDirectories, call("/c/new")).onlyPadded())
	}
	for _, call := range []driver.Call{getattr("/d/f"), readdir("/d"), rmdir("/d")} {
		all = append(all, scenario(call.Callback.String()+"-directory-ends-before-another", pastDirectories, call).onlyPadded())
	}
	return all
}

func (s Scenario) onlyPadded() Scenario {
	s.layouts = []Layout{Padded}
	return s
}
