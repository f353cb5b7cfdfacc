package profiles

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/secret"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/aram"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/content/script"
	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
)

const (
	version    = 3 // the latest that is read; see [Profile.version] for the one written
	maxExtends = 8
	pinTries   = 3
	pukTries   = 10
)

type document struct {
	yamlfile.Place
	yamlfile.Doubts
	Version  int                     `yaml:"simkit-card"`
	Extends  *text                   `yaml:"extends"`
	ATR      *text                   `yaml:"atr"`
	Model    *text                   `yaml:"model"`
	Classes  []text                  `yaml:"classes"`
	PINs     yamlfile.Map[pinEntry]  `yaml:"pins"`
	Files    yamlfile.Map[fileEntry] `yaml:"files"`
	Toolkit  *script.Toolkit         `yaml:"toolkit"`
	ARAM     *aram.Applet            `yaml:"ara_m"`
	ISD      *gp.Domain              `yaml:"isd"`
	OTA      *ota.Setup              `yaml:"ota"`
	Settings settings.Entries        `yaml:",rest"`
}

// text is a value that knows its line.
type text struct {
	yamlfile.Place
	value string
}

func (t *text) UnmarshalText(b []byte) error {
	t.value = string(b)
	return nil
}

// Errorf hides a secret that the value has taken in, as from an indented line below it.
func (t *text) Errorf(format string, args ...any) error {
	return t.Place.Errorf("%w", secret.Hide(fmt.Errorf(format, args...), t.value))
}

// build makes the card of a document that was decoded with the given error.
func (d *document) build(decodeErr error, depth int) (*Profile, error) {
	switch {
	case d.Version > version: // its keys may be unknown too, and this is the cause
		return nil, d.Errorf("the card has format version %d, and this program reads up to %d: upgrade simkit", d.Version, version)
	case decodeErr != nil:
		return nil, decodeErr
	case d.Version == 0 && d.Extends == nil:
		return nil, d.Errorf("this is not a simkit card: it has neither \"simkit-card: 1\" nor \"extends:\"")
	}
	p, err := d.base(depth)
	if err != nil {
		return nil, err
	}
	for _, step := range []func(*Profile) error{d.atr, d.model, d.classes, d.pins, d.files, d.toolkit, d.accessRules, d.domain, d.securedPackets, d.settings} {
		if err := step(p); err != nil {
			return nil, err
		}
	}
	p.Warnings = append(p.Warnings, d.Warnings...)
	return p, nil
}

func (d *document) base(depth int) (*Profile, error) {
	if d.Extends == nil {
		mf := &fs.File{Info: fs.Info{ID: fs.MasterFile, Security: fs.Security{Form: fs.Expanded, Value: fs.Rule{}.Bytes()}}}
		return &Profile{Model: model.Unknown.Name, UICC: true, GSM: true, MF: mf, Unread: map[fs.Path]string{}}, nil
	}
	if depth == maxExtends {
		return nil, d.Extends.Errorf("profiles extend each other more than %d deep, or in a circle", maxExtends)
	}
	p, err := load(d.Extends.value, filepath.Dir(d.File), depth+1)
	if err != nil && depth == 0 {
		err = d.Extends.Errorf("extends: %w", err)
	}
	return p, err
}

func (d *document) atr(p *Profile) error {
	if d.ATR == nil {
		if p.ATR == nil {
			return d.Errorf("the card has no atr")
		}
		return nil
	}
	atr, err := hexfmt.Parse(d.ATR.value)
	if err != nil {
		return d.ATR.Errorf("atr: %w", err)
	}
	if _, err := apdu.ParseATR(atr); err != nil && !errors.Is(err, apdu.ErrChecksum) { // some real cards have a wrong one
		return d.ATR.Errorf("atr: %w", err)
	}
	p.ATR = atr
	return nil
}

func (d *document) model(p *Profile) error {
	if d.Model == nil {
		return nil
	}
	m, err := model.ByName(d.Model.value)
	if err != nil {
		return d.Model.Errorf("%w", err)
	}
	p.Model = m.Name
	return nil
}

func (d *document) classes(p *Profile) error {
	if len(d.Classes) > 0 {
		p.UICC, p.GSM = false, false
	}
	for _, class := range d.Classes {
		switch class.value {
		case "uicc":
			p.UICC = true
		case "gsm":
			p.GSM = true
		default:
			return class.Errorf("classes: expected uicc, gsm or both")
		}
	}
	return nil
}

func (d *document) toolkit(p *Profile) error {
	if d.Toolkit == nil {
		return nil
	}
	t := script.Open(&p.Toolkit)
	t.Place = d.Toolkit.Place
	t.Title = cmp.Or(d.Toolkit.Title, t.Title)
	if d.Toolkit.Menu != nil {
		t.Menu = d.Toolkit.Menu
	}
	t.USSD = inFront(d.Toolkit.USSD, t.USSD)
	t.CallControl = inFront(d.Toolkit.CallControl, t.CallControl)
	return t.Check()
}

