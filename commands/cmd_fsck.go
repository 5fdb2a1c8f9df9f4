package commands

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var fsck = Command{
	name: "fsck", group: toolGroup, summary: "check an image, explain its faults, and repair them", tool: true, programName: "fsck.sfs",
	usage: "[OPTION]... [IMAGE]...", example: "sfsh fsck --repair test.img",
	details: `Prints nothing if the image is valid. Otherwise fsck prints each fault on stderr, with the driver mistake that probably caused it,
		and exits with status 1.

		Without IMAGE, fsck checks the open image, or else the default image. With several images, it prints the name and the result of each on stdout.

		fsck also runs under the program name fsck.sfs. It accepts -a and -p for --repair, because the system's fsck(8) passes those flags on.`,
	operands: operands{kind: HostPath, max: many},
	access:   readsOnly, writingOptions: []string{"--repair", "--save-lost", "--auto", "--preen", "-y", "-a", "-p"},
	checks: true,
	advice: advice.Traits{ValidOperands: areImages},
	setup: func(f *pflag.FlagSet) runner {
		k := new(fsckCommand)
		k.listing.addFlags(f)
		f.BoolVarP(&k.repair, "repair", "y", false, "save a backup as IMAGE.bak, then repair the image; exit with status 0 if it is valid afterwards")
		f.BoolVarP(&k.repair, "auto", "a", false, "repair")
		f.BoolVarP(&k.repair, "preen", "p", false, "repair")
		f.BoolVarP(&k.noChange, "no-change", "n", false, "only check (the default)")
		f.BoolP("full", "f", false, "has no effect; fsck always checks the whole image")
		f.Lookup("auto").Hidden = true
		f.Lookup("preen").Hidden = true
		hostPathFlag(f, &k.lostDir, "save-lost", "", "save the data of the blocks that a repair would free, in the new host folder `DIR`; also works without --repair")
		f.BoolVar(&k.json, "json", false, "print the faults as JSON on stdout")
		helpFlag(f)
		return toolFlags(f, onCopy(k, (*fsckCommand).run))
	},
}

type fsckCommand struct {
	*call
	listing        fsckListing
	repair, json   bool
	noChange       bool
	lostDir        string
	currentOperand string // the operand that is being checked, if there are several; otherwise ""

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

func (k *fsckCommand) run(c *call) error {
	k.call = c
	switch {
	case k.repair && k.noChange:
		return usagef("-n cannot be used with --repair")
	case k.json && k.listing.wanted():
		return usagef("--json cannot be used with a flag that lists files or blocks")
	case len(c.args) > 1 && k.lostDir != "":
		return usagef("--save-lost takes one image")
	case len(c.args) <= 1:
		c.finished = true // nothing is printed before the check has ended
		return k.checkAndReport()
	}
	config := c.config
	for _, image := range c.args {
		if c.shouldStop() {
			return nil
		}
		one := *k
		one.currentOperand = image
		c.config = config
		c.fail(one.checkAndReport())
		clear(c.loaded)
	}
	c.finished = true
	return nil
}

// checkAndReport deals with one image.
func (k *fsckCommand) checkAndReport() (err error) {
	c := k.call
	if err := k.checkLostDir(); err != nil {
		return err
	}
	switch {
	case len(c.args) > 0 || c.img == nil:
		c.config.ReadOnly = c.config.ReadOnly || !k.repair
		err = k.checkFile(cmp.Or(k.currentOperand, c.operandsOr(DefaultImage())[0]))
	case c.config != c.Session.config && c.img.HostPath() != "":
		err = c.withImageNoNote(c.img.HostPath(), k.checkImage) // open it again, with this command's flags
	default:
		err = k.checkImage(c.img)
	}
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok && k.json && errors.Is(err, sfscore.ErrNotImage) {
		damage.Cause = damage.Fault.Cause()
		k.findings = []sfscore.Finding{damage.Finding}
	} else if err != nil && len(k.findings) == 0 {
		k.printVerdict(err)
		return err
	}

	c.madeChange = c.madeChange || len(k.fixes) > 0 || k.savedLost > 0
	k.printVerdict(nil)
	if k.json {
		k.printJSON()
	} else {
		k.listing.print(c)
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
	err := k.withImageNoNote(path, k.checkImage)
	if !errors.Is(err, sfscore.ErrSignatureOverwritten) {
		return err
	}
	k.needsForce = true
	k.config.Force = true
	k.config.ReadOnly = true
	return k.withImageNoNote(path, k.checkImage)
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
		return k.listing.read(tx) // after the check, because the listing must know which files share blocks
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
	return err
}

// areImages reports whether the operands, or the default, are images to check.
func areImages(operands []string) bool {
	if len(operands) == 0 {
		operands = []string{DefaultImage()}
	}
	return !slices.ContainsFunc(operands, func(path string) bool {
		kind := filetype.OfFile(path)
		return kind != filetype.Image && kind != filetype.Gzip
	})
}
