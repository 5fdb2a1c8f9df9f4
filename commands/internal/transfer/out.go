package transfer

import (
	"errors"
	"fmt"
	"os"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Get copies files and trees of the image to the host.
func (c *Copy) Get() error {
	info, err := os.Stat(c.Target)
	t, err := newTarget(c.Target, info, err, len(c.Sources))
	if err != nil {
		return err
	}
	c.toHost = true
	if c.Recursive {
		return c.getTrees(t)
	}
	var errs []error
	written := host.FileSet{} // the host can take two names for one
	for _, operand := range c.Sources {
		_, name := paths.Split(operand)
		to := t.pathFor(name)
		var err error
		switch {
		case t.isDir && !paths.MeansContents(name) && host.CheckName(name) != nil:
			err = paths.Error(operand, host.CheckName(name))
		case written.Has(to):
			err = paths.Error(to, errNameTaken)
		default:
			err = c.getFile(t, source{operand, &sfscore.Node{Name: name}})
		}
		if err == nil && len(c.Sources) > 1 {
			written.Add(to)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// getFile fills in the source's node, and copies it.
func (c *Copy) getFile(t target, s source) error {
	from := c.Path(s.operand)
	to := t.pathFor(s.node.Name)
	if err := c.ask(func() []string { return t.replacedBy([]*sfscore.Node{s.node}, host.Exists) }); err != nil {
		return err
	}
	keep := c.mustKeep(to) && host.Exists(to)
	if device := c.Device(s.operand); device != nil && !keep {
		if n, _ := device.Read(make([]byte, 1)); n > 0 {
			return fmt.Errorf("%s has no end; write: head -c SIZE %[1]s > host:%s", s.operand, output.Quote(to))
		}
		return c.Host.Save(to, device)
	}
	// A file is usually written straight from the image. One that could block must wait until the lock is gone.
	mayBlock := host.MayBlock(to) || c.Host.MayWaitForImage(to)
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
			s.node = host.FileNode(s.node.Name, data)
			return err
		}
		s.node.Size = e.Size()
		s.node.Content, err = tx.Open(e)
		if err != nil {
			return err
		}
		return c.Host.Save(to, s.node.Reader())
	})
	if err != nil || keep {
		return err
	}
	if mayBlock {
		if err := c.Host.Save(to, s.node.Reader()); err != nil {
			return err
		}
	}
	c.record(t, s)
	return nil
}

func (c *Copy) getTrees(t target) error {
	var sources []source
	var errs []error
	err := c.view(func(tx *sfscore.Tx) error {
		sources, errs = c.readSources(tx)
		return nil
	})
	if err != nil {
		return err
	}
	if err := c.ask(func() []string { return t.replacedBy(nodesOf(sources), host.Exists) }); err != nil {
		return err
	}
	sources = c.withoutKept(t, sources, host.Exists)
	if len(sources) == 0 {
		return errors.Join(errs...)
	}
	nodes, collisions := c.merge(t, sources)
	err = c.writeTrees(t, nodes)
	err = errors.Join(errors.Join(collisions...), err, c.Host.Ctx.Err())
	if err == nil { // after a failure nothing is counted, since no count is better than a wrong one
		c.record(t, sources...)
	}
	return errors.Join(append(errs, err)...)
}

// readSources returns what is valid of the sources in the image, and what is missing or damaged.
func (c *Copy) readSources(tx *sfscore.Tx) (sources []source, errs []error) {
	for _, operand := range c.Sources {
		node, err := Snapshot(tx, c.Path(operand))
		errs = append(errs, err)
		if node != nil {
			_, node.Name = paths.Split(operand)
			sources = append(sources, source{operand, node})
		}
	}
	return sources, errs
}

func (c *Copy) writeTrees(t target, nodes []*sfscore.Node) error {
	switch {
	case t.isDir:
		return errors.Join(c.Host.WriteTree(t.path, nodes)...)
	case !nodes[0].Dir:
		return c.Host.Save(t.path, nodes[0].Reader())
	}
	err := os.Mkdir(t.path, 0o777)
	if errors.Is(err, os.ErrExist) {
		return paths.Error(t.path, sfscore.ErrNotDir)
	}
	if err != nil {
		return err
	}
	return errors.Join(c.Host.WriteTree(t.path, nodes[0].Children)...)
}
