package perso

import (
	"cmp"
	"errors"

	"simkit/card"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/model"
)

// On T=0 a file's description costs two commands. A card of known model need not be asked for that of a file
// which is only read: its twin has the short identifier and the size, and the card corrects a record's length.

var errNoGuide = errors.New("the twin is no guide to this file")

// twinFile returns the twin's file, or nil if the twin is no guide to this card.
func (s *Session) twinFile(p fs.Path) *fs.File {
	if s.Model == model.Unknown || s.GSM() || s.Shared() {
		return nil
	}
	return s.twinFiles().MF.Find(p)
}

// peekLikeTwin reads a record, or as much of a transparent file as the twin's has. On an error, ask the usual way.
func (s *Session) peekLikeTwin(at place) ([]byte, error) {
	f := s.twinFile(at.Path)
	if f == nil {
		return nil, errNoGuide
	}
	return s.Peek(at.Path, f.SFI, at.Record, min(cmp.Or(f.RecordLen, f.Size), 255))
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
		s.peeked[at], err = s.peekLikeTwin(at)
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
