//go:build unix

package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// A rawImage is the bytes of an image in the current edition. The worst images
// break the rules, so they are written by hand.
type rawImage []byte

const (
	rootAt, tableAt, dataAt = sfscore.RootOffset, sfscore.TableOffset, sfscore.DataOffset
	endMark, dirFlag        = 0xfffe, 1 << 31
	maxDirs                 = sfscore.BlockCount / 2
)

func newRawImage() rawImage {
	img := make(rawImage, dataAt+sfscore.Capacity)
	copy(img, "**VUOS SFS IMG**")
	for slot := range sfscore.RootSlots {
		img.entry(rootAt+64*slot, "", 0xffff, 0)
	}
	for block := range sfscore.BlockCount {
		img.link(block, 0xffff)
	}
	return img
}

func (img rawImage) link(block, next int) {
	binary.LittleEndian.PutUint16(img[tableAt+2*block:], uint16(next))
}

func (img rawImage) entry(at int, name string, first int, size uint32) {
	copy(img[at:], name)
	binary.LittleEndian.PutUint16(img[at+58:], uint16(first))
	binary.LittleEndian.PutUint32(img[at+60:], size)
}

// directories makes n directories under /top, each with up to fanOut of them in
// it. Their other slots get first and size, or stay unused if first is EMPTY.
func (img rawImage) directories(n, fanOut, first int, size uint32) rawImage {
	img.entry(rootAt, "top", 0, dirFlag)
	for d := range n {
		img.link(2*d, 2*d+1)
		img.link(2*d+1, endMark)
		for slot := range sfscore.DirSlots {
			at := dataAt + 1024*d + 64*slot
			name := fmt.Sprintf("%x", slot)
			child := d*fanOut + slot + 1
			switch {
			case slot < fanOut && child < n:
				img.entry(at, name, 2*child, dirFlag)
			case first == 0xffff:
				img.entry(at, "", first, 0)
			default:
				img.entry(at, strings.Repeat(name, sfscore.MaxName), first, size)
			}
		}
	}
	return img
}

func (img rawImage) chain(from, last, end int) rawImage {
	for block := from; block < last; block++ {
		img.link(block, block+1)
	}
	img.link(last, end)
	return img
}

func (img rawImage) save() error { return os.WriteFile("worst.img", img, 0o666) }

var worstImages = []struct {
	name string
	save func() error
}{
	{"8,192 nested directories", func() error { return newRawImage().directories(maxDirs, 1, 0xffff, 0).save() }},
	{"131,073 entries", func() error { return newRawImage().directories(maxDirs, 16, endMark, 0).save() }},
	{"a scattered 8 MiB file", func() error {
		return sfscore.Build(context.Background(), "worst.img", nil, func(tx *sfscore.Tx) error {
			tx.Scatter(1)
			return tx.WriteFile("/top", []byte(strings.Repeat("8 bytes\n", sfscore.Capacity/8-64)))
		})
	}},
	{"a size field of 256 MiB on a loop", func() error {
		img := newRawImage().chain(0, sfscore.BlockCount-1, 0)
		img.entry(rootAt, "top", 0, 1<<28-1)
		return img.save()
	}},
	{"61,441 parents of one directory", func() error { return newRawImage().directories(maxDirs/2, 16, maxDirs-2, dirFlag).save() }},
	{"122,881 stray entries in 8,192 directories", func() error { return newRawImage().directories(maxDirs, 16, 2*(maxDirs-1), dirFlag).save() }},
	{"61,441 files on one 4 MiB chain", func() error {
		return newRawImage().directories(maxDirs/2, 16, maxDirs, sfscore.Capacity/2).chain(maxDirs, sfscore.BlockCount-1, endMark).save()
	}},
}

var worstLines = []string{
	"fsck", "fsck -ldb", "fsck --json", "fsck --repair", "ls -lR", "ls -R --json", "find", "du", "tree", "df", "map /top", "owner 0",
	"stat /top", "cat /top", "hexdump /top", "export / -", "diff --layout worst.img work.img",
	"cp -r /top /copy", "mv /top /new", "rm -r /top", "touch /new", "defrag",
}

// BenchmarkWorst prints, for each image, the slowest and the largest of all commands.
func BenchmarkWorst(b *testing.B) {
	sfsh := inScratch(b)
	fresh := func() error {
		return errors.Join(os.RemoveAll("work.img.bak"), runQuietly("cp", "worst.img", "work.img"))
	}
	for _, image := range worstImages {
		must(b, image.save())
		debug.FreeOSMemory()
		var all []*timedCommand
		for _, line := range worstLines {
			all = append(all, thrice(b, fresh, sfsh, "work.img", "-c", line))
		}
		slowest := slices.MaxFunc(all, func(x, y *timedCommand) int { return cmp.Compare(x.median(), y.median()) })
		largest := slices.MaxFunc(all, func(x, y *timedCommand) int { return cmp.Compare(x.peakKiB, y.peakKiB) })
		const row = "| %s | `%s` | %.2f s | `%s` | %d MiB |\n"
		fmt.Printf(row, image.name, slowest.args[3], slowest.median()/1000, largest.args[3], largest.peakKiB/1024)
	}
}
