package drivertest

import (
	"regexp"
	"strings"
)

// This file takes single statements and expressions of C apart, as roughly as a source does.

var (
	identifier = lazyRegexp(`(\.|->)?\b[A-Za-z_]\w*`)
	assignment = lazyRegexp(`((?:\w|\.|->)+)(?:\[[^\]]*\])?((?:\w|\.|->)*)\s*(?:(?:[-+*/%|&^]|<<|>>)?=[^=]|\+\+|--)` +
		`|(?:[(,]\s*&|\+\+|--|\b(?:mem(?:cpy|set|move)|strn?c(?:py|at)|sn?printf|disk_read)\s*\(\s*&?)((?:\w|\.|->)+)`)
	detail        = lazyRegexp(`\[[^\[\]]*\]|\bsizeof\s*(\([^()]*\)|\*?\w+)|\((const |unsigned |struct )*(\w+_t|int|long|char|short|unsigned|void|sfs_entry)[ *]*\)`)
	variableOrUse = lazyRegexp(`\b[a-z_]\w*((\.|->)\w+)*(\s*\()?`)
	loneVariable  = lazyRegexp(`^[\s&*(]*[a-z_]\w*((\.|->)\w+)*[\s)]*$`)
	plainAssign   = lazyRegexp(`[^-+*/%|&^<>=!]=([^=][^;]*)`)
	comparison    = lazyRegexp(`(?:^|[^-<>])(?:<=?|!=)\s*([^<&|]+)`)
)

// assigned returns the variables and fields that some code may change. The name of a field starts with a dot.
func assigned(code string) (names []string) {
	for _, target := range assignment().FindAllStringSubmatch(code, -1) {
		for _, name := range identifier().FindAllString(strings.Join(target[1:], ""), -1) {
			names = append(names, strings.Replace(name, "->", ".", 1))
		}
	}
	return names
}

// variables returns what an expression reads, from left to right. Of a struct's field it gives the dot and the field's name.
func variables(expression string) (names []string) {
	for _, name := range variableOrUse().FindAllString(withoutDetails(expression), -1) {
		name = strings.ReplaceAll(name, "->", ".")
		if !strings.HasSuffix(name, "(") {
			names = append(names, name[max(strings.LastIndexByte(name, '.'), 0):])
		}
	}
	return names
}

// onlyPassesOn reports whether an expression is one variable, so that its value was computed elsewhere.
func onlyPassesOn(expression string) bool {
	return loneVariable().MatchString(withoutDetails(expression))
}

// withoutDetails removes subscripts, casts and each sizeof.
func withoutDetails(expression string) string { return detail().ReplaceAllString(expression, "") }

// arguments returns those of the first call of a function in some code.
func arguments(code, function string) (args []string) {
	call := regexp.MustCompile(`\b` + regexp.QuoteMeta(function) + `\s*\(`).FindStringIndex(code)
	if call == nil {
		return nil
	}
	list := inside(code, call[1]-1)
	start := 0
	for i := 0; i < len(list); i++ {
		switch list[i] {
		case '(', '{':
			i = closing(list, i)
		case ',':
			args = append(args, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	return append(args, strings.TrimSpace(list[start:]))
}

// argument returns argument i of the first call of a function, or "".
func argument(code, function string, i int) string {
	if args := arguments(code, function); 0 <= i && i < len(args) {
		return args[i]
	}
	return ""
}

// firstGroup returns what the first group of a pattern matches in text, or "".
func firstGroup(pattern *regexp.Regexp, text string) string {
	if groups := pattern.FindStringSubmatch(text); groups != nil {
		return groups[1]
	}
	return ""
}

// bound returns the expression that a loop counts up to.
func (lp loop) bound() string { return firstGroup(comparison(), lp.condition) }
