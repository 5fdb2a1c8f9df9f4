package csource

import (
	"slices"
	"strings"
)

// A parser reads one file. Each of its steps moves on by at least a token, whatever the text.
type parser struct {
	tokens []token
	at     int
	depth  int // of the recursion

	types, globals, locals map[string]bool
	bitFields              map[string]bool
	functions              []*Function
	function               *Function  // the one that is being read
	parent                 *Statement // of the next statement
}

// maxDepth bounds the nesting that is followed.
const maxDepth = 200

// Parse reads the functions in the preprocessor's output for some files, and adds their hooks. It leaves out those of the system's headers.
// nameOf gives the name for a file in a line marker.
func Parse(texts []string, nameOf func(file string) string) *Program {
	program := &Program{Functions: map[string]*Function{}, Sites: []*Site{nil}}
	for _, text := range texts {
		p := &parser{tokens: scan(text, nameOf), types: map[string]bool{}, globals: map[string]bool{}}
		for word := range strings.FieldsSeq(typeWords) {
			p.types[word] = true
		}
		p.findBitFields()
		for p.peek() != "" {
			p.topLevel()
		}
		for _, f := range p.functions {
			program.Functions[f.Name] = f
		}
		program.Texts = append(program.Texts, program.rewrite(p))
	}
	return program
}

// findBitFields notes the names in "TYPE NAME : WIDTH", since a bit field has no address.
func (p *parser) findBitFields() {
	p.bitFields = map[string]bool{}
	for i, t := range p.tokens {
		before := p.textAt(i - 1)
		if isName(t.text) && p.textAt(i+1) == ":" && (isName(before) && before != "case" || before == ",") && !t.isSystem {
			p.bitFields[t.text] = true
		}
	}
}

// typeWords can each start a declaration.
const typeWords = `void char short int long float double signed unsigned _Bool struct union enum const volatile restrict static extern
	register auto typedef inline typeof __typeof__ __typeof __auto_type __attribute__ __const __restrict __builtin_va_list __int128 __thread`

func (p *parser) peek() string { return p.textAt(p.at) }

func (p *parser) textAt(i int) string {
	if i < 0 || i >= len(p.tokens) {
		return ""
	}
	return p.tokens[i].text
}

func (p *parser) accept(text string) bool {
	found := p.peek() == text
	if found {
		p.at++
	}
	return found
}

// skip moves over one token, or over a pair of brackets with all between them.
func (p *parser) skip() {
	for open := 0; p.peek() != ""; {
		open += nesting(p.peek())
		p.at++
		if open <= 0 {
			return
		}
	}
}

func (p *parser) isAt(texts ...string) bool {
	return p.peek() == "" || slices.Contains(texts, p.peek())
}

// A declarator is a name with its type.
type declarator struct {
	name  string
	at    int
	words []string
	// hasVariableLength says that it is an array whose length is worked out when it runs.
	hasVariableLength bool
	parameters        int // where a function's list of them starts, or 0
}

// declarator reads up to the end of the next name that is declared.
func (p *parser) declarator() (d declarator) {
	hasType := p.textAt(p.at-1) == ","
	for !p.isAt(",", ";", "=", ")", "}") && (p.peek() != "{" || d.parameters == 0) {
		text, before := p.peek(), p.textAt(p.at-1)
		isTag := before == "struct" || before == "union" || before == "enum"
		switch {
		case text == "(" && p.textAt(p.at+1) == "*" && d.name == "": // a pointer to a function
			d.name, d.at = p.textAt(p.at+2), p.at
		case text == "(" && before == d.name:
			d.parameters = p.at
		case text == "[":
			d.hasVariableLength = p.locals[p.textAt(p.at+1)] || p.textAt(p.at+1) == "strlen"
		case text == "*" || isTag || p.types[text] && (!hasType || !p.isAtLastName()):
			d.words = append(d.words, text)
			hasType = true
		case isName(text) && d.name == "" && !strings.HasPrefix(text, "__ext") && text != "__inline":
			d.name, d.at = text, p.at
		}
		p.skip()
	}
	return d
}

// isAtLastName reports whether a type's name is used for a variable here.
func (p *parser) isAtLastName() bool {
	return slices.Contains([]string{"=", ";"}, p.textAt(p.at+1))
}

// topLevel reads a declaration or a function.
func (p *parser) topLevel() {
	isTypedef := false
	for {
		d := p.declarator()
		isTypedef = isTypedef || slices.Contains(d.words, "typedef")
		switch {
		case isTypedef:
			p.types[d.name] = d.name != ""
		case d.parameters == 0:
			p.globals[d.name] = true
		case p.peek() == "{" && !p.tokens[p.at].isSystem:
			p.definition(d)
			return
		}
		for !p.isAt(",", ";") && (p.peek() != "{" || d.parameters == 0) {
			p.skip()
		}
		if !p.accept(",") {
			p.skip()
			return
		}
	}
}

