//go:build linux

package fusefs_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/fusefs"
	"golang.org/x/sys/unix"
)

// A place is a folder to try behaviours in: a mount, or the host's own as the reference.
type place struct {
	*testing.T
	dir   string
	other *sfscore.Image // the mounted image, opened as another program would; nil on the host
}

func mount(t *testing.T, opts sfscore.Options) place {
	p, path := place{T: t, dir: t.TempDir()}, filepath.Join(t.TempDir(), "test.img")
	other, err := sfscore.Create(path, &sfscore.Options{Edition: opts.Edition})
	p.must(err)
	img, err := sfscore.Open(path, &opts)
	p.must(err)
	t.Cleanup(func() { p.must(errors.Join(img.Close(), other.Close())) })
	server, err := fusefs.Mount(img, p.dir, nil)
	if errors.Is(err, fusefs.ErrUnavailable) {
		t.Skip(err)
	}
	p.must(err)
	t.Cleanup(func() {
		p.must(server.Unmount())
		<-server.Done()
	})
	p.other = other
	return p
}

func (p place) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// ok demands that a call worked, and that the image is valid right after it.
func (p place) ok(err error) {
	p.Helper()
	if p.must(err); p.other != nil {
		if findings, err := p.other.Check(); err != nil || len(findings) > 0 {
			p.Fatalf("the image is not valid: %v, %v", findings, err)
		}
	}
}

func (p place) fails(err error, want syscall.Errno) {
	p.Helper()
	if !errors.Is(err, want) {
		p.Errorf("got %v, want %v", err, want)
	}
}

func (p place) at(name string) string { return filepath.Join(p.dir, name) }

func (p place) write(name, text string) {
	p.Helper()
	p.ok(os.WriteFile(p.at(name), []byte(text), 0o644))
}

func (p place) open(name string, flag int) *os.File {
	p.Helper()
	f, err := os.OpenFile(p.at(name), flag, 0o644)
	p.ok(err)
	p.Cleanup(func() { _ = f.Close() })
	return f
}

// holds demands the contents both through the folder and in the image file.
func (p place) holds(name, want string) {
	p.Helper()
	got, err := os.ReadFile(p.at(name))
	stored := got
	if p.ok(err); p.other != nil {
		stored, err = p.other.ReadFile(name)
		p.must(err)
	}
	if string(got) != want || string(stored) != want {
		p.Errorf("%s reads as %.40q and is stored as %.40q, want %.40q", name, got, stored, want)
	}
}

func (p place) reads(f *os.File, want string) {
	p.Helper()
	if got, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<20)); err != nil || string(got) != want {
		p.Errorf("the open file reads as %q, %v; want %q", got, err, want)
	}
}

func (p place) inode(name string) uint64 {
	var stat syscall.Stat_t
	p.must(syscall.Stat(p.at(name), &stat))
	return stat.Ino
}

func (p place) stat(name string) fs.FileInfo {
	info, err := os.Stat(p.at(name))
	p.must(err)
	return info
}

// wantMoved sets the times of names far back, runs change, and demands which of them have moved on.
func (p place) wantMoved(want string, change func(), names ...string) {
	p.Helper()
	past := time.Unix(1e9, 0)
	for _, name := range names {
		p.must(os.Chtimes(p.at(name), past, past))
	}
	change()
	moved := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return p.stat(name).ModTime().Equal(past) })
	if got := strings.Join(moved, " "); got != want {
		p.Errorf("the times of %q moved, want those of %q", got, want)
	}
}

func second[T any](_ T, err error) error { return err }

