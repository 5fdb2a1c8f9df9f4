package model

// A Verdict says what is wrong with an exchange.
type Verdict struct {
	Kind     Kind
	Severity Severity
	// Symptom tells failures of one kind apart, whatever their paths and sizes.
	Symptom  Symptom
	Happened string
	// Step names the callback at fault, if that is not the call's own.
	Step string
	// Harmless means that the driver and the image are fit for further calls.
	Harmless bool
}

// A Symptom is a way in which a call goes wrong. Damage and stops have symptoms of their own, beside those below.
type Symptom string

// The symptoms of a wrong answer.
const (
	WrongErrno   Symptom = "wrong errno"
	WrongRefusal Symptom = "refused"
	WrongSuccess Symptom = "accepted"
	WrongCount   Symptom = "wrong count"
	ExcessCount  Symptom = "count past the end"
	WrongData    Symptom = "wrong data"
	WrongEntry   Symptom = "wrong entry"
	WrongNames   Symptom = "wrong names"
	EndlessNames Symptom = "endless listing"
	WrongStep    Symptom = "wrong step"
)

// The symptoms of a leak.
const (
	LeakedMemory      Symptom = "memory"
	LeakedDescriptors Symptom = "descriptors"
)

// A Severity tells whether ordinary use of a mount can show a failure.
type Severity uint8

// The severities.
const (
	Error Severity = iota
	Warning
)

func (s Severity) String() string { return [...]string{"error", "warning"}[s] }

// MarshalText returns "error" or "warning".
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// A Kind is a way to fail.
type Kind uint8

// The kinds, worst first.
const (
	DamagedImage Kind = iota
	WrongTree
	Crash
	Sanitizer
	Exit
	Hang
	Flood
	WrongAnswer
	ChangedPath
	UnsetBytes
	Leak
)

func (k Kind) String() string {
	return [...]string{
		"damaged-image", "wrong-tree", "crash", "sanitizer", "exit", "hang", "flood", "wrong-answer", "changed-path", "unset-bytes", "leak",
	}[k]
}

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }
