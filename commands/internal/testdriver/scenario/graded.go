package scenario

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These scenarios do what the tests of the course's grader do, with the calls that the kernel makes of them.

// Graded returns the scenarios that count for the grade, in the grader's order.
func Graded() []Scenario {
	return slices.Concat(gradedListings(), gradedReads(), gradedEntries(), gradedSizes())
}

// graded returns a scenario that counts for a part. It is named after its last call.
func graded(part Part, name string, items []Item, calls ...driver.Call) Scenario {
	s := scenario(calls[len(calls)-1].Callback.String()+"-graded-"+name, items, calls...)
	s.layouts = []Layout{Sparse}
	s.Grading = &Grading{Part: part}
	return s
}

// clutter returns five small files and three directories, up to four levels below parent.
func clutter(parent string) []Item {
	return []Item{
		file(parent+"/alder", 40), file(parent+"/birch/cedar", 70), file(parent+"/elm/fir/hazel", 25), file(parent+"/holly/larch/lime/maple", 90),
		file(parent+"/oak", 55), dir(parent + "/pine"), dir(parent + "/rowan/teak"), dir(parent + "/thorn/willow/yew/ash"),
	}
}

func cluttered(items ...Item) []Item { return append(items, clutter("")...) }

// listing returns what ls -l comes to: a getattr for each entry of a directory, and the readdir.
func listing(parent string, items []Item) (calls []driver.Call) {
	prefix := strings.TrimSuffix(parent, "/") + "/"
	for _, it := range items {
		rest, inside := strings.CutPrefix(it.Path, prefix)
		child, _, _ := strings.Cut(rest, "/")
		if call := getattr(prefix + child); inside && !slices.Contains(calls, call) {
			calls = append(calls, call)
		}
	}
	return append(calls, readdir(parent))
}

// eachLevel returns a call for each directory on a path, from the top down.
func eachLevel(call func(string) driver.Call, whole string) (calls []driver.Call) {
	for p := whole; p != "/"; p = path.Dir(p) {
		calls = append(calls, call(p))
	}
	slices.Reverse(calls)
	return calls
}

const nestedPath = "/one/two/three/four/five/six/seven/eight"

func gradedListings() []Scenario {
	files := []Item{file("/empty", 0), file("/alder", 40), file("/birch", 70), file("/cedar", 25), file("/elm", 90), file("/fir", 55)}
	dirs := []Item{dir(name(sfscore.MaxName)), dir("/pine"), dir("/rowan/teak"), dir("/thorn/willow/yew/ash")}
	var full []Item
	for i := range sfscore.RootSlots {
		full = append(full, Item{Path: "/entry" + strconv.Itoa(i), isDir: i%3 == 0})
	}
	list := func(part Part, name, parent string, items []Item, first ...driver.Call) Scenario {
		return graded(part, name, items, append(first, listing(parent, items)...)...)
	}
	return []Scenario{
		list(PartLs, "files", "/", files), list(PartLs, "directories", "/", dirs), list(PartLs, "full", "/", full),
		list(PartLs, "mixed", "/", clutter("")),
		list(PartSubdir, "one-level", "/one", cluttered(clutter("/one")...)),
		list(PartSubdir, "levels", nestedPath, cluttered(clutter(nestedPath)...)),
		list(PartSubdir, "missing", "/two", cluttered(clutter("/two")...), getattr("/nope")),
	}
}

