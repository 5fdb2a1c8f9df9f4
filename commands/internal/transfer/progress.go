package transfer

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// WithProgress runs work. Once that has taken a while, it shows on a terminal how far the host side has got.
func (c *Copy) WithProgress(terminal io.Writer, label string, work func() error) error {
	const delay, interval = 500 * time.Millisecond, 100 * time.Millisecond
	done := make(chan struct{})
	var display sync.WaitGroup
	display.Go(func() {
		for pause := delay; ; pause = interval {
			select {
			case <-time.After(pause):
				_, _ = fmt.Fprintf(terminal, "%s%s: %s so far\r", output.WipeLine, label, units.Count(c.Host.Bytes.Load(), "byte"))
			case <-done:
				if pause == interval {
					_, _ = io.WriteString(terminal, output.WipeLine)
				}
				return
			}
		}
	})
	defer display.Wait()
	defer close(done)
	return work()
}

// Stats counts what has been copied.
type Stats struct {
	files, dirs int
	bytes       int64
}

func (s *Stats) add(nodes ...*sfscore.Node) {
	for _, n := range nodes {
		if n.Dir {
			s.dirs++
			s.add(n.Children...)
		} else {
			s.files++
			s.bytes += n.Size
		}
	}
}

func (s Stats) String() string {
	what := units.Count(s.files, "file")
	if s.dirs > 0 {
		what += " in " + units.Count(s.dirs, "directory")
	}
	return what + ", " + units.Count(s.bytes, "byte")
}
