package csource

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// hooks declares what the rewritten text calls. The stand-in's record.c defines them.
// SFSH_SIZE is negative for an unsigned int, so that a hook can tell a large number from a negative one.
const hooks = `#define SFSH_SIZE(...) (long)(sizeof(__VA_ARGS__) * _Generic((__VA_ARGS__), unsigned: -1, default: 1))
extern long sfsh_site, sfsh_value(int, long);
extern int sfsh_test(int, int), sfsh_enter(int);
extern void sfsh_leave(int *), sfsh_string(int, long), sfsh_round(int);
extern void *sfsh_load(int, const volatile void *, long), *sfsh_target(int, const volatile void *, long);
extern void *sfsh_declare(int, const volatile void *, long, int);
`

// A hook's first argument is the site's number, with these flags. record.c has the same.
const (
	inCondition = 1 << 30 // the value is part of a condition
	isPlace     = 1 << 29 // the value says where a library function stores
)

// These go around an expression. In them, # stands for the site's number, and @ for that number with its flags.
const (
	addressStart = "(*({ __auto_type sfsh_# = &("
	// An array is not read, so its size counts as 0.
	isNoArray = "__builtin_types_compatible_p(__typeof__(*sfsh_#), __typeof__((0, *sfsh_#)))"
	loadEnd   = "); (__typeof__(sfsh_#))sfsh_load(@, sfsh_#, " + isNoArray + " * SFSH_SIZE(0, *sfsh_#)); }))"
	targetEnd = "); (__typeof__(sfsh_#))sfsh_target(@, sfsh_#, SFSH_SIZE(*sfsh_#)); }))"

	valueStart = "({ __auto_type sfsh_# = (0, "
	// A struct or a floating-point number counts as 0, and is not changed.
	isScalar  = "__builtin_classify_type(sfsh_#) < 6"
	scalar    = "__builtin_choose_expr(" + isScalar + ", sfsh_#, 0)"
	valueEnd  = "); __builtin_choose_expr(" + isScalar + ", (__typeof__(" + scalar + "))sfsh_value(@, (long)" + scalar + "), (sfsh_value(@, 0), sfsh_#)); })"
	stringEnd = "); sfsh_string(@, (long)" + scalar + "); sfsh_#; })"
)

// A rewriter wraps text around statements and expressions, from the outside in.
type rewriter struct {
	*Program
	*parser
	before, after map[int]string // by token
	statement     *Statement
	user          *Site // of the expression that is being rewritten
}

// rewrite returns a file with its hooks, and adds its sites and mutations to the program.
func (p *Program) rewrite(file *parser) string {
	r := &rewriter{Program: p, parser: file, before: map[int]string{}, after: map[int]string{}}
	for _, f := range file.functions {
		if strings.HasPrefix(f.Name, "__") { // such as __asan_default_options, which runs before any hook can
			continue
		}
		r.hookHead(f)
		for _, s := range f.Statements {
			r.hookStatement(s)
		}
	}
	var text strings.Builder
	text.WriteString(hooks)
	for i, t := range file.tokens {
		switch {
		case t.text[0] == '#':
			t.text = "\n" + t.text + "\n"
		case t.text == "register": // such a variable has no address
			t.text = ""
		}
		text.WriteString(r.before[i] + t.text + r.after[i] + " ")
		if t.text == ";" {
			text.WriteByte('\n')
		}
	}
	return text.String()
}

// newSite adds a site for an expression, which is nil for the statement as a whole.
func (r *rewriter) newSite(kind SiteKind, e *Expr) *Site {
	s := &Site{Number: len(r.Sites), Kind: kind, Statement: r.statement, Expr: e, Parent: r.user, Line: r.statement.Line, file: r.parser}
	if e != nil && e.first < len(r.tokens) {
		const maxTokens = 24
		s.Text = r.text(e.first, min(e.last, e.first+maxTokens))
		s.Line = r.tokens[e.first].line
	}
	r.Sites = append(r.Sites, s)
	return s
}

// expand fills in a site's number and flags.
func (s *Site) expand(text string) string {
	flagged := s.Number
	if s.InCondition() {
		flagged |= inCondition
	}
	if s.Argument == 1 && s.Parent != nil && Library(s.Parent.Expr.Callee()).Stores() {
		flagged |= isPlace
	}
	return strings.NewReplacer("#", strconv.Itoa(s.Number), "@", strconv.Itoa(flagged)).Replace(text)
}

