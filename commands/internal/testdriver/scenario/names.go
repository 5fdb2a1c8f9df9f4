package scenario

import (
	"path"
	"slices"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A namePair is a name to use, and a twin that a careless comparison takes for it.
type namePair struct{ twin, name string }

func namePairs() []namePair {
	pairs := []namePair{{"Case", "case"}, {"hidden", ".hidden"}, {".a", "..a"}, {"....", "..."}, {"a b", "a"},
		{"end", "end "}, {"%s%n\\", `~!"#*?%s`}}
	for _, length := range []int{9, 17, 33, sfscore.MaxName} {
		stem := name(length - 1)[1:]
		pairs = append(pairs, namePair{stem + "1", stem + "2"})
	}
	return pairs
}

// nameScenarios give each odd name to each callback, in the root and in a subdirectory. Its twin lies in an earlier slot.
func nameScenarios() []Scenario {
	inRoot := oddNameScenarios("", func(int) string { return "/" })
	// Two subdirectories have room for all pairs.
	nested := oddNameScenarios("-nested", func(i int) string { return "/d" + strconv.Itoa(i%2) })
	return slices.Concat(inRoot, nested, []Scenario{scenario("rmdir-with-dot-file", with(file("/d/.f", 0)), rmdir("/d"))})
}

// oddNameScenarios puts pair i into the directory that parentOf gives.
func oddNameScenarios(suffix string, parentOf func(i int) string) (all []Scenario) {
	var twins, files, dirs, parents []Item
	var calls [driver.CallbackCount][]driver.Call
	var lookups, renames []driver.Call
	for i, pair := range namePairs() {
		twin, p := path.Join(parentOf(i), pair.twin), path.Join(parentOf(i), pair.name)
		twins = append(twins, file(twin, int64(i)))
		files = append(files, file(p, int64(20+i)))
		dirs = append(dirs, dir(p))
		parents = append(parents, file(p+"/f", 1))
		onPath := []driver.Call{getattr(p), readdir(parentOf(i)), read(p, 0, page), mkdir(p), rmdir(p), unlink(p), create(p),
			truncate(p, 5), write(p, 1, 5), rename(p, p[:len(p)-1]+"_")}
		for _, call := range onPath {
			if !slices.Contains(calls[call.Callback], call) {
				calls[call.Callback] = append(calls[call.Callback], call)
			}
		}
		lookups = append(lookups, getattr(p+"/f"))
		renames = append(renames, rename(twin, p))
	}
	all = []Scenario{
		scenario("getattr-odd-names-missing"+suffix, twins, calls[driver.Getattr]...),
		scenario("getattr-odd-directories"+suffix, slices.Concat(twins, parents), lookups...),
		scenario("rename-to-similar-names"+suffix, twins, renames...),
	}
	for callback := range driver.CallbackCount {
		items := slices.Concat(twins, files)
		switch callback {
		case driver.Mkdir, driver.Create:
			items = twins
		case driver.Rmdir:
			items = slices.Concat(twins, dirs)
		}
		all = append(all, scenario(callback.String()+"-odd-names"+suffix, items, calls[callback]...).onlyPadded())
	}
	return all
}
