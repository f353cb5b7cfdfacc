package perso

import (
	"errors"

	"simkit/card"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
)

// On T=0 a file's description costs two commands, so a card of known model is not asked for that of a file
// which is only looked at.

// peek trusts the standard's short identifiers on a card of known model, until a description contradicts one.
func (s *Session) peek(at place, size int) ([]byte, error) {
	var sfi byte
	if e := catalog.Lookup(at.Path); e != nil && s.Model != model.Unknown && !s.oddIDs {
		sfi = e.SFI
	}
	b, err := s.Peek(at.Path, sfi, at.Record, size)
	if err == nil && sfi != 0 && !s.GSM() && !s.Shared() {
		s.trustedIDs[at.Path] = sfi
	}
	return b, err
}

// checkShortID drops all that was peeked at if some of it came from another file.
func (s *Session) checkShortID(p fs.Path, info fs.Info) {
	if trusted, used := s.trustedIDs[p]; used && trusted != info.SFI {
		s.oddIDs = true
		clear(s.trustedIDs)
		clear(s.peeked)
	}
}

var errNoGuide = errors.New("the twin is no guide to this file")

// peekRecord asks for as many bytes as the twin's record has. The card corrects a wrong length.
func (s *Session) peekRecord(at place) ([]byte, error) {
	if s.Model == model.Unknown || s.GSM() || s.Shared() {
		return nil, errNoGuide
	}
	f := s.twinFiles().MF.Find(at.Path)
	if f == nil {
		return nil, errNoGuide
	}
	return s.Peek(at.Path, 0, at.Record, f.RecordLen)
}

// Rule is the terminal's, but reads an EF.ARR in the file's own directory without its description.
func (s *Session) Rule(p fs.Path) (fs.Rule, error) {
	info, err := s.Terminal.Stat(p)
	if err != nil {
		return fs.Rule{}, err
	}
	id, record, referenced := info.Security.Reference()
	at := place{Path: p.Dir().Child(id), Record: record}
	if !referenced || record == 0 || p == p.Root() || s.contents[at] != nil {
		return s.Terminal.Rule(p)
	}
	if s.peeked[at] == nil {
		s.peeked[at], err = s.peekRecord(at)
	}
	if errors.Is(err, card.ErrRemoved) {
		return fs.Rule{}, err
	}
	rule, parseErr := fs.ParseRule(s.peeked[at])
	if err != nil || parseErr != nil || len(ef.Unpad(s.peeked[at])) == 0 {
		delete(s.peeked, at)
		return s.Terminal.Rule(p)
	}
	return rule, nil
}
