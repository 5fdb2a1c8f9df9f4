package csource

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const sample = `# 1 "/usr/include/x.h" 1 3 4
typedef unsigned long size_t;
static inline int hidden(void) { return 1; }
# 1 "f.c"
static int limit;
int f(size_t n, char *names[], int (*next)(int))
{
    int i = 0, *p, all[2] = {[1] = 3};
    while (n < limit
           && ok("}"))
        if (n) { n++; } else break;
    do {
        for (int j = 0; j <= (int)n - 1; j++)
            p->size = sizeof(size_t) * g(j, 'x');
    } while (n != 0xfffe);
    return -2;
}
`

func parse(text string) *Program { return Parse([]string{text}, strings.Clone) }

func (e *Expr) String() string {
	if e == nil {
		return "-"
	}
	if len(e.Args) == 0 {
		return e.Text
	}
	return fmt.Sprint(e.Op, e.Args)
}

func TestStatementsAreTakenApart(t *testing.T) {
	program := parse(sample)
	f := program.Functions["f"]
	got := []string{fmt.Sprint(len(program.Functions), f.Parameters)}
	for _, s := range f.Statements {
		got = append(got, fmt.Sprint(s.Line, " ", s.Name, " ", s.Expr, " ", s.Loop() != nil))
	}
	want := []string{
		"1 [n names next]", "4 i 0 false", "4 p - false", "4 all list[3] false",
		"5  &&[<[n limit] call[ok ]] true", "7  n true", "7  ++[n] true", "7  - true", "11  !=[n 0xfffe] true",
		"9 j 0 true", "9  <=[j -[cast[n] 1]] true", "9  ++[j] true", "10  =[field[p] *[ call[g j 'x']]] true", "12  -[2] false",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

func TestMutationsAreMadeInTheSource(t *testing.T) {
	for _, c := range []struct {
		source, preprocessed string
		want                 []string
	}{
		{"\treturn a + b; // sum", "return a + b;", []string{"\treturn a - b; // sum", "\treturn a; // sum"}},
		{"return a * /* bytes */ SIZE;", "return a * (8 * 8);", []string{"return a;", "return a * /* bytes */ (SIZE + 1);", "return a * /* bytes */ (SIZE - 1);"}},
		// What lies within a macro cannot be changed in this line.
		{"return TWICE(a) - b;", "return ((a) + (a)) - b;", []string{"return TWICE(a) + b;", "return TWICE(a);"}},
		{"while (a) break;", "while (a) break;", []string{"while (!(a)) break;", "while (0) break;", "while (1) break;", "while (a) {}", "while (a) continue;"}},
	} {
		var got []string
		for _, m := range parse("int f(int a, int b) {\n" + c.preprocessed + "\n}").Mutations {
			if line, ok := m.Apply(c.source); ok {
				got = append(got, line)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q", c.source, got)
		}
	}
}

// FuzzParse demands that no text makes the reading of C panic or hang, and that no token is lost.
func FuzzParse(f *testing.F) {
	for i := range sample {
		f.Add(sample[:i])
		f.Add(sample[:i] + sample[min(i+3, len(sample)):])
	}
	f.Add("int f() {" + strings.Repeat("(", 100000))
	f.Fuzz(func(t *testing.T, text string) {
		program := parse(text)
		rest := program.Texts[0]
		for _, token := range scan(text, strings.Clone) {
			var found bool
			if _, rest, found = strings.Cut(rest, strings.TrimPrefix(token.text, "register")); !found {
				t.Fatalf("%q is lost", token.text)
			}
		}
		for _, m := range program.Mutations {
			m.Apply("    while (n < LIMIT(x) /* ")
		}
	})
}
