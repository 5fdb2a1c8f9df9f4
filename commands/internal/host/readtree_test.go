package host_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
)

func TestTreesOfOneJobShareOneImagesWorthOfMemory(t *testing.T) {
	const size = 5 << 20
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "f"), make([]byte, size), 0o644); err != nil {
		t.Fatal(err)
	}
	job := &host.Job{Ctx: t.Context()}
	for _, held := range []int{size, 0} {
		tree, problems := job.ReadTree(dir, host.Filter{})
		data, _ := io.ReadAll(tree.Children[0].Reader())
		if len(problems) > 0 || tree.Children[0].Size != size || len(data) != held {
			t.Errorf("size %d with %d bytes in memory, want %d; %v", tree.Children[0].Size, len(data), held, problems)
		}
	}
}
