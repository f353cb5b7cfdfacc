package perso

import (
	"cmp"
	"errors"
	"fmt"
)

// ErrOtherCard reports that a reset has reached another card, which the session is now that of.
var ErrOtherCard = errors.New("this is another card, or it has a new ICCID")

// restartAny is restart where the user has had time to change the card. No key of the old one's model must
// go to the new one, and no refusal be noted under the old ICCID.
func (s *Session) restartAny(gsm bool) error {
	options := s.Options
	options.Model = s.named
	now, err := Open(s.steady.Card, options)
	s.steady.unknown = err
	if err != nil {
		return err
	}
	if now.ICCID == s.ICCID && now.Model == s.Model {
		return s.restart(gsm)
	}
	now.Gate = s.Gate
	*s = *now
	err = s.UseClass(gsm)
	s.Swappable = true
	if err != nil {
		return err
	}
	return fmt.Errorf("%w: %s, with ICCID %s", ErrOtherCard, s.Model.Title, cmp.Or(string(s.ICCID), "none"))
}
