package commands

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// undoLimit bounds the bytes that undo keeps.
const undoLimit = 64 << 20

// A Session is an open image, a current directory in it, and the streams that
// commands use unless they are redirected. It runs one command at a time.
type Session struct {
	config     Config
	stdout     screen.Stream
	stderr     screen.Stream
	commandErr screen.Stream // stderr, or where the running command's errors are redirected
	buffer     *bufio.Writer // for each command's output in turn
	commands   []*Command
	program    program

	img               *sfscore.Image         // nil in a tool's session
	openRedirects     map[*sfscore.Image]int // counts each image's unfinished redirections; an image stays open while it has any
	name              string
	deferredImage     string // the absolute path of the image to open once a command needs one; see OpenWhenNeeded
	file              string // the host file that the image came from, if any, by a path that lcd does not affect
	cwd, oldCwd       string
	inMemory          []string // the names of the images that were read into memory
	exit              *exitRequest
	traceMuted        bool
	allowBadSignature bool // OpenFor is opening an image for a command with worksWithoutSignature
	misused, hadError bool // of the last command
	madeChange        bool // the last command has changed something, and its output only reports that
	// mayBeTextCopy has the open images whose length suggests that they were copied as text, with LF turned into CRLF.
	mayBeTextCopy map[*sfscore.Image]bool
	editing       sync.Mutex  // held while the user's work is in an editor
	inProgram     atomic.Bool // see InProgram

	// Only a prompt has these.
	undo         *sfscore.History
	historyLines func() []string
	confirm      func(question string) (yes bool, err error)
}

// NewSession returns a session without an image. Until one is opened, it
// can only run tools and report errors.
func NewSession(config Config, stdout, stderr io.Writer) *Session {
	s := &Session{
		config: config, commands: registry(), cwd: "/", mayBeTextCopy: map[*sfscore.Image]bool{}, openRedirects: map[*sfscore.Image]int{},
		stdout: screen.NewStream(stdout, config.Color), stderr: screen.NewStream(stderr, config.Color),
	}
	s.commandErr = s.stderr
	return s
}

// Open opens the image in the host file at path. A compressed image, a pipe, and
// "-" for stdin open in memory and read-only.
func (s *Session) Open(path string) error {
	s.name = path
	c := &call{Session: s, ctx: context.Background(), config: s.config, in: os.Stdin}
	img, err := c.openImage(path)
	if err == nil {
		s.use(img, path)
	}
	return err
}

// OpenFor is [Session.Open] for a run that starts with the named command. If that command can
// mend an overwritten signature, such an image opens too. Other commands fail until it is mended.
func (s *Session) OpenFor(path, command string) error {
	cmd := lookup(s.commands, command)
	s.allowBadSignature = cmd != nil && cmd.worksWithoutSignature
	defer func() { s.allowBadSignature = false }()
	return s.Open(path)
}

// OpenWhenNeeded names an image, but does not open it yet. The first command that needs an image opens it,
// unless the command open has opened another. So a script can start by making its image.
func (s *Session) OpenWhenNeeded(path string) (err error) {
	s.name = path
	s.deferredImage, err = filepath.Abs(path)
	return err
}

// needImage returns an error unless an image is open, or can be opened now.
func (s *Session) needImage() error {
	switch {
	case s.img != nil:
		return nil
	case s.deferredImage == "":
		return errNoImage
	}
	s.editing.Lock() // Close may be called at any time
	defer s.editing.Unlock()
	if here, _ := filepath.Abs(s.name); here == s.deferredImage {
		return s.Open(s.name)
	}
	return s.Open(s.deferredImage) // lcd has changed what the relative name means
}

// use makes img, which was opened from path, the session's image.
func (s *Session) use(img *sfscore.Image, path string) {
	s.img = img
	s.name = path
	s.cwd = "/"
	s.oldCwd = ""
	s.file = img.HostPath()
	switch {
	case path == "-":
		s.file = "/dev/stdin"
	case s.file == "":
		s.file, _ = filepath.Abs(path) // it is empty after an error, and so names no file
	}
}

// OpenDemo opens a throw-away image that holds a copy of content.
func (s *Session) OpenDemo(content fs.FS) error {
	s.name = "demo"
	defer s.muteTrace()()
	img, err := sfscore.NewMemoryFrom(content, s.options(s.name, s.config))
	s.img = img
	return err
}

// muteTrace keeps the shell's own housekeeping out of the trace, until the result is called.
func (s *Session) muteTrace() (unmute func()) {
	s.traceMuted = true
	return func() { s.traceMuted = false }
}

// Close waits for the running operation on the image or editor, and closes the
// image. It may be called while a command runs.
func (s *Session) Close() error {
	s.editing.Lock()
	defer s.editing.Unlock()
	if s.img == nil {
		return nil
	}
	return s.img.Close()
}

// Name returns the image's name as the user gave it.
func (s *Session) Name() string { return s.name }

// ReadOnly reports whether the image refuses changes.
func (s *Session) ReadOnly() bool { return s.img.ReadOnly() }

// Cwd returns the current directory in the image.
func (s *Session) Cwd() string { return s.cwd }

// Streams returns the session's own output streams.
func (s *Session) Streams() (stdout, stderr screen.Stream) { return s.stdout, s.stderr }

// Interact turns on the features of the prompt that would only slow a script down: undo, summaries and progress.
// historyLines returns the lines that the command history prints.
func (s *Session) Interact(historyLines func() []string) {
	s.undo = s.img.KeepHistory(undoLimit)
	s.historyLines = historyLines
}

// AskWith gives the session a way to ask yes-or-no questions, which -i needs.
func (s *Session) AskWith(confirm func(question string) (yes bool, err error)) { s.confirm = confirm }

func (s *Session) interactive() bool { return s.undo != nil }

// Mark makes the changes since the last mark one step for undo.
func (s *Session) Mark(label string) error {
	if !s.interactive() {
		return nil
	}
	defer s.muteTrace()()
	return s.undo.Mark(label)
}

// Exiting reports whether exit has run, and whether it named a status.
func (s *Session) Exiting() (exiting, withStatus bool) {
	return s.exit != nil, s.exit != nil && s.exit.withStatus
}

// LastCommand gives details about the last Run. misused means that the command was unknown or wrongly used.
// hadError means that it reported an error. If not, a status of 1 is an answer, such as grep's "no line matched".
func (s *Session) LastCommand() (misused, hadError bool) { return s.misused, s.hadError }

// job returns the context for access to host files.
func (s *Session) job(ctx context.Context) *host.Job {
	return &host.Job{Ctx: ctx, Image: cmp.Or(s.file, s.deferredImage)}
}

// absolute joins name to the current directory.
//
// Leading ".." steps are taken by name, so that they still work once the current
// directory is removed. Nothing else is cleaned: "file/.." must fail, and the
// empty path must not become the directory itself.
func (s *Session) absolute(name string) string {
	if name == "" || path.IsAbs(name) {
		return name
	}
	dir := s.cwd
	for {
		first, rest, _ := strings.Cut(name, "/")
		rest = strings.TrimLeft(rest, "/")
		switch {
		case first == "..":
			dir = path.Dir(dir)
		case first != "." || rest == "":
			return paths.Join(dir, name)
		}
		// A final dot keeps "rm -r .." refused.
		name = cmp.Or(rest, ".")
	}
}

func (c *call) checkCanAsk() error {
	if c.confirm == nil {
		return usagef("-i asks questions, so it works at the prompt only")
	}
	return nil
}
