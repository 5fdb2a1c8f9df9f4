package commands

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var fsck = Command{
	name: "fsck", group: toolGroup, summary: "check an image, explain its faults, and repair them", tool: true,
	usage: "[OPTION]... [IMAGE]", example: "sfsh fsck --repair test.img",
	details: `Silent for a valid image. Otherwise it reports every fault on stderr, with the driver mistake that usually causes it, and exits 1.
		IMAGE defaults to the open or the default image. Also runs under the program name fsck.sfs.`,
	operands: operands{kind: HostPath, max: 1},
	setup: func(f *pflag.FlagSet) runner {
		k := new(fsckCommand)
		k.listing.addFlags(f)
		f.BoolVar(&k.repair, "repair", false, "save IMAGE.bak, then repair; exit 0 if the result is valid")
		f.BoolVar(&k.json, "json", false, "print the findings as JSON on stdout")
		helpFlag(f)
		return toolFlags(f, k.run)
	},
}

type fsckCommand struct {
	*call
	listing      fsckListing
	repair, json bool

	edition  *sfscore.Edition // nil for a file that is no image
	findings []sfscore.Finding
	fixes    []sfscore.Fix
	backup   string
}

func (k *fsckCommand) run(c *call) (err error) {
	k.call = c
	if k.json && k.listing.wanted() {
		return usagef("--json does not go with a listing")
	}
	switch {
	case len(c.args) > 0 || c.img == nil:
		c.config.ReadOnly = c.config.ReadOnly || !k.repair
		err = c.withImage(c.operandsOr(DefaultImage())[0], k.checkImage)
	case c.config != c.Session.config && c.img.HostPath() != "":
		err = c.withImage(c.img.HostPath(), k.checkImage) // anew, with the flags given here
	default:
		err = k.checkImage(c.img)
	}
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok && k.json && errors.Is(err, sfscore.ErrNotImage) {
		k.findings = []sfscore.Finding{damage.Finding}
	} else if err != nil && len(k.findings) == 0 {
		return err
	}

	if k.json {
		k.printJSON()
	} else {
		k.printFindings()
		k.printFixes()
	}
	if len(k.findings) > 0 && len(k.fixes) == 0 {
		c.status = max(c.status, Failed)
	}
	return err
}

func (k *fsckCommand) checkImage(img *sfscore.Image) (err error) {
	if k.repair {
		k.fixes, err = img.Repair(k.ctx, func(findings []sfscore.Finding, image io.Reader) (err error) {
			k.findings = findings
			if img.HostPath() != "" {
				k.backup, err = saveBackup(img.HostPath(), image)
			}
			return err
		})
	}
	viewErr := img.View(k.ctx, func(tx *sfscore.Tx) (checkErr error) {
		k.edition = new(tx.Edition())
		if !k.repair || err != nil {
			k.findings, checkErr = tx.Check()
		}
		return cmp.Or(checkErr, k.listing.read(tx))
	})
	if viewErr == nil {
		k.listing.print(k.call)
	}
	return cmp.Or(err, viewErr)
}

// saveBackup writes image to the first free name of path.bak, path.bak.1, and so on.
func saveBackup(path string, image io.Reader) (string, error) {
	perm := fs.FileMode(0o600)
	if info, err := os.Stat(path); err == nil {
		perm = info.Mode().Perm()
	}
	name := path + ".bak"
	for n := 1; ; n++ {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if errors.Is(err, fs.ErrExist) {
			name = fmt.Sprintf("%s.bak.%d", path, n)
			continue
		}
		if err == nil {
			if err = cmp.Or(host.Copy(f, image), f.Sync(), f.Close()); err != nil {
				_ = os.Remove(name)
			}
		}
		if err != nil {
			return "", fmt.Errorf("%w; without a backup, nothing was repaired", err)
		}
		return name, nil
	}
}

// findingTitle returns "code: path" for a finding.
func findingTitle(f sfscore.Finding) string {
	if path := f.Path(); path != "" {
		return f.Fault.String() + ": " + path
	}
	return f.Fault.String()
}

func (k *fsckCommand) printFindings() {
	_ = k.out.buffer.Flush() // its error stays for Run to report
	buffer := bufio.NewWriter(k.stderr)
	stderr := k.stderr
	stderr.Writer = buffer
	for _, f := range k.findings {
		if k.ctx.Err() != nil {
			break
		}
		printLine(stderr, fmt.Sprintf("%s (offset %d, %#[2]x)", findingTitle(f), f.Offset), color.FgRed, color.Bold)
		printLine(stderr, "  found:     "+f.Found)
		printLine(stderr, "  expected:  "+f.Expected)
		printLine(stderr, "  usually:   "+f.Fault.Cause())
	}
	_ = buffer.Flush() // as in printLine
	if len(k.findings) > 0 && !k.repair {
		k.note(fmt.Sprintf("%s (%s edition); --repair saves a backup and fixes the image", units.Count(len(k.findings), "fault"), k.edition))
	}
}

func (k *fsckCommand) printFixes() {
	if k.backup != "" {
		k.out.print("saved a backup in ", k.out.name(filepath.Base(k.backup)), "\n")
	}
	for _, fix := range k.fixes {
		k.out.print(screen.Escape(findingTitle(fix.Finding)+": "+fix.Action), "\n")
	}
	if len(k.fixes) > 0 {
		k.out.print("a second check finds the image valid\n")
	}
}

type findingJSON struct {
	Code     sfscore.Fault `json:"code"`
	Path     string        `json:"path"`
	Offset   int64         `json:"offset"`
	Found    string        `json:"found"`
	Expected string        `json:"expected"`
	Cause    string        `json:"cause"`
}

type fixJSON struct {
	Code   sfscore.Fault `json:"code"`
	Path   string        `json:"path"`
	Action string        `json:"action"`
}

func (k *fsckCommand) printJSON() {
	k.out.printf(`{"sound":%t,"edition":%s,"findings":`, len(k.findings) == 0 || len(k.fixes) > 0, encodeJSON(k.edition))
	printJSONList(k.call, mapSeq(k.findings, func(f sfscore.Finding) findingJSON {
		return findingJSON{f.Fault, f.Path(), f.Offset, f.Found, f.Expected, f.Fault.Cause()}
	}))
	if k.repair {
		k.out.print(`,"backup":`, encodeJSON(k.backup), `,"repairs":`)
		printJSONList(k.call, mapSeq(k.fixes, func(f sfscore.Fix) fixJSON { return fixJSON{f.Fault, f.Path(), f.Action} }))
	}
	k.out.print("}\n")
}
