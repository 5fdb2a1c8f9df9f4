package mistakes

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// stopMistakes say what the sanitizer or the system has said, where nothing more is known.
func stopMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "unset-pointer",
		Sentence: "a pointer is used before it has a value",
		Evidence: func(c *Case) bool { return c.Kind == model.Crash && c.unsetPointer().Statement != nil },
		Place: func(c *Case) locate.Place {
			return declares(c.unsetPointer(), "without a value, and no line that ran sets it")
		},
	}, {
		Name:     "buffer-overrun",
		Sentence: "the driver reads or writes outside a buffer",
		Evidence: sanitizerSays("buffer-overflow", "buffer-underflow", "negative-size"),
	}, {
		Name:     "dead-memory",
		Sentence: "memory is used or freed after its life has ended",
		Evidence: sanitizerSays("use-after", "double-free"),
	}, {
		Name:     "null-pointer",
		Sentence: "a null pointer is used",
		Evidence: stopsBy(driver.NullPointer),
	}, {
		Name:     "endless-recursion",
		Sentence: "a function calls itself until the stack overflows",
		Evidence: func(c *Case) bool {
			return c.StoppedBy(driver.StackOverflow) && c.Reply.Stop.IsDeep && len(c.Reply.Stop.Stack) > 0
		},
		Place: func(c *Case) locate.Place {
			// The innermost function can be any that the recursion calls.
			stack := c.Reply.Stop.Stack
			return at(stack[len(stack)-1:], "makes a call that repeats")
		},
	}, {
		Name:     "endless-loop",
		Sentence: "a loop does not end",
		Evidence: func(c *Case) bool { return c.Kind == model.Hang && c.EndlessLoop(c.Reply.Stop.Stack).Statement != nil },
	}}
}

// slips say what an experiment has shown, where nothing more is known.
func slips() []*Mistake {
	isRepairedBy := func(kinds ...csource.MutationKind) func(*Case) bool {
		return func(c *Case) bool { return c.Repair != nil && slices.Contains(kinds, c.Repair.Kind) }
	}
	return []*Mistake{{
		Name:     "off-by-one",
		Sentence: "a bound or a constant is off by one",
		Evidence: isRepairedBy(csource.OffByOne),
	}, {
		Name:     "wrong-expression",
		Sentence: "a condition or a value is worked out wrongly",
		Evidence: isRepairedBy(csource.OtherOperator, csource.OtherResult, csource.NoOperation, csource.FixedCondition),
	}, {
		Name:     "harmful-statement",
		Sentence: "a statement runs where it should not",
		Evidence: isRepairedBy(csource.OtherJump, csource.NoStatement),
	}}
}

func sanitizerSays(words ...string) func(*Case) bool {
	return func(c *Case) bool {
		isInDetail := func(word string) bool { return strings.Contains(c.Reply.Stop.Detail, word) }
		return c.StoppedBy(driver.Sanitizer) && slices.ContainsFunc(words, isInDetail)
	}
}

// overflows reports whether the driver wrote past the end of a buffer.
func (c *Case) overflows() bool { return sanitizerSays("buffer-overflow")(c) && c.Reply.Stop.Writing }

// overrunPointer returns the pointer that the driver wrote through when it was stopped.
func (c *Case) overrunPointer() locate.Step {
	s := c.At(c.Reply.Stop.Stack).Part(func(e *csource.Expr) bool { return e.IsAssignment() || e.Argument(0) != nil })
	if s.Value.IsAssignment() {
		return s.With(s.Value.Args[0])
	}
	return s.With(s.Value.Argument(0))
}

// overrunBuffer returns the declaration of the array that the driver overran, or the call that allocated it.
func (c *Case) overrunBuffer() locate.Step {
	s := c.Back(c.overrunPointer()).Find(func(s locate.Step) bool { return s.IsArray || s.Value.CallOf("malloc", "calloc") != nil })
	if s.Statement != nil && s.IsArray {
		return s.With(nil)
	}
	return s
}

// unsetPointer returns the declaration of a pointer in the line of a stop, if that is the only source of its value.
func (c *Case) unsetPointer() locate.Step {
	stop := c.At(c.Reply.Stop.Stack)
	for e := range stop.Value.All() {
		w := c.Back(stop.With(e))
		if e.Op == csource.Variable && len(w) == 2 && isBareDeclaration(w[1]) && slices.Contains(w[1].Type, "*") && !w[1].IsArray {
			return w[1]
		}
	}
	return locate.Step{}
}
