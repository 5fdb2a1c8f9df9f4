package scenario

import (
	"math/rand/v2"
	"path"
	"slices"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

const (
	// RandomName is the name of the random sequences together. Each has its number added, as in "random-3".
	RandomName = "random"
	// RandomCount is how many there are.
	RandomCount = 24

	randomLength = 30
)

// A generator draws calls. It follows their results on a tree of its own, so that most of them find their files.
type generator struct {
	*rand.Rand
	state *model.State
	names int
}

// Random returns sequence n of a seed, made of the given callbacks.
func Random(seed uint32, n int, callbacks []driver.Callback) Scenario {
	g := &generator{Rand: rand.New(rand.NewPCG(uint64(seed), uint64(n)))}
	setup := with(file("/f", g.size()), hole("/x", 1), file("/d/g", g.size()), hole("/y", 2), file("/d/s/h", g.size()))
	s := scenario(RandomName+"-"+strconv.Itoa(n), setup)
	s.layouts = []Layout{[...]Layout{Padded, Compact}[n%2]}
	switch n % 12 {
	case 5:
		s.layouts = []Layout{Scattered}
	case 11:
		s = s.leaving(g.IntN(12))
	}

	g.state = &model.State{Tree: map[string]model.Node{"/": {IsDir: true}}}
	for _, it := range s.items {
		for p := path.Dir(it.Path); p != "/"; p = path.Dir(p) {
			g.state.Tree[p] = model.Node{IsDir: true}
		}
		if !it.removed {
			g.state.Tree[it.Path] = model.Node{Size: it.size}
		}
	}
	for len(s.Calls) < randomLength {
		call := g.call(callbacks[g.IntN(len(callbacks))])
		s.Calls = append(s.Calls, call)
		if g.state.KernelSends(call) {
			g.state, _ = g.state.Apply(call)
		}
	}
	return s
}

// size favours the edges of blocks.
func (g *generator) size() int64 {
	if g.IntN(2) == 0 {
		return max(g.Int64N(4)*sfscore.BlockSize+g.Int64N(3)-1, 0)
	}
	return g.Int64N(6000)
}

// existing returns the path of a directory or a file, or a new path if there is none.
func (g *generator) existing(isDir bool) string {
	paths := slices.DeleteFunc(g.state.Paths(), func(path string) bool { return g.state.Tree[path].IsDir != isDir })
	if len(paths) == 0 {
		return g.unused()
	}
	return paths[g.IntN(len(paths))]
}

func (g *generator) unused() string {
	g.names++
	return path.Join(g.existing(true), "n"+strconv.Itoa(g.names))
}

func (g *generator) call(callback driver.Callback) driver.Call {
	switch callback {
	case driver.Readdir:
		return readdir(g.existing(true))
	case driver.Read:
		target := g.existing(false)
		pages := max(model.PagesFor(g.state.Size(target)), 1)
		first := g.Int64N(pages)
		return read(target, first*page, (1+g.Int64N(pages-first))*page)
	case driver.Mkdir:
		return mkdir(g.unused())
	case driver.Rmdir:
		return rmdir(g.existing(true))
	case driver.Unlink:
		return unlink(g.existing(false))
	case driver.Create:
		return create(g.unused())
	case driver.Truncate:
		return truncate(g.existing(false), g.size())
	case driver.Write:
		offset := g.size()
		call := write(g.existing(false), offset, min(1+g.size(), page-offset%page))
		if g.IntN(2) == 0 {
			call.Fill = driver.Fill(g.IntN(int(driver.FillCount)))
		}
		return call
	case driver.Rename:
		isDir := g.IntN(3) == 0
		if g.IntN(3) == 0 {
			return rename(g.existing(isDir), g.existing(isDir))
		}
		return rename(g.existing(isDir), g.unused())
	}
	return getattr(g.existing(false))
}
