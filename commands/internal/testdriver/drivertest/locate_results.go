package drivertest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// These methods of a locator find the lines behind a wrong result, and behind a check that is wrong or missing.

func (d *diagnosis) hasWrongResult() bool {
	if d.refusal != 0 {
		return !d.acceptsErrno()
	}
	return d.reply.Result != d.wantResult() || d.symptom == wrongStep
}

var returned = lazyRegexp(`\breturn\b([^;]*)`)

// result returns the last line that holds the result as a constant. Without one, it follows the callback's return back.
func (l *locator) result() Place {
	value := l.culprit().Result
	if name := driver.ErrnoName(syscall.Errno(max(value, -value))); name != "" && (value < 0 || value == int(l.refusal)) {
		if p := l.lastMatch(`(return|[^=!<>]=|\?|:)[\s(-]*`+name+`\b`, "gives the result"); p.isKnown() {
			return p
		}
	}
	stack := l.lastReturn()
	const maxHelpers = 8
	for range maxHelpers {
		if stack == nil {
			break
		}
		code := l.code.at(stack[0])
		if expression := firstGroup(returned(), code); onlyPassesOn(expression) {
			stack = l.origin(stack, variables(expression)[0])
			code = l.code.at(stack[0])
		}
		caller := stack[0].Function
		helper := l.lastRun(func(line driver.Location, text string) bool {
			return line.Function != caller && returned().MatchString(text) && arguments(code, line.Function) != nil
		})
		if helper == nil {
			break
		}
		stack = append(helper, stack...)
	}
	return placeAt(stack, "gives the result")
}

// lastReturn returns the return by which the callback itself ended.
func (l *locator) lastReturn() driver.Stack {
	return l.lastRun(func(_ driver.Location, code string) bool { return returned().MatchString(code) })
}

// unsetResult returns the declaration of the variable that the callback returned.
func (l *locator) unsetResult() Place {
	stack := l.result().Stack
	if stack == nil {
		return Place{}
	}
	code := l.code.at(stack[0])
	names := append(variables(firstGroup(returned(), code)), assigned(code)...)
	return l.declarationOf(stack, names, "declares %s without a value")
}

// declarationOf returns the declaration of the first of names, as the top of a stack uses it. pattern has a %s for the name.
func (l *locator) declarationOf(stack driver.Stack, names []string, pattern string) Place {
	for len(stack) > 0 && len(names) > 0 {
		if line, found := l.code.declaration(stack[0], names[0]); found {
			return placeAt(moveTo(stack, line.Line), fmt.Sprintf(pattern, names[0]))
		}
		i := slices.Index(l.code.parameters(stack[0].Function), names[0])
		if len(stack) == 1 {
			break
		}
		names = variables(argument(l.code.at(stack[1]), stack[0].Function, i))
		stack = stack[1:]
	}
	return Place{}
}

// unsetVariable returns the declaration of a variable that the driver stopped on, if no line that ran has set it.
func (l *locator) unsetVariable() Place {
	if l.reply.Stop == nil || l.isSlow() || len(l.reply.Stop.Stack) == 0 {
		return Place{}
	}
	stack := l.reply.Stop.Stack
	code := l.code.at(stack[0])
	for _, name := range identifier().FindAllString(code, -1) {
		line, declared := l.code.declaration(stack[0], name)
		bare := regexp.MustCompile(`(\*?)\s*\b` + regexp.QuoteMeta(name) + `\s*[,;]`).FindStringSubmatch(l.code.at(line))
		isRead := bare != nil && (bare[1] == "*" && l.stoppedBy(driver.Signaled) || !slices.Contains(assigned(code), name))
		if from, _ := l.lastValueOf(stack, name); declared && line != stack[0] && !l.code.isShared(stack[0], name) && isRead && from == nil {
			return placeAt(moveTo(stack, line.Line), "declares "+name+" without a value, and no line sets it")
		}
	}
	return Place{}
}

// smallBuffer returns the declaration of the buffer that the driver overran.
func (l *locator) smallBuffer() Place {
	stack := l.reply.Stop.Stack
	if len(stack) == 0 {
		return Place{}
	}
	return l.declarationOf(stack, assigned(l.code.at(stack[0])), "declares %s, which is too small")
}

// wrongAttribute returns the line that set the wrong field of getattr's result.
func (l *locator) wrongAttribute() Place {
	mode := l.lastMatch(`st_mode\s*\|?=`, "sets the type")
	if !l.reply.IsFile || l.before.tree[l.call.Path].isDir {
		return mode
	}
	return firstOf(l.lastMatch(`st_size\s*=`, "sets the size"), placeAt(mode.Stack, "sets the type, and no line sets st_size"))
}

