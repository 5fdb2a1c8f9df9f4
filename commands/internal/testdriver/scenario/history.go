package scenario

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// historyScenarios find what a driver remembers for too long, such as a position in a chain or the slot of a path.
// Each makes a call, changes what that call has used, lets something else take the freed blocks and slots, and repeats the call.
func historyScenarios() []Scenario { return append(fileHistories(), directoryHistories()...) }

// A change is some calls that lie between two uses.
type change struct {
	name  string
	calls []driver.Call
}

func fileHistories() (all []Scenario) {
	const size = page + 1000
	items := with(file("/f", size), file("/g", 0), file("/h", size))
	// Other callbacks than the tested one make the change where they can, or they would renew what it remembers.
	uses := []struct{ call, takeBlocks driver.Call }{
		{read("/f", page, page), write("/g", 0, page)},
		{write("/f", page, 600), truncate("/g", size)},
		{truncate("/f", size+600), write("/g", 0, page)},
	}
	for _, use := range uses {
		regrow := truncate("/f", size)
		if use.call.Callback == driver.Truncate {
			regrow = write("/f", size-1, 1)
		}
		for _, c := range []change{
			{"truncate", []driver.Call{truncate("/f", 100), use.takeBlocks, regrow}},
			{"unlink", []driver.Call{unlink("/f"), create("/new"), use.takeBlocks, create("/f"), regrow}},
			{"rename", []driver.Call{rename("/f", "/moved"), rename("/h", "/f")}},
			{"replace", []driver.Call{rename("/h", "/f"), use.takeBlocks}},
		} {
			all = append(all, repeatedAfter(c, items, use.call))
		}
	}
	return all
}

func directoryHistories() (all []Scenario) {
	items := with(file("/d/f", 100), file("/c/g", 200), file("/c/f", 300))
	for _, use := range []driver.Call{getattr("/d/f"), readdir("/d")} {
		for _, c := range []change{
			{"unlink", []driver.Call{unlink("/d/f"), create("/d/new")}},
			{"rmdir", []driver.Call{unlink("/d/f"), rmdir("/d"), mkdir("/new"), create("/new/f"), mkdir("/d")}},
			{"rename", []driver.Call{rename("/d", "/moved"), rename("/c", "/d")}},
		} {
			all = append(all, repeatedAfter(c, items, use))
		}
	}
	// Nothing comes between the removal and the next lookup here, which a memory of only the last path needs.
	return append(all,
		repeatedAfter(change{"removal", []driver.Call{unlink("/d/f")}}, items, getattr("/d/f")),
		repeatedAfter(change{"rmdir", []driver.Call{unlink("/d/n"), rmdir("/d"), mkdir("/new"), mkdir("/d")}}, with(dir("/d")), create("/d/n")))
}

func repeatedAfter(c change, items []Item, use driver.Call) Scenario {
	calls := slices.Concat([]driver.Call{use}, c.calls, []driver.Call{use})
	s := scenario(use.Callback.String()+"-again-after-"+c.name, items, calls...).onlyPadded()
	s.IsHistory = true
	return s
}
