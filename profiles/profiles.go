// Package profiles reads and writes the card format: the one YAML document in which
// simkit keeps a built-in card, a user's profile, an emulated card's saved state and
// the dump of a real card. docs/card-format.md describes it.
//
// Every later release opens what this one writes.
package profiles

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	cardfs "simkit/card/fs"
	"simkit/internal/base/safefile"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/aram"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/content/saip"
	"simkit/internal/content/script"
	"simkit/internal/content/settings"
)

// Default names the profile that is used when none is given.
const Default = "test-usim"

// A Profile is a whole card.
type Profile struct {
	ATR []byte
	// Model names the layout of the key files, as docs/card-models.md lists them.
	Model string
	// UICC and GSM say whether the card answers in classes 00 and 80, and in class A0.
	UICC, GSM bool
	PINs      []*PIN
	MF        *cardfs.File
	// Unread holds, for a dump, why the contents of a file are not known.
	Unread map[cardfs.Path]string
	// Toolkit holds the applications that the profile defines. It can be copied, but not looked into.
	Toolkit script.Opaque
	// ARAM and ISD are the access rule applet and the issuer security domain, or nil. Other programs may copy them or
	// set them to nil; what is in them is no part of the API.
	ARAM *aram.Applet
	ISD  *gp.Domain
	// OTA holds the keys and TARs for secured packets, or nil. The same goes for it.
	OTA *ota.Setup
	// Warnings name the values in its document that were taken, but may not have been meant. They are not saved.
	Warnings []string
}

// A PIN is a PIN or an administrative key, with its state.
type PIN struct {
	Ref cardfs.KeyRef
	// VerifyAs is the reference under which VERIFY presents it, if that is not Ref.
	VerifyAs cardfs.KeyRef
	Enabled  bool
	Code
	PUK *Code // nil if it cannot be unblocked
}

// A Code is a secret with a retry counter. A PIN is in ASCII, padded with FF.
type Code struct {
	Value           [8]byte
	Tries, MaxTries int
}

// PIN returns the PIN or key with the reference, or nil.
func (p *Profile) PIN(ref cardfs.KeyRef) *PIN {
	if i := slices.IndexFunc(p.PINs, func(pin *PIN) bool { return pin.Ref == ref }); i >= 0 {
		return p.PINs[i]
	}
	return nil
}

// Names lists the built-in profiles: each model's twin, and then the laboratories' cards.
func Names() []string { return append(model.Names(), "ts48", "android-cts") }

// Load returns a built-in profile or, if there is none of that name, reads a file.
func Load(nameOrPath string) (*Profile, error) { return load(nameOrPath, "", 0) }

// Read reads a file, whatever it is called.
func Read(path string) (*Profile, error) { return read(path, 0) }

// Parse reads a profile from memory. Errors call it name, and a file that it extends
// is looked for beside name.
func Parse(name string, text []byte) (*Profile, error) { return parse(name, text, 0) }

func load(name, dir string, depth int) (*Profile, error) {
	if p, err := builtIn(name); p != nil || err != nil {
		return p, err
	}
	if err := saip.RefuseCode(name); err != nil {
		return nil, err
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	p, err := read(name, depth)
	if missing := new(fs.PathError); errors.As(err, &missing) && missing.Path == name && errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is neither a file nor a built-in profile (%s)", name, strings.Join(Names(), ", "))
	}
	return p, err
}

func read(path string, depth int) (*Profile, error) {
	var doc document
	err := yamlfile.Read(path, &doc)
	p, err := doc.build(err, depth)
	if err != nil {
		return nil, cmp.Or(refusePackage(path), err)
	}
	return p, nil
}

// refusePackage says what to do with a file that is an eSIM's package, or is taken for one. For any other it returns nil.
func refusePackage(path string) error {
	isPackage, err := saip.RecogniseFile(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if isPackage {
		return fmt.Errorf("%s is an eSIM package, which is only read; make a card of it with simemu new CARD.yaml --from %[1]s", path)
	}
	return nil
}

func parse(name string, text []byte, depth int) (*Profile, error) {
	var doc document
	err := yamlfile.Decode(name, text, &doc)
	return doc.build(err, depth)
}

// Save writes the profile whole or not at all, readable by its owner alone.
func (p *Profile) Save(path string) error {
	text, err := p.Marshal()
	if err != nil {
		return err
	}
	return safefile.Write(path, text)
}

// Set changes the card as a setting at the top of a profile does, such as "imsi" or
// "ust". Settings that belong together, such as "ki" and "op", go in one call.
func (p *Profile) Set(wanted map[string]string) error {
	var s settings.Settings
	values := map[string]string{} // by each field's own name
	for name, value := range wanted {
		field, ok := settings.Lookup(name)
		if !ok {
			return fmt.Errorf("unknown setting %q: docs/settings.md lists them", name)
		}
		if other, twice := values[field.Name]; twice && other != value {
			return fmt.Errorf("%s: %w", field.Name, settings.ErrTwice)
		}
		values[field.Name] = value
		if field.List && value == "" {
			value = "none"
		}
		if err := field.Set(&s, value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	_, err := p.Apply(s)
	return err
}

// Apply is [Profile.Set] for simkit's own programs; others cannot make its argument.
// It returns notes for the user.
func (p *Profile) Apply(s settings.Settings) ([]string, error) {
	m, err := model.ByName(p.Model)
	if err != nil {
		return nil, err
	}
	outcome, err := settings.Apply(model.Tree{MF: p.MF}, m.Emulated(), s)
	if err != nil {
		return nil, err
	}
	return outcome.Notes, errors.Join(p.editRules(s.ARAM),
		p.setPIN(cardfs.PIN1, s.PIN1, s.PUK1, s.PIN1Enabled), p.setPIN(cardfs.PIN2, s.PIN2, s.PUK2, nil))
}

func (p *Profile) setPIN(ref cardfs.KeyRef, value, puk *[8]byte, enabled *bool) error {
	pin := p.PIN(ref)
	if pin == nil && (value != nil || puk != nil || enabled != nil) {
		return fmt.Errorf("the card has no %v", ref)
	}
	if value != nil {
		pin.Value = *value
	}
	if puk != nil {
		pin.PUK = &Code{*puk, pukTries, pukTries}
	}
	if enabled != nil {
		pin.Enabled = *enabled
	}
	return nil
}
