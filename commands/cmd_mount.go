package commands

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/fusefs"
	"github.com/spf13/pflag"
)

var mount = Command{
	name: "mount", group: toolGroup, summary: "mount an image through FUSE", tool: true, programName: "sfs",
	usage: "[OPTION]... MOUNTPOINT", example: "sfsh mount -b -i test.img mnt",
	details: `Shows the files of the image in the host folder MOUNTPOINT. Each change goes to the image at once, and you can use sfsh on the image while it is mounted.
		To unmount, press Ctrl-C or run fusermount -u MOUNTPOINT.

		mount also runs under the program name sfs.`,
	operands: operands{kind: HostDir, min: 1, max: 1},
	advice: advice.Traits{ValidOperands: func(operands []string) bool {
		info, err := os.Stat(operands[0])
		return err == nil && info.IsDir()
	}},
	setup: func(f *pflag.FlagSet) runner {
		named := new(string)
		hostPathFlag(f, named, "img", "i", "the `IMAGE` to mount (default: the open or the default image)")
		background := f.BoolP("background", "b", false, "run in the background; return when the mount is ready")
		verbose := f.BoolP("verbose", "v", false, "print a line for each callback (not with -b)")
		readOnly := f.BoolP("read-only", "r", false, "refuse changes")
		helpFlag(f)
		return toolFlags(f, func(c *call) (err error) {
			if err := fusefs.Available(); err != nil {
				return explainMount(err)
			}
			c.config.ReadOnly = c.config.ReadOnly || *readOnly
			var image string
			switch {
			case f.Changed("img"):
				if image, _, err = hostPath(*named); err != nil {
					return err
				}
			case c.img == nil:
				image = DefaultImage()
			case c.img.HostPath() == "":
				return errors.New("this image is only in memory, so it cannot be mounted; name an image file with -i")
			default:
				image = c.img.HostPath()
			}
			if *background {
				return c.withImage(image, func(*sfscore.Image) error { return mountInBackground(c, image) })
			}
			return mountHere(c, image, *verbose)
		})
	},
}

// readyVariable tells a background server to report on descriptor 3: with an
// error, or with readyWord once it is mounted.
const (
	readyVariable = "SFSH_MOUNT_REPORT"
	readyWord     = "ready"
)

func mountHere(c *call, image string, verbose bool) (err error) {
	report := func(string) {}
	if os.Getenv(readyVariable) != "" {
		pipe := host.InheritedPipe()
		report = func(text string) {
			_, _ = pipe.WriteString(text) // if the parent has gone, the mount stands all the same
			_ = pipe.Close()
		}
	}
	defer func() {
		if err != nil {
			report(paths.ErrorText(err, nil))
		}
	}()
	var opts fusefs.Options
	if verbose {
		opts.Log = func(line string) { _, _ = io.WriteString(c.out.Writer, "# "+screen.Escape(line)+"\n") }
	}
	return c.withImage(image, func(img *sfscore.Image) error {
		server, err := fusefs.Mount(img, c.args[0], &opts)
		if err != nil {
			return explainMount(err)
		}
		// Each goroutine that waits for a request holds one of Go's processors. With
		// none idle, the runtime keeps waking up to take them back, which slows every call.
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2*runtime.GOMAXPROCS(0) + 2))
		report(readyWord)
		select {
		case <-server.Done():
			return nil
		case <-c.ctx.Done():
			return server.Unmount()
		}
	})
}

func explainMount(err error) error {
	if errors.Is(err, fusefs.ErrUnavailable) {
		return fmt.Errorf("%w; the shell needs no mount: run sfsh IMAGE", err)
	}
	return err
}

func mountInBackground(c *call, image string) error {
	args := []string{"mount", "--img=" + image, "--edition=" + c.config.Edition.String()}
	for flag, set := range map[string]bool{"--read-only": c.config.ReadOnly, "--sync": c.config.Sync, "--force": c.config.Force} {
		if set {
			args = append(args, flag)
		}
	}
	answer, err := host.Detach(append(args, "--", c.args[0]), readyVariable+"=1")
	if err == nil && answer != readyWord {
		err = errors.New(cmp.Or(strings.TrimSpace(answer), "the background process ended without reporting why"))
	}
	return err
}
