package model

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An Exchange is one call, with what the driver made of it and what it should have.
type Exchange struct {
	Call          driver.Call
	Reply         driver.Reply
	Before, After *State
	Want          *State        // what the call should leave
	Refusal       syscall.Errno // what it should fail with, or 0
	LookupFailed  bool          // the getattr that libfuse ran after it gave a wrong answer
}

// NewExchange puts a reply beside what the model makes of its call.
func NewExchange(before, after *State, call driver.Call, reply driver.Reply) *Exchange {
	x := &Exchange{Call: call, Reply: reply, Before: before, After: after}
	x.Want, x.Refusal = before.Apply(call)
	// A driver need not move blocks aside to make room for a directory.
	if call.Callback == driver.Mkdir && x.Refusal == 0 && reply.Result != 0 && !before.HasFreePair() {
		x.Want = before
		x.Refusal = syscall.ENOSPC
	}
	return x
}

// NotImplemented reports whether the driver returned -ENOSYS.
func (x *Exchange) NotImplemented() bool {
	return x.Reply.Stop == nil && x.Reply.Result == -int(syscall.ENOSYS)
}

// StoppedBy reports whether the callback never returned, for one of some reasons.
func (x *Exchange) StoppedBy(reasons ...driver.StopReason) bool {
	return x.Reply.Stop != nil && slices.Contains(reasons, x.Reply.Stop.Reason)
}

// Judge returns what is wrong with the exchange, or nil.
func (x *Exchange) Judge() *Verdict {
	v := x.findProblem()
	if v == nil {
		v = x.judgeSteps()
	}
	if v == nil {
		v = x.judgeStrayBytes()
	}
	if v != nil && !x.Reply.DirectIO && !x.Before.isOrdinary(x.Call) {
		v.Severity = Warning
	}
	return v
}

// judgeSteps looks at the callbacks that libfuse runs around the call's own.
func (x *Exchange) judgeSteps() *Verdict {
	for _, step := range x.Reply.Steps {
		var problem string
		unwritten := step.Result == -int(syscall.ENOSYS)
		switch {
		case step.Name == "flush" && step.Result != 0 && !unwritten:
			problem = "so close fails"
		case step.Name == "ftruncate" && unwritten, step.Name == "fgetattr" && step.Result != 0:
			problem = "so the call fails"
		case step.Name == "fgetattr" && describeAttributes(step.Attributes) != describeEntry(true, false, x.Want.Size(x.Call.Path)):
			problem = "and " + describeAttributes(step.Attributes)
		default:
			continue
		}
		happened := fmt.Sprintf("libfuse also runs %s, which returned %s, %s", step.Name, ResultName(step.Result), problem)
		return &Verdict{Kind: WrongAnswer, Symptom: WrongStep, Step: step.Name, Happened: happened}
	}
	return nil
}

func (x *Exchange) findProblem() *Verdict {
	if x.Reply.Stop != nil {
		return stopVerdict(x.Reply.Stop)
	}
	if len(x.After.Faults) > 0 {
		return &Verdict{Kind: DamagedImage, Symptom: x.damageSymptom(), Happened: x.describeDamage()}
	}
	if x.NotImplemented() || x.isPartialWrite() {
		return nil
	}
	// A wrong answer that changed nothing is just that. One that changed the tree is worse.
	changes := Differences(x.After, x.Want)
	answer := x.judgeAnswer()
	if len(changes) > 0 && (answer == nil || len(Differences(x.After, x.Before)) > 0) {
		return &Verdict{Kind: WrongTree, Symptom: changes[0].symptom(x.Call), Happened: x.Returned() + "; " + describeAll(changes)}
	}
	if answer != nil || !x.Reply.ChangedPath {
		return answer
	}
	v := &Verdict{Kind: ChangedPath, Severity: Warning, Harmless: true, Happened: "the callback changed the path that it was given"}
	if x.Call.Callback == driver.Create || x.LookupFailed {
		v.Severity = Error
		v.Happened += ", so libfuse then looks up the wrong file"
	}
	return v
}

// damageSymptom names the first fault. A second thing that is wrong makes it another, worse failure.
func (x *Exchange) damageSymptom() Symptom {
	symptom := Symptom(x.After.Faults[0].Fault.String())
	if len(x.lostEntries()) > 0 {
		symptom += ", and an entry is lost"
	}
	if x.Refusal != 0 && x.Refusal != syscall.ENOSPC && x.Reply.Result >= 0 {
		symptom += ", and the call was not refused"
	}
	return symptom
}

// lostEntries returns the entries that the call has removed, and should have kept.
func (x *Exchange) lostEntries() []Difference {
	if x.After.Tree == nil {
		return nil
	}
	return slices.DeleteFunc(Differences(x.After, x.Before), func(d Difference) bool { return d.Kind != MissingPath || !x.Want.Has(d.Path) })
}

// isPartialWrite reports whether a write that does not fit has stored a first part, or nothing, and says so.
func (x *Exchange) isPartialWrite() bool {
	if x.Call.Callback != driver.Write || x.Refusal != syscall.ENOSPC {
		return false
	}
	for _, d := range Differences(x.After, x.Before) {
		if d.Path != x.Call.Path || !x.After.Has(d.Path) {
			return false
		}
	}
	old := x.Before.Tree[x.Call.Path].Data
	got := x.After.Tree[x.Call.Path].Data
	holds := func(n int64) bool {
		want := append(bytes.Clone(old), make([]byte, max(len(got)-len(old), 0))...)
		copy(want[min(x.Call.Offset, int64(len(want))):], x.Call.Data()[:n])
		return bytes.Equal(got, want)
	}
	if n := int64(x.Reply.Result); n > 0 {
		return n < x.Call.Size && int64(len(got)) >= x.Call.Offset+n && holds(n)
	}
	return x.AcceptsErrno() && (holds(0) || holds(x.Call.Size))
}

