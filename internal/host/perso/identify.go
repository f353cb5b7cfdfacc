package perso

import (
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
	if s.Model.USIMAsDF {
		s.USIMAsDF = 0x7FF0
	}
	if err := s.UseClass(s.Model.GSMClass); err != nil {
		return err
	}
	wanted := s.Model.Confirm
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
		s.notef("the card has the ATR of %s but not its file %s, so its model counts as unknown", s.Model.Title, catalog.Name(p))
		s.Model = model.Unknown
		s.USIMAsDF = 0
		return s.UseClass(false)
	}
	return nil
}
