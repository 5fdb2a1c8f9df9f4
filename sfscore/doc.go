// Package sfscore reads, writes, checks and repairs SFS disk images.
//
// [Open] an image, or make one with [Create] or [NewMemory]. Methods such as
// [Image.ReadFile] and [Image.Mkdir] are one operation each. [Image.View] and
// [Image.Update] run several under one lock, and an Update happens wholly or
// not at all. [Image.FS] offers the image to io/fs.
//
// Every operation reads the image afresh, so what another program changes
// shows in the next one. Writes go out in an order that a crash cannot turn
// into more than leaked blocks and the like, which [Image.Repair] puts right.
//
// # Paths
//
// Paths are slash-separated and start at the root, with or without a leading
// slash. ".", ".." and a trailing slash mean what they do in POSIX.
//
// # Errors
//
// Errors are [io/fs.PathError] values around an [Errno], a [DamageError] or an
// error of the host. Test them with [errors.Is] and [errors.As].
package sfscore

import "github.com/sfsh-dev/sfsh/sfscore/internal/layout"

// The limits of the format.
const (
	BlockSize  = layout.BlockSize       // bytes in a block
	BlockCount = layout.Blocks          // blocks in an image
	Capacity   = BlockCount * BlockSize // bytes in all blocks, and in the largest file
	MaxName    = layout.MaxName         // bytes in a name
	RootSlots  = layout.RootSlots       // entries in the root directory
	DirSlots   = layout.DirSlots        // entries in any other directory
	SlotSize   = layout.SlotSize        // bytes in an entry
	LinkSize   = layout.LinkSize        // bytes in a table entry

	RootOffset  = layout.RootOffset // where the areas of an image start
	TableOffset = layout.TableOffset
	DataOffset  = layout.DataOffset
	DataEnd     = layout.DataEnd

	FirstBlockOffset = layout.FirstField // where the fields after the name start in an entry
	SizeOffset       = layout.SizeField

	EndOfChain BlockNumber = 0xfffe // the table entry of a chain's last block
)
