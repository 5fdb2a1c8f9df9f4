package mistakes

import (
	"bytes"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// protocolMistakes are about what libfuse expects of a callback. Their evidence holds under any circumstances.
func protocolMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "unfinished-callback",
		Sentence: "libfuse uses fgetattr, ftruncate and flush if they exist, so they must work or be left out",
		Evidence: hasSymptom(model.WrongStep),
		Place:    atResult,
	}, {
		Name:     "endless-listing",
		Sentence: "readdir gives the filler offsets, but does not start at the offset that it is given",
		Evidence: hasSymptom(model.EndlessNames),
		Place:    atFiller,
	}, {
		Name:     "filler-buffer",
		Sentence: "readdir does not pass its own buffer to the filler",
		Evidence: stopsBy(driver.BadFiller),
		Place:    (*Case).Shows,
	}, {
		Name:     "read-past-path",
		Sentence: "the path is read past its NUL",
		Evidence: stopsBy(driver.PastPath),
		Place:    (*Case).Shows,
	}, {
		Name:     "unset-variable",
		Sentence: "a variable is used before it has a value",
		Evidence: func(c *Case) bool {
			return c.Reply.Stop == nil && model.IsUnset(c.Reply.Result) || c.unsetField().Statement != nil
		},
		Place: func(c *Case) locate.Place {
			return declares(c.unsetField().Or(c.Back(c.Return(c.Callback)).Find(isBareDeclaration)), "without a value")
		},
	}, {
		Name:     "positive-errno",
		Sentence: "an errno is returned without its minus sign",
		Evidence: func(c *Case) bool { return c.Symptom == model.WrongErrno && c.Reply.Result > 0 },
		Place:    atResult,
	}, {
		Name:     "wrong-errno",
		Sentence: "the call fails as it should, but with the wrong errno",
		Evidence: hasSymptom(model.WrongErrno),
		Place:    atResult,
	}, {
		Name:     "changed-path",
		Sentence: "the path belongs to libfuse, and the callback changes it",
		Evidence: func(c *Case) bool { return c.Kind == model.ChangedPath },
		Place:    (*Case).Shows,
	}, {
		Name:     "change-before-check",
		Sentence: "the call changes the image before it knows that it can succeed, and then fails",
		Evidence: func(c *Case) bool {
			return c.harmsImage() && (c.NotImplemented() || c.Refusal != 0 && c.Reply.Result < 0)
		},
		Place: func(c *Case) locate.Place {
			return c.firstWriter().Does("changes the image, and the call then returns " + model.ResultName(c.Reply.Result))
		},
	}}
}

func hasSymptom(symptom model.Symptom) func(*Case) bool {
	return func(c *Case) bool { return c.Symptom == symptom }
}

func stopsBy(reason driver.StopReason) func(*Case) bool {
	return func(c *Case) bool { return c.StoppedBy(reason) }
}

func atResult(c *Case) locate.Place { return c.result().Does("gives the result") }
func atFiller(c *Case) locate.Place { return c.filler().Does("gives the names") }

func isBareDeclaration(s locate.Step) bool {
	return s.Statement != nil && s.Kind == csource.Declaration && s.Expr == nil && !slices.Contains(s.Type, "static")
}

// declares returns the place of a declaration, with a remark on it.
func declares(s locate.Step, remark string) locate.Place {
	if s.Statement == nil {
		return locate.Place{}
	}
	return s.Does("declares " + s.Name + " " + remark)
}

// unsetField returns the declaration of a buffer from which bytes that were never set went into the wrong field.
func (c *Case) unsetField() locate.Step {
	if !c.harmsImage() {
		return locate.Step{}
	}
	w, wrong := c.harmfulWrite(), c.WrongOffset()
	if !model.ExtentOf(w.Access).Holds(wrong) || !bytes.HasPrefix(w.Data[wrong-w.Offset:], []byte{model.UnsetByte, model.UnsetByte}) {
		return locate.Step{}
	}
	return c.Back(c.argument(w.Stack, bufferArgument, fieldAt(wrong))).Find(isBareDeclaration)
}

// fieldAt returns a part of the name that the course gives to the field of a slot at an offset.
func fieldAt(offset int64) string {
	switch within := (offset - sfscore.RootOffset) % sfscore.SlotSize; {
	case within >= sfscore.SizeOffset:
		return "size"
	case within >= sfscore.FirstBlockOffset:
		return "first"
	}
	return "name"
}
