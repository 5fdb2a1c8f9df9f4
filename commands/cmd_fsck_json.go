package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
)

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
	k.out.OneLine = k.currentOperand != ""
	k.out.Print("{")
	if k.currentOperand != "" {
		k.out.Print(`"image":`, output.JSON(k.currentOperand), ",")
	}
	k.out.Printf(`"sound":%t,"edition":%s,"findings":`, len(k.findings) == 0 || len(k.fixes) > 0, output.JSON(k.edition))
	printJSONList(k.call, output.Map(k.findings, func(f sfscore.Finding) findingJSON {
		return findingJSON{f.Fault, f.Path(), f.Offset, f.Found, f.Expected, k.cause(f)}
	}))
	if k.repair {
		k.out.Print(`,"backup":`, output.JSON(k.backup), `,"repairs":`)
		printJSONList(k.call, output.Map(k.fixes, func(f sfscore.Fix) fixJSON { return fixJSON{f.Fault, f.Path(), f.Action} }))
	}
	k.out.Print("}\n")
}
