package commands

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// An operandTree is the tree at an operand.
type operandTree struct {
	sfscore.Tree
	operand string
}

// trees reads the tree at each operand, sorted by name, and reports those that are not there.
func (c *call) trees(operands []string) (trees []operandTree) {
	c.fail(forEachOperand(c.view, operands, func(tx *sfscore.Tx, operand string) error {
		t, err := treeAt(tx, c.path(operand))
		if err == nil {
			sortTree(t)
			trees = append(trees, operandTree{t, operand})
		}
		return err
	}))
	return trees
}

func treeAt(tx *sfscore.Tx, path string) (sfscore.Tree, error) {
	e, err := tx.Stat(path)
	if err != nil {
		return sfscore.Tree{}, err
	}
	return tx.Tree(e)
}

func sortTree(t sfscore.Tree) {
	slices.SortStableFunc(t.Children, func(a, b sfscore.Tree) int { return strings.Compare(a.Name(), b.Name()) })
	for _, child := range t.Children {
		sortTree(child)
	}
}

// reportDamage prints an error if t is a directory that was too damaged to enter.
func (c *call) reportDamage(t sfscore.Tree) {
	if t.Damage == nil {
		return
	}
	c.damagedDirs++
	if c.damagedDirs <= maxDamageReports {
		c.fail(t.Damage)
	}
	if c.damagedDirs == maxDamageReports+1 {
		c.note("more directories are damaged; fsck lists them all")
	}
}

// maxDamageReports is how many damaged directories a command names.
const maxDamageReports = 1000

// A pathBuffer is the path of a walk. It grows and shrinks in place, since a string
// for each level would take gigabytes in the deepest tree.
type pathBuffer []byte

// withName runs visit while name is added to the path.
func (t *pathBuffer) withName(name string, visit func()) {
	parent := len(*t)
	if parent > 0 && (*t)[parent-1] != '/' {
		*t = append(*t, '/')
	}
	*t = append(*t, name...)
	visit()
	*t = (*t)[:parent]
}

// printPath prints the path of a walk.
func (c *call) printPath(path pathBuffer) {
	if c.out.Terminal {
		c.out.Print(c.out.Name(string(path)))
	} else {
		_, _ = c.out.Write(path)
	}
}
