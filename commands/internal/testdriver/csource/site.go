package csource

// A Site is a place in the source that has a hook.
type Site struct {
	Number    int
	Kind      SiteKind
	Statement *Statement
	Expr      *Expr // nil unless the site is an expression
	// Parent is the nearest site that uses this one's value, or nil.
	Parent *Site
	// Argument counts a call's arguments and a function's parameters from 1. It is 0 for any other site.
	Argument int
	// Text is the expression as the preprocessor leaves it, or the name that is declared.
	Text string
	Line int

	file *parser
}

// A SiteKind says what happens at a [Site].
type SiteKind uint8

// The kinds. The hooks of the first five report an address.
const (
	Load      SiteKind = iota // reads memory
	Target                    // is the left side of an assignment
	Declare                   // makes a variable, and stores its initial value if it has one
	Parameter                 // makes a parameter, and stores its argument
	String                    // is a string that goes to the C library
	Store                     // is an assignment
	Result                    // is a call, which has returned
	Test                      // is a condition
	Compute                   // is any other value
	Enter                     // is the start of a function
	Jump                      // is a break, a continue, a goto or a return
)

// PassesOn reports whether the site only hands on the value of the last site within it.
func (s *Site) PassesOn() bool {
	switch s.Kind {
	case Declare, Jump:
		return s.Statement.Expr != nil && !s.Statement.Expr.Has(isList)
	case Store:
		return s.Expr.Is("=") && !s.Expr.Args[1].Has(isList)
	case Compute:
		return s.Expr.passesOn()
	}
	return s.Kind == String
}

// InCondition reports whether the site is a condition, or a part of one.
func (s *Site) InCondition() bool {
	return s != nil && (s.Kind == Test || s.Statement.Kind == Switch || s.Parent.InCondition())
}

func isList(e *Expr) bool { return e.Op == List }
