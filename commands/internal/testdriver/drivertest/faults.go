package drivertest

import (
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// A fault is the code of one of sfscore's faults.
type fault string

const (
	chainShort      fault = "chain-short"
	chainLong       fault = "chain-long"
	cutOff          fault = "cut-off"
	directorySized  fault = "directory-size"
	directorySplit  fault = "directory-split"
	emptyFileBlock  fault = "empty-file-block"
	emptyFileMarker fault = "empty-file-marker"
	garbageEntry    fault = "garbage-entry"
	leakedChain     fault = "leaked-chain"
	nameDots        fault = "name-dots"
	nameDuplicate   fault = "name-duplicate"
	nameSlash       fault = "name-slash"
	unusedDirty     fault = "unused-dirty"
	unusedZeroed    fault = "unused-zeroed"
	wrongFreeMarker fault = "wrong-free-marker"
)

func isFault(f sfscore.Finding, faults ...fault) bool {
	return slices.Contains(faults, fault(f.Fault.String()))
}
