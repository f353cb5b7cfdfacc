package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"simkit/internal/plan"
	"simkit/internal/secret"
)

// words collects a flag's values. They are parsed later, since pflag would put a bad
// one, which may be a key, in its error.
type words struct {
	arg   string // what the help calls a value
	given []string
}

func (w *words) String() string { return strings.Join(w.given, ",") }
func (w *words) Type() string   { return w.arg }

func (w *words) Set(s string) error {
	w.given = append(w.given, s)
	return nil
}

// SettingsFlags declares a flag for each setting that has all the bits of kind and passes
// the filters. It returns what lays the given ones over other settings.
func SettingsFlags(f *Flags, kind plan.Kind, filters ...func(name string) bool) func(*plan.Settings) error {
	values := make([]words, len(plan.Fields))
	for i, field := range plan.Fields {
		if field.Kind&kind != kind || slices.ContainsFunc(filters, func(keep func(string) bool) bool { return !keep(field.Name) }) {
			continue
		}
		values[i].arg = cmp.Or(field.Arg, "bool") // for which pflag shows no value
		if flag := f.VarPF(&values[i], field.Name, "", field.Help); field.Arg == "" {
			flag.NoOptDefVal = "true"
		}
	}
	return func(s *plan.Settings) error {
		for i, field := range plan.Fields {
			if values[i].given == nil {
				continue
			}
			if err := field.Set(s, values[i].given...); err != nil {
				return fmt.Errorf("--%s: %w", field.Name, err)
			}
		}
		return nil
	}
}

// A Value is a flag that is parsed once the command runs. Its text may be @FILE or env:NAME.
type Value[T any] struct {
	name  string
	text  *string
	flags *Flags
	parse func(string) (T, error)
}

// Flag declares a [Value].
func Flag[T any](f *Flags, name, usage string, parse func(string) (T, error)) Value[T] {
	return Value[T]{name, f.String(name, "", usage), f, parse}
}

// Given reports whether the flag was used.
func (v Value[T]) Given() bool { return v.flags.Changed(v.name) }

// Optional returns the value, or nil if the flag was not used. Unless *err is set
// already it puts any error there, so that several flags need one check.
func (v Value[T]) Optional(err *error) *T {
	if !v.Given() || *err != nil {
		return nil
	}
	var value T
	text, cause := secret.Resolve("", *v.text)
	if cause == nil {
		value, cause = v.parse(text)
	}
	if cause != nil {
		*err = fmt.Errorf("--%s: %w", v.name, secret.Hide(cause, text))
		return nil
	}
	return &value
}

// Or is Optional with a default.
func (v Value[T]) Or(fallback T, err *error) T {
	if value := v.Optional(err); value != nil {
		return *value
	}
	return fallback
}

// Need is Optional for a flag that must be given.
func (v Value[T]) Need(err *error) (value T) {
	if !v.Given() && *err == nil {
		*err = fmt.Errorf("--%s is missing: pass %s", v.name, strings.ReplaceAll(v.flags.Lookup(v.name).Usage, "`", ""))
	}
	return v.Or(value, err)
}
