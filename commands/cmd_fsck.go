package commands

import (
	"bufio"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var fsck = Command{
	name: "fsck", group: toolGroup, summary: "check an image, explain its faults, and repair them", tool: true,
	usage: "[OPTION]... [IMAGE]", example: "sfsh fsck --repair test.img",
	details: `Silent for a valid image. Otherwise it reports every fault on stderr, with the driver mistake that the image points to, and exits 1.
		IMAGE defaults to the open or the default image. Also runs under the program name fsck.sfs.`,
	operands: operands{kind: HostPath, max: 1},
	setup: func(f *pflag.FlagSet) runner {
		k := new(fsckCommand)
		k.listing.addFlags(f)
		f.BoolVar(&k.repair, "repair", false, "save IMAGE.bak, then repair; exit 0 if the result is valid")
		f.StringVar(&k.lostDir, "save-lost", "", "write the data that a repair frees to the new host folder `DIR`; works without --repair too")
		f.Lookup("save-lost").Annotations = map[string][]string{hostPathKey: nil}
		f.BoolVar(&k.json, "json", false, "print the findings as JSON on stdout")
		helpFlag(f)
		return toolFlags(f, k.run)
	},
}

type fsckCommand struct {
	*call
	listing      fsckListing
	repair, json bool
	lostDir      string

	edition  *sfscore.Edition // nil for a file that is no image
	findings []sfscore.Finding
	fixes    []sfscore.Fix
	backup   string
	// savedLost counts the chains and trees in lostDir.
	savedLost int
	// convertedLines counts the line ends that a copy in text mode has converted.
	convertedLines int
	needsForce     bool // the signature is overwritten
}

func (k *fsckCommand) run(c *call) (err error) {
	k.call = c
	if k.json && k.listing.wanted() {
		return usagef("--json does not go with a listing")
	}
	if err := k.checkLostDir(); err != nil {
		return err
	}
	switch {
	case len(c.args) > 0 || c.img == nil:
		c.config.ReadOnly = c.config.ReadOnly || !k.repair
		err = k.checkFile(c.operandsOr(DefaultImage())[0])
	case c.config != c.Session.config && c.img.HostPath() != "":
		err = c.withImage(c.img.HostPath(), k.checkImage) // anew, with the flags given here
	default:
		err = k.checkImage(c.img)
	}
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok && k.json && errors.Is(err, sfscore.ErrNotImage) {
		damage.Cause = damage.Fault.Cause()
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
	c.noteConvertedLines(k.convertedLines)
	if len(k.findings) > 0 && len(k.fixes) == 0 {
		c.status = max(c.status, Failed)
	}
	return err
}

// checkFile checks the image in a host file. It explains an overwritten signature even without --force.
func (k *fsckCommand) checkFile(path string) error {
	err := k.withImage(path, k.checkImage)
	if !errors.Is(err, sfscore.ErrSignatureOverwritten) {
		return err
	}
	k.needsForce = true
	k.config.Force = true
	k.config.ReadOnly = true
	return k.withImage(path, k.checkImage)
}

func (k *fsckCommand) checkImage(img *sfscore.Image) error {
	repairing := k.repair && !k.needsForce
	err := img.View(k.ctx, func(tx *sfscore.Tx) (err error) {
		k.edition = new(tx.Edition())
		if repairing {
			k.convertedLines = convertedLines(tx)
			return nil
		}
		if k.findings, err = tx.Check(); err != nil {
			return err
		}
		if usage, _ := tx.Usage(); len(k.findings) > 0 || !hasWholeBlocks(usage.ImageSize) {
			k.convertedLines = convertedLines(tx)
		}
		return k.listing.read(tx) // after the check, which tells it the files that share blocks
	})
	switch {
	case err != nil:
		return err
	case repairing:
		if err = k.repairImage(img); err == nil {
			err = img.View(k.ctx, k.listing.read)
		}
		if err != nil {
			return err
		}
	case k.lostDir != "":
		err = k.saveLostFromCopy(img)
	}
	k.listing.print(k.call)
	return err
}

// cause returns the hint for a finding.
func (k *fsckCommand) cause(f sfscore.Finding) string {
	if k.convertedLines > 0 {
		return convertedCause + ", and no driver is to blame"
	}
	return f.Cause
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
		printLine(stderr, "  usually:   "+k.cause(f))
	}
	_ = buffer.Flush() // as in printLine
	if len(k.findings) == 0 || k.repair && !k.needsForce || k.convertedLines > 0 {
		return
	}
	flags := "--repair"
	if k.needsForce {
		flags = "--repair --force"
	}
	k.note(fmt.Sprintf("%s (%s edition); %s saves a backup and fixes the image", units.Count(len(k.findings), "fault"), k.edition, flags))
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
	freedData := slices.ContainsFunc(k.fixes, func(fix sfscore.Fix) bool { return fix.FreedData })
	switch {
	case k.savedLost > 0:
		k.out.print("saved the lost data in ", k.out.name(k.lostDir), "\n")
	case k.lostDir != "":
		k.out.print("there is no lost data to save\n")
	case freedData && k.backup != "":
		k.out.print("some freed blocks held data; to get it from the backup, run: sfsh fsck --save-lost lost ", k.out.name(quote(relativeIfInside(k.backup))), "\n")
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
		return findingJSON{f.Fault, f.Path(), f.Offset, f.Found, f.Expected, k.cause(f)}
	}))
	if k.repair {
		k.out.print(`,"backup":`, encodeJSON(k.backup), `,"repairs":`)
		printJSONList(k.call, mapSeq(k.fixes, func(f sfscore.Fix) fixJSON { return fixJSON{f.Fault, f.Path(), f.Action} }))
	}
	k.out.print("}\n")
}
