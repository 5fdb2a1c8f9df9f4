package mistakes

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// languageMistakes can be made in any C program.
func languageMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "unset-variable",
		Sentence: "a variable is used before it has a value",
		Evidence: func(c *Case) bool {
			return c.UsesUnset && c.Kind != model.Crash && c.Kind != model.UnsetBytes || c.Reply.Stop == nil && model.IsUnset(c.Reply.Result)
		},
	}, {
		Name:     "unset-pointer",
		Sentence: "a pointer is used before it has a value",
		Evidence: func(c *Case) bool { return c.UsesUnset && c.Kind == model.Crash },
	}, {
		Name:     "unset-bytes",
		Sentence: "an entry is written before all its bytes have a value, so bytes of the driver's memory end up on the disk",
		Evidence: func(c *Case) bool { return c.UsesUnset && c.Kind == model.UnsetBytes },
	}, {
		Name:     "small-type",
		Sentence: "a size, an offset or a count of blocks is kept in too small a type",
		Evidence: func(c *Case) bool { return c.Narrows },
	}, {
		Name:     "memory-leak",
		Sentence: "each call allocates memory that is never freed",
		Evidence: hasSymptom(model.LeakedMemory),
	}, {
		Name:     "descriptor-leak",
		Sentence: "each call opens a file that is never closed",
		Evidence: hasSymptom(model.LeakedDescriptors),
	}, {
		Name:     "path-buffer",
		Sentence: "a buffer of fixed size is too small for the path",
		Evidence: func(c *Case) bool { return c.PathOverrunsArray },
	}, {
		Name:     "dead-memory",
		Sentence: "memory is used or freed after it has been freed, or after its variable has ended",
		Evidence: sanitizerSays("use-after", "double-free"),
	}, {
		Name:     "buffer-overrun",
		Sentence: "the driver reads or writes outside a buffer",
		Evidence: func(c *Case) bool {
			return !c.UsesMarker && sanitizerSays("buffer-overflow", "buffer-underflow", "negative-size")(c)
		},
		level: effect,
	}, {
		Name:     "null-pointer",
		Sentence: "a null pointer is used",
		Evidence: stopsBy(driver.NullPointer),
		level:    effect,
	}, {
		Name:     "endless-recursion",
		Sentence: "a function calls itself until the stack overflows",
		Evidence: func(c *Case) bool { return c.StoppedBy(driver.StackOverflow) && c.Reply.Stop.IsDeep },
		level:    effect,
	}, {
		Name:     "endless-loop",
		Sentence: "a loop does not end",
		Evidence: func(c *Case) bool { return c.IsEndless },
		level:    effect,
	}, {
		Name:     "off-by-one",
		Sentence: "a bound or a constant is off by one",
		Evidence: isRepairedBy(csource.OffByOne),
		level:    change,
	}, {
		Name:     "wrong-expression",
		Sentence: "a condition or a value is worked out wrongly",
		Evidence: func(c *Case) bool {
			return c.Repair == nil && c.Miscomputes ||
				isRepairedBy(csource.OtherOperator, csource.OtherResult, csource.OtherVariable, csource.NoOperation, csource.FixedCondition)(c)
		},
		level: change,
	}, {
		Name:     "harmful-statement",
		Sentence: "a statement runs where it should not",
		Evidence: isRepairedBy(csource.OtherJump, csource.NoStatement),
		level:    change,
	}}
}

func isRepairedBy(kinds ...csource.MutationKind) func(*Case) bool {
	return func(c *Case) bool { return c.Repair != nil && slices.Contains(kinds, c.Repair.Kind) }
}

func sanitizerSays(words ...string) func(*Case) bool {
	return func(c *Case) bool {
		isInDetail := func(word string) bool { return strings.Contains(c.Reply.Stop.Detail, word) }
		return c.StoppedBy(driver.Sanitizer) && slices.ContainsFunc(words, isInDetail)
	}
}
