package drivertest

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An exchange is one call, with what the driver made of it and what it should have.
type exchange struct {
	call          driver.Call
	reply         driver.Reply
	before, after *state
	want          *state        // what the call should leave
	refusal       syscall.Errno // what it should fail with, or 0
	lookupFailed  bool          // the getattr that libfuse ran after it gave a wrong answer
}

// A verdict says what is wrong with an exchange.
type verdict struct {
	kind     Kind
	severity Severity
	// symptom tells failures of one kind apart, whatever their paths and sizes.
	symptom  string
	happened string
	// step names the callback at fault, if that is not the call's own.
	step string
	// harmless means that the driver and the image are fit for further calls.
	harmless bool
}

// The symptoms of a wrong answer.
const (
	wrongErrno   = "wrong errno"
	wrongRefusal = "refused"
	wrongSuccess = "accepted"
	wrongCount   = "wrong count"
	excessCount  = "count past the end"
	wrongData    = "wrong data"
	wrongEntry   = "wrong entry"
	wrongNames   = "wrong names"
	endlessNames = "endless listing"
	wrongStep    = "wrong step"
)

func newExchange(before, after *state, call driver.Call, reply driver.Reply) *exchange {
	x := &exchange{call: call, reply: reply, before: before, after: after}
	x.want, x.refusal = before.apply(call)
	// A driver need not move blocks aside to make room for a directory.
	if call.Callback == driver.Mkdir && x.refusal == 0 && reply.Result != 0 && !before.hasFreePair() {
		x.want = before
		x.refusal = syscall.ENOSPC
	}
	return x
}

func (x *exchange) notImplemented() bool {
	return x.reply.Stop == nil && x.reply.Result == -int(syscall.ENOSYS)
}

func (x *exchange) stoppedBy(reasons ...driver.StopReason) bool {
	return x.reply.Stop != nil && slices.Contains(reasons, x.reply.Stop.Reason)
}

// judge returns what is wrong with the exchange, or nil.
func (x *exchange) judge() *verdict {
	v := x.findProblem()
	if v == nil {
		v = x.judgeSteps()
	}
	if v != nil && !x.reply.DirectIO && !x.before.isOrdinary(x.call) {
		v.severity = Warning
	}
	return v
}

// judgeSteps looks at the callbacks that libfuse runs around the call's own.
func (x *exchange) judgeSteps() *verdict {
	for _, step := range x.reply.Steps {
		var problem string
		unwritten := step.Result == -int(syscall.ENOSYS)
		switch {
		case step.Name == "flush" && step.Result != 0 && !unwritten:
			problem = "so close fails"
		case step.Name == "ftruncate" && unwritten, step.Name == "fgetattr" && step.Result != 0:
			problem = "so the call fails"
		case step.Name == "fgetattr" && describeAttributes(step.Attributes) != describeEntry(true, false, x.want.size(x.call.Path)):
			problem = "and " + describeAttributes(step.Attributes)
		default:
			continue
		}
		happened := fmt.Sprintf("libfuse also runs %s, which returned %s, %s", step.Name, resultName(step.Result), problem)
		return &verdict{kind: WrongAnswer, symptom: wrongStep, step: step.Name, happened: happened}
	}
	return nil
}

func (x *exchange) findProblem() *verdict {
	if x.reply.Stop != nil {
		return stopVerdict(x.reply.Stop)
	}
	if len(x.after.findings) > 0 {
		return &verdict{kind: DamagedImage, symptom: x.damageSymptom(), happened: x.describeDamage()}
	}
	if x.notImplemented() || x.isPartialWrite() {
		return nil
	}
	// A wrong answer that changed nothing is just that. One that changed the tree is worse.
	changes := differences(x.after, x.want)
	answer := x.judgeAnswer()
	if len(changes) > 0 && (answer == nil || len(differences(x.after, x.before)) > 0) {
		return &verdict{kind: WrongTree, symptom: changes[0].symptom(x.call), happened: x.returned() + "; " + describeAll(changes)}
	}
	if answer != nil || !x.reply.ChangedPath {
		return answer
	}
	v := &verdict{kind: ChangedPath, severity: Warning, harmless: true, happened: "the callback changed the path that it was given"}
	if x.call.Callback == driver.Create || x.lookupFailed {
		v.severity = Error
		v.happened += ", so libfuse then looks up the wrong file"
	}
	return v
}

// damageSymptom names the first fault. A second thing that is wrong makes it another, worse failure.
func (x *exchange) damageSymptom() string {
	symptom := x.after.findings[0].Fault.String()
	if len(x.lostEntries()) > 0 {
		symptom += ", and an entry is lost"
	}
	if x.refusal != 0 && x.refusal != syscall.ENOSPC && x.reply.Result >= 0 {
		symptom += ", and the call was not refused"
	}
	return symptom
}

// lostEntries returns the entries that the call has removed, and should have kept.
func (x *exchange) lostEntries() []difference {
	if x.after.tree == nil {
		return nil
	}
	return slices.DeleteFunc(differences(x.after, x.before), func(d difference) bool { return d.kind != missingPath || !x.want.has(d.path) })
}

