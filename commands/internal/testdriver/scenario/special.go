package scenario

import (
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// sharingScenarios find state that calls share. Each first makes its calls plainly, so only the sharing is left as a cause.
func sharingScenarios() []Scenario {
	tree := with(file("/d/s/f", 13000), file("/d/x", 10), file("/e/t/u/g", 9000), file("/h", 5000))
	// The hole makes the first image file the longer one.
	first := with(file("/f", 1300), file("/d/g", 100), hole("/x", 40))
	second := []Item{file("/f", 100), file("/d/h", 1300), file("/new", 3000), file(Bystander, 700)}
	outside := func(name string, calls ...driver.Call) Scenario {
		return Scenario{Name: name + "-after-outside-change", items: first, ChangedItems: second, Calls: calls, layouts: []Layout{Padded}}
	}
	pairs := func(name string, calls ...driver.Call) Scenario {
		return Scenario{Name: name + "-on-two-threads", items: tree, InPairs: true, Calls: calls, layouts: []Layout{Padded}}
	}
	return []Scenario{
		pairs("getattr", getattr("/d/s/f"), getattr("/e/t/u/g"), getattr("/h"), getattr("/keep")),
		pairs("readdir", readdir("/d/s"), readdir("/e/t/u"), readdir("/"), readdir("/d")),
		pairs("read", read("/d/s/f", 0, 2*page), read("/d/s/f", 2*page, 2*page), read("/h", 0, 2*page), read("/e/t/u/g", page, page)),
		outside("getattr", getattr("/f"), getattr("/new"), getattr("/d/g"), getattr("/d/h")),
		outside("readdir", readdir("/"), readdir("/d")),
		outside("read", read("/keep", 0, page), read("/f", 0, page)),
		outside("mkdir", mkdir("/a")),
		outside("truncate", truncate("/f", 3000)),
	}
}

// The course's grader starts a driver in these two ways, and gives almost no points if either fails.
const (
	Background = "main-background"
	Help       = "main-help"
)

func mainScenarios() []Scenario {
	return []Scenario{
		{Name: Background, Args: []string{"--background", "-i", driver.ImageName, driver.MountPoint}},
		{Name: Help, Args: []string{"-h"}},
	}
}

// CommandLine returns how a scenario of main starts the driver.
func (s Scenario) CommandLine() string { return "./sfs " + strings.Join(s.Args, " ") }

// EditionProbe has reading calls that each need a block, and so tell which edition a driver is written for.
func EditionProbe() Scenario {
	items := with(file("/f", 100), file("/b", 700), dir("/d"), file("/d/g", 0), file("/c", 2000))
	return scenario("", items, getattr("/d/g"), readdir("/d"), read("/f", 0, page))
}
