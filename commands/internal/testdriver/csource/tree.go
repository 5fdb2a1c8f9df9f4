package csource

import (
	"slices"
	"strings"
)

// A Program is the functions of some C files.
type Program struct {
	Functions map[string]*Function
	// Texts has each file with its hooks. Sites has the places of the hooks, by their numbers; there is no site 0.
	Texts []string
	Sites []*Site
	// Mutations has the small changes that a run can switch on.
	Mutations []Mutation
}

// A Function is the definition of one.
type Function struct {
	Name       string
	Parameters []string
	Statements []*Statement // in the order of the source
	// Head stands for the function's name and parameters.
	Head *Statement

	isVoid bool
	body   int // the token of its opening brace
}

// A Statement is one step of a function. A declaration gives one for each variable, and a for loop up to three.
type Statement struct {
	Kind     StatementKind
	Function *Function
	// Parent is the If or the Loop that decides whether it runs, or nil.
	Parent *Statement
	// Expr is what it works out, or nil. That of a declaration is the initial value.
	Expr *Expr
	// These describe a declaration.
	Name              string
	HasVariableLength bool

	File           string
	Line, LastLine int // these enclose its own text, without its body

	first, last int // tokens
}

// A StatementKind is a kind of [Statement].
type StatementKind uint8

// The kinds.
const (
	Plain       StatementKind = iota
	Declaration               // of a variable on the stack
	If
	Switch
	Loop
	Return
	Break
	Continue
	Goto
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

// An Expr is an expression. Its methods take nil too.
type Expr struct {
	// Op is an operator as C writes it, or one of the constants below.
	Op Op
	// Text is the name of a variable or a field, a literal, or the type of a cast.
	Text string
	// Args has the operands. Those of a call start with the function.
	Args []*Expr

	first, last int // tokens
	operator    int // the token of a binary operator, or of the . or -> of a field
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

// passesOn reports whether an expression has the value of one of its operands, perhaps converted or masked.
func (e *Expr) passesOn() bool {
	return e.Op == Cast || e.Op == "?" || e.Op == "," || e.Is("&") && e.Args[1].IsConstant()
}