var behaviours = map[string]func(p place){
	"write past the end": func(p place) {
		f := p.open("f", os.O_CREATE|os.O_RDWR)
		p.ok(second(f.WriteAt([]byte("x"), 1000)))
		p.ok(f.Sync())
		p.holds("f", strings.Repeat("\x00", 1000)+"x")
	},
	"truncate both ways": func(p place) {
		p.write("f", strings.Repeat("a", 2000))
		p.ok(os.Truncate(p.at("f"), 2))
		p.ok(os.Truncate(p.at("f"), 4))
		p.holds("f", "aa\x00\x00")
	},
	"O_TRUNC, O_APPEND and O_EXCL": func(p place) {
		p.write("f", "a longer text")
		p.write("f", "a")
		one, two := p.open("f", os.O_WRONLY|os.O_APPEND), p.open("f", os.O_WRONLY|os.O_APPEND)
		p.ok(errors.Join(second(one.WriteString("b")), second(two.WriteString("c")), second(one.WriteString("d"))))
		p.holds("f", "abcd")
		p.fails(second(os.OpenFile(p.at("f"), os.O_CREATE|os.O_EXCL, 0)), syscall.EEXIST)
	},
	"an open file follows a rename": func(p place) {
		p.ok(os.Mkdir(p.at("d"), 0o755))
		f, inode := p.open("d/f", os.O_CREATE|os.O_RDWR), p.inode("d/f")
		p.ok(errors.Join(os.Rename(p.at("d/f"), p.at("d/g")), os.Rename(p.at("d"), p.at("e"))))
		p.ok(second(f.WriteString("moved")))
		if p.holds("e/g", "moved"); p.inode("e/g") != inode || p.inode("e") == inode {
			p.Error("inode numbers are not stable and distinct")
		}
	},
	"unlinked while open": func(p place) {
		p.write("f", "old")
		f := p.open("f", os.O_RDWR)
		p.ok(os.Remove(p.at("f")))
		p.write("f", "new")
		p.ok(errors.Join(second(f.WriteAt([]byte("er text"), 3)), f.Truncate(5)))
		p.reads(f, "older")
		if info, err := f.Stat(); err != nil || info.Size() != 5 || info.Sys().(*syscall.Stat_t).Nlink != 0 {
			p.Errorf("got %+v, %v", info, err)
		}
		p.holds("f", "new")
	},
	"replaced while open": func(p place) {
		p.write("f", "old")
		p.write("g", "new")
		f := p.open("f", os.O_RDONLY)
		p.ok(os.Rename(p.at("g"), p.at("f")))
		p.reads(f, "old")
		p.holds("f", "new")
	},
	"a removed directory takes no files": func(p place) {
		p.ok(os.Mkdir(p.at("d"), 0o755))
		d := p.open("d", os.O_RDONLY)
		p.ok(os.Remove(p.at("d")))
		p.fails(syscall.Mkdirat(int(d.Fd()), "x", 0o755), syscall.ENOENT)
	},
	"times, modes and owners": func(p place) {
		p.write("f", "text")
		p.ok(errors.Join(os.Chtimes(p.at("f"), time.Now(), time.Now()), os.Chmod(p.at("f"), 0o600), os.Chown(p.at("f"), os.Getuid(), os.Getgid())))
		p.holds("f", "text")
	},
	"modes are kept": func(p place) {
		p.ok(errors.Join(os.Mkdir(p.at("d"), 0o700), os.WriteFile(p.at("f"), nil, 0o500), os.WriteFile(p.at("g"), nil, 0o600), os.Chmod(p.at("g"), 0)))
		p.ok(os.Rename(p.at("f"), p.at("d/f")))
		if got := fmt.Sprint(p.stat("d").Mode(), p.stat("d/f").Mode(), p.stat("g").Mode()); got != "drwx------ -r-x------ ----------" {
			p.Errorf("got %s", got)
		}
	},
	"a change moves the time on, and nothing else does": func(p place) {
		p.ok(os.Mkdir(p.at("d"), 0o755))
		p.write("d/f", "old")
		p.wantMoved("d/f", func() { p.write("d/f", "new") }, "d/f", "d")
		p.wantMoved("d/f", func() { p.ok(os.Truncate(p.at("d/f"), 1)) }, "d/f", "d")
		p.wantMoved("d", func() { p.write("d/g", "") }, "d/f", "d")
		p.wantMoved("d .", func() { p.ok(os.Rename(p.at("d/g"), p.at("g"))) }, "d/f", "d", ".")
		p.wantMoved("", func() { p.holds("d/f", "n") }, "d/f", "d")
	},
	"O_APPEND is decided for each write": func(p place) {
		p.write("f", "hello")
		mapper := exec.Command(os.Args[0])
		mapper.Env = append(os.Environ(), mapVariable+"="+p.at("f"))
		if out, err := mapper.CombinedOutput(); err != nil {
			p.Errorf("%v: %s", err, out)
		}
		p.holds("f", "hello")
		f := p.open("f", os.O_RDWR|os.O_APPEND)
		fd := int(f.Fd())
		p.ok(errors.Join(second(unix.FcntlInt(f.Fd(), unix.F_SETFL, 0)), second(unix.Pwrite(fd, []byte("J"), 0))))
		p.ok(errors.Join(second(unix.FcntlInt(f.Fd(), unix.F_SETFL, unix.O_APPEND)), second(unix.Write(fd, []byte("!")))))
		p.holds("f", "Jello!")
	},
	"a rewound directory is read again": func(p place) {
		d := p.open(".", os.O_RDONLY)
		p.ok(second(d.Readdirnames(-1)))
		p.write("new", "")
		p.ok(errors.Join(second(d.Seek(0, io.SeekStart)), d.Sync()))
		if names, err := d.Readdirnames(-1); fmt.Sprint(names) != "[new]" {
			p.Errorf("got %v, %v", names, err)
		}
	},
	"errors": func(p place) {
		p.ok(errors.Join(os.MkdirAll(p.at("d/sub"), 0o755), os.Mkdir(p.at("e"), 0o755)))
		p.write("f", "")
		p.fails(second(os.Stat(p.at("nope"))), syscall.ENOENT)
		p.fails(os.Mkdir(p.at("d"), 0o755), syscall.EEXIST)
		p.fails(second(os.Stat(p.at("f/x"))), syscall.ENOTDIR)
		p.fails(syscall.Unlink(p.at("d")), syscall.EISDIR)
		p.fails(syscall.Rmdir(p.at("d")), syscall.ENOTEMPTY)
		p.fails(syscall.Rename(p.at("e"), p.at("d")), syscall.ENOTEMPTY)
		p.fails(syscall.Rename(p.at("d"), p.at("d/sub/in")), syscall.EINVAL)
	},
	"61 levels": func(p place) {
		path := "d"
		for range 60 {
			p.ok(os.Mkdir(p.at(path), 0o755))
			path += "/d"
		}
		p.write(path, "deep")
		p.holds(path, "deep")
		p.ok(os.RemoveAll(p.at("d")))
		if left, err := os.ReadDir(p.dir); err != nil || len(left) > 0 {
			p.Errorf("left %v, %v", left, err)
		}
	},
	"parallel writers": func(p place) {
		var wg sync.WaitGroup
		text := func(i int) string { return strings.Repeat(fmt.Sprint(i), 200_000) }
		for i := range 8 {
			wg.Go(func() {
				for range 3 {
					temp := p.at(fmt.Sprint("temp", i))
					if err := errors.Join(os.WriteFile(temp, []byte(text(i)), 0o644), os.Rename(temp, p.at(fmt.Sprint(i)))); err != nil {
						p.Error(err)
					}
				}
			})
		}
		wg.Wait()
		for i := range 8 {
			p.holds(fmt.Sprint(i), text(i))
		}
	},
}

