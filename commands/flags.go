package commands

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/spf13/pflag"
)

// An unknownFlagError names a flag that a command does not have, as in "-t" or "--time".
type unknownFlagError struct {
	flag  string
	meant string // the flag that it probably stands for, or ""
}

func (e unknownFlagError) Error() string {
	if e.meant != "" {
		return "unknown flag " + e.flag + ": did you mean " + e.meant + "?"
	}
	return "unknown flag " + e.flag
}

// unknownFlag returns the error for a flag that is in the argument arg.
func unknownFlag(f *pflag.FlagSet, flag, arg string) error {
	names := []string{"--help"}
	f.VisitAll(func(known *pflag.Flag) {
		if !known.Hidden {
			names = append(names, "--"+known.Name)
		}
	})
	return unknownFlagError{flag, advice.NearestFlag(names, arg)}
}

// ParseFlags is f.Parse, but refuses every flag that f does not declare. pflag alone would drop any argument
// that starts with "-test.", and would take -h for a request for help. --help still gives pflag.ErrHelp.
func ParseFlags(f *pflag.FlagSet, args []string) error {
	if err := checkFlags(f, args, false); err != nil {
		return err
	}
	return rewordFlagError(f.Parse(args))
}

// ParseLeadingFlags is [ParseFlags] for the flags before the first operand.
func ParseLeadingFlags(f *pflag.FlagSet, args []string) error {
	if err := checkFlags(f, args, true); err != nil {
		return err
	}
	f.SetInterspersed(false)
	defer f.SetInterspersed(true)
	return rewordFlagError(f.Parse(args))
}

// rewordFlagError puts pflag's errors in our own words.
func rewordFlagError(err error) error {
	if errors.Is(err, pflag.ErrHelp) {
		return err
	}
	if missing, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("%s needs a value", flagName(missing.GetFlag()))
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if _, isNumber := errors.AsType[*strconv.NumError](err); isNumber {
			return fmt.Errorf("%s: invalid value %q", flagName(invalid.GetFlag()), invalid.GetValue())
		}
		return fmt.Errorf("%s: %w", flagName(invalid.GetFlag()), invalid.Unwrap())
	}
	return err
}

func flagName(flag *pflag.Flag) string {
	if flag.Shorthand != "" {
		return "-" + flag.Shorthand
	}
	return "--" + flag.Name
}

// colorFlag declares --color as ls and grep have it. The result applies it to a call.
func colorFlag(f *pflag.FlagSet) func(*call) {
	var mode screen.ColorMode
	f.TextVar(&mode, "color", mode, "`WHEN` to use colour: auto, always or never; write --color=WHEN")
	f.Lookup("color").NoOptDefVal = "always"
	return func(c *call) {
		if f.Changed("color") {
			c.out.Stream = screen.NewStream(c.out.Writer, mode)
		}
	}
}

func checkFlags(f *pflag.FlagSet, args []string, leadingOnly bool) error {
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if !isFlag(args[i]) && leadingOnly {
			return nil
		}
		if !isFlag(args[i]) {
			continue
		}
		if args[i] == "--help" && f.Lookup("help") == nil {
			return pflag.ErrHelp
		}
		valueFollows, err := checkFlag(f, args[i])
		if err != nil {
			return err
		}
		if valueFollows {
			i++
		}
	}
	return nil
}

// checkFlag checks one argument that starts with a dash, and reports whether the next one is its value.
func checkFlag(f *pflag.FlagSet, arg string) (valueFollows bool, err error) {
	arg, _, hasValue := strings.Cut(arg, "=")
	if name, long := strings.CutPrefix(arg, "--"); long {
		flag := f.Lookup(name)
		if flag == nil {
			return false, unknownFlag(f, arg, arg)
		}
		return takesValue(flag) && !hasValue, nil
	}
	for i, letter := range arg[1:] {
		var flag *pflag.Flag
		if letter < 0x80 {
			flag = f.ShorthandLookup(string(letter))
		}
		if flag == nil {
			return false, unknownFlag(f, "-"+string(letter), arg)
		}
		if takesValue(flag) {
			isLast := i == len(arg)-2
			return isLast && !hasValue, nil
		}
	}
	return false, nil
}

func takesValue(flag *pflag.Flag) bool { return flag.NoOptDefVal == "" }

// helpFlag makes -h ask for help even among other arguments, as it does in the course's tools.
func helpFlag(f *pflag.FlagSet) {
	f.BoolFuncP("help", "h", "", func(string) error { return pflag.ErrHelp })
	f.Lookup("help").Hidden = true
}

// recursiveFlag declares -r, and -R as another name for it.
func recursiveFlag(f *pflag.FlagSet, recursive *bool, help string) {
	f.BoolVarP(recursive, "recursive", "r", false, help)
	f.VarPF(f.Lookup("recursive").Value, "R", "R", help).NoOptDefVal = "true"
	f.Lookup("R").Hidden = true
}

func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' }

// flagError turns an error of parsing flags into a usage error, with the reason where there is one.
func (cmd *Command) flagError(err error) error {
	if errors.Is(err, pflag.ErrHelp) {
		return err
	}
	if unknown, ok := errors.AsType[unknownFlagError](err); ok && cmd.advice.WhyUnsupported(unknown.flag) != "" {
		return usagef("unknown flag %s: %s", unknown.flag, cmd.advice.WhyUnsupported(unknown.flag))
	}
	return usagef("%v", err)
}

// hostPathFlag declares a flag whose value is a path of the host.
func hostPathFlag(f *pflag.FlagSet, path *string, name, shorthand, help string) {
	f.StringVarP(path, name, shorthand, "", help)
	f.Lookup(name).Annotations = map[string][]string{hostPathKey: nil}
}
