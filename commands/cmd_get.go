package commands

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var get = Command{
	name: "get", group: copyGroup, summary: "copy from the image to the host",
	usage: "[OPTION]... PATH... [HOSTPATH]", example: "get -r /docs backup",
	details: `With one operand, the target is the host's current directory. - writes to stdout, and DIR/. means the contents of DIR.
		A failure leaves an existing host file as it was.
		From a damaged image, -r copies every undamaged file and lists the others.`,
	operands: operands{kind: ImagePath, last: HostPath, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.recursive, "copy directories with all in them")
		opts.copyFlags(f)
		return func(c *call) error {
			sources, target := c.sourcesAndTarget()
			return c.copyToHost(sources, target, opts)
		}
	},
}

func (c *call) copyToHost(sources []string, operand string, opts *copyOptions) error {
	if operand == "-" {
		return c.printFiles(sources, c.out.Data())
	}
	info, err := os.Stat(operand)
	t, err := newTarget(operand, info, err, len(sources))
	if err != nil {
		return err
	}
	copyOut := c.getFiles
	if opts.recursive {
		copyOut = c.getTrees
	}
	var done transferStats
	c.fail(c.withProgress(opts, func() error { return copyOut(sources, t, opts, &done) }))
	c.summarize(done, operand)
	return nil
}

func (c *call) getFiles(sources []string, t target, opts *copyOptions, done *transferStats) error {
	var errs []error
	var written []string
	for _, source := range sources {
		_, name := paths.Split(source)
		to := t.pathFor(name)
		var err error
		switch {
		case t.isDir && !paths.MeansContents(name) && host.CheckName(name) != nil:
			err = paths.Error(source, host.CheckName(name))
		case host.Exists(to) && slices.ContainsFunc(written, func(earlier string) bool { return host.SameFile(earlier, to) }):
			err = paths.Error(to, errNameTaken)
		default:
			err = c.getFile(source, to, opts, done)
		}
		if err == nil {
			written = append(written, to)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func (c *call) getFile(source, to string, opts *copyOptions, done *transferStats) error {
	from := c.path(source)
	node := new(sfscore.Node)
	if err := c.askToReplace(opts, func() []string { return target{path: to}.replacedBy([]*sfscore.Node{node}, host.Exists) }); err != nil {
		return err
	}
	keep := opts.keeps(to) && host.Exists(to)
	if device := c.device(c.ctx, source); device != nil && !keep {
		if _, isEndless := device.(endless); isEndless {
			return fmt.Errorf("%s has no end; write: head -c SIZE %[1]s > host:%s", source, output.Quote(to))
		}
		return c.host().Save(to, device)
	}
	// A file is usually written straight from the image. One that could block must wait until the lock is gone.
	mayBlock := host.MayBlock(to) || c.host().MayWaitForImage(to)
	err := c.view(func(tx *sfscore.Tx) error {
		e, err := tx.Stat(from)
		switch {
		case err != nil:
			return err
		case e.IsDir():
			return needsRecursive(from)
		case keep:
			return nil
		case mayBlock:
			data, err := tx.ReadFile(from)
			node = host.FileNode("", data)
			return err
		}
		if node.Content, err = tx.Open(e); err != nil {
			return err
		}
		node.Size = e.Size()
		return c.host().Save(to, node.Reader())
	})
	if keep {
		return err
	}
	if err == nil && mayBlock {
		err = c.host().Save(to, node.Reader())
	}
	if err == nil {
		done.add(node)
		c.logCopy(opts, source, to, node)
	}
	return err
}

func (c *call) getTrees(sources []string, t target, opts *copyOptions, done *transferStats) error {
	var nodes []*sfscore.Node
	sourceOf := map[string]string{} // by the nodes' names
	damage := forEachOperand(c.view, sources, func(tx *sfscore.Tx, source string) error {
		node, err := snapshot(tx, c.path(source))
		if node != nil {
			_, node.Name = paths.Split(source)
			nodes = append(nodes, node)
			sourceOf[node.Name] = source
		}
		return err
	})
	if err := c.askToReplace(opts, func() []string { return t.replacedBy(nodes, host.Exists) }); err != nil {
		return err
	}
	nodes = opts.withoutKept(t, nodes, host.Exists)
	if len(nodes) == 0 {
		return damage
	}
	// After a failure nothing is counted, since no count is better than a wrong one.
	if err := errors.Join(c.writeTrees(t, nodes), c.ctx.Err()); err != nil {
		return errors.Join(damage, err)
	}
	if t.isDir {
		done.add(expandContents(nodes)...)
	} else {
		done.add(nodes...)
	}
	for _, n := range nodes {
		c.logCopy(opts, sourceOf[n.Name], t.pathFor(n.Name), n)
	}
	return damage
}

func (c *call) writeTrees(t target, nodes []*sfscore.Node) error {
	switch {
	case t.isDir:
		return errors.Join(c.host().WriteTree(t.path, expandContents(nodes))...)
	case !nodes[0].Dir:
		return c.host().Save(t.path, nodes[0].Reader())
	}
	err := os.Mkdir(t.path, 0o777)
	if errors.Is(err, os.ErrExist) {
		return paths.Error(t.path, sfscore.ErrNotDir)
	}
	if err != nil {
		return err
	}
	return errors.Join(c.host().WriteTree(t.path, nodes[0].Children)...)
}
