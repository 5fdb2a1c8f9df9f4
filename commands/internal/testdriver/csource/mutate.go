package csource

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Mutation is one small change to a statement. The build with hooks can imitate it, and its Edit makes it in the source.
type Mutation struct {
	Kind MutationKind
	Site *Site
	Change
	Edit
}

// A Change gives some sites the value Scale * (their own value) + Shift. It also adds the variable that
// the site Variable declares, unless that is 0. The zero Change changes nothing.
type Change struct {
	Sites                  [3]int64
	Scale, Shift, Variable int64
}

// A MutationKind says what a [Mutation] changes.
type MutationKind uint8

// The kinds, from the smallest change to the largest.
const (
	// OtherResult is a constant that is returned, assigned or compared with. [Mutation.With] gives it its new value.
	OtherResult MutationKind = iota
	OffByOne
	OtherOperator
	OtherVariable
	NoOperation
	OtherJump
	NoStatement
	FixedCondition
)

// With returns a mutation that puts a constant in place of the site's expression.
func (m Mutation) With(value int64, text string) Mutation {
	m.Scale, m.Shift = 0, value
	m.Edit = replace(m.Site.Expr, text)
	return m
}

// Replace returns the mutation that puts a variable in place of the site's expression.
func (s *Site) Replace(variable *Site) Mutation {
	return Mutation{OtherVariable, s, Change{Sites: [3]int64{int64(s.Number)}, Variable: int64(variable.Number)}, replace(s.Expr, variable.Text)}
}

// Add returns the mutation that adds a variable to the site's expression.
func (s *Site) Add(variable *Site) Mutation {
	m := s.Replace(variable)
	m.Scale = 1
	m.Edit = s.extend("+ " + variable.Text)
	return m
}

func replace(e *Expr, text string) Edit { return Edit{e.first, e.last, text} }

func replaceOperator(e *Expr, op Op) Edit { return Edit{e.operator, e.operator, string(op)} }

// extend returns the edit that appends a term to the site's expression.
func (s *Site) extend(term string) Edit {
	if s.Parent != nil && s.Parent.Expr != nil && levelOf(string(s.Parent.Expr.Op)) >= levelOf("+") && !s.Parent.Expr.Is("+") {
		return replace(s.Expr, "("+oldText+" "+term+")")
	}
	return replace(s.Expr, oldText+" "+term)
}

func (r *rewriter) offer(kind MutationKind, s *Site, scale, shift int64, edit Edit) {
	r.Mutations = append(r.Mutations, Mutation{kind, s, Change{Sites: [3]int64{int64(s.Number)}, Scale: scale, Shift: shift}, edit})
}

func (r *rewriter) offerRemoval(s *Statement) {
	site := r.newSite(Jump, nil)
	r.wrap(site, s.first, s.last, "{ if (sfsh_site != #) ", "}")
	edit := Edit{s.first, s.last, ""}
	if before := r.textAt(s.first - 1); before == ")" || before == "else" || before == ":" {
		edit.text = "{}"
	}
	r.offer(NoStatement, site, 0, 0, edit)
	if s.Kind == Break && s.Loop() != nil {
		site = r.newSite(Jump, nil)
		r.wrap(site, s.first, s.last, "{ if (sfsh_site == #) continue; ", "}")
		r.offer(OtherJump, site, 0, 0, Edit{s.first, s.first, "continue"})
	}
}

func (r *rewriter) offerForCondition(s *Site) {
	switch e := s.Expr; {
	case e.IsConstant():
		return
	case e.Is("==", "!="):
		r.offer(OtherOperator, s, -1, 1, replaceOperator(e, map[Op]Op{"==": "!=", "!=": "=="}[e.Op]))
	case e.IsComparison():
		r.offer(OtherOperator, s, -1, 1, replaceOperator(e, map[Op]Op{"<": ">=", ">=": "<", ">": "<=", "<=": ">"}[e.Op]))
	case e.Op == "!":
		r.offer(OtherOperator, s, -1, 1, Edit{e.Args[0].first - 1, e.Args[0].first - 1, ""})
	default:
		r.offer(OtherOperator, s, -1, 1, replace(e, "!("+oldText+")"))
	}
	if s.Parent == nil || !s.Parent.Expr.Is("&&", "||") {
		r.offer(FixedCondition, s, 0, 0, replace(s.Expr, "0"))
		r.offer(FixedCondition, s, 0, 1, replace(s.Expr, "1"))
	}
}

