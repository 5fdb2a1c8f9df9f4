package mistakes

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A fault is the code of one of sfscore's faults.
type fault string

func isFault(f sfscore.Finding, faults ...fault) bool {
	return slices.Contains(faults, fault(f.Fault.String()))
}

func (c *Case) hasFault(code fault) bool {
	return c.Kind == model.DamagedImage && slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool { return isFault(f, code) })
}

func (c *Case) subjectHasFault(codes ...fault) bool {
	return c.Kind == model.DamagedImage && slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool {
		return f.Path() == c.Call.Path && isFault(f, codes...)
	})
}

// onlyLeaks reports whether the call did its work, except that some blocks stay marked as used.
func (c *Case) onlyLeaks() bool {
	otherFault := slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool { return !isFault(f, "leaked-chain") })
	return c.hasFault("leaked-chain") && !otherFault && len(model.Differences(c.After, c.Want)) == 0
}

// fieldMistakes are the faults that have only one cause. They keep the names and the sentences that fsck has for them.
func fieldMistakes() (all []*Mistake) {
	// Each has the field of a slot whose value leads to the line.
	fields := map[fault]string{
		"unused-zeroed": "first", "unused-dirty": "name", "empty-file-marker": "first", "directory-size": "size",
		"name-slash": "name", "name-dots": "name", "wrong-free-marker": "",
	}
	for _, f := range sfscore.Faults() {
		code := fault(f.String())
		field, hasOneCause := fields[code]
		if !hasOneCause {
			continue
		}
		all = append(all, &Mistake{
			Name:     f.String(),
			Sentence: f.Cause(),
			Evidence: func(c *Case) bool { return c.hasFault(code) && !c.hitOthers() && !c.hasFault("garbage-entry") },
			Place: func(c *Case) locate.Place {
				isCopying := func(e *csource.Expr) bool { return strings.HasSuffix(e.Callee(), "cpy") && code == "name-slash" }
				value := c.argument(c.harmfulWrite().Stack, bufferArgument, field)
				return c.Origin(value, isCopying).Does("gives the value that is written")
			},
		})
	}
	return all
}
