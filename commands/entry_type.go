package commands

import "github.com/sfsh-dev/sfsh/sfscore"

// An entryType is the word for an entry's type, in messages and in JSON.
type entryType string

const (
	fileType      entryType = "file"
	directoryType entryType = "directory"
)

func typeOf(isDir bool) entryType {
	if isDir {
		return directoryType
	}
	return fileType
}

func isRoot(e *sfscore.Entry) bool { return e.Slot() < 0 }
