package drivertest

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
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

// declarationOf returns the declaration of the first of names, as the top of a stack uses it. format has a %s for the name.
func (l *locator) declarationOf(stack driver.Stack, names []string, format string) Place {
	for len(stack) > 0 && len(names) > 0 {
		if line, found := l.code.declaration(stack[0], names[0]); found {
			return placeAt(moveTo(stack, line.Line), fmt.Sprintf(format, names[0]))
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
	const check = `[^-][<>].*(FILENAME_MAX|\b5[6-9]\b)|(FILENAME_MAX|\b5[6-9]\b).*[^-][<>]`
	own := l.lastRun(func(line driver.Location, code string) bool {
		isLookup := !l.is(driver.Getattr) && slices.ContainsFunc(l.ran, func(other driver.Location) bool {
			return other.Function == line.Function && strings.Contains(l.code.at(other), "cmp")
		})
		return !isLookup && regexp.MustCompile(check).MatchString(code)
	})
	return firstOf(placeAt(own, "checks the length"), l.lastMatch(`\b(strn?cpy|memcpy|snprintf)\s*\([^,]*name`, "copies the name, whatever its length"))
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

// uncheckedSearch returns a rule's way to locate a search for a free field that found none: the first line that went on after it.
func uncheckedSearch(kind sfscore.FieldKind) func(*locator) Place {
	return func(l *locator) Place {
		if l.reply.Stop == nil && l.reply.Result < 0 && len(l.effects) > 0 {
			return l.firstWrite("changes the image before the call knows that there is room")
		}
		if p := l.ignoredRefusal(); p.isKnown() {
			return p
		}
		read, found := l.lastSearch(kind)
		if !found || len(l.ran) == 0 {
			return Place{}
		}
		search, head := l.loopOver(read)
		if head == nil {
			return Place{}
		}
		if kind == sfscore.FieldSlot && !l.isInParent(read.Offset+read.Size-1) {
			return placeAt(l.originOf(head, search.bound()), "lets the search go past the directory's last slot")
		}
		const action = "goes on, although the search before it found nothing free"
		next := l.lineAfter(head, search.end)
		if next == nil {
			return placeAt(head, "searches, and does not stop when nothing is free")
		}
		if len(next) > 1 && strings.HasPrefix(l.code.at(next[0]), "return") {
			return placeAt(next[1:], "gets nothing free from "+next[0].Function+", and the call goes on")
		}
		return placeAt(next, action)
	}
}

// ignoredRefusal returns the call of a helper that ended by returning -ENOSPC.
func (l *locator) ignoredRefusal() Place {
	ended := map[string]bool{l.callbackName(): true}
	if l.reply.Stop != nil {
		for _, frame := range l.reply.Stop.Stack {
			ended[frame.Function] = true // in another way
		}
	}
	refusal := l.lastRun(func(line driver.Location, code string) bool {
		isLast := !ended[line.Function]
		ended[line.Function] = true
		return isLast && strings.Contains(firstGroup(returned(), code), "ENOSPC")
	})
	if refusal == nil {
		return Place{}
	}
	caller := l.lastRun(func(_ driver.Location, code string) bool { return arguments(code, refusal[0].Function) != nil })
	return placeAt(caller, "gets -ENOSPC from "+refusal[0].Function+", and the call goes on")
}

// lastSearch returns the last read of the parent directory, or of more than one chain's part of the table.
func (l *locator) lastSearch(kind sfscore.FieldKind) (search driver.Access, found bool) {
	reads := l.reads()
	repeats := map[driver.Location]int{}
	for _, read := range reads {
		repeats[Place{Stack: read.Stack}.line()]++
	}
	for _, read := range reads {
		goesOn := found && read.Offset == search.Offset+search.Size && slices.Equal(read.Stack, search.Stack)
		isScan := read.Size > slotSize || repeats[Place{Stack: read.Stack}.line()] > sfscore.BlockCount/4
		inTable := l.before.atlas().At(read.Offset).Kind == sfscore.FieldLink
		if goesOn || kind == sfscore.FieldSlot && l.isInParent(read.Offset) || kind == sfscore.FieldLink && inTable && isScan {
			search = read
			found = true
		}
	}
	return search, found
}

// isInParent reports whether an offset lies in the directory that gets the call's new entry.
func (l *locator) isInParent(offset int64) bool {
	return l.before.extentOf(path.Dir(cmp.Or(l.call.Target, l.call.Path))).holds(offset)
}

// lineAfter returns the first line that ran below line end, in the function at the top of a stack.
func (l *locator) lineAfter(stack driver.Stack, end int) (after driver.Stack) {
	for _, line := range l.ran {
		if line.Function == stack[0].Function && line.Line > end && (after == nil || line.Line < after[0].Line) {
			after = moveTo(stack, line.Line)
		}
	}
	return after
}

// searchBound returns the line that limits the search for free blocks.
func (l *locator) searchBound() Place {
	read, found := l.lastSearch(sfscore.FieldLink)
	search, head := l.loopOver(read)
	if !found || head == nil {
		return Place{}
	}
	return placeAt(l.originOf(head, search.bound()), "limits the search for free blocks")
}

// refusedRoom returns the search that missed free blocks, if the refusal follows it at once, and otherwise the refusal.
func (l *locator) refusedRoom() Place {
	refusal := l.result()
	read, _ := l.lastSearch(sfscore.FieldLink)
	if search, head := l.loopOver(read); head != nil && !strings.ContainsAny(l.guardOf(refusal.line()), "<>") && search.bound() != "" {
		return l.searchBound()
	}
	return refusal
}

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

// sharedState returns the first of lines that changes what outlives a call, and names that in its action.
func (s *source) sharedState(lines driver.Stack) Place {
	for _, line := range lines {
		if arguments(s.at(line), "strtok") != nil {
			return placeAt(driver.Stack{line}, "calls strtok, which has one position for all threads; strtok_r has none")
		}
	}
	return s.sharedVariable(lines)
}

// sharedVariable returns the first of lines that changes a global or static variable. One that the disk is read into comes first.
func (s *source) sharedVariable(lines driver.Stack) (found Place) {
	for _, line := range lines {
		code := s.at(line)
		for _, name := range assigned(code) {
			if name[0] == '.' || name == "options" || name == "errno" || !s.isShared(line, name) {
				continue
			}
			p := placeAt(driver.Stack{line}, "changes "+name+", which all calls share")
			if strings.Contains(code, "disk_read") {
				return p
			}
			found = firstOf(found, p)
		}
	}
	return found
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
			return placeAt(l.lineAfter(head, search.end), action)
		}
	}
	if len(l.effects) == 0 {
		return Place{}
	}
	return l.firstWrite(action)
}
