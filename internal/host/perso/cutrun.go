package perso

import (
	"slices"

	"simkit/internal/host/ledger"
)

// CutRun returns the recorded run that the card may be in the middle of, or nil. Where the
// card's tag cannot be read, as without its PIN, it goes by the model and the ICCID.
func (s *Session) CutRun() (*ledger.Entry, error) {
	file, tag, err := s.findTagFile()
	if IsFault(err) {
		return nil, err
	}
	card := s.ledgerCard()
	card.Tag = tag
	unfinished, err := s.Ledger.Unfinished(card)
	if err != nil {
		return nil, err
	}
	for _, e := range slices.Backward(unfinished) {
		byICCID := e.Untagged || file.path == ""
		if tag != nil && e.Tag == *tag || byICCID && e.Model == s.Model.Name && e.Concerns(s.ICCID) {
			return e, nil
		}
	}
	return nil, nil
}

// NoteUnfinished warns of a card that is in the middle of a run. A record that is out of reach is no reason to stop.
func (s *Session) NoteUnfinished() {
	if unfinished, err := s.Unfinished(); unfinished && err == nil {
		s.Notef("the last run on this card did not finish, so it may hold a test key: run simperso restore")
	}
}
