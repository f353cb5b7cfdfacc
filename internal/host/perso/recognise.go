package perso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/content/aram"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/store"
)

// A standing is what the ledger knows of the card in the reader.
type standing struct {
	identity ledger.Identity
	rules    aram.Rules // of its ARA-M, once they are read

	// cut is the card's unfinished run. Unless it is sure, the key files have yet to agree.
	cut  *ledger.Entry
	sure bool
	// superseded are runs that cut took over, but did not live to close.
	superseded []*ledger.Entry
	ended      *ledger.Entry // a run that is over, whose tag the card still bears
	doubtful   *ledger.Entry // an unfinished run that may be this card's
	// alike are the unfinished runs, newest first, that found a card with this one's identity.
	alike []*ledger.Entry
	// inVersion1 says that version 1 left a run unfinished on some card with this ICCID.
	inVersion1 bool

	adm  *uint16 // the digest of the key that the bearer of the tag has accepted
	lost bool    // the card in the reader may be another
}

func (st *standing) hasAccepted(digest uint16) bool {
	return st != nil && st.adm != nil && *st.adm == digest
}

// record returns the run whose tag the card bears or should bear, or nil.
func (st *standing) record() *ledger.Entry {
	if st.cut != nil {
		return st.cut
	}
	return st.ended
}

// recognise finds the card's unfinished run, by its tag or else by what the run has written.
// An ICCID only narrows the search, since blank cards share theirs.
func (r *run) recognise() error {
	file, tag, err := r.findTagFile()
	if err != nil {
		return err
	}
	identity, err := r.readIdentity()
	if err != nil {
		return err
	}
	r.tagFile = file
	r.standing = &standing{identity: identity}
	card := r.ledgerCard()
	card.Tag = tag
	unfinished, err := r.Ledger.Unfinished(card)
	if err != nil {
		return err
	}
	if tag != nil {
		if err := r.recogniseTag(card, unfinished); err != nil {
			return err
		}
	}
	if r.tagFile.tag == nil {
		if err := r.recogniseContents(unfinished); err != nil {
			return err
		}
	}
	return r.reachRecord()
}

func (s *Session) recogniseTag(card ledger.Card, unfinished []*ledger.Entry) error {
	runs := slices.DeleteFunc(slices.Clone(unfinished), func(e *ledger.Entry) bool { return e.Tag != *card.Tag })
	if n := len(runs); n > 0 {
		cut := runs[n-1]
		s.standing.cut = cut
		s.standing.sure = true
		s.standing.superseded = runs[:n-1]
		s.standing.adm = cut.ADM
		s.bear(*card.Tag, cut.UnderTag)
		return nil
	}
	if !card.Tag.Valid() {
		return s.recogniseTagOfVersion1(*card.Tag)
	}
	ended, err := s.Ledger.Ended(card)
	if err != nil {
		return err
	}
	for _, e := range slices.Backward(ended) {
		handedOn := e.Stage == ledger.Continued || e.Stage == ledger.SetAside || e.Stage == ledger.Stopped && e.Continues != ""
		if !handedOn {
			s.standing.ended = e
			s.bear(*card.Tag, e.UnderTag)
			return nil
		}
	}
	if !s.StartOver {
		return refusal.Errorf("the card bears the tag of a run that did not finish, and there is no record of that run here. " +
			"Finish or restore it with the store and the state folder that it used, or pass --start-over to write to take the card as it is")
	}
	s.bear(*card.Tag, nil)
	return nil
}

// recogniseTagOfVersion1 looks for a row that a batch claimed before it wrote a journal.
// Without one the bytes are only a Kc.
func (s *Session) recogniseTagOfVersion1(tag ledger.Tag) error {
	if s.Ledger.Store == nil {
		return nil
	}
	_, err := s.Ledger.Store.Claimed(tag.String())
	if errors.Is(err, store.ErrNoRow) {
		return nil
	}
	s.bear(tag, nil)
	return err
}

func (s *Session) bear(tag ledger.Tag, under []byte) {
	s.tagFile.tag = &tag
	s.tagFile.under = under
	if len(under) != len(freshKc) {
		s.tagFile.under = freshKc
	}
}

// canReachRows reports whether this command's store is that of the run's rows, or may give
// way to that. A restore needs no row of its own.
func (r *run) canReachRows(e *ledger.Entry) bool {
	return e.KeyFileStore == "" || e.KeyFileStore == r.Ledger.KeyFileStore || r.Ledger.Store == nil || r.goal == ledger.Restore
}

// reachRecord makes sure that the whole record of the unfinished run is at hand, with its rows.
func (r *run) reachRecord() error {
	cut := r.standing.cut
	switch {
	case cut == nil:
		return nil
	case r.StartOver && (cut.IsNote() || !r.canReachRows(cut)):
		r.standing.cut, r.standing.superseded = nil, nil
		return nil
	case cut.IsNote():
		return r.sealedElsewhere(cut)
	case !r.canReachRows(cut):
		return refusal.Errorf("%v on this card did not finish, and its row came from a key file: "+
			"finish it with that file, or run simperso restore", cut)
	}
	return r.openRowsOf(cut)
}

// sealedElsewhere says how to get at a run of which there is only a note.
func (s *Session) sealedElsewhere(note *ledger.Entry) error {
	what := fmt.Sprintf("the record of %v on this card is in a store", note)
	if note.Stage == ledger.Unfinished {
		what = fmt.Sprintf("%v on this card did not finish, and its record is in a store", note)
	}
	if s.Ledger.Store == nil || s.Ledger.Store.Location() != note.SealedIn {
		return refusal.Errorf("%s: pass --store %s", what, note.SealedIn)
	}
	return refusal.Errorf("%s, but %s no longer has it whole, as after a restore from an earlier backup. "+
		"Use a copy that has it; or take the card as it is with write --start-over, and its row with --row", what, note.SealedIn)
}

func (s *Session) openRowsOf(e *ledger.Entry) error {
	if e.KeyFileStore == "" || e.KeyFileStore == s.Ledger.KeyFileStore {
		return nil
	}
	l, err := s.Ledger.WithKeyFileStore(e.KeyFileStore)
	if err != nil {
		return err
	}
	s.Ledger = l
	return nil
}

// Unfinished reports whether the card may be in the middle of a run. It sends no challenge.
func (s *Session) Unfinished() (bool, error) {
	_, tag, err := s.findTagFile()
	if err != nil {
		return false, err
	}
	card := s.ledgerCard()
	card.Tag = tag
	unfinished, err := s.Ledger.Unfinished(card)
	if err != nil {
		return false, err
	}
	for _, e := range unfinished {
		if tag != nil && e.Tag == *tag || e.Untagged && e.Model == s.Model.Name && e.Concerns(s.ICCID) {
			return true, nil
		}
	}
	if tag == nil || !tag.Valid() {
		return false, nil
	}
	ended, err := s.Ledger.Ended(card)
	return len(ended) == 0, err
}

// RunsOfICCID picks the runs on cards that have this one's ICCID now, and on those that they were before.
func (s *Session) RunsOfICCID(all []*ledger.Entry) (runs []*ledger.Entry) {
	var earlier []ef.ICCID
	for _, e := range slices.Backward(all) {
		if s.hasICCIDOf(e) || slices.Contains(earlier, e.After.ICCID) && e.Before.ICCID == e.After.ICCID {
			runs = append(runs, e)
			earlier = append(earlier, e.Before.ICCID)
		}
	}
	slices.Reverse(runs)
	return runs
}
