package commands

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

// A Config holds the choices that apply to a whole session.
type Config struct {
	Edition  sfscore.Edition
	Color    screen.ColorMode
	ReadOnly bool
	Trace    bool
	Sync     bool
	Force    bool
}

// AddFlags declares a flag for each choice but ReadOnly, whose -r means
// something else to mkfs.
func (cfg *Config) AddFlags(f *pflag.FlagSet) {
	f.TextVar(&cfg.Edition, "edition", cfg.Edition, "the `EDITION` (version) of the format: current or legacy; sfsh normally detects it, and mkfs uses current")
	f.TextVar(&cfg.Color, "color", cfg.Color, "`WHEN` to use colour: auto, always or never")
	f.BoolVar(&cfg.Trace, "trace", cfg.Trace, "show each disk read and write on stderr")
	f.BoolVar(&cfg.Sync, "sync", cfg.Sync, "flush each step of a change to the disk, in case the power fails")
	f.BoolVar(&cfg.Force, "force", cfg.Force, "use an image even if it is damaged; let mkfs replace a file that is not an image")
	f.Lookup("edition").Annotations = map[string][]string{choicesKey: {"current", "legacy"}}
	f.Lookup("color").Annotations = map[string][]string{choicesKey: {"auto", "always", "never"}}
}

// toolFlags lets a tool take the session's flags, such as --force. They apply to that one call of run.
func toolFlags(f *pflag.FlagSet, run runner) runner {
	var own Config
	own.AddFlags(f)
	return func(c *call) error {
		if f.Changed("edition") {
			c.config.Edition = own.Edition
		}
		if f.Changed("color") {
			c.config.Color = own.Color
			c.out.Stream = screen.NewStream(c.out.Writer, own.Color)
			c.stderr = screen.NewStream(c.stderr.Writer, own.Color)
		}
		c.config.Trace = c.config.Trace || own.Trace
		c.config.Sync = c.config.Sync || own.Sync
		c.config.Force = c.config.Force || own.Force
		return run(c)
	}
}

// options returns the choices as sfscore takes them. Notices about the image called name go to stderr.
func (s *Session) options(name string, cfg Config) *sfscore.Options {
	opts := &sfscore.Options{Edition: cfg.Edition, ReadOnly: cfg.ReadOnly, Sync: cfg.Sync, Force: cfg.Force, Mend: s.allowBadSignature}
	opts.Waiting = func() { printLine(s.stderr, "sfsh: waiting for another program's lock on "+name) }
	if cfg.Trace {
		opts.Trace = func(a sfscore.Access) {
			if !s.traceMuted {
				printLine(s.commandErr, fmt.Sprintf("trace: %-6s offset %7d  size %6d  %s", a.Op, a.Offset, a.Size, a.Meaning))
			}
		}
	}
	return opts
}
