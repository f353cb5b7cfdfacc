package settings

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"simkit/internal/base/secret"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/spelling"
)

// Set is [Field.SetLiteral] for what a user gives. It reads @FILE and env:NAME, refuses a
// value that is left empty, and adds what is doubtful to the warnings.
// A field that is no list may be given several times if the values agree.
func (f Field) Set(s *Settings, values ...string) error { return f.SetAs(s, f.Name, values...) }

// SetAs is [Field.Set] with the title that the warnings give the value, such as its flag.
func (f Field) SetAs(s *Settings, title string, values ...string) error {
	texts := make([]string, len(values))
	for i, given := range values {
		text, doubt, err := f.read(s.Dir, given)
		if err != nil {
			return err
		}
		if doubt != nil {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s: %v", title, doubt))
		}
		texts[i] = text
	}
	if f.List {
		if err := f.CheckNone(texts...); err != nil {
			return err
		}
		if err := checkSwitches(f.items(texts)); err != nil {
			return err
		}
		return f.SetLiteral(s, texts...)
	}
	texts = slices.Compact(texts)
	if len(texts) > 1 {
		if err := f.checkSame(s.Dir, texts); err != nil {
			return err
		}
		texts = texts[:1]
	}
	return f.SetLiteral(s, texts...)
}

// CheckNone refuses a list that has none beside other items, which [Field.SetLiteral] would pass over.
func (f Field) CheckNone(values ...string) error {
	if !f.List {
		return nil
	}
	if items := f.items(values); len(items) > 1 && slices.Contains(items, "none") {
		return errors.New("none erases the list, so it stands alone")
	}
	return nil
}

// checkSwitches refuses a list that turns one service both on and off.
func checkSwitches(items []string) error {
	for _, item := range items {
		if number, off := strings.CutPrefix(item, "-"); off && slices.Contains(items, "+"+number) {
			return errors.New("a service is switched both on and off: keep one")
		}
	}
	return nil
}

// read returns the text that one given value stands for.
func (f Field) read(dir, given string) (text string, doubt, err error) {
	text = given
	if f.Kind&Text == 0 {
		text, err = secret.Resolve(dir, spelling.Trim(given))
		if err != nil {
			return "", nil, err
		}
	}
	switch empty := f.tidy(text) == "" || f.List && f.items([]string{text}) == nil; {
	case empty && f.Name == "name": // there is no other way to say it
		return text, errors.New("it is empty, so the name is erased"), nil
	case empty:
		return "", nil, f.ErrEmpty()
	case f.Kind&Text != 0 && namesSomething(dir, text):
		return text, errors.New("it is text, and is taken as it stands, not as @FILE or env:NAME"), nil
	}
	return text, Doubt(f.Name, text), nil
}

// ErrEmpty says what to write in place of an empty value.
func (f Field) ErrEmpty() error {
	switch {
	case f.Name == "name":
		return errors.New(`the value is empty: give one, write "" to erase the name, or leave the setting out`)
	case f.erasable():
		return errors.New("the value is empty: give one, write none to erase what the card has, or leave the setting out")
	}
	return errors.New("the value is empty: give one, or leave the setting out")
}

func (f Field) erasable() bool {
	changesNothing := slices.Contains([]string{"ust", "sst", "ist", "group-key"}, f.Name)
	return f.List && !changesNothing || strings.HasSuffix(f.Help, "or none")
}

// ErrTwice is for a setting or a flag whose values disagree.
var ErrTwice = errors.New("it is given twice, with different values: keep one")

func (f Field) checkSame(dir string, texts []string) error {
	parsed := make([]Settings, len(texts))
	for i, text := range texts {
		parsed[i].Dir = dir
		if err := f.SetLiteral(&parsed[i], text); err != nil {
			return err
		}
		if !reflect.DeepEqual(parsed[i], parsed[0]) {
			return ErrTwice
		}
	}
	return nil
}

// SetLiteral parses values into s. Those of a list may also be joined by commas, or stand one to a line.
// It reads what stores hold, and so must take all that it ever took.
func (f Field) SetLiteral(s *Settings, values ...string) error {
	if !f.List && len(values) != 1 {
		return fmt.Errorf("expected one value, not %d", len(values))
	}
	if !f.List {
		return secret.Hide(f.set(s, []string{f.tidy(values[0])}), values...)
	}
	items := slices.DeleteFunc(f.items(values), func(item string) bool { return item == "none" })
	return secret.Hide(f.set(s, items), items...)
}

// tidy leaves text its apostrophe, with which a name may start.
func (f Field) tidy(text string) string {
	if f.Kind&Text != 0 {
		return spelling.Trim(text)
	}
	text = spelling.Clean(text)
	if lower := strings.ToLower(text); slices.Contains(keywords, lower) {
		return lower
	}
	return text
}

// keywords are taken in any case.
var keywords = []string{"none", "random", "auto", "off", "any", "phone", "card"}

func (f Field) items(values []string) (items []string) {
	for _, value := range values {
		for item := range strings.FieldsFuncSeq(f.tidy(value), func(r rune) bool { return r == ',' || r == '\n' }) {
			if item = f.tidy(item); item != "" {
				items = append(items, item)
			}
		}
	}
	return items
}

// Entries are settings as a YAML file gives them.
type Entries = yamlfile.Map[[]yamlfile.Scalar]

// SetAll parses entries into s. Fields of a kind in refused are errors.
func (s *Settings) SetAll(entries Entries, refused Kind) error {
	earlier := map[string]int{} // the entry of each field
	for i, e := range entries {
		f, ok := Lookup(e.Key)
		if !ok {
			return e.Errorf("unknown key %q: docs/settings.md lists the settings", e.Key)
		}
		if f.Kind&refused != 0 {
			return e.Errorf("%s differs from card to card: give it as a flag or in the key file", e.Key)
		}
		sameText := func(a, b yamlfile.Scalar) bool { return a.Text == b.Text }
		if first, twice := earlier[f.Name]; twice && !slices.EqualFunc(entries[first].Value, e.Value, sameText) {
			return e.Errorf("%s is already given on line %d, as %s: keep one", e.Key, entries[first].Line, entries[first].Key)
		}
		earlier[f.Name] = i
		s.Dir = filepath.Dir(e.File)
		err := f.setEntry(s, e)
		if isUnfitKey(err) {
			s.UnfitKey = e.Errorf("%s: %w", e.Key, err)
			continue
		}
		if err != nil {
			return e.Errorf("%s: %w", e.Key, err)
		}
	}
	s.Dir = ""
	return nil
}

func (f Field) setEntry(s *Settings, e yamlfile.Entry[[]yamlfile.Scalar]) error {
	if !f.List && len(e.Value) != 1 {
		return fmt.Errorf("expected one value, not %d", len(e.Value))
	}
	texts := make([]string, len(e.Value))
	for i, v := range e.Value {
		if v.Null && (f.Name != "suci-key" || v.Text != "null") { // which is the name of a scheme
			return v.Explain(f.ErrEmpty())
		}
		texts[i] = v.Text
	}
	return f.SetAs(s, fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Key), texts...)
}

// namesSomething reports text that would be @FILE or env:NAME for a setting that is not text.
func namesSomething(dir, text string) bool {
	if name, ok := strings.CutPrefix(text, "env:"); ok {
		return os.Getenv(name) != ""
	}
	path, ok := strings.CutPrefix(text, "@")
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	info, err := os.Stat(path)
	return ok && err == nil && !info.IsDir()
}
