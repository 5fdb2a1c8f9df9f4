package mistakes

import (
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// protocolMistakes are about what libfuse and the assignment expect of a callback.
func protocolMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "unfinished-callback",
		Sentence: "libfuse uses fgetattr, ftruncate and flush if they exist, so they must work or be left out",
		Evidence: hasSymptom(model.WrongStep),
	}, {
		Name:     "endless-listing",
		Sentence: "readdir gives the filler offsets, but does not start at the offset that it is given",
		Evidence: hasSymptom(model.EndlessNames),
	}, {
		Name:     "filler-buffer",
		Sentence: "readdir does not pass its own buffer to the filler",
		Evidence: stopsBy(driver.BadFiller),
	}, {
		Name:     "read-past-path",
		Sentence: "the path is read past its NUL",
		Evidence: stopsBy(driver.PastPath),
	}, {
		Name:     "positive-errno",
		Sentence: "an errno is returned without its minus sign",
		Evidence: func(c *Case) bool { return c.Symptom == model.WrongErrno && c.Reply.Result > 0 },
	}, {
		Name:     "wrong-errno",
		Sentence: "the call fails as it should, but with the wrong errno",
		Evidence: func(c *Case) bool {
			return c.Symptom == model.WrongErrno && c.Reply.Result < 0 && !model.IsUnset(c.Reply.Result)
		},
	}, {
		Name:     "wrong-result",
		Sentence: "the callback succeeds, but returns another value than FUSE expects",
		Evidence: func(c *Case) bool {
			return c.Symptom == model.WrongCount && !c.Is(driver.Read) && len(model.Differences(c.After, c.Want)) == 0
		},
	}, {
		Name:     "changed-path",
		Sentence: "the path belongs to libfuse, and the callback changes it",
		Evidence: func(c *Case) bool { return c.Reply.ChangedPath && (c.Kind == model.ChangedPath || c.FollowsPathChange) },
	}, {
		Name:     "change-before-check",
		Sentence: "the call changes the image before it knows that it can succeed, and then fails",
		Evidence: func(c *Case) bool {
			return c.HarmsImage() && (c.NotImplemented() || c.Refusal != 0 && c.Reply.Result < 0)
		},
	}, {
		Name:     "shared-state",
		Sentence: "the callbacks share state, and libfuse runs them on several threads at once",
		Evidence: func(c *Case) bool { return c.InPairs },
	}, {
		Name:     "disk-in-memory",
		Sentence: "the driver keeps part of the disk in memory between calls, which the assignment forbids",
		Evidence: func(c *Case) bool { return c.ChangedItems != nil || c.RemembersDisk },
	}, {
		Name:     "lock-not-released",
		Sentence: "the driver waits for a lock that it has taken before and has not released",
		Evidence: func(c *Case) bool { return c.Deadlocks },
	}}
}

func hasSymptom(symptom model.Symptom) func(*Case) bool {
	return func(c *Case) bool { return c.Symptom == symptom }
}

func stopsBy(reason driver.StopReason) func(*Case) bool {
	return func(c *Case) bool { return c.StoppedBy(reason) }
}
