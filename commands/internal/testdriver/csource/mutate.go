package csource

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Mutation is one small change to a statement. In the rewritten text it multiplies the value at a site by Scale, and adds Shift.
type Mutation struct {
	Kind      MutationKind
	Statement *Statement
	// Description completes a sentence, as in "with < in place of <=".
	Description        string
	Site, Scale, Shift int64
}

// A MutationKind says what a [Mutation] changes.
type MutationKind uint8

// The kinds, from the smallest change to the largest.
const (
	OtherOperator MutationKind = iota
	OffByOne
	// OtherResult replaces a constant that is returned or assigned. Its Shift is left for the caller to set.
	OtherResult
	NoOperation
	FixedCondition
	OtherJump
	NoStatement
)

// Rewrite returns the program's files with all mutations built in, of which a run can switch on one. They need these:
//
//	long sfsh_site;                         the site that is switched on
//	long sfsh_value(long site, long value); the value, changed if the site is that one
func (p *Program) Rewrite() (texts []string, mutations []Mutation) {
	r := new(rewriter)
	for _, file := range p.files {
		r.parser = file
		r.before, r.after = map[int]string{}, map[int]string{}
		for _, f := range file.functions {
			for _, s := range f.Statements {
				r.mutateStatement(s)
			}
		}
		var text strings.Builder
		text.WriteString("extern long sfsh_site, sfsh_value(long, long);\n")
		for i, t := range file.tokens {
			if t.text[0] == '#' {
				t.text = "\n" + t.text + "\n"
			}
			text.WriteString(r.before[i] + t.text + r.after[i] + " ")
			if t.text == ";" {
				text.WriteByte('\n')
			}
		}
		texts = append(texts, text.String())
	}
	return texts, r.mutations
}

// A rewriter wraps text around statements and expressions, from the outside in.
type rewriter struct {
	*parser
	before, after map[int]string // by token
	current       *Statement
	site          int64 // the newest
	mutations     []Mutation
}

// wrap puts two texts around some tokens. A # in them stands for the newest site.
func (r *rewriter) wrap(first, last int, before, after string) {
	site := fmt.Sprint(r.site)
	r.before[first] += strings.ReplaceAll(before, "#", site)
	r.after[last] = strings.ReplaceAll(after, "#", site) + r.after[last]
}

// wrapTruth lets the newest site change whether an expression is true.
func (r *rewriter) wrapTruth(e *Expr) { r.wrap(e.first, e.last, "((int)sfsh_value(#, !!(", ")))") }

// addValueSite lets a new site change the value of an expression, which keeps its type.
func (r *rewriter) addValueSite(e *Expr) {
	r.site++
	r.wrap(e.first, e.last, "({ __auto_type sfsh_# = (0, ", "); sfsh_site == # ? (__typeof__(sfsh_#))sfsh_value(#, (long)sfsh_#) : sfsh_#; })")
}

func (r *rewriter) offer(kind MutationKind, scale, shift int64, description string) {
	r.mutations = append(r.mutations, Mutation{kind, r.current, description, r.site, scale, shift})
}

func (r *rewriter) mutateStatement(s *Statement) {
	r.current = s
	isWhole := r.textAt(s.last) == ";" // unlike the parts of a for
	if isWhole && s.Kind != Declaration && s.Kind != If && s.Kind != Loop && s.Kind != Return {
		r.site++
		r.wrap(s.first, s.last, "{ if (sfsh_value(#, 1)) ", "}")
		r.offer(NoStatement, 0, 0, "without this statement")
	}
	if s.Kind == Break && s.Loop() != nil {
		r.site++
		r.wrap(s.first, s.last, "{ if (sfsh_value(#, 0)) continue; ", "}")
		r.offer(OtherJump, 0, 1, "with continue in place of break")
	}
	switch {
	case s.Kind == Loop && s.Expr == nil:
		r.wrap(s.last, s.last, "sfsh_value(-1, 1)", "") // each round must count as a step
	case s.Expr == nil || slices.Contains(s.Type, "static"):
	case s.Kind == Loop || s.Kind == If && r.textAt(s.first) == "if":
		r.mutateCondition(s.Expr)
	default:
		r.mutate(s.Expr, s.Kind == Return)
	}
}

