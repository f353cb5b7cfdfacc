package perso

import (
	"errors"
	"fmt"
	"strings"

	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
)

// identify goes by the whole ATR, and then by files that only the model has.
func (s *Session) identify() error {
	named := s.Model != nil
	if !named {
		s.Model = model.ByATR(s.ATR())
	}
	if !named && s.Shared() {
		if err := s.identifyByFiles(); err != nil {
			return err
		}
	}
	if s.Shared() && s.Model.ADM.Lapses {
		return refusal.Errorf("%s may drop its writes, unsaid, once a directory is selected, which a modem does at any time; "+
			"use a card reader, or read the card with --type unknown and no --pin-adm", s.Model.Title)
	}
	if s.Model.USIMAsDF {
		s.USIMAsDF = 0x7FF0
	}
	if err := s.UseClass(s.Model.GSMClass); err != nil {
		return err
	}
	if err := s.checkClass(); err != nil {
		return err
	}
	wanted := s.Model.Confirm
	if named {
		wanted = s.Model.Marks()
	}
	if named && s.Model.NameSuffices {
		wanted = nil
	}
	for _, p := range wanted {
		_, err := s.Stat(p)
		switch {
		case err == nil:
			continue
		case inconclusive(err):
			return err
		case named:
			return refusal.Errorf("the card has no file %s, so it is not %s; leave out --type", catalog.Name(p), s.Model.Title)
		}
		s.Notef("the card has the ATR of %s but not its file %s, so its model counts as unknown", s.Model.Title, catalog.Name(p))
		s.Model = model.Unknown
		s.USIMAsDF = 0
		return s.UseClass(false)
	}
	return nil
}

// identifyByFiles is for a card without an ATR.
func (s *Session) identifyByFiles() error {
	certain, possible, err := model.ByFiles(s.UICC(), func(p fs.Path) (fs.Info, bool, error) {
		info, err := s.Terminal.Stat(p)
		if inconclusive(err) {
			return info, false, err
		}
		return info, err == nil, nil
	})
	if err != nil {
		return err
	}
	if certain != nil {
		s.Model = certain
		return nil
	}
	const noATR = "a modem shows no ATR, and the card's files "
	if possible == nil {
		s.Notef(noATR + "are those of no known model; if you know it, name it with --type")
		return nil
	}
	advice := noATR + "do not prove its model. " + adviseOn(possible, s.ADM != nil)
	if s.ADM != nil { // these models differ in how it is presented
		return errors.New(advice)
	}
	s.Notef("%s", advice)
	return nil
}

// adviseOn says how to go on with a card whose files fit some models.
func adviseOn(possible []*model.Model, withADM bool) string {
	var writable, others []string
	fixed := false
	for _, m := range possible {
		fixed = fixed || m.ADM.Fixed != nil
		if m.ADM.Lapses {
			others = append(others, m.Name)
		} else {
			writable = append(writable, m.Name)
		}
	}
	var parts []string
	if writable != nil {
		parts = append(parts, fmt.Sprintf("They fit %s: name the model with --type", strings.Join(writable, " and ")))
	}
	if others != nil {
		parts = append(parts, fmt.Sprintf("They fit %s, which a modem cannot write: use a card reader", strings.Join(others, " and ")))
	}
	switch {
	case withADM && fixed:
		parts = append(parts, "Leave out --pin-adm where the model's key is built in, since another may cost the card a try")
	case withADM:
		parts = append(parts, "For a card of another model, --type unknown presents the key as ADM1")
	}
	return strings.Join(parts, ". ")
}

// checkClass finds out early whether a UICC that cannot be reset follows into class A0.
func (s *Session) checkClass() error {
	if !s.Shared() || !s.UICC() || !s.GSM() {
		return nil
	}
	_, err := s.Select(fs.MF)
	if err != nil && !inconclusive(err) {
		return refusal.Errorf("%s is programmed in class A0, but the modem holds it in class 00 and cannot reset it; use a card reader", s.Model.Title)
	}
	return err
}