// nameLengthCheck returns the line that refused a name, or the one that should have.
func (l *locator) nameLengthCheck() Place {
	if l.reply.Result == -int(syscall.ENAMETOOLONG) {
		return l.result()
	}
	if l.overflows() {
		return l.smallBuffer()
	}
	const check = `[^-][<>].*(FILENAME_MAX|\b5[6-9]\b)|(FILENAME_MAX|\b5[6-9]\b).*[^-][<>]`
	own := l.lastRun(func(line driver.Location, code string) bool {
		isLookup := !l.is(driver.Getattr) && slices.ContainsFunc(l.ran, func(other driver.Location) bool {
			return other.Function == line.Function && strings.Contains(l.code.at(other), "cmp")
		})
		return !isLookup && regexp.MustCompile(check).MatchString(code)
	})
	return firstOf(placeAt(own, "checks the length"), l.lastMatch(`\b(strrchr|basename)\s*\(`, "finds the name, and no line checks its length"),
		l.lastMatch(`\b(strn?cpy|memcpy|snprintf)\s*\([^,]*name`, "copies the name, whatever its length"))
}

const (
	divisionByBlock = `(/\s*\(?\s*(\(\w+\)\s*)?(SFS_BLOCK_SIZE|512)|>>\s*9\b)`
	countsBlocks    = "computes the count of blocks"
)

// blockCount returns the line that turned a size into a count of blocks.
func (l *locator) blockCount() Place {
	return firstOf(l.wrongRounding(), l.lastMatch(divisionByBlock, countsBlocks))
}

// wrongRounding returns a division of a size into blocks that always adds one, or that never rounds up.
func (l *locator) wrongRounding() Place {
	divides := regexp.MustCompile(`(?i:size|len)\w*[\s)]*` + divisionByBlock)
	roundsUp := regexp.MustCompile(`-\s*1\b|511|%|\(double|\(float|\.0`)
	return placeAt(l.lastRun(func(line driver.Location, code string) bool {
		const reach = 2 // the remainder can be dealt with in the next lines
		for next := range reach {
			code += l.code.at(moveTo(driver.Stack{line}, line.Line+1+next)[0])
		}
		own := l.code.at(line)
		return divides.MatchString(own) && !roundsUp.MatchString(own) && !strings.Contains(code, "%")
	}), countsBlocks)
}

// narrowType returns the line that keeps a size or an offset in a type of less than 64 bits.
func (l *locator) narrowType() Place {
	const narrow = `\b(int|unsigned|short|u?int(16|32)_t|blockidx_t)`
	const action = "keeps the value in a small type"
	value := `size`
	if head, found := l.code.head(l.callbackName()); found && l.is(driver.Truncate) {
		value = regexp.QuoteMeta(cmp.Or(lastOf(l.code.parameters(head.Function)), value))
	}
	return firstOf(
		l.lastMatch(`\(`+narrow[2:]+`\)[\s(]*[\w.>-]*(size|offset)`, action),
		l.lastMatch(narrow+`\s+\w+\s*=(.*[^\w.>])?(`+value+`|offset)\b`, action),
		l.blockCount())
}

func lastOf(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return names[len(names)-1]
}

func (l *locator) callbackName() string { return l.callbackStart().line().Function }

// guardOf returns the condition of the if that stands in a line, or just above it.
func (l *locator) guardOf(line driver.Location) string {
	const reach = 3
	for above := line; above.Line >= line.Line-reach; above.Line-- {
		if condition := argument(l.code.at(above), "if", 0); condition != "" {
			return strings.ReplaceAll(condition, "->", ".")
		}
	}
	return ""
}

// pathChange returns the line that cut the path up.
func (l *locator) pathChange() Place {
	const action = "changes the path"
	const cutters = `\b(strtok|strtok_r|strsep|dirname)\s*\(\s*(\([^)]*\)\s*)?&?`
	return firstOf(l.lastMatch(cutters+`[a-z_]`, action), l.lastMatch(`(\*\w+|\])\s*=\s*('\\0'|0)\s*;`, action))
}

// writeEnd returns the line that takes the end of a write for the file's size.
func (l *locator) writeEnd() Place {
	return l.lastMatch(`(size\s*=[^=]|truncate|resize).*(offset\s*\+|\+\s*offset|\bend\b)`, "makes the end of the write the file's size")
}

// sameName returns the stray read, or else the comparison that ends the lookup too early.
func (l *locator) sameName() Place { return firstOf(l.missedSlot(), l.nameComparison()) }

// emptinessCheck returns where rmdir goes on although the directory has entries.
func (l *locator) emptinessCheck() Place {
	const action = "goes on to remove the directory, which is not empty"
	for _, r := range slices.Backward(l.reads()) {
		if search, head := l.loopOver(r); head != nil && l.before.extentOf(l.call.Path).holds(r.Offset) {
			if l.code.holds(head[0].File, search, "ENOTEMPTY") {
				return placeAt(l.originOf(head, search.bound()), "ends the loop over the slots too early")
			}
			return placeAt(l.lineAfter(head, search.end), action)
		}
	}
	if len(l.effects) == 0 {
		return Place{}
	}
	return l.firstWrite(action)
}