func TestMountBehavesLikeTheHost(t *testing.T) {
	for name, behaviour := range behaviours {
		t.Run(name, func(t *testing.T) {
			t.Run("host", func(t *testing.T) { behaviour(place{T: t, dir: t.TempDir()}) })
			for _, edition := range []sfscore.Edition{sfscore.Current, sfscore.Legacy} {
				t.Run(edition.String(), func(t *testing.T) { behaviour(mount(t, sfscore.Options{Edition: edition})) })
			}
		})
	}
}

func TestMountHasTheLimitsOfSFS(t *testing.T) {
	p := mount(t, sfscore.Options{})
	p.write(strings.Repeat("n", 57), "x")
	p.write("f", "")
	p.fails(second(os.Stat(p.at(strings.Repeat("n", 58)))), syscall.ENAMETOOLONG)
	p.fails(os.Mkdir(p.at("é"), 0o755), syscall.EINVAL)
	p.fails(os.Truncate(p.at("f"), sfscore.Capacity), syscall.ENOSPC)
	p.fails(os.Truncate(p.at("f"), 1<<28), syscall.EFBIG)
	p.fails(os.Link(p.at("f"), p.at("g")), syscall.EPERM)
	p.fails(os.Symlink("f", p.at("g")), syscall.EPERM)
	p.fails(syscall.Mkfifo(p.at("g"), 0o644), syscall.EPERM)
	for i := range 62 {
		p.write(fmt.Sprint(i), "")
	}
	p.fails(os.WriteFile(p.at("65th"), nil, 0o644), syscall.ENOSPC)
	var stat syscall.Statfs_t
	if p.ok(syscall.Statfs(p.dir, &stat)); stat.Blocks != 16384 || stat.Bavail != 16383 || stat.Bsize != 512 || stat.Namelen != 57 {
		t.Errorf("got %+v", stat)
	}
	p = mount(t, sfscore.Options{ReadOnly: true})
	p.fails(os.Mkdir(p.at("d"), 0o755), syscall.EROFS)
}

