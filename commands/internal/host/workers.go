package host

import (
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// A workerPool spreads the directories of a tree over the processor's cores, and
// collects what goes wrong.
type workerPool struct {
	idle    chan struct{} // a token for each worker that may start
	workers sync.WaitGroup

	mu   sync.Mutex
	errs []error
}

func newWorkerPool() *workerPool {
	// More than a few only queue up in the host's file system.
	c := &workerPool{idle: make(chan struct{}, min(runtime.GOMAXPROCS(0), 4)-1)}
	for range cap(c.idle) {
		c.idle <- struct{}{}
	}
	return c
}

// forEachSubdir calls open for each subdirectory, and runs the task that it returns, if any. Idle
// workers share the tasks. The parent is closed as soon as the last subdirectory is open, so that
// a deep tree needs few file descriptors.
func (c *workerPool) forEachSubdir(subdirs []*sfscore.Node, closeParent func(), open func(*sfscore.Node) func()) {
	if len(subdirs) == 0 {
		closeParent()
		return
	}
	var mu sync.Mutex
	next := func() (task func(), more bool) {
		mu.Lock()
		defer mu.Unlock()
		if len(subdirs) == 0 {
			return nil, false
		}
		task, subdirs = open(subdirs[0]), subdirs[1:]
		if len(subdirs) == 0 {
			closeParent()
		}
		return task, true
	}
	work := func() {
		for task, more := next(); more; task, more = next() {
			if task != nil {
				task()
			}
		}
	}
	for range len(subdirs) - 1 {
		select {
		case <-c.idle:
			c.workers.Go(func() {
				work()
				c.idle <- struct{}{}
			})
		default:
		}
	}
	work()
}

func (c *workerPool) report(at *pathNode, err error) {
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.errs = append(c.errs, withPath(at.String(), err))
	}
}

// finish waits for the workers, and returns the problems in an order that does not depend on them.
func (c *workerPool) finish() []error {
	c.workers.Wait()
	slices.SortFunc(c.errs, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return c.errs
}

// A pathNode is a path that is only spelt out when an error needs it.
type pathNode struct {
	parent *pathNode
	name   string
	info   fs.FileInfo // of a directory, while links are followed
}

func (t *pathNode) child(name string) *pathNode { return &pathNode{parent: t, name: name} }

func (t *pathNode) String() string {
	var names []string
	for ; t.parent != nil; t = t.parent {
		names = append(names, t.name)
	}
	if len(names) == 0 {
		return t.name
	}
	names = append(names, strings.TrimSuffix(t.name, "/"))
	slices.Reverse(names)
	return strings.Join(names, "/")
}
