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

func parse(text string) *Program {
	return Parse([]string{text}, func(file string) string { return file })
}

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
		got = append(got, fmt.Sprint(s.Line, "-", s.EndLine, " ", s.Name, " ", s.Expr, " ", s.Loop() != nil))
	}
	want := []string{
		"1 [n names next]", "4-4 i =[i 0] false", "4-4 p - false", "4-4 all =[all list[3]] false",
		"5-7  &&[<[n limit] call[ok ]] true", "7-7  n true", "7-7  ++[n] true", "7-7  - true", "11-11  !=[n 0xfffe] true",
		"9-9 j =[j 0] true", "9-10  <=[j -[cast[n] 1]] true", "9-9  ++[j] true", "10-10  =[field[p] *[ call[g j 'x']]] true", "12-12  -[2] false",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

func TestMutationsOfALine(t *testing.T) {
	_, mutations := parse("int f(int a, int b) { return a + b; }").Rewrite()
	var got []string
	for _, m := range mutations {
		got = append(got, m.Description)
	}
	if want := []string{"with - in place of +", "without + b"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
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
		texts, _ := parse(text).Rewrite()
		rest := texts[0]
		for _, token := range scan(text, strings.Clone) {
			var found bool
			if _, rest, found = strings.Cut(rest, token.text); !found {
				t.Fatalf("%q is lost", token.text)
			}
		}
	})
}
