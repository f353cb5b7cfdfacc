package inspect

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/value"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/host/esim"
	"simkit/profiles"
)

// A Difference is one thing in which two cards differ.
type Difference struct {
	File  string `json:"file"`
	Field string `json:"field"`
	A     string `json:"a"`
	B     string `json:"b"`
	// Fields are those in which decoded contents differ. Their old values are A's.
	Fields []value.Change `json:"fields,omitempty"`
}

// Lines says what differs: a line for each field, where there are fields.
func (d Difference) Lines() (lines []string) {
	for _, field := range d.Fields {
		lines = append(lines, field.String())
	}
	if lines == nil {
		return []string{d.A + " -> " + d.B}
	}
	return lines
}

type differ struct {
	a, b        *profiles.Profile
	showSecrets bool
	found       []Difference
	unread      int
}

// Diff compares two cards. It also returns how many files it could not compare, since
// one of the cards did not show them.
func Diff(a, b *profiles.Profile, showSecrets bool) (found []Difference, unread int) {
	d := differ{a: a, b: b, showSecrets: showSecrets, found: []Difference{}}
	if len(a.ATR) > 0 && len(b.ATR) > 0 { // a modem shows none
		d.note("card", "ATR", fmt.Sprintf("%X", a.ATR), fmt.Sprintf("%X", b.ATR))
	}
	d.note("card", "PIN1", pinState(a), pinState(b))
	for f := range a.MF.All() {
		d.file(f.Path(), f, b.MF.Find(f.Path()))
	}
	for f := range b.MF.All() {
		if a.MF.Find(f.Path()) == nil {
			d.file(f.Path(), nil, f)
		}
	}
	return d.found, d.unread
}

// DiffFiles is [Diff] for cards of which either may be a package. That has no ATR, and no vendor's key files: against
// a card of another model, the keys are compared in their place. It uses a and b up.
func DiffFiles(a, b File, showSecrets bool) (found []Difference, unread int, err error) {
	if a.Package || b.Package {
		a.ATR = nil
	}
	if !a.Package && !b.Package || a.Model == b.Model {
		found, unread = Diff(a.Profile, b.Profile, showSecrets)
		return found, unread, nil
	}
	inKeys, unreadKeys, err := esim.CompareKeys(a.Profile, b.Profile, showSecrets)
	if err != nil {
		return nil, 0, err
	}
	found, unread = Diff(a.Profile, b.Profile, showSecrets)
	for _, d := range inKeys {
		found = append(found, Difference{File: d.Context.String() + " key", Field: d.Field, A: d.A, B: d.B})
	}
	return found, unread + unreadKeys, nil
}

func pinState(p *profiles.Profile) string {
	pin := p.PIN(fs.PIN1)
	return enabledText(pin != nil && pin.Enabled)
}

func enabledText(enabled bool) string {
	if enabled {
		return "enabled"
	}
	return "disabled"
}

func (d *differ) note(file, field, a, b string) {
	if a != b {
		d.found = append(d.found, Difference{File: file, Field: field, A: a, B: b})
	}
}

func (d *differ) file(p fs.Path, a, b *fs.File) {
	name := catalog.Name(p)
	if a == nil || b == nil {
		if d.a.MF.Find(p.Dir()) != nil && d.b.MF.Find(p.Dir()) != nil { // else the directory is reported
			d.note(name, "structure", d.summary(a), d.summary(b))
		}
		return
	}
	d.note(name, "structure", d.summary(a), d.summary(b))
	ruleA, errA := a.Rule()
	ruleB, errB := b.Rule()
	if errA == nil && errB == nil && a.Kind != fs.DF {
		d.note(name, "read access", ruleA[fs.Read].String(), ruleB[fs.Read].String())
		d.note(name, "update access", ruleA[fs.Update].String(), ruleB[fs.Update].String())
	}
	switch {
	case d.a.Unread[p] != "" || d.b.Unread[p] != "":
		d.unread++
	case a.Kind == fs.BERTLV && b.Kind == fs.BERTLV:
		d.objects(p, a.Data, b.Data)
	case a.RecordLen == 0 || b.RecordLen == 0:
		d.contents(p, "contents", a.Data, b.Data)
	default:
		for n := 1; n <= max(a.Records(), b.Records()); n++ {
			d.contents(p, fmt.Sprintf("record %d", n), a.Record(n), b.Record(n))
		}
	}
}

// objects compares two BER-TLV files tag by tag. They have no padding, so an FF counts.
func (d *differ) objects(p fs.Path, a, b []byte) {
	if changes := d.fields(p, a, b); changes != nil {
		d.found = append(d.found, Difference{catalog.Name(p), "contents", catalog.Describe("", a), catalog.Describe("", b), changes})
		return
	}
	inA, _ := fs.ParseObjects(a) // a profile holds no malformed object
	inB, _ := fs.ParseObjects(b)
	var tags []fs.Tag
	for _, o := range slices.Concat(inA, inB) {
		tags = append(tags, o.Tag)
	}
	slices.Sort(tags)
	for _, tag := range slices.Compact(tags) {
		textA, textB := objectText(inA, tag), objectText(inB, tag)
		if textA != textB && catalog.Secret(p) && !d.showSecrets {
			textA, textB = "(secret)", "(another secret)"
		}
		d.note(catalog.Name(p), "object "+tag.String(), textA, textB)
	}
}

func objectText(objects fs.Objects, tag fs.Tag) string {
	o, found := objects.Find(tag)
	switch {
	case !found:
		return "(absent)"
	case len(o.Value) == 0:
		return "(empty)"
	}
	return fmt.Sprintf("%X", o.Value)
}

func (d *differ) summary(f *fs.File) string {
	if f == nil {
		return "(absent)"
	}
	info := f.Info
	if !d.a.UICC || !d.b.UICC { // a SIM has no short identifiers
		info.SFI = 0
	}
	return catalog.Summary(info)
}

func (d *differ) contents(p fs.Path, field string, a, b []byte) {
	textA, textB := catalog.Describe(p, a), catalog.Describe(p, b)
	switch {
	case bytes.Equal(ef.Unpad(a), ef.Unpad(b)):
		return
	case catalog.Secret(p) && !d.showSecrets:
		textA, textB = "(secret)", "(another secret)"
	case textA == textB: // in something that the decoding leaves out
		textA, textB = catalog.Describe("", a), catalog.Describe("", b)
	}
	d.found = append(d.found, Difference{catalog.Name(p), field, textA, textB, d.fields(p, a, b)})
}

// fields returns the fields that differ, if both cards give the file the same coding.
func (d *differ) fields(p fs.Path, a, b []byte) []value.Change {
	inA, inB := fileOf(d.a, p), fileOf(d.b, p)
	if inA.Kind == nil || inA.Kind != inB.Kind {
		return nil
	}
	return inA.Changes(a, b, d.showSecrets)
}

func fileOf(card *profiles.Profile, p fs.Path) fields.File {
	m, err := model.ByName(card.Model)
	if err != nil {
		m = model.Unknown
	}
	f, _ := fields.Card{Files: model.Tree{MF: card.MF}, Model: m}.At(p) // without its EF.PBR a file has no coding
	return f
}
