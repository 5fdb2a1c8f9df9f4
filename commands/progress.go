package commands

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

const (
	progressDelay = 500 * time.Millisecond
	progressEvery = 100 * time.Millisecond
)

// withProgress runs work. At a prompt, once that has taken a while, it shows how far the host side has got.
func (c *call) withProgress(opts *copyOptions, work func() error) error {
	if opts.ask || opts.verbose || !c.interactive() || !c.stderr.TakesEscapes() || slices.Contains(c.args, "-") {
		return work()
	}
	job := c.host()
	done := make(chan struct{})
	var display sync.WaitGroup
	display.Go(func() {
		pause := progressDelay
		shown := false
		for {
			select {
			case <-time.After(pause):
				_, _ = fmt.Fprintf(c.stderr, "%s%s: %s so far\r", output.WipeLine, c.cmd.name, units.Count(job.Bytes.Load(), "byte"))
				pause = progressEvery
				shown = true
			case <-done:
				if shown {
					_, _ = io.WriteString(c.stderr, output.WipeLine)
				}
				return
			}
		}
	})
	defer display.Wait()
	defer close(done)
	return work()
}

// A transferStats counts what put or get has copied.
type transferStats struct {
	files, dirs int
	bytes       int64
}

func (h *transferStats) add(nodes ...*sfscore.Node) {
	for _, n := range nodes {
		if n.Dir {
			h.dirs++
			h.add(n.Children...)
		} else {
			h.files++
			h.bytes += n.Size
		}
	}
}

// summarize tells what was copied: to a person at the prompt, and to anyone after an interrupt.
func (c *call) summarize(h transferStats, target string) {
	if !c.interactive() && c.status != Interrupted || h == (transferStats{}) {
		return
	}
	what := units.Count(h.files, "file")
	if h.dirs > 0 {
		what += " in " + units.Count(h.dirs, "directory")
	}
	c.note(fmt.Sprintf("%s, %s, to %s", what, units.Count(h.bytes, "byte"), target))
}