// wrap puts two texts around some tokens.
func (r *rewriter) wrap(s *Site, first, last int, before, after string) {
	r.before[first] += s.expand(before)
	r.after[last] = s.expand(after) + r.after[last]
}

// within rewrites the parts of a site.
func (r *rewriter) within(s *Site, rewriteParts func()) {
	outer := r.user
	r.user = s
	rewriteParts()
	r.user = outer
}

func (r *rewriter) hookHead(f *Function) {
	r.statement = f.Head
	text := r.newSite(Enter, nil).expand(" int sfsh_frame __attribute__((cleanup(sfsh_leave))) = sfsh_enter(#);")
	for i, name := range f.Parameters {
		s := r.newSite(Parameter, nil)
		s.Text = name
		s.Argument = i + 1
		text += fmt.Sprintf(" sfsh_declare(%d, &%s, SFSH_SIZE(%[2]s), 1);", s.Number, name)
	}
	r.after[f.body] += text
}

func (r *rewriter) hookStatement(s *Statement) {
	r.statement = s
	isWhole := r.textAt(s.last) == ";" // unlike the parts of a for
	if isWhole && slices.Contains([]StatementKind{Plain, Break, Continue}, s.Kind) {
		r.offerRemoval(s)
	}
	switch s.Kind {
	case Declaration:
		r.hookDeclaration(s)
	case If:
		r.test(s.Expr)
	case Switch:
		r.value(s.Expr, 0)
	case Loop:
		r.hookLoop(s)
	case Plain:
		r.discard(s.Expr)
	default:
		r.hookJump(s)
	}
}

// hookDeclaration adds a second declarator, since no statement can follow the declaration in a for.
func (r *rewriter) hookDeclaration(s *Statement) {
	site := r.newSite(Declare, nil)
	site.Text = s.Name
	hasValue := 0
	if s.Expr != nil {
		hasValue = 1
	}
	r.wrap(site, s.last, s.last, "", fmt.Sprintf(", *sfsh_# = sfsh_declare(#, &%s, SFSH_SIZE(%[1]s), %d)", s.Name, hasValue))
	if s.Expr != nil && s.Expr.Op != Opaque { // a string must stay one, as it may fill an array
		r.within(site, func() { r.offerForResult(r.value(s.Expr, 0)) })
	}
}

func (r *rewriter) hookLoop(s *Statement) {
	if s.Expr == nil {
		site := r.newSite(Test, nil)
		r.wrap(site, s.last, s.last, "sfsh_round(#), sfsh_test(@, 1)", "")
		return
	}
	r.before[s.Expr.first] += fmt.Sprintf("sfsh_round(%d), ", len(r.Sites))
	r.test(s.Expr)
}

func (r *rewriter) hookJump(s *Statement) {
	site := r.newSite(Jump, nil)
	switch {
	case s.Kind == Goto: // it can make a loop
		r.wrap(site, s.first, s.last, "{ sfsh_round(#); sfsh_test(#, 1); ", "}")
	case s.Expr == nil || s.Function.isVoid:
		r.wrap(site, s.first, s.last, "{ sfsh_value(#, 0); ", "}")
		r.discard(s.Expr)
	default:
		r.wrap(site, s.Expr.first, s.Expr.last, valueStart, valueEnd)
		r.within(site, func() { r.offerForResult(r.value(s.Expr, 0)) })
	}
}

// discard rewrites an expression whose value is not used, and may be void. e may be nil.
func (r *rewriter) discard(e *Expr) {
	switch {
	case e == nil:
	case e.Op == Call:
		site := r.newSite(Result, e)
		r.wrap(site, e.first, e.last, "(", ", (void)sfsh_value(#, 0))")
		r.within(site, func() { r.arguments(e) })
	case e.Is("&&", "||") || e.Op == "?" && len(e.Args) == 3:
		r.test(e.Args[0])
		for _, arg := range e.Args[1:] {
			if e.Op == "?" {
				r.discard(arg)
			} else {
				r.test(arg)
			}
		}
	case e.Op == "," || e.Op == Cast:
		for _, arg := range e.Args {
			r.discard(arg)
		}
	case e.IsAssignment():
		r.value(e, 0)
	}
}

// test rewrites a condition.
func (r *rewriter) test(e *Expr) *Site {
	site := r.newSite(Test, e)
	r.wrap(site, e.first, e.last, "sfsh_test(@, !!(", "))")
	r.offerForCondition(site)
	r.within(site, func() {
		if isCondition(e) {
			r.operands(site)
		} else {
			r.value(e, 0)
		}
	})
	return site
}