// inFront puts a profile's rules before those it inherits. An empty list drops them.
func inFront[T any](own, inherited []T) []T {
	if own != nil && len(own) == 0 {
		return nil
	}
	return slices.Concat(own, inherited)
}

func (d *document) settings(p *Profile) error {
	if len(d.Settings) == 0 {
		return nil
	}
	var s settings.Settings
	if err := s.SetAll(d.Settings, 0); err != nil {
		return err
	}
	s.KeepUnfitKey()
	d.Warnings = append(d.Warnings, s.Warnings...)
	if s.RandomK {
		return d.Errorf("ki: a profile gives the same card each time, so it takes no random key")
	}
	if _, err := p.Apply(s); err != nil {
		return d.Settings[0].Errorf("in the settings that start here: %w", err)
	}
	return nil
}

type pinEntry struct {
	Value       *text `yaml:"value"`
	Enabled     *bool `yaml:"enabled"`
	Tries       *int  `yaml:"tries"`
	MaxTries    *int  `yaml:"max_tries"`
	PUK         *text `yaml:"puk"`
	PUKTries    *int  `yaml:"puk_tries"`
	PUKMaxTries *int  `yaml:"puk_max_tries"`
	VerifyAs    *text `yaml:"verify_as"`
	Remove      bool  `yaml:"remove"`
}

// UnmarshalText takes a lone value as the PIN itself.
func (e *pinEntry) UnmarshalText(b []byte) error {
	e.Value = &text{value: string(b)}
	return nil
}

func (d *document) pins(p *Profile) error {
	earlier := map[fs.KeyRef]yamlfile.Entry[pinEntry]{} // those that give a value
	for _, e := range d.PINs {
		if ref, err := fs.ParseKeyRef(e.Key); err == nil && e.Value.Value != nil {
			if first, twice := earlier[ref]; twice && first.Value.Value.value != e.Value.Value.value {
				return e.Errorf("%s is already given on line %d, as %s: keep one", e.Key, first.Line, first.Key)
			}
			earlier[ref] = e
			if given := e.Value.Value.value; isASCIIKey(given) && spelling.StandIn(given) != nil {
				d.Warnings = append(d.Warnings, e.Errorf("%s: it looks like no key, but its 8 characters are taken as one", e.Key).Error())
			}
		}
		if err := e.Value.apply(p, e.Key); err != nil {
			return e.Errorf("%s: %w", e.Key, err)
		}
	}
	return nil
}

func (e pinEntry) apply(p *Profile, name string) error {
	ref, err := fs.ParseKeyRef(name)
	if err != nil {
		return err
	}
	pin := p.PIN(ref)
	switch {
	case e.Remove:
		p.PINs = slices.DeleteFunc(p.PINs, func(other *PIN) bool { return other == pin })
		return nil
	case pin == nil && e.Value == nil:
		return errors.New("a new PIN needs a value")
	case pin == nil && len(p.PINs) == 16:
		return errors.New("a card has at most 16 PINs and keys")
	case pin == nil:
		pin = &PIN{Ref: ref, Enabled: true, Code: Code{Tries: pinTries, MaxTries: pinTries}}
		p.PINs = append(p.PINs, pin)
	}
	pin.Enabled = valueOr(e.Enabled, pin.Enabled)
	if e.VerifyAs != nil {
		pin.VerifyAs, err = fs.ParseKeyRef(e.VerifyAs.value)
		if err != nil {
			return secret.Hide(err, e.VerifyAs.value)
		}
	}
	if e.PUK != nil && pin.PUK == nil {
		pin.PUK = &Code{Tries: pukTries, MaxTries: pukTries}
	}
	if pin.PUK != nil {
		if err := pin.PUK.set(e.PUK, e.PUKTries, e.PUKMaxTries); err != nil {
			return err
		}
	} else if e.PUKTries != nil || e.PUKMaxTries != nil {
		return errors.New("it has no puk to count tries for")
	}
	return pin.set(e.Value, e.Tries, e.MaxTries)
}

// isASCIIKey reports 8 characters that a card may have as its own key. They are presented to no
// card, so the guards of [settings.ParseADM] must not keep a profile from opening.
func isASCIIKey(text string) bool {
	return len(text) == 8 && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func parseCode(text string) ([8]byte, error) {
	if isASCIIKey(text) {
		return [8]byte([]byte(text)), nil
	}
	if code, err := settings.ParsePIN(text); err == nil {
		return code, nil
	}
	code, err := settings.ParseADM(text)
	if err != nil {
		return code, errors.New("a value has 4 to 8 digits, 8 characters or 16 hex digits")
	}
	return code, nil
}

func (c *Code) set(value *text, tries, most *int) error {
	if value != nil {
		code, err := parseCode(value.value)
		if err != nil {
			return err
		}
		c.Value = code
	}
	c.Tries = valueOr(tries, valueOr(most, c.Tries))
	c.MaxTries = valueOr(most, c.MaxTries)
	if c.MaxTries < 1 || c.MaxTries > 15 || c.Tries > c.MaxTries {
		return errors.New("the most tries are from 1 to 15, and the tries left no more than that")
	}
	return nil
}
