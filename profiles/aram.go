package profiles

import (
	"errors"

	"simkit/internal/content/aram"
)

func (d *document) accessRules(p *Profile) error {
	switch {
	case d.ARAM == nil:
		return nil
	case d.ARAM.Remove:
		p.ARAM = nil
		return nil
	}
	if err := d.ARAM.Check(p.Model); err != nil {
		return d.ARAM.Errorf("ara_m: %w", err)
	}
	p.ARAM = d.ARAM
	return nil
}

// editRules carries out the setting aram, from the inside and so past any lock.
func (p *Profile) editRules(edit *aram.Edit) error {
	if edit == nil || p.ARAM.KindOn(p.Model) == aram.None && edit.SuitsNoApplet() {
		return nil
	}
	if p.ARAM.KindOn(p.Model) == aram.None {
		return errors.New("the card has no ARA-M for the rules: give its profile ara_m: {}")
	}
	edited := p.ARAM.Clone()
	edited.Rules = edit.Apply(edited.Rules)
	if err := edited.Check(p.Model); err != nil {
		return err
	}
	p.ARAM = edited
	return nil
}
