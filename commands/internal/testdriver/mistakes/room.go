package mistakes

import (
	"cmp"
	"path"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// roomMistakes are about the limits of directories and of the disk.
func roomMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "full-directory",
		Sentence: mistake.FullDirectory.String() + ": no slot was free",
		Evidence: func(c *Case) bool { return c.goesOnWithoutRoom() && c.lacksSlot() },
		level:    situation,
	}, {
		Name:     "full-disk",
		Sentence: mistake.FullDisk.String() + ": the blocks that the call needs were not free",
		Evidence: func(c *Case) bool { return c.goesOnWithoutRoom() && !c.lacksSlot() },
		level:    situation,
	}, {
		Name:     "room-not-found",
		Sentence: "the call does not find room on a disk that has just enough for it",
		Evidence: func(c *Case) bool {
			return c.Setup.Full && c.Symptom == model.WrongRefusal && c.Reply.Result == -int(syscall.ENOSPC)
		},
		level: situation,
	}}
}

func (c *Case) goesOnWithoutRoom() bool {
	return c.Refusal == syscall.ENOSPC && !c.Harmless && (c.Reply.Stop != nil || c.Reply.Result >= 0)
}

func (c *Case) lacksSlot() bool {
	return c.Is(driver.Mkdir, driver.Create, driver.Rename) && c.Before.IsFull(path.Dir(cmp.Or(c.Call.Target, c.Call.Path)))
}
