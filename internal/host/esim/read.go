// Package esim turns an eSIM's profile package into an emulated card, and a card into packages.
package esim

import (
	"fmt"
	"io"
	"strings"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/textfile"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/saip"
	"simkit/profiles"
)

// room is what a card has left beside the emulator's own key files.
var room = saip.Room{Files: profiles.MaxFiles - 16, Bytes: profiles.MaxBytes - 16<<10, Depth: profiles.MaxDepth, PINs: 16}

// A Package is one that has been read.
type Package struct {
	// Profile is its card, with the test USIM's ATR and key files, but with no secret of that profile.
	Profile *profiles.Profile
	// Summary says what the package holds, and Notes what of it is left out or changed.
	Summary string
	Notes   []string
}

// maxFile leaves room for a package of the largest size in hex, with spaces, in UTF-16.
const maxFile = 16 << 20

// Read reads a file that [saip.Recognise] has taken for a package.
func Read(r io.Reader) (Package, error) {
	file, err := io.ReadAll(io.LimitReader(r, maxFile+1))
	if err != nil {
		return Package{}, err
	}
	if len(file) > maxFile {
		return Package{}, fmt.Errorf("the file is larger than the limit of %s", textfile.Size(maxFile))
	}
	return Parse(file)
}

// Parse reads the contents of a file, in any form that [saip.Recognise] takes.
func Parse(file []byte) (Package, error) {
	c, notes, err := saip.Decode(file, room)
	if err != nil {
		return Package{}, err
	}
	if f := c.MF.Find(model.NativeDF); f != nil {
		f.Remove()
		notes = append(notes, fmt.Sprintf("skipped: %v, since the emulator keeps its keys there", f.ID))
	}
	summary := summarise(c)
	p, err := profileOf(c)
	return Package{p, summary, notes}, err
}

func summarise(c *saip.Card) string {
	var directories, files, links int
	for f := range c.MF.All() {
		if f.Kind == fs.DF {
			directories++
		} else {
			files++
		}
		if f.Link != nil {
			links++
		}
	}
	parts := []string{fmt.Sprintf("%d directories, %d files (%d links)", directories, files, links)}
	for _, context := range akaContexts {
		if parameters, found := c.AKA[context]; found {
			parts = append(parts, fmt.Sprintf("%v key: %v", context, parameters.Key))
		}
	}
	if c.OTA != nil {
		parts = append(parts, fmt.Sprintf("%d key sets, %d TARs", len(*c.OTA.KeySets)+len(*c.ISD.KeySets), len(c.OTA.Targets)))
	}
	name := "the package"
	if c.Name != "" {
		name = fmt.Sprintf("the package %q", c.Name)
	}
	return name + " gives " + strings.Join(parts, "; ")
}

var akaContexts = []auth.Context{auth.UMTS, auth.IMS}

func profileOf(c *saip.Card) (*profiles.Profile, error) {
	native, err := profiles.Load(model.TestUSIM.Name)
	if err != nil {
		return nil, err
	}
	p := &profiles.Profile{
		ATR: native.ATR, Model: native.Model, UICC: true, GSM: c.MF.Find(ef.DFGSM) != nil,
		MF: c.MF, Unread: map[fs.Path]string{}, ISD: c.ISD, OTA: c.OTA,
	}
	for _, pin := range c.PINs {
		p.PINs = append(p.PINs, &profiles.PIN{Ref: pin.Ref, Enabled: pin.Enabled, Code: profiles.Code(pin.Code), PUK: (*profiles.Code)(pin.PUK)})
	}
	addKeyFiles(p.MF, native.MF.Find(model.NativeDF))
	return p, setKeys(model.Tree{MF: p.MF}, c.AKA)
}

// addKeyFiles copies the emulator's directory, without its keys. No EF.ARR of a package has a say in its rules.
func addKeyFiles(parent, original *fs.File) {
	rule, _ := original.Rule() // a built-in profile's rules are whole
	f := &fs.File{Info: original.Info, Data: original.Data}
	f.Security = fs.Security{Form: fs.Expanded, Value: rule.Bytes()}
	holdsSequence := model.TestUSIM.IsSequenceFile(original.Path(), auth.UMTS) || model.TestUSIM.IsSequenceFile(original.Path(), auth.IMS)
	if f.Kind != fs.DF && !holdsSequence {
		f.Data = ef.Blank(f.Size)
	}
	parent.Add(f)
	for _, child := range original.Children {
		addKeyFiles(f, child)
	}
}

// setKeys gives 2G the USIM's key: a package has no other, and an eUICC converts the 3G results (TS 33.102, 6.8.1.2).
func setKeys(files model.Tree, all map[auth.Context]saip.AKA) error {
	keys := auth.Keys{auth.GSM: all[auth.UMTS].Key, auth.UMTS: all[auth.UMTS].Key, auth.IMS: all[auth.IMS].Key}
	if err := model.TestUSIM.SetKeys(files, keys); err != nil {
		return err
	}
	for context, parameters := range all {
		sequence, err := model.TestUSIM.Sequence(files, context)
		if err != nil {
			return err
		}
		given := parameters.Sequence
		sequence.Window = given.Window
		sequence.Check = given.Check
		sequence.CheckDelta = given.CheckDelta
		sequence.CheckAge = given.CheckAge
		if err := model.TestUSIM.SetSequence(files, context, sequence); err != nil {
			return err
		}
	}
	return nil
}
