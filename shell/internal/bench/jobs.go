//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
)

// A scratchDir is the scratch folder, which is the current one, with the programs to time.
type scratchDir struct {
	sfsh, mcopy, mdir, mkfat string
	mke2fs, debugfs          string
	emptyProgram             string   // a Go program that does nothing
	dirs                     []string // of the tree
}

func newScratchDir(sfsh string) (w *scratchDir, err error) {
	w = &scratchDir{sfsh: sfsh, emptyProgram: "./empty"}
	programs := map[string]*string{"mcopy": &w.mcopy, "mdir": &w.mdir, "mkfs.fat": &w.mkfat, "mke2fs": &w.mke2fs, "debugfs": &w.debugfs}
	for name, path := range programs {
		if *path, err = exec.LookPath(name); err != nil {
			if *path, err = exec.LookPath("/sbin/" + name); err != nil {
				return nil, fmt.Errorf("%s is missing: install mtools, dosfstools and e2fsprogs", name)
			}
		}
	}
	if err := w.writeSources(); err != nil {
		return nil, err
	}
	return w, errors.Join(
		os.WriteFile("empty.go", []byte("package main\n\nfunc main() {}\n"), 0o666), runQuietly("go", "build", "-o", w.emptyProgram, "empty.go"),
		runQuietly(w.sfsh, "mkfs", "big.sfs", "/big:big"), w.emptyFAT("big.fat"), runQuietly(w.mcopy, "-i", "big.fat", "big", "::/big"),
		runQuietly(w.sfsh, "mkfs", "tree.sfs"), runQuietly(w.sfsh, "tree.sfs", "-c", "put -r tree/. /"),
		w.emptyFAT("tree.fat"), runQuietly(w.mcopyTree("tree.fat")...),
	)
}

func runQuietly(args ...string) error {
	if out, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", args[0], err, out)
	}
	return nil
}

func (w *scratchDir) writeSources() error {
	noise := rand.NewChaCha8([32]byte{})
	write := func(path string, size int64) error {
		f, err := os.Create(path)
		if err != nil {
			return err
		}
		_, err = io.CopyN(f, noise, size)
		return errors.Join(err, f.Close())
	}
	errs := []error{write("big", 7_000_000)}
	for d := range 60 {
		dir := fmt.Sprintf("tree/d%02d", d)
		w.dirs = append(w.dirs, dir)
		errs = append(errs, os.MkdirAll(dir, 0o777))
		for f := range 16 {
			errs = append(errs, write(fmt.Sprintf("%s/f%02d", dir, f), 1+int64(noise.Uint64()%8000)))
		}
	}
	return errors.Join(errs...)
}

func (w *scratchDir) emptyFAT(name string) error {
	return errors.Join(os.RemoveAll(name), runQuietly(w.mkfat, "-C", name, "16384"))
}

func (w *scratchDir) mcopyTree(image string) []string {
	return append(append([]string{w.mcopy, "-s", "-i", image}, w.dirs...), "::/")
}

func (w *scratchDir) jobs() []*job {
	noSFS := func() error { return os.RemoveAll("work.sfs") }
	emptySFS := func() error { return errors.Join(noSFS(), runQuietly(w.sfsh, "mkfs", "work.sfs")) }
	emptyFAT := func() error { return w.emptyFAT("work.fat") }
	emptyFolder := func(name string) func() error {
		return func() error { return errors.Join(os.RemoveAll(name), os.Mkdir(name, 0o777)) }
	}
	check := func(args ...string) func() error { return func() error { return runQuietly(args...) } }
	side := func(reset func() error, args ...string) timedCommand { return timedCommand{reset: reset, args: args} }
	mcopyIn := side(emptyFAT, w.mcopy, "-i", "work.fat", "big", "::/big")
	mdir := side(nil, w.mdir, "-i", "tree.fat", "::/")
	return []*job{
		{"put one 7 MB file", side(emptySFS, w.sfsh, "work.sfs", "-c", "put big /big"), mcopyIn, check("cmp", "work.sfs", "big.sfs")},
		{"mkfs with that file", side(noSFS, w.sfsh, "mkfs", "work.sfs", "/big:big"), mcopyIn, check("cmp", "work.sfs", "big.sfs")},
		{
			"get it", side(emptyFolder("ours"), w.sfsh, "big.sfs", "-c", "get /big ours"),
			side(emptyFolder("theirs"), w.mcopy, "-i", "big.fat", "::/big", "theirs"), check("cmp", "big", "ours/big"),
		},
		{
			"put -r, 960 files", side(emptySFS, w.sfsh, "work.sfs", "-c", "put -r tree/. /"),
			side(emptyFAT, w.mcopyTree("work.fat")...), check("cmp", "work.sfs", "tree.sfs"),
		},
		{
			"get -r of the same", side(emptyFolder("ours"), w.sfsh, "tree.sfs", "-c", "get -r / ours"),
			side(emptyFolder("theirs"), w.mcopy, "-s", "-i", "tree.fat", "::/*", "theirs"), check("diff", "-r", "tree", "ours"),
		},
		{"one-shot ls -l", side(nil, w.sfsh, "tree.sfs", "-c", "ls -l /"), mdir, check(w.sfsh, "tree.sfs", "-c", "ls -l / | grep d59")},
		{"fsck of that tree", side(nil, w.sfsh, "fsck", "tree.sfs"), mdir, check(w.sfsh, "fsck", "tree.sfs")},
	}
}

func (w *scratchDir) emptyExt2(name string) error {
	return errors.Join(os.RemoveAll(name), runQuietly(w.mke2fs, "-q", "-t", "ext2", "-N", "16384", name, "64M"))
}

// scriptJobs is 9,000 lines that put, print and remove a tiny file, beside two peers.
func (w *scratchDir) scriptJobs() ([]*job, error) {
	const rounds = 3000
	script := func(name, round string) error {
		return os.WriteFile(name, []byte(strings.Repeat(round, rounds)), 0o666)
	}
	err := errors.Join(
		os.WriteFile("tiny", []byte("a tiny file\n"), 0o666),
		script("script.sfsh", "put tiny f\ncat f\nrm f\n"),
		script("script.debugfs", "write tiny f\ncat f\nrm f\n"),
		script("script.mtools", "mcopy -i script.fat tiny ::f\nmtype -i script.fat ::f\nmdel -i script.fat ::f\n"),
		w.emptyFAT("script.fat"), runQuietly(w.sfsh, "mkfs", "script.sfs"), w.emptyExt2("script.ext2"),
	)
	ours := []string{w.sfsh, "script.sfs", "-f", "script.sfsh"}
	verify := func() error {
		out, err := exec.Command(ours[0], ours[1:]...).Output()
		if n := bytes.Count(out, []byte("tiny")); err == nil && n != rounds {
			err = fmt.Errorf("the script printed the file %d times", n)
		}
		return err
	}
	peer := timedCommand{args: []string{w.debugfs, "-w", "-f", "script.debugfs", "script.ext2"}, quiet: true}
	return []*job{
		{"a script of 9,000 put, cat and rm", timedCommand{args: ours}, peer, verify},
		{"the same beside mtools", timedCommand{args: ours}, timedCommand{args: []string{"sh", "-e", "script.mtools"}}, verify},
	}, err
}