func TestMountShowsOtherProgramsAtOnce(t *testing.T) {
	p := mount(t, sfscore.Options{})
	p.fails(second(os.Stat(p.at("f"))), syscall.ENOENT)
	p.must(p.other.WriteFile("f", []byte("one")))
	f := p.open("f", os.O_RDWR|os.O_APPEND)
	p.reads(f, "one")
	p.must(p.other.WriteFile("f", []byte("two")))
	p.reads(f, "two")
	p.must(p.other.Append("f", []byte(", three")))
	p.ok(second(f.WriteString(", four")))
	p.holds("f", "two, three, four")
	p.must(errors.Join(p.other.Remove("f"), p.other.MkdirAll("f/sub")))
	if _, err := fs.Stat(os.DirFS(p.dir), "f/sub"); err != nil {
		t.Error(err)
	}
}

func TestMountTimesFollowOtherPrograms(t *testing.T) {
	p := mount(t, sfscore.Options{})
	p.ok(os.Mkdir(p.at("d"), 0o755))
	p.write("d/small", "text")
	// Writes of every shape must leave the checksums as a fresh reading finds them.
	f := p.open("big", os.O_CREATE|os.O_RDWR)
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 60 {
		at := func() int64 { return r.Int64N(5)*4096 + r.Int64N(2)*r.Int64N(4096) }
		if i%4 == 0 {
			p.ok(f.Truncate(at()))
		} else {
			p.ok(second(f.WriteAt(bytes.Repeat([]byte{byte(i)}, int(at())), at())))
		}
		p.wantMoved("", func() { p.must(p.other.WriteFile("unrelated", bytes.Repeat([]byte("x"), 512*(i%2)))) }, "big")
	}
	names := []string{"big", "d", "d/small"}
	p.wantMoved("d/small", func() { p.must(p.other.WriteFile("d/small", []byte("TEXT"))) }, names...)
	p.wantMoved("d", func() { p.must(p.other.WriteFile("d/new", []byte("x"))) }, names...)
	p.wantMoved("big", func() {
		p.must(errors.Join(p.other.WriteAt("big", []byte("in place"), 1), p.other.Mkdir("e")))
	}, names...)
}

func TestMountReportsDamageAsEIO(t *testing.T) {
	p := mount(t, sfscore.Options{})
	p.write("f", "text")
	image, err := os.ReadFile(p.other.HostPath())
	p.must(err)
	p.must(os.WriteFile(p.other.HostPath(), bytes.Clone(image[:len(image)-512]), 0o644))
	p.fails(second(os.ReadFile(p.at("f"))), syscall.EIO)
	p.fails(os.Mkdir(p.at("d"), 0o755), syscall.EIO)
}

// mapVariable names a file for the test program to map, instead of running tests. That takes
// a process of its own: a page fault on a mount can deadlock the process that serves it.
const mapVariable = "SFSH_TEST_MAP"

func TestMain(m *testing.M) {
	path := os.Getenv(mapVariable)
	if path == "" {
		os.Exit(m.Run())
	}
	if err := rewriteThroughMapping(path); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

// rewriteThroughMapping stores the h of "hello" again, through a file opened with O_APPEND.
func rewriteThroughMapping(path string) error {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_APPEND, 0)
	if err != nil {
		return err
	}
	mapped, err := unix.Mmap(fd, 0, 5, unix.PROT_WRITE, unix.MAP_SHARED)
	if errors.Is(err, syscall.ENODEV) {
		return nil // before Linux 6.6 the mount has no shared mappings
	}
	if err != nil {
		return err
	}
	mapped[0] = 'h'
	return errors.Join(unix.Msync(mapped, unix.MS_SYNC), unix.Munmap(mapped), unix.Close(fd))
}