// offerForConnective offers the changes to an && or an ||.
func (r *rewriter) offerForConnective(whole, left, right *Site) {
	e := whole.Expr
	neutral := map[Op]int64{"&&": 1, "||": 0}[e.Op]
	r.offer(NoOperation, left, 0, neutral, Edit{left.Expr.first, e.operator, ""})
	r.offer(NoOperation, right, 0, neutral, Edit{e.operator, right.Expr.last, ""})
	// By De Morgan's law, to negate all three swaps the operator.
	swap := Change{Sites: [3]int64{int64(whole.Number), int64(left.Number), int64(right.Number)}, Scale: -1, Shift: 1}
	r.Mutations = append(r.Mutations, Mutation{OtherOperator, whole, swap, replaceOperator(e, map[Op]Op{"&&": "||", "||": "&&"}[e.Op])})
}

// offerForOperator offers the changes to a binary operator and its operands, whose sites may be nil.
func (r *rewriter) offerForOperator(e *Expr, left, right *Site) {
	if right == nil {
		return
	}
	withoutRight := Edit{e.operator, right.Expr.last, ""}
	switch e.Op {
	case "<", "<=", ">", ">=":
		shift := map[Op]int64{"<": 1, ">=": 1, "<=": -1, ">": -1}[e.Op]
		r.offer(OffByOne, right, 1, shift, replaceOperator(e, map[Op]Op{"<": "<=", ">=": ">", "<=": "<", ">": ">="}[e.Op]))
		r.offerNeighbour(right, -shift)
		return
	case "==", "!=":
		if right.Expr.IsConstant() {
			r.offer(OtherResult, right, 1, 0, Edit{})
		}
		return
	case "+", "-":
		r.offer(OtherOperator, right, -1, 0, replaceOperator(e, map[Op]Op{"+": "-", "-": "+"}[e.Op]))
		r.offer(NoOperation, right, 0, 0, withoutRight)
	case "+=", "-=":
		r.offer(OtherOperator, right, -1, 0, replaceOperator(e, map[Op]Op{"+=": "-=", "-=": "+="}[e.Op]))
	case "*", "/":
		r.offer(NoOperation, right, 0, 1, withoutRight)
	case "%":
		r.offer(NoOperation, right, 0, math.MaxInt32, withoutRight)
	}
	r.offerForConstant(left, false)
	r.offerForConstant(right, e.Is("="))
}

func (r *rewriter) offerForArgument(call *Expr, s *Site) {
	if s != nil && !s.Expr.IsConstant() && slices.Contains(Library(call.Callee()).Sizes, s.Argument) {
		r.offerNeighbour(s, 1) // for a string's NUL
	}
	r.offerForResult(s)
}

func (r *rewriter) offerForResult(s *Site) { r.offerForConstant(s, true) }

// offerForConstant offers the changes to a site if it is a constant. s may be nil.
func (r *rewriter) offerForConstant(s *Site, isResult bool) {
	isPointer := func(part *Expr) bool { return strings.Contains(part.Text, "*") }
	if s == nil || !s.Expr.IsConstant() || s.Expr.Has(isPointer) || s.Expr.Op == Literal && r.Functions[s.Expr.Text] != nil {
		return
	}
	if isResult {
		r.offer(OtherResult, s, 1, 0, Edit{})
	}
	r.offerNeighbour(s, 1)
	r.offerNeighbour(s, -1)
}

func (r *rewriter) offerNeighbour(s *Site, shift int64) {
	edit := s.extend(map[int64]string{1: "+ 1", -1: "- 1"}[shift])
	if n, err := strconv.ParseInt(s.Expr.Text, 10, 64); err == nil && n < 10 { // a larger one is mostly a macro
		edit = replace(s.Expr, strconv.FormatInt(n+shift, 10))
	}
	r.offer(OffByOne, s, 1, shift, edit)
}