// isPartialWrite reports whether a write that does not fit has stored a first part, or nothing, and says so.
func (x *exchange) isPartialWrite() bool {
	if x.call.Callback != driver.Write || x.refusal != syscall.ENOSPC {
		return false
	}
	for _, d := range differences(x.after, x.before) {
		if d.path != x.call.Path || !x.after.has(d.path) {
			return false
		}
	}
	old := x.before.tree[x.call.Path].data
	got := x.after.tree[x.call.Path].data
	holds := func(n int64) bool {
		want := append(bytes.Clone(old), make([]byte, max(len(got)-len(old), 0))...)
		copy(want[min(x.call.Offset, int64(len(want))):], x.call.Data()[:n])
		return bytes.Equal(got, want)
	}
	if n := int64(x.reply.Result); n > 0 {
		return n < x.call.Size && int64(len(got)) >= x.call.Offset+n && holds(n)
	}
	return x.acceptsErrno() && (holds(0) || holds(x.call.Size))
}

// acceptsErrno reports whether the driver returned the right errno, or another that fits as well.
func (x *exchange) acceptsErrno() bool {
	accepted := []syscall.Errno{x.refusal}
	switch {
	case x.refusal == syscall.ENOENT && len(path.Base(x.call.Path)) > sfscore.MaxName:
		accepted = append(accepted, syscall.ENAMETOOLONG)
	case x.refusal == syscall.ENOSPC:
		accepted = append(accepted, syscall.EDQUOT, syscall.EFBIG, syscall.EMLINK)
		if x.call.Offset+x.call.Size > sfscore.Capacity {
			accepted = append(accepted, syscall.EINVAL, syscall.EOVERFLOW)
		}
	case x.refusal == syscall.ENOTEMPTY && x.call.Callback == driver.Rename:
		accepted = append(accepted, syscall.EEXIST)
	}
	return x.reply.Result < 0 && slices.Contains(accepted, syscall.Errno(-x.reply.Result))
}

func (x *exchange) judgeAnswer() *verdict {
	wrong := func(symptom string) *verdict {
		return &verdict{kind: WrongAnswer, symptom: symptom, happened: x.returned()}
	}
	result := x.reply.Result
	switch {
	case x.refusal != 0 && x.acceptsErrno():
		return nil
	case x.refusal != 0 && (result < 0 || result == int(x.refusal)):
		return wrong(wrongErrno)
	case x.refusal != 0:
		return wrong(wrongSuccess)
	case result < 0:
		return wrong(wrongRefusal)
	case x.call.Callback == driver.Read:
		return x.judgeRead()
	case result != x.wantResult():
		return wrong(wrongCount)
	case x.call.Callback == driver.Getattr:
		return x.judgeAttributes()
	case x.call.Callback == driver.Readdir:
		return x.judgeNames()
	}
	return nil
}

// wantResult returns what a call that succeeds must return.
func (x *exchange) wantResult() int {
	switch x.call.Callback {
	case driver.Read:
		return len(x.wantData())
	case driver.Write:
		return int(x.call.Size)
	}
	return 0
}

func (x *exchange) wantData() []byte {
	data := x.before.tree[x.call.Path].data
	size := int64(len(data))
	return data[min(x.call.Offset, size):min(x.call.Offset+x.call.Size, size)]
}

func (x *exchange) judgeRead() *verdict {
	v := &verdict{kind: WrongAnswer, symptom: wrongCount, happened: x.returned()}
	want := x.wantData()
	at := contents.FirstDifference(x.reply.Buffer[:min(len(want), len(x.reply.Buffer))], want)
	switch {
	case x.reply.Result < len(want), int64(x.reply.Result) > x.call.Size:
	case at >= 0:
		v.symptom = wrongData
		v.happened += fmt.Sprintf(", but the buffer is wrong from its byte %d on", at)
	case x.reply.Result > len(want) && x.reply.DirectIO:
		v.symptom = excessCount
	case x.reply.Result > len(want):
		v.symptom = excessCount
		v.happened += ", which goes past the file's end; the kernel cuts that off"
		v.severity = Warning
		v.harmless = true
	default:
		return nil
	}
	return v
}

func (x *exchange) wantEntry() string {
	isDir := x.before.tree[x.call.Path].isDir
	return describeEntry(!isDir, isDir, x.before.size(x.call.Path))
}

func (x *exchange) gotEntry() string {
	return describeAttributes(x.reply.Attributes)
}

func (x *exchange) judgeAttributes() *verdict {
	if x.gotEntry() == x.wantEntry() {
		return nil
	}
	return &verdict{kind: WrongAnswer, symptom: wrongEntry, happened: x.returned()}
}

// nameErrors compares a listing with the directory. "." and ".." are optional.
func (x *exchange) nameErrors() (missing, extra []string) {
	missing = x.before.names(x.call.Path)
	for _, name := range x.reply.Names {
		if i := slices.Index(missing, name); i >= 0 {
			missing = slices.Delete(missing, i, i+1)
		} else if name != "." && name != ".." {
			extra = append(extra, name)
		}
	}
	return missing, extra
}

func (x *exchange) judgeNames() *verdict {
	if x.reply.EndlessListing {
		return &verdict{kind: WrongAnswer, symptom: endlessNames, happened: "the listing never ends: each further call gives names again"}
	}
	missing, extra := x.nameErrors()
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
	return &verdict{kind: WrongAnswer, symptom: wrongNames, happened: "the listing " + strings.Join(problems, ", and ")}
}
