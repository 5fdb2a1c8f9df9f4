package host_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

func TestWriteTreeNeitherEscapesNorMerges(t *testing.T) {
	outer := t.TempDir()
	inner := filepath.Join(outer, "inner")
	if err := os.Mkdir(inner, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink("../escaped", filepath.Join(inner, "link")); err != nil {
		t.Skip(err)
	}
	file := func(name, text string) *sfscore.Node { return host.FileNode(name, []byte(text)) }
	job := &host.Job{Ctx: t.Context()}
	// The second "a" is what a host that ignores case makes of "A".
	problems := job.WriteTree(inner, []*sfscore.Node{
		file("a", "first"), file("a", "second"), file("../escaped", ""), file("link", ""), {Name: "..", Dir: true, Children: []*sfscore.Node{file("escaped", "")}},
	})
	kept, _ := os.ReadFile(filepath.Join(inner, "a"))
	if beside, _ := os.ReadDir(outer); len(problems) != 4 || len(beside) != 1 || string(kept) != "first" {
		t.Errorf("problems %v; beside the target %v; a holds %q", problems, beside, kept)
	}
}