func gradedReads() []Scenario {
	whole := func(part Part, name string, it Item, first ...driver.Call) Scenario {
		return graded(part, name, cluttered(it), append(first, read(it.Path, 0, model.PagesFor(it.size)*page))...)
	}
	// The kernel asks for whole pages, and the grader looks only at the bytes that it wanted.
	piece := func(name string, wanted model.Extent, call driver.Call) Scenario {
		s := graded(PartRead, name, cluttered(file("/file", 28000)), call)
		s.Grading.compared = wanted
		return s
	}
	start := piece("start", model.Extent{Start: 0, End: 800}, read("/file", 0, 4*page))
	start.Grading.notInLegacy = true
	return []Scenario{
		whole(PartRead, "small", file("/file", 23)), whole(PartRead, "large", file("/file", 14500)),
		whole(PartRead, "binary", Item{Path: "/file", size: 1700, isBinary: true}),
		graded(PartRead, "missing", cluttered(file("/file", 0)), getattr("/file"), getattr("/nope")),
		piece("offset", model.Extent{Start: 15000, End: 17300}, read("/file", 3*page, 2*page)), start,
		whole(PartSubdir, "one-level", file("/one/file", 10)), whole(PartSubdir, "levels", file(nestedPath, 10)),
		whole(PartSubdir, "missing-below", file("/two/file", 10), getattr("/nope/file")),
	}
}

func gradedEntries() []Scenario {
	longest, tooLong := name(sfscore.MaxName), "/"+strings.Repeat("t", sfscore.MaxName+1)
	deep := deepPath() + "/_"
	const tree = "/one/two/three/four/five/six"
	removeTree := eachLevel(rmdir, tree)
	slices.Reverse(removeTree)
	return []Scenario{
		graded(PartMkdir, "root", cluttered(), mkdir("/new")),
		graded(PartMkdir, "levels", cluttered(), eachLevel(mkdir, nestedPath)...),
		graded(PartMkdir, "long-name", cluttered(),
			slices.Concat([]driver.Call{mkdir(longest)}, eachLevel(mkdir, deep), []driver.Call{mkdir(tooLong)})...),
		graded(PartRmdir, "root", cluttered(dir("/old")), rmdir("/old")),
		graded(PartRmdir, "tree", cluttered(dir(tree)), removeTree...),
		graded(PartRmdir, "not-empty", cluttered(dir("/old"), file("/used/file", 0)), rmdir("/old"), rmdir("/used")),
		graded(PartRm, "empty", cluttered(file("/file", 0)), unlink("/file")),
		graded(PartRm, "small", cluttered(file("/file", 250)), unlink("/file")),
		graded(PartRm, "large", cluttered(file("/file", 6100)), unlink("/file")),
		graded(PartRm, "one-level", cluttered(append(clutter("/one"), file("/one/file", 250))...), unlink("/one/file")),
		graded(PartCreate, "root", cluttered(), create("/new")),
		graded(PartCreate, "levels", cluttered(dir(nestedPath)), create(nestedPath+"/new")),
		graded(PartCreate, "long-name", cluttered(dir(deep)), create(deep+longest), create(deep+tooLong)),
	}
}

func gradedSizes() []Scenario {
	// resized has a file for each list of sizes, and gives each its first size again, then each its second, and so on.
	resized := func(name string, sizes ...[]int64) Scenario {
		var items []Item
		var calls []driver.Call
		for i, own := range sizes {
			items = append(items, file("/file"+strconv.Itoa(i), own[0]))
		}
		for step := range sizes[len(sizes)-1] {
			for i, own := range sizes {
				if step < len(own) {
					calls = append(calls, truncate(items[i].Path, own[step]))
				}
			}
		}
		return graded(PartTruncate, name, cluttered(items...), calls...)
	}
	empty := cluttered(file("/file", 0))
	return []Scenario{
		resized("grow", []int64{0, 800}, []int64{400, 1100}, []int64{1836, 2760}, []int64{512, 1536}),
		resized("shrink", []int64{0}, []int64{400, 222, 0}, []int64{1836, 612, 0}, []int64{2048, 1536, 0}),
		graded(PartWrite, "one-block", empty, write("/file", 0, 7), write("/file", 0, 150), write("/file", 0, 512)),
		graded(PartWrite, "blocks", empty, write("/file", 0, 1250), write("/file", 0, 2850)),
		graded(PartWrite, "shorter", empty, write("/file", 0, 1800), write("/file", 0, 750)),
		graded(PartWrite, "offset", cluttered(file("/file", 0), file("/some", 1800), file("/even", 1536)),
			write("/file", 700, 690), write("/file", 1300, 1800), write("/some", 650, 640), write("/even", 512, 512), write("/even", 2560, 512)),
	}
}