// AcceptsErrno reports whether the driver returned the right errno, or another that fits as well.
func (x *Exchange) AcceptsErrno() bool {
	accepted := []syscall.Errno{x.Refusal}
	switch {
	case x.Refusal == syscall.ENOENT && len(path.Base(x.Call.Path)) > sfscore.MaxName:
		accepted = append(accepted, syscall.ENAMETOOLONG)
	case x.Refusal == syscall.ENOSPC:
		accepted = append(accepted, syscall.EDQUOT, syscall.EFBIG, syscall.EMLINK)
		if x.Call.Offset+x.Call.Size > sfscore.Capacity {
			accepted = append(accepted, syscall.EINVAL, syscall.EOVERFLOW)
		}
	case x.Refusal == syscall.ENOTEMPTY && x.Call.Callback == driver.Rename:
		accepted = append(accepted, syscall.EEXIST)
	}
	return x.Reply.Result < 0 && slices.Contains(accepted, syscall.Errno(-x.Reply.Result))
}

func (x *Exchange) judgeAnswer() *Verdict {
	wrong := func(symptom Symptom) *Verdict {
		return &Verdict{Kind: WrongAnswer, Symptom: symptom, Happened: x.Returned()}
	}
	result := x.Reply.Result
	switch {
	case x.Refusal != 0 && x.AcceptsErrno():
		return nil
	case x.Refusal != 0 && (result < 0 || result == int(x.Refusal)):
		return wrong(WrongErrno)
	case x.Refusal != 0:
		return wrong(WrongSuccess)
	case result < 0:
		return wrong(WrongRefusal)
	case x.Call.Callback == driver.Read:
		return x.judgeRead()
	case result != x.WantResult():
		return wrong(WrongCount)
	case x.Call.Callback == driver.Getattr:
		return x.judgeAttributes()
	case x.Call.Callback == driver.Readdir:
		return x.judgeNames()
	}
	return nil
}

// WantResult returns what a call that succeeds must return.
func (x *Exchange) WantResult() int {
	switch x.Call.Callback {
	case driver.Read:
		return len(x.WantData())
	case driver.Write:
		return int(x.Call.Size)
	}
	return 0
}

// WantData returns what a read must give.
func (x *Exchange) WantData() []byte {
	data := x.Before.Tree[x.Call.Path].Data
	size := int64(len(data))
	return data[min(x.Call.Offset, size):min(x.Call.Offset+x.Call.Size, size)]
}

func (x *Exchange) judgeRead() *Verdict {
	v := &Verdict{Kind: WrongAnswer, Symptom: WrongCount, Happened: x.Returned()}
	want := x.WantData()
	at := pattern.FirstDifference(x.Reply.Buffer[:min(len(want), len(x.Reply.Buffer))], want)
	switch {
	case x.Reply.Result < len(want), int64(x.Reply.Result) > x.Call.Size:
	case at >= 0:
		v.Symptom = WrongData
		v.Happened += fmt.Sprintf(", but the buffer is wrong from its byte %d on", at)
	case x.Reply.Result > len(want) && x.Reply.DirectIO:
		v.Symptom = ExcessCount
	case x.Reply.Result > len(want):
		v.Symptom = ExcessCount
		v.Happened += ", which goes past the file's end; the kernel cuts that off"
		v.Severity = Warning
		v.Harmless = true
	default:
		return nil
	}
	return v
}

func (x *Exchange) wantEntry() string {
	isDir := x.Before.Tree[x.Call.Path].IsDir
	return describeEntry(!isDir, isDir, x.Before.Size(x.Call.Path))
}

func (x *Exchange) gotEntry() string {
	return describeAttributes(x.Reply.Attributes)
}

func (x *Exchange) judgeAttributes() *Verdict {
	if x.gotEntry() == x.wantEntry() {
		return nil
	}
	return &Verdict{Kind: WrongAnswer, Symptom: WrongEntry, Happened: x.Returned()}
}

// NameErrors compares a listing with the directory. "." and ".." are optional.
func (x *Exchange) NameErrors() (missing, extra []string) {
	missing = x.Before.Names(x.Call.Path)
	for _, name := range x.Reply.Names {
		if i := slices.Index(missing, name); i >= 0 {
			missing = slices.Delete(missing, i, i+1)
		} else if name != "." && name != ".." {
			extra = append(extra, name)
		}
	}
	return missing, extra
}

func (x *Exchange) judgeNames() *Verdict {
	if x.Reply.EndlessListing {
		return &Verdict{Kind: WrongAnswer, Symptom: EndlessNames, Happened: "the listing never ends: each further call gives names again"}
	}
	missing, extra := x.NameErrors()
	var problems []string
	if len(missing) > 0 {
		problems = append(problems, "lacks "+listNames(missing))
	}
	if len(extra) > 0 {
		problems = append(problems, "also has "+listNames(extra))
	}
	if len(problems) == 0 {
		return nil
	}
	return &Verdict{Kind: WrongAnswer, Symptom: WrongNames, Happened: "the listing " + strings.Join(problems, ", and ")}
}

// Is reports whether the call is of one of some callbacks.
func (x *Exchange) Is(callbacks ...driver.Callback) bool {
	return slices.Contains(callbacks, x.Call.Callback)
}
