package trial

import (
	"fmt"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Runner runs trials, also several at once.
type Runner struct {
	Driver  driver.Driver
	Edition sfscore.Edition
	Seed    uint32 // for the scattered layouts
	loaders *sync.Pool
	// images has each setup that has been built. Many scenarios start from the same one, and a failure is run many times.
	images *sync.Map
}

// NewRunner returns a runner for a driver.
func NewRunner(d driver.Driver, edition sfscore.Edition, seed uint32) *Runner {
	return &Runner{Driver: d, Edition: edition, Seed: seed, loaders: new(sync.Pool), images: new(sync.Map)}
}

// For returns a runner for another driver, with the same images.
func (r *Runner) For(d driver.Driver) *Runner {
	other := *r
	other.Driver = d
	return &other
}

func (r *Runner) build(setup scenario.Setup, loader *model.Loader) (*model.State, error) {
	if setup.Given != nil {
		return setup.Given, nil
	}
	key := fmt.Sprintf("%#v", setup)
	if known, found := r.images.Load(key); found {
		state, _ := known.(*model.State)
		return state.WithoutAtlas(), nil
	}
	state, err := setup.Build(loader, r.Seed)
	if err == nil {
		r.images.Store(key, state.WithoutAtlas())
	}
	return state, err
}