func (p *parser) definition(d declarator) {
	p.function = &Function{Name: d.name, body: p.at, isVoid: slices.Contains(d.words, "void") && !slices.Contains(d.words, "*")}
	name := p.tokens[d.at]
	p.function.Head = &Statement{Function: p.function, File: name.file, Line: name.line, LastLine: name.line}
	p.functions = append(p.functions, p.function)
	p.locals = map[string]bool{}
	for p.at = d.parameters; p.accept("(") || p.accept(","); {
		if name := p.declarator().name; name != "" {
			p.function.Parameters = append(p.function.Parameters, name)
			p.locals[name] = true
		}
	}
	p.at = p.function.body
	p.statement()
}

// add records a statement that starts at a token, and has been read up to here.
func (p *parser) add(kind StatementKind, first int, expr *Expr) *Statement {
	last := min(max(p.at-1, first), len(p.tokens)-1)
	first = min(first, last)
	s := &Statement{Kind: kind, Function: p.function, Parent: p.parent, Expr: expr, first: first, last: last}
	s.File = p.tokens[first].file
	s.Line = p.tokens[first].line
	s.LastLine = p.tokens[last].line
	p.function.Statements = append(p.function.Statements, s)
	return s
}

func (p *parser) statement() {
	p.depth++
	defer func() { p.depth-- }()
	first, word := p.at, p.peek()
	p.at++
	switch {
	case word == ";" || word == "" || word[0] == '#' || p.depth > maxDepth:
	case word == "{":
		for !p.isAt("}") {
			p.statement()
		}
		p.at++
	case word == "switch":
		p.body(p.add(Switch, first, p.parenthesised()))
	case word == "if":
		s := p.add(If, first, p.parenthesised())
		p.body(s)
		if p.accept("else") {
			p.body(s)
		}
	case word == "while":
		p.body(p.add(Loop, first, p.parenthesised()))
	case word == "do":
		p.doLoop(first)
	case word == "for":
		p.forLoop(first)
	case word == "case" || isName(word) && p.peek() == ":":
		for !p.isAt(":") {
			p.skip()
		}
		p.at++
		p.statement()
	case word == "return":
		p.simple(Return, first)
	case word == "break":
		p.simple(Break, first)
	case word == "continue":
		p.simple(Continue, first)
	case word == "goto":
		p.at++
		p.simple(Goto, first)
	case p.types[word] && !p.locals[word]:
		p.at = first
		p.declaration()
	default:
		p.at = first
		p.simple(Plain, first)
		p.at = max(p.at, first+1)
	}
}

// simple reads an expression, if there is one, and all up to the semicolon.
func (p *parser) simple(kind StatementKind, first int) {
	var expr *Expr
	if !p.isAt(";", "asm", "__asm__") {
		expr = p.expression(commaLevel)
	}
	for !p.isAt(";", "}") {
		p.skip()
	}
	p.accept(";")
	p.add(kind, first, expr)
}

func (p *parser) body(head *Statement) {
	outer := p.parent
	p.parent = head
	p.statement()
	p.parent = outer
}

func (p *parser) parenthesised() *Expr {
	p.accept("(")
	defer p.accept(")")
	return p.expression(commaLevel)
}

func (p *parser) doLoop(first int) {
	loop := p.add(Loop, first, nil)
	p.body(loop)
	p.accept("while")
	loop.Line = p.tokens[min(p.at, len(p.tokens))-1].line
	loop.Expr = p.parenthesised()
	loop.LastLine = p.tokens[min(p.at, len(p.tokens))-1].line
	if loop.Expr.Text == "0" { // it only wraps a macro
		loop.Kind = Plain
		loop.Expr = nil
	}
}

func (p *parser) forLoop(first int) {
	p.accept("(")
	if p.types[p.peek()] {
		p.declaration()
	} else if start := p.at; !p.accept(";") {
		p.add(Plain, start, p.expression(commaLevel))
		p.accept(";")
	}
	var condition *Expr
	if !p.isAt(";") {
		condition = p.expression(commaLevel)
	}
	p.accept(";")
	loop := p.add(Loop, first, condition)
	if start := p.at; !p.isAt(")") {
		p.add(Plain, start, p.expression(commaLevel)).Parent = loop
	}
	p.accept(")")
	p.body(loop)
}

func (p *parser) declaration() {
	var words []string
	for more := true; more; more = p.accept(",") {
		d := p.declarator()
		words = append(words, d.words...)
		if d.name == "" {
			break
		}
		if slices.Contains(words, "typedef") {
			p.types[d.name] = true
			continue
		}
		p.locals[d.name] = true
		var value *Expr
		if p.accept("=") {
			value = p.expression(assignmentLevel)
		}
		takesNoHook := func(word string) bool { return word == "static" || word == "extern" || word == "__auto_type" }
		if d.parameters == 0 && !slices.ContainsFunc(words, takesNoHook) {
			s := p.add(Declaration, d.at, value)
			s.Name = d.name
			s.HasVariableLength = d.hasVariableLength
		}
	}
	p.skip()
}