func (r *rewriter) mutateCondition(e *Expr) {
	r.site++
	r.wrapTruth(e)
	if e.Is("==", "!=") {
		r.offer(OtherOperator, -1, 1, fmt.Sprintf("with %s in place of %s", map[Op]Op{"==": "!=", "!=": "=="}[e.Op], e.Op))
	} else if !e.IsConstant() {
		r.offer(OtherOperator, -1, 1, "with "+r.name(e, "a condition")+" turned round")
	}
	if !e.IsConstant() {
		r.offer(FixedCondition, 0, 0, "with "+r.name(e, "a condition")+" never true")
		r.offer(FixedCondition, 0, 1, "with "+r.name(e, "a condition")+" always true")
		r.mutateOperands(e)
	}
}

// name returns the text of a short expression, and otherwise a word for it.
func (r *rewriter) name(e *Expr, word string) string {
	const maxTokens = 3
	if e.last-e.first < maxTokens && !e.HasNumber(0xffff, 0xfffe) { // which a student knows by other names
		return r.text(e.first, e.last)
	}
	return word
}

// mutate offers the changes to an expression. isResult says that it is returned or assigned.
func (r *rewriter) mutate(e *Expr, isResult bool) {
	switch {
	case e.IsConstant():
		if e.Has(func(part *Expr) bool { return strings.Contains(part.Text, "*") || part.Text == "void" }) {
			return // a null pointer, or no value at all
		}
		r.addValueSite(e)
		name := r.name(e, "a constant")
		if isDigit(name[0]) {
			name = "the " + name
		}
		r.offerNeighbours(name)
		if isResult {
			r.offer(OtherResult, 0, 0, "")
		}
	case e.IsComparison() || e.Is("&&", "||"):
		r.mutateCondition(e)
	default:
		r.mutateOperands(e)
	}
}

func (r *rewriter) offerNeighbours(name string) {
	r.offer(OffByOne, 1, 1, "with "+name+" one higher")
	r.offer(OffByOne, 1, -1, "with "+name+" one lower")
}

func (r *rewriter) mutateOperands(e *Expr) {
	args := e.Args
	switch {
	case e.Is("&&", "||"):
		r.site++ // by De Morgan's law, to negate all three swaps the operator
		r.wrapTruth(e)
		r.wrapTruth(args[0])
		r.wrapTruth(args[1])
		r.offer(OtherOperator, -1, 1, fmt.Sprintf("with %s in place of %s", map[Op]Op{"&&": "||", "||": "&&"}[e.Op], e.Op))
		r.mutateCondition(args[0])
		r.mutateCondition(args[1])
		return
	case e.Op == "?" && len(args) == 3:
		r.mutateCondition(args[0])
		args = args[1:]
	case e.Is("<", "<=", ">", ">="):
		r.addValueSite(args[1])
		shift := map[Op]int64{"<": 1, ">=": 1, "<=": -1, ">": -1}[e.Op]
		r.offer(OffByOne, 1, shift, fmt.Sprintf("with %s in place of %s", map[Op]Op{"<": "<=", ">=": ">", "<=": "<", ">": ">="}[e.Op], e.Op))
		r.offer(OffByOne, 1, -shift, fmt.Sprintf("with the right side of %s one %s", e.Op, map[int64]string{1: "lower", -1: "higher"}[shift]))
		if args[1].IsConstant() {
			args = args[:1]
		}
	case e.Is("+", "-", "+=", "-="):
		r.addValueSite(args[1])
		r.offer(OtherOperator, -1, 0, fmt.Sprintf("with %s in place of %s", strings.NewReplacer("+", "-", "-", "+").Replace(string(e.Op)), e.Op))
		r.offer(NoOperation, 0, 0, fmt.Sprintf("without %s %s", e.Op, r.name(args[1], "and its right side")))
	case e.Is("*", "/", "%"):
		r.addValueSite(args[1])
		neutral := map[Op]int64{"*": 1, "/": 1, "%": math.MaxInt32}[e.Op]
		r.offer(NoOperation, 0, neutral, fmt.Sprintf("without %s %s", e.Op, r.name(args[1], "and its right side")))
		if e.Is("/") {
			r.addValueSite(args[0])
			r.offerNeighbours("what is divided")
		}
	case e.Callee() == "malloc" && len(args) == 2 && !args[1].IsConstant():
		r.addValueSite(args[1])
		r.offer(OffByOne, 1, 1, "with one more byte from malloc")
	}
	if e.Op == Call {
		args = args[1:]
	}
	for _, arg := range args {
		r.mutate(arg, e.Op == "=" || e.Op == "?")
	}
}
