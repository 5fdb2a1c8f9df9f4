package commands

import "github.com/sfsh-dev/sfsh/sfscore"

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
	k.jsonOnOneLine = k.oneOfSeveral != ""
	k.out.print("{")
	if k.oneOfSeveral != "" {
		k.out.print(`"image":`, encodeJSON(k.oneOfSeveral), ",")
	}
	k.out.printf(`"sound":%t,"edition":%s,"findings":`, len(k.findings) == 0 || len(k.fixes) > 0, encodeJSON(k.edition))
	printJSONList(k.call, mapSeq(k.findings, func(f sfscore.Finding) findingJSON {
		return findingJSON{f.Fault, f.Path(), f.Offset, f.Found, f.Expected, k.cause(f)}
	}))
	if k.repair {
		k.out.print(`,"backup":`, encodeJSON(k.backup), `,"repairs":`)
		printJSONList(k.call, mapSeq(k.fixes, func(f sfscore.Fix) fixJSON { return fixJSON{f.Fault, f.Path(), f.Action} }))
	}
	k.out.print("}\n")
}
