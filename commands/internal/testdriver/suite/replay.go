package suite

import (
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// A Replay is what it takes to look into some calls, and to repeat them under a debugger.
type Replay struct {
	// Start is the image that Calls start from. Before is that just before the last of them.
	Start, Before, After, Expected []byte
	Calls                          []byte
}

// Replay returns the finding's images and calls. It must have a Failure.
func (f *Finding) Replay() *Replay {
	return newReplay(f.Failure.Start, f.Failure.Sent, f.Failure.Exchange)
}

func newReplay(start *model.State, sent []driver.Request, last *model.Exchange) *Replay {
	r := &Replay{Start: start.Image.Bytes(), Before: last.Before.Image.Bytes(), After: last.After.Image.Bytes(), Expected: last.Before.ImageAfter(last.Call)}
	for _, request := range sent {
		r.Calls = append(r.Calls, request.Encode()...)
	}
	return r
}
