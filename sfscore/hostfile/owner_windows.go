package hostfile

import (
	"io/fs"
	"os"
)

// copyOwner has nothing to do: a new file inherits its access rights from its folder.
func copyOwner(*os.File, fs.FileInfo) bool { return true }
