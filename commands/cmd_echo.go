package commands

import (
	"strconv"
	"strings"
)

var echo = Command{
	name: "echo", group: changeGroup, summary: "print words, usually into a file",
	usage: "[-n] [-e] [WORD]...", example: "echo hello > /greeting",
	operands: operands{kind: ImagePath, max: many},
	access:   printsOnly,
	ownOptions: []Option{
		{Name: "-n", help: "leave out the final newline"},
		{Name: "-e", help: `interpret escapes such as \n, \t, \xHH and \0NNN`},
	},
	setup: noFlags(runEcho),
}

func runEcho(c *call) error {
	words := c.args
	end := "\n"
	escapes := false
	for ; len(words) > 0 && len(words[0]) > 1 && strings.TrimRight(words[0], "neE") == "-"; words = words[1:] {
		for _, letter := range words[0][1:] {
			if letter == 'n' {
				end = ""
			} else {
				escapes = letter == 'e'
			}
		}
	}
	text := strings.Join(words, " ")
	if !escapes {
		c.out.Print(c.out.Name(text), end)
		return nil
	}
	_, err := c.out.Data().Write(unescape(text, end))
	return err
}

// unescape reads the backslashes of echo -e, and adds end unless \c stops it first.
func unescape(text, end string) (out []byte) {
	for {
		plain, rest, found := strings.Cut(text, `\`)
		if !found || rest == "" {
			return append(out, text+end...)
		}
		out = append(out, plain...)
		text = rest[1:]
		digits := "01234567"
		base := 8
		maxDigits := 3
		simple := strings.IndexByte(`abefnrtv\`, rest[0])
		switch {
		case simple >= 0:
			out = append(out, "\a\b\x1b\f\n\r\t\v\\"[simple])
			continue
		case rest[0] == 'c':
			return out
		case rest[0] == 'x':
			digits = "0123456789abcdefABCDEF"
			base = 16
			maxDigits = 2
		case '1' <= rest[0] && rest[0] <= '7':
			text = rest
		}
		n := min(len(text)-len(strings.TrimLeft(text, digits)), maxDigits)
		isOctal := '0' <= rest[0] && rest[0] <= '7'
		isHex := rest[0] == 'x' && n > 0
		if !isOctal && !isHex {
			out = append(out, '\\', rest[0])
			continue
		}
		value, _ := strconv.ParseUint("0"+text[:n], base, 16)
		out = append(out, byte(value))
		text = text[n:]
	}
}
