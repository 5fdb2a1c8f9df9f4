package commands

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// putTrees puts nodes at the image path operand, and returns those that it put.
// If there are obstacles already, it only adds the ones that the image has, so
// that all are named at once.
func (c *call) putTrees(operand string, sources int, nodes []*sfscore.Node, obstacles []error, opts *copyOptions) (put []*sfscore.Node, err error) {
	var skipped []error
	obstacles = slices.DeleteFunc(obstacles, func(err error) bool {
		_, unstorable := errors.AsType[host.UnstorableError](err)
		skip := unstorable && opts.filter.SkipUnstorable || errors.Is(err, host.ErrImageInTree)
		if skip {
			skipped = append(skipped, err)
		}
		return skip
	})
	for _, err := range skipped {
		c.note("skipped " + paths.ErrorText(err, nil))
	}
	if err := c.askToReplaceInImage(opts, operand, sources, func(*sfscore.Tx) []*sfscore.Node { return nodes }); err != nil {
		return nil, err
	}
	err = c.update(func(tx *sfscore.Tx) error {
		t, err := imageTarget(tx, c.path(operand), sources)
		if err != nil {
			return err
		}
		put = opts.withoutKept(t, nodes, existsIn(tx))
		if len(put) == 0 {
			return nil
		}
		if len(obstacles) == 0 {
			return t.put(tx, put...)
		}
		dir, placed, err := t.destination(put...)
		if err != nil {
			return err
		}
		return tx.CanPut(dir, placed...)
	})
	return put, c.withAdvice(errors.Join(append(obstacles, err)...), nodes, opts)
}

// withAdvice adds to a refusal of put -r or import the flags that would get round it.
func (c *call) withAdvice(refusal error, nodes []*sfscore.Node, opts *copyOptions) error {
	if refusal == nil {
		return nil
	}
	var advice []string
	if errors.Is(refusal, sfscore.ErrNoSpace) {
		refusal = errors.Join(refusal, errors.Join(hiddenFileNotes("", nodes)...))
	}
	unstorable, found := errors.AsType[host.UnstorableError](refusal)
	badName := errors.Is(refusal, sfscore.ErrNameTooLong) || errors.Is(refusal, sfscore.ErrInvalid)
	if unstorable.IsLink && c.cmd.name != "import" {
		advice = append(advice, "-L copies what links lead to")
	}
	if (found || badName) && !opts.filter.SkipUnstorable {
		advice = append(advice, "--skip-unstorable leaves out what SFS cannot store")
	}
	if len(advice) > 0 || errors.Is(refusal, sfscore.ErrNoSpace) {
		advice = append(advice, "--exclude PATTERN leaves out what matches")
	}
	if len(advice) == 0 {
		return refusal
	}
	lead := "nothing was copied; "
	if c.cmd.name == "cp" {
		lead += "with put -r, "
	}
	return errors.Join(refusal, errors.New(lead+strings.Join(advice, ", ")))
}

// hiddenFileNotes points out the directories that are too full and have hidden files.
func hiddenFileNotes(parent string, nodes []*sfscore.Node) (notes []error) {
	for _, n := range nodes {
		if !n.Dir {
			continue
		}
		name := strings.TrimPrefix(parent+"/"+n.Name, "/")
		var hidden []string
		for _, child := range n.Children {
			if strings.HasPrefix(child.Name, ".") {
				hidden = append(hidden, child.Name)
			}
		}
		if len(n.Children) > sfscore.DirSlots && len(hidden) > 0 {
			notes = append(notes, fmt.Errorf("%s: hidden files take %d of its %d entries, such as %s; --exclude '.*' leaves out all hidden files",
				cmp.Or(name, "."), len(hidden), len(n.Children), hidden[0]))
		}
		notes = append(notes, hiddenFileNotes(n.Name, n.Children)...)
	}
	return notes
}
