package sfscore_test

import (
	"bytes"
	"crypto/md5"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
	"pgregory.net/rapid"
)

// TestMain fixes rapid's seed. Pass -rapid.seed=0 to explore others.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	flag.Parse()
	if testing.Short() { // rapid then runs a fifth of these
		if err := flag.Set("rapid.checks", "25"); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// A model is the plainest file system that obeys SFS's limits.
type model struct{ files }

func (m model) children(dir string) (names []string) {
	for _, p := range m.paths() {
		if path.Dir(p) == dir {
			names = append(names, path.Base(p))
		}
	}
	return names
}

func (m model) free() int {
	free := 16384
	for _, data := range m.files {
		if free -= (len(data) + 511) / 512; data == isDir {
			free--
		}
	}
	return free
}

// reach returns the error of following p up to its last name.
func (m model) reach(p string) error {
	dir := path.Dir(p)
	if dir == "/" {
		return nil
	}
	if data, err := m.get(dir); err != nil || data == isDir {
		return err
	}
	return sfscore.ErrNotDir
}

func (m model) get(p string) (string, error) {
	if err := m.reach(p); err != nil {
		return "", err
	}
	if data, ok := m.files[p]; ok {
		return data, nil
	}
	if len(path.Base(p)) > 57 {
		return "", sfscore.ErrNameTooLong
	}
	return "", sfscore.ErrNotExist
}

func (m model) file(p string) (string, error) {
	data, err := m.get(p)
	if data == isDir {
		err = sfscore.ErrIsDir
	}
	return data, err
}

// set gives p new contents, within the limits.
func (m model) set(p, data string) error {
	if err := m.reach(p); err != nil {
		return err
	}
	old, exists := m.files[p]
	if !exists && len(path.Base(p)) > 57 {
		return sfscore.ErrNameTooLong
	}
	if m.files[p] = data; m.free() < 0 || path.Dir(p) != "/" && len(m.children(path.Dir(p))) > 16 {
		if m.files[p] = old; !exists {
			delete(m.files, p)
		}
		return sfscore.ErrNoSpace
	}
	return nil
}

func (m model) add(p, data string) error {
	if _, err := m.get(p); err == nil {
		return sfscore.ErrExist
	}
	return m.set(p, data)
}

func (m model) removeAll(p string) {
	maps.DeleteFunc(m.files, func(q, _ string) bool { return q == p || strings.HasPrefix(q, p+"/") })
}

func (m model) rename(from, to string) error {
	data, err := m.get(from)
	if err == nil {
		err = m.reach(to)
	}
	old, exists := m.files[to]
	switch {
	case err != nil || from == to:
		return err
	case strings.HasPrefix(to, from+"/"):
		return sfscore.ErrInvalid
	case !exists && len(path.Base(to)) > 57:
		return sfscore.ErrNameTooLong
	case !exists && path.Dir(to) != path.Dir(from) && path.Dir(to) != "/" && len(m.children(path.Dir(to))) == 16:
		return sfscore.ErrNoSpace
	case exists && data == isDir && old != isDir:
		return sfscore.ErrNotDir
	case data != isDir && old == isDir:
		return sfscore.ErrIsDir
	case len(m.children(to)) > 0:
		return sfscore.ErrNotEmpty
	}
	for p, data := range maps.Clone(m.files) {
		if rest, ok := strings.CutPrefix(p+"/", from+"/"); ok {
			delete(m.files, p)
			m.files[path.Join(to, rest)] = data
		}
	}
	return nil
}

func resized(data string, size int) string {
	return data[:min(size, len(data))] + strings.Repeat("\x00", max(size-len(data), 0))
}

// step draws one operation, and returns what the image and the model made of it.
func step(t *rapid.T, tx *sfscore.Tx, m model) (got, want error) {
	drawPath := func() string {
		name := rapid.SampledFrom([]string{"a", "b", "c", "d", "crowd", strings.Repeat("n", 57), strings.Repeat("n", 58)})
		return "/" + strings.Join(rapid.SliceOfN(name, 1, 3).Draw(t, "path"), "/")
	}
	if existing := m.paths(); len(existing) > 0 && rapid.Bool().Draw(t, "existing") {
		drawFresh := drawPath
		drawPath = func() string {
			drawPath = drawFresh
			return rapid.SampledFrom(existing).Draw(t, "path")
		}
	}
	sizes := rapid.OneOf(rapid.SampledFrom([]int{0, 1, 511, 512, 513, 1024}), rapid.IntRange(0, 9000))
	p, size, off := drawPath(), sizes.Draw(t, "size"), sizes.Draw(t, "offset")
	data := noise(uint64(size+off), size)
	old, fileErr := m.file(p)
	change := func(to string) error {
		if fileErr != nil {
			return fileErr
		}
		return m.set(p, to)
	}

	switch rapid.SampledFrom(strings.Fields("write mkdir create append at truncate read rm rmdir rmall mv defrag")).Draw(t, "op") {
	case "create":
		return tx.Create(p), m.add(p, "")
	case "mkdir":
		return tx.Mkdir(p), m.add(p, isDir)
	case "write":
		if old == isDir {
			return tx.WriteFile(p, data), fileErr
		}
		return tx.WriteFile(p, data), m.set(p, string(data))
	case "append":
		if old == isDir {
			return tx.Append(p, data), fileErr
		}
		return tx.Append(p, data), m.set(p, old+string(data))
	case "at":
		if size == 0 {
			return tx.WriteAt(p, data, int64(off)), fileErr
		}
		return tx.WriteAt(p, data, int64(off)), change(resized(old, off) + string(data) + old[min(off+size, len(old)):])
	case "truncate":
		return tx.Truncate(p, int64(size)), change(resized(old, size))
	case "read":
		n, err := tx.ReadAt(p, data, int64(off))
		if part := old[min(off, len(old)):min(off+size, len(old))]; fileErr == nil && (string(data[:n]) != part || n < size && err == nil) {
			t.Fatalf("read %d bytes and %v, want %d", n, err, len(part))
		}
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return err, fileErr
	case "rm":
		if fileErr == nil {
			m.removeAll(p)
		}
		return tx.Remove(p), fileErr
	case "rmdir":
		if _, want = m.get(p); want == nil && old != isDir {
			want = sfscore.ErrNotDir
		} else if len(m.children(p)) > 0 {
			want = sfscore.ErrNotEmpty
		} else {
			m.removeAll(p)
		}
		return tx.Rmdir(p), want
	case "rmall":
		_, want = m.get(p)
		m.removeAll(p)
		return tx.RemoveAll(p), want
	case "mv":
		to := drawPath()
		return tx.Rename(p, to), m.rename(p, to)
	}
	_, got = tx.Defrag(true)
	return got, nil
}

func TestAgainstModel(t *testing.T) {
	eachEdition(t, func(t *testing.T, edition sfscore.Edition) {
		rapid.Check(t, func(t *rapid.T) {
			img, d := newImage(t, edition)
			// A second writer shares the disk, and nothing but its bytes tells either of the other.
			other, err := sfscore.OpenDevice(d, nil)
			must(t, err)
			m := model{files{}}
			// Start with a nearly full directory and, now and then, a nearly full image.
			must(t, errors.Join(img.Mkdir("/crowd"), m.add("/crowd", isDir)))
			for _, name := range "mnopqrstuvwxyz_" {
				must(t, errors.Join(img.Create("/crowd/"+string(name)), m.add("/crowd/"+string(name), "")))
			}
			if rapid.IntRange(0, 19).Draw(t, "tight") == 7 {
				ballast := make([]byte, sfscore.Capacity-24*512)
				must(t, errors.Join(img.WriteFile("/ballast", ballast), m.add("/ballast", string(ballast))))
			}
			t.Repeat(map[string]func(*rapid.T){"transaction": func(t *rapid.T) {
				before, next := bytes.Clone(d.data), model{maps.Clone(m.files)}
				abort := errors.New("abort")
				img := rapid.SampledFrom([]*sfscore.Image{img, img, other}).Draw(t, "writer")
				err := img.Update(ctx, func(tx *sfscore.Tx) error {
					for range rapid.IntRange(1, 4).Draw(t, "operations") {
						if got, want := step(t, tx, next); !errors.Is(got, want) {
							t.Fatalf("got %v, want %v", got, want)
						}
					}
					if rapid.IntRange(0, 5).Draw(t, "abort") == 3 {
						return abort
					}
					return nil
				})
				if errors.Is(err, abort) {
					if !bytes.Equal(d.data, before) {
						t.Fatalf("an aborted transaction changed the image")
					}
					return
				}
				must(t, err)
				m, d.events = next, nil
				wantFiles(t, wantValid(t, d.data, edition), m.files)
				wantSeen(t, img, m)
				if rapid.Bool().Draw(t, "the other looks too") {
					wantSeen(t, other, m)
				}
				if (len(d.data)-dataAt)%512 != 0 {
					t.Fatalf("the image ends inside a block")
				}
			}})
		})
	})
}

// wantSeen reads every file through img, which also fills its cache.
func wantSeen(t *rapid.T, img *sfscore.Image, m model) {
	if usage, err := img.Usage(); err != nil || usage.FreeBlocks != m.free() {
		t.Fatalf("usage %+v, %v; want %d free", usage, err, m.free())
	}
	for path, want := range m.files {
		if want == isDir || path == "/ballast" {
			continue
		}
		if got, err := img.ReadFile(path); err != nil || string(got) != want {
			t.Fatalf("%s reads as %d other bytes, %v", path, len(got), err)
		}
	}
}

// TestCacheChangesNoResult makes each call on an image that stays open, and on a
// copy that is opened afresh. In between, a second writer changes the file or
// damages its table, and then hides that by putting the file's time back.
func TestCacheChangesNoResult(t *testing.T) {
	path := sampleFile(t)
	start, err := os.ReadFile(path)
	must(t, err)
	rapid.Check(t, func(t *rapid.T) {
		must(t, os.WriteFile(path, start, 0o644))
		img, err := sfscore.Open(path, nil)
		must(t, err)
		defer func() { must(t, img.Close()) }()
		current := func() []byte {
			image, err := os.ReadFile(path)
			must(t, err)
			return image
		}
		replace := func(image []byte) {
			info, err := os.Stat(path)
			must(t, err)
			must(t, errors.Join(os.WriteFile(path, image, 0o644), os.Chtimes(path, info.ModTime(), info.ModTime())))
		}
		drawCall := func(t *rapid.T) func(*sfscore.Image) string {
			name := rapid.SampledFrom([]string{"/a", "/b", "/d/x"}).Draw(t, "path")
			size, off := rapid.IntRange(0, 6000).Draw(t, "size"), int64(rapid.IntRange(0, 6000).Draw(t, "offset"))
			op := rapid.IntRange(0, 7).Draw(t, "op")
			return func(img *sfscore.Image) string {
				data := noise(uint64(size), size)
				switch op {
				case 0:
					return fmt.Sprint(img.WriteFile(name, data) == nil)
				case 1:
					return fmt.Sprint(img.Append(name, data) == nil)
				case 2:
					return fmt.Sprint(img.WriteAt(name, data, off) == nil)
				case 3:
					return fmt.Sprint(img.Truncate(name, off) == nil)
				case 4:
					return fmt.Sprint(img.Mkdir("/m") == nil || img.Rmdir("/m") == nil)
				}
				n, err := img.ReadAt(name, data, off/2)
				usage, _ := img.Usage()
				return fmt.Sprint(md5.Sum(data[:n]), err, usage)
			}
		}
		ours := func(t *rapid.T) {
			call := drawCall(t)
			fresh, d := openCopy(t, current(), nil)
			if got, want := call(img), call(fresh); got != want || !bytes.Equal(current(), d.data) {
				t.Fatalf("got %s, want %s; or the images differ", got, want)
			}
		}
		t.Repeat(map[string]func(*rapid.T){"ours": ours, "ours again": ours, "ours once more": ours,
			"theirs": func(t *rapid.T) {
				other, d := openCopy(t, current(), nil)
				if _, err := other.Repair(ctx, nil); err == nil {
					drawCall(t)(other)
				}
				replace(d.data)
			},
			"a wrong link": func(t *rapid.T) {
				p := newPatch(current(), sfscore.Current)
				p.link(rapid.IntRange(0, 60).Draw(t, "from"), rapid.IntRange(0, 60).Draw(t, "to"))
				replace(p.image)
			},
		})
	})
}
