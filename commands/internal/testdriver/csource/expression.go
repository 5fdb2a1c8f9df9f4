package csource

import (
	"slices"
	"strings"
)

const commaLevel, assignmentLevel, choiceLevel = 1, 2, 3

// levelOf returns how tightly a binary operator binds, or 0 for any other token.
func levelOf(operator string) int {
	levels := [...]string{
		1: " , ", " = += -= *= /= %= &= |= ^= <<= >>= ", " ? ", " || ", " && ", " | ", " ^ ", " & ", " == != ", " < <= > >= ", " << >> ", " + - ", " * / % ",
	}
	spaced := " " + operator + " "
	return max(slices.IndexFunc(levels[:], func(level string) bool { return strings.Contains(level, spaced) }), 0)
}

// node returns an expression that starts at a token, and has been read up to here.
func (p *parser) node(op Op, first int, args ...*Expr) *Expr {
	return &Expr{Op: op, Args: args, first: first, last: max(p.at-1, first)}
}

// expression reads an expression whose operators bind at least as tightly as a level.
func (p *parser) expression(least int) *Expr {
	first := p.at
	left := p.unary()
	for level := levelOf(p.peek()); level >= least; level = levelOf(p.peek()) {
		op, operator := Op(p.peek()), p.at
		p.at++
		args := []*Expr{left}
		if op == "?" && !p.accept(":") {
			args = append(args, p.expression(commaLevel))
			p.accept(":")
		}
		if level != assignmentLevel && level != choiceLevel { // these two group from the right
			level++
		}
		args = append(args, p.expression(level))
		left = p.node(op, first, args...)
		left.operator = operator
	}
	return left
}

func (p *parser) isAtType() bool {
	name := p.textAt(p.at + 1)
	return p.peek() == "(" && p.types[name] && !p.locals[name]
}

func (p *parser) unary() *Expr {
	p.depth++
	defer func() { p.depth-- }()
	first, word := p.at, p.peek()
	switch {
	case p.depth > maxDepth:
		p.skip()
		return p.node(Opaque, first)
	case slices.Contains([]string{"-", "+", "!", "~", "*", "&", "++", "--"}, word):
		p.at++
		return p.node(Op(word), first, p.unary())
	case p.accept("__extension__"):
		p.unary()
		return p.node(Opaque, first)
	case p.accept("sizeof") || p.accept("_Alignof") || p.accept("__alignof__"):
		if p.isAtType() {
			p.skip()
		} else {
			p.unary()
		}
		return p.node(Sizeof, first)
	case p.isAtType():
		p.skip()
		typeName := p.text(first+1, p.at-2)
		cast := p.node(Cast, first, p.unary())
		cast.Text = typeName
		return cast
	}
	return p.postfix(p.primary())
}

func (p *parser) primary() *Expr {
	first, word := p.at, p.peek()
	switch {
	case word == "(" && p.textAt(p.at+1) != "{":
		inner := p.parenthesised()
		inner.first, inner.last = first, p.at-1
		return inner
	case p.accept("{"):
		return p.node(List, first, p.list("}")...)
	case p.isAt(")", "]", "}", ";"):
		return p.node(Opaque, first)
	}
	p.skip()
	e := p.node(Literal, first)
	e.Text = word
	switch {
	case p.locals[word] || p.globals[word]:
		e.Op = Variable
	case word == "(" || word[len(word)-1] == '"' || word == "_Generic" || strings.HasPrefix(word, "__builtin_"):
		for p.peek() == "(" || strings.HasSuffix(p.peek(), `"`) {
			p.skip()
		}
		return p.node(Opaque, first)
	}
	return e
}

// list reads expressions up to a closing bracket.
func (p *parser) list(closing string) (items []*Expr) {
	for more := true; more && !p.isAt(closing); more = p.accept(",") {
		if p.isAt(".", "[") { // a designator
			for !p.isAt("=") {
				p.skip()
			}
			p.at++
		}
		items = append(items, p.expression(assignmentLevel))
	}
	p.accept(closing)
	return items
}

func (p *parser) postfix(e *Expr) *Expr {
	for {
		switch word := p.peek(); {
		case p.accept("("):
			e = p.node(Call, e.first, append([]*Expr{e}, p.list(")")...)...)
		case p.accept("["):
			e = p.node(Index, e.first, append([]*Expr{e}, p.list("]")...)...)
		case p.accept(".") || p.accept("->"):
			p.at++
			e = p.node(Field, e.first, e)
			e.Text = p.textAt(p.at - 1)
			e.operator = p.at - 2
		case p.accept("++") || p.accept("--"):
			e = p.node(Op(word), e.first, e)
		default:
			return e
		}
	}
}

// text returns some tokens as C, with spaces between words and around binary operators.
func (p *parser) text(first, last int) string {
	var text strings.Builder
	for i := first; i <= last; i++ {
		word, before := p.textAt(i), p.textAt(i-1)
		isSpaced := before == "," || levelOf(word) > commaLevel && i > first && endsOperand(before) ||
			levelOf(before) > commaLevel && i-1 > first && endsOperand(p.textAt(i-2))
		if i > first && (isSpaced || isName(before) && isName(word)) {
			text.WriteByte(' ')
		}
		text.WriteString(word)
	}
	return text.String()
}

func endsOperand(word string) bool {
	return word == ")" || word == "]" || word != "" && isWordByte(word[0])
}