func isCondition(e *Expr) bool { return e.IsComparison() || e.Is("&&", "||") || e.Op == "!" }

// value rewrites an expression whose value is used, and returns its site. That is nil for a list in braces.
func (r *rewriter) value(e *Expr, argument int) *Site {
	if isCondition(e) {
		site := r.test(e)
		site.Argument = argument
		return site
	}
	site := r.newSite(Compute, e)
	site.Argument = argument
	switch {
	case e.Op == List || e.Has(isList) && !e.IsAssignment() && e.Op != Call: // a hook would end the life of a compound literal
		r.listParts(e)
		return nil
	case r.hasAddress(e):
		site.Kind = Load
		r.wrap(site, e.first, e.last, addressStart, loadEnd)
		r.within(site, func() { r.address(e) })
		return site
	case e.IsAssignment():
		site.Kind = Store
	case e.Op == Call:
		site.Kind = Result
	}
	r.wrap(site, e.first, e.last, valueStart, valueEnd)
	if !e.IsConstant() {
		r.within(site, func() { r.operands(site) })
	}
	return site
}

// listParts rewrites the values in a list, and in what surrounds it.
func (r *rewriter) listParts(e *Expr) {
	for i, arg := range e.Args {
		isCallee, isAddress := e.Op == Call && i == 0, e.Op == "&" && len(e.Args) == 1
		switch {
		case arg.Has(isList):
			r.listParts(arg)
		case e.IsAssignment() && i == 0 || isAddress:
			r.address(arg)
		case !isCallee && !arg.IsConstant() && arg.Op != Opaque:
			r.value(arg, 0)
		}
	}
}

func (r *rewriter) hasAddress(e *Expr) bool {
	if e.Op == Field {
		return !r.bitFields[e.Text] && (r.textAt(e.operator) == "->" || r.hasAddress(e.Args[0]))
	}
	return e.Op == Variable || e.Op == Index || e.Op == "*" && len(e.Args) == 1
}

// address rewrites the values that an object's address is made of.
func (r *rewriter) address(e *Expr) {
	if e.Op == Field && r.textAt(e.operator) == "." {
		r.address(e.Args[0])
		return
	}
	if e.Op == Field || e.Op == Index || e.Op == "*" {
		for _, arg := range e.Args {
			r.offerForConstant(r.value(arg, 0), false)
		}
	}
}

// operands rewrites the parts of a site's expression.
func (r *rewriter) operands(site *Site) {
	switch e := site.Expr; {
	case e.Op == Call:
		r.arguments(e)
	case e.IsAssignment():
		r.target(e.Args[0])
		if len(e.Args) == 2 {
			r.offerForOperator(e, nil, r.value(e.Args[1], 0))
		}
	case e.Op == Field:
		r.address(e)
	case e.Op == "&" && len(e.Args) == 1:
		r.address(e.Args[0])
	case e.Is("&&", "||"):
		r.offerForConnective(site, r.test(e.Args[0]), r.test(e.Args[1]))
	case e.Op == "?" && len(e.Args) == 3:
		r.test(e.Args[0])
		r.offerForResult(r.value(e.Args[1], 0))
		r.offerForResult(r.value(e.Args[2], 0))
	case e.Is(","):
		r.discard(e.Args[0])
		r.offerForResult(r.value(e.Args[1], 0))
	case len(e.Args) == 2:
		r.offerForOperator(e, r.value(e.Args[0], 0), r.value(e.Args[1], 0))
	case len(e.Args) == 1:
		r.value(e.Args[0], 0)
	}
}

func (r *rewriter) target(e *Expr) {
	if !r.hasAddress(e) {
		return
	}
	site := r.newSite(Target, e)
	r.wrap(site, e.first, e.last, addressStart, targetEnd)
	r.within(site, func() { r.address(e) })
}

func (r *rewriter) arguments(call *Expr) {
	for i, arg := range call.Args[1:] {
		if !slices.Contains(Library(call.Callee()).Strings, i+1) || arg.Has(isList) {
			r.offerForArgument(call, r.value(arg, i+1))
			continue
		}
		site := r.newSite(String, arg)
		site.Argument = i + 1
		r.wrap(site, arg.first, arg.last, valueStart, stringEnd)
		r.within(site, func() { r.value(arg, 0) })
	}
}
