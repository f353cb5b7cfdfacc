package cli

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"simkit/internal/base/secret"
	"simkit/internal/content/settings"
)

// flagError words an error of pflag anew, since pflag quotes what was typed.
func flagError(f *Flags, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if unknown.GetSpecifiedShortnames() != "" {
			return errOneDash
		}
		return unknownFlag(f, unknown.GetSpecifiedName())
	}
	if errors.Is(err, errOneDash) {
		return errOneDash
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := invalid.GetFlag()
		return fmt.Errorf("--%s: expected %s", flag.Name, expected(flag))
	}
	if errors.As(err, new(*pflag.InvalidSyntaxError)) {
		return errors.New("bad flag syntax: a flag is two dashes and a name")
	}
	return err
}

func expected(flag *pflag.Flag) string {
	switch flag.Value.Type() {
	case "bool":
		return "no value, or true or false"
	case "duration":
		return "a time with its unit, such as 500ms or 2s"
	case "int", "uint", "int64", "uint64":
		return "a whole number"
	case "intSlice", "uintSlice":
		return "whole numbers, joined by commas"
	default:
		return strings.ReplaceAll(flag.Usage, "`", "")
	}
}

var (
	flagName = regexp.MustCompile(`^[a-z]+\d?([-_]([a-z]+\d?|\dg))*$`)
	// After a flag's name this makes another name, as in --cards or --key-file, and no value.
	nameEnding = regexp.MustCompile(`^[a-z]{0,2}\d?([-_]|$)`)
)

// unknownFlag shows a name only if no value seems to be joined to it.
func unknownFlag(f *Flags, name string) error {
	known := ""
	f.VisitAll(func(flag *pflag.Flag) {
		if strings.HasPrefix(name, flag.Name) && len(flag.Name) > len(known) {
			known = flag.Name
		}
	})
	isName := flagName.MatchString(name) && secret.Mask(name) == name
	switch {
	case known != "" && (!isName || !nameEnding.MatchString(name[len(known):])):
		return fmt.Errorf("unknown flag: --%s...; if that is --%[1]s and its value, put = between them", known)
	case isName:
		return fmt.Errorf("unknown flag: --%s", name)
	default:
		return errors.New("unknown flag, which is not shown as it may hold a secret")
	}
}

var portNumber = regexp.MustCompile(`(^|:)\d{1,5}$`)

// strayTexts lists the parts of a command line that an error may quote, and that may be a
// secret in the wrong place.
func strayTexts(f *Flags) []string {
	texts := slices.Clone(f.Args())
	f.Visit(func(flag *pflag.Flag) {
		placeholder, _ := pflag.UnquoteUsage(flag)
		switch {
		case placeholder == "HEX" || strings.Contains(flag.Value.Type(), "int"): // their parsers quote nothing
		case flag.Name == "aram":
			texts = append(texts, slices.DeleteFunc(slices.Clone(valuesOf(flag)), namesApps)...)
		case strings.Contains(flag.Usage, "PORT"):
			texts = append(texts, portNumber.ReplaceAllString(flag.Value.String(), ""))
		default:
			texts = append(texts, valuesOf(flag)...)
		}
	})
	return slices.DeleteFunc(texts, namesAFile)
}

// namesApps reports a good value of the setting aram, whose hashes are public.
func namesApps(text string) bool {
	field, _ := settings.Lookup("aram")
	return field.SetLiteral(new(settings.Settings), text) == nil
}

func namesAFile(text string) bool {
	_, err := os.Lstat(strings.TrimPrefix(text, "emu:"))
	return err == nil
}
