package inspect

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// Clone completes a dump so that it works as a card. What no dump shows comes from the
// twin of its model, or else from the test USIM. It returns notes for the user.
func Clone(p *profiles.Profile) (notes []string, err error) {
	m, err := model.ByName(p.Model)
	if err != nil {
		return nil, err
	}
	donor := m.Name
	if m == model.Unknown {
		donor = model.TestUSIM.Name
	}
	twin, err := profiles.Load(donor)
	if err != nil {
		return nil, err
	}
	if len(p.ATR) == 0 {
		p.ATR = twin.ATR
		notes = append(notes, "the dump lacks the ATR, so the card has that of the profile "+donor)
	}
	if m == model.Unknown {
		borrowed := "the key files"
		if bytes.Equal(p.ATR, twin.ATR) {
			borrowed = "the ATR and the key files"
		}
		notes = append(notes, fmt.Sprintf("the dump is of no known model, so the card gets %s of the profile %s", borrowed, donor))
	}
	if graft(p, twin) {
		notes = append(notes, fmt.Sprintf("the dump lacks keys, so the card has those of the profile %s; give its own with --ki and --opc", donor))
	}
	for _, pin := range twin.PINs {
		if own := p.PIN(pin.Ref); own == nil {
			p.PINs = append(p.PINs, pin)
		} else if pin.Ref == fs.ADM1 && (m.ADM.Fixed != nil || pin.VerifyAs != 0) {
			*own = *pin
		}
	}
	if made := makePhonebooks(p); made > 0 {
		notes = append(notes, fmt.Sprintf("the dump lacks %d files that EF.PBR names, so they are made, in sizes that may not be the card's", made))
	}
	if m != model.Unknown {
		notes = append(notes, keepApplications(p, twin)...)
	}
	if n := supplyRules(p, twin); n > 0 {
		notes = append(notes, fmt.Sprintf("the dump lacks the access rules of %d files, so they have the standard's or the model's", n))
	}
	if len(p.Unread) > 0 {
		notes = append(notes, fmt.Sprintf("%d files that the dump could not read are blank", len(p.Unread)))
	}
	return notes, nil
}

// keepApplications gives the card those of its twin that no dump shows.
func keepApplications(p, twin *profiles.Profile) (notes []string) {
	if p.ARAM == nil && twin.ARAM != nil {
		p.ARAM = twin.ARAM
		notes = append(notes, fmt.Sprintf("the card has the ARA-M of the profile %s, without the original's rules", twin.Model))
	}
	if p.ISD == nil && twin.ISD != nil {
		p.ISD = twin.ISD
		notes = append(notes, fmt.Sprintf("the card has the security domain of the profile %s, without the original's applets", twin.Model))
	}
	if p.OTA == nil && twin.OTA != nil {
		p.OTA = twin.OTA
		notes = append(notes, fmt.Sprintf("the card takes secured packets at the TARs of the profile %s", twin.Model))
	}
	return notes
}

// graft copies the twin's own files where the dump has none or could not read them. It
// reports whether that left no key as it was dumped.
func graft(p, twin *profiles.Profile) (keyless bool) {
	m, _ := model.ByName(p.Model) // Clone has checked it
	inside := m.Emulated()
	_, err := inside.Key(model.Tree{MF: p.MF}, inside.Contexts[0])
	keyless = err != nil || slices.ContainsFunc(m.Confirm, func(path fs.Path) bool { return p.Unread[path] != "" })
	for f := range twin.MF.All() {
		path := f.Path()
		own, dir := p.MF.Find(path), p.MF.Find(path.Dir())
		if catalog.IsStandard(path) || dir == nil || dir.Kind != fs.DF {
			continue
		}
		if own == nil {
			rule, _ := f.Rule() // a twin's rules are whole
			own = &fs.File{Info: f.Info, Data: bytes.Clone(f.Data)}
			own.Security = fs.Security{Form: fs.Expanded, Value: rule.Bytes()}
			dir.Add(own)
			if f.Link != nil {
				if target := p.MF.Find(f.Link.Path()); target != nil && target.Size == own.Size {
					own.LinkTo(target)
				}
			}
		} else if p.Unread[path] != "" && own.Size == f.Size {
			copy(own.Data, f.Data)
			delete(p.Unread, path)
		}
	}
	return keyless
}

// supplyRules gives a rule of its own to each file whose EF.ARR is not in the dump.
func supplyRules(p, twin *profiles.Profile) (n int) {
	for f := range p.MF.All() {
		id, _, referenced := f.Security.Reference()
		if _, err := f.Rule(); err == nil && (!referenced || p.Unread[f.ARR(id).Path()] == "") {
			continue
		}
		text := "read=adm1 update=adm1 admin=adm1"
		if e := catalog.Lookup(f.Path()); e != nil {
			text = e.Rule()
		} else if catalog.IsStandard(f.Path()) {
			text = catalog.PhonebookRule
		}
		rule, _ := fs.ParseRuleText(text) // the catalog is tested
		if same := twin.MF.Find(f.Path()); same != nil && twin.Model == p.Model {
			var err error
			rule, err = same.Rule()
			if err != nil { // a flaw of the model
				continue
			}
		}
		f.Security = fs.Security{Form: fs.Expanded, Value: rule.Bytes()}
		n++
	}
	return n
}
