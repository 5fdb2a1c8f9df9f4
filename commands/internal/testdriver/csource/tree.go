package csource

import (
	"iter"
	"slices"
	"strconv"
	"strings"
)

// A Program is the functions of some C files.
type Program struct {
	Functions map[string]*Function
	files     []*parser
}

// A Function is the definition of one.
type Function struct {
	Name       string
	Parameters []string
	Statements []*Statement // in the order of the source
}

// A Statement is one step of a function. A declaration gives one for each variable, and a for loop up to three.
type Statement struct {
	Kind     StatementKind
	Function *Function
	// Parent is the If or the Loop that decides whether it runs, or nil.
	Parent *Statement
	// Expr is what it works out, or nil. That of a declaration with a value is an assignment.
	Expr *Expr

	File string
	// Line and LastLine enclose its own text, and EndLine is where its body ends.
	Line, LastLine, EndLine int

	// These describe a declaration.
	Name    string
	Type    []string // its words, such as static and int, and a * for a pointer
	IsArray bool

	first, last int // tokens
}

// A StatementKind is a kind of [Statement].
type StatementKind uint8

// The kinds. A switch counts as an If.
const (
	Plain StatementKind = iota
	Declaration
	If
	Loop
	Return
	Break
	Continue
)

// Within reports whether s is outer, or lies in its body.
func (s *Statement) Within(outer *Statement) bool {
	return s != nil && (s == outer || s.Parent.Within(outer))
}

// Loop returns the innermost loop that s is or lies in, or nil.
func (s *Statement) Loop() *Statement {
	if s == nil || s.Kind == Loop {
		return s
	}
	return s.Parent.Loop()
}

// Precedes reports whether s stands before another statement of its function.
func (s *Statement) Precedes(other *Statement) bool { return s.first < other.first }

// An Expr is an expression. Its methods take nil too.
type Expr struct {
	// Op is an operator as C writes it, or one of the constants below.
	Op Op
	// Text is the name of a variable or a field, a literal, or the type of a cast.
	Text string
	// Args has the operands. Those of a call start with the function.
	Args []*Expr
	// Designator is the field that an item of a List sets, or "".
	Designator string

	first, last int // tokens
}

// An Op is the kind of an [Expr].
type Op string

// The kinds that are no operators.
const (
	Variable Op = "variable"
	Literal  Op = "literal" // a number, a character, or a name that is no variable
	Sizeof   Op = "sizeof"
	Opaque   Op = "opaque" // a string, or something that is not taken apart
	Call     Op = "call"
	Index    Op = "index"
	Field    Op = "field"
	Cast     Op = "cast"
	List     Op = "list" // in braces
)

// All yields an expression and all within it, from the outside in.
func (e *Expr) All() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) { e.Has(func(part *Expr) bool { return !yield(part) }) }
}

// Has reports whether the expression or one within it passes a test.
func (e *Expr) Has(test func(*Expr) bool) bool {
	return e != nil && (test(e) || slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.Has(test) }))
}

// Is reports whether the expression has one of some binary operators.
func (e *Expr) Is(ops ...Op) bool { return e != nil && len(e.Args) == 2 && slices.Contains(ops, e.Op) }

// IsComparison reports whether the operator is ==, < or their kin.
func (e *Expr) IsComparison() bool { return e.Is("==", "!=", "<", "<=", ">", ">=") }

// IsAssignment reports whether the expression changes its first operand.
func (e *Expr) IsAssignment() bool {
	return e != nil && (e.Op == "++" || e.Op == "--" || strings.HasSuffix(string(e.Op), "=") && !e.IsComparison())
}

// IsConstant reports whether the expression is made of literals and sizes alone.
func (e *Expr) IsConstant() bool {
	return e != nil && !e.Has(func(part *Expr) bool { return slices.Contains([]Op{Variable, Opaque, Call, List}, part.Op) })
}

// Callee returns the name of the function that the expression calls, or "".
func (e *Expr) Callee() string {
	if e == nil || e.Op != Call {
		return ""
	}
	function := e.Args[0]
	for function.Op == "*" {
		function = function.Args[0]
	}
	return function.Text
}

// Argument returns argument i of a call, or nil.
func (e *Expr) Argument(i int) *Expr {
	if e == nil || i < 0 || i+1 >= len(e.Args) {
		return nil
	}
	return e.Args[i+1]
}

// CallOf returns the first call of one of some functions within the expression, or nil.
func (e *Expr) CallOf(functions ...string) *Expr {
	for part := range e.All() {
		if part.Op == Call && slices.Contains(functions, part.Callee()) {
			return part
		}
	}
	return nil
}

// HasNumber reports whether one of some numbers stands in the expression, whatever its sign.
func (e *Expr) HasNumber(numbers ...int64) bool {
	return e.Has(func(part *Expr) bool {
		n, err := strconv.ParseInt(strings.TrimRight(part.Text, "uUlL"), 0, 64)
		return part.Op == Literal && err == nil && slices.Contains(numbers, n)
	})
}

// Object returns the variable that an expression names, points into or is a part of, and its last field. Either can be "".
func (e *Expr) Object() (variable, field string) {
	switch {
	case e == nil:
	case e.Op == Variable:
		return e.Text, ""
	case e.Op == Field:
		variable, _ = e.Args[0].Object()
		return variable, e.Text
	case e.Op == Index || e.Op == Cast || e.Is("+", "-") || len(e.Args) == 1 && (e.Op == "*" || e.Op == "&"):
		return e.Args[0].Object()
	}
	return "", ""
}

// IsCopy reports whether an expression only passes a variable's value on, at most scaled by the size of a type.
func (e *Expr) IsCopy() bool {
	switch {
	case e == nil:
		return false
	case e.Is("*") && e.Args[0].Op == Sizeof:
		return e.Args[1].IsCopy()
	case e.Op == Field, e.Op == Cast, e.Is("*") && e.Args[1].Op == Sizeof, len(e.Args) == 1 && (e.Op == "*" || e.Op == "&"):
		return e.Args[0].IsCopy()
	}
	return e.Op == Variable
}

// Owns reports whether a variable lasts only as long as a call of the function.
func (f *Function) Owns(variable string) bool {
	declares := func(s *Statement) bool { return s.Name == variable && !slices.Contains(s.Type, "static") }
	return slices.Contains(f.Parameters, variable) || slices.ContainsFunc(f.Statements, declares)
}
