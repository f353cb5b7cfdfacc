package perso

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"slices"

	"simkit/card/fs"
	"simkit/internal/model"
	"simkit/internal/refusal"
)

// A tag tells apart blank cards that are alike in all else. It is eight random bytes in
// place of Kc, marked as "no key", so it needs no ADM key and means nothing to a phone.

// TagFiles are the two EF.Kc. The first that a card has holds the tag.
var TagFiles = []fs.Path{"MF/7F20/6F20", "USIM/5F3B/4F20"}

const noKey = 0x07

var freshKc = append(bytes.Repeat([]byte{0xFF}, 8), noKey)

func (s *Session) tagFile() (fs.Path, []byte, error) {
	if err := s.begin(); err != nil {
		return "", nil, err
	}
	for _, p := range TagFiles {
		if b, err := s.Read(p, 0); !model.Absent(err) && (err != nil || len(b) == len(freshKc)) {
			return p, b, err
		}
	}
	return "", nil, refusal.Errorf("the card has no EF.Kc, in which a batch marks its cards; use simperso write")
}

// ReadTag returns what may be the card's tag, or "".
func (s *Session) ReadTag() (string, error) {
	_, b, err := s.tagFile()
	if err != nil || b[8] != noKey || bytes.Equal(b, freshKc) {
		return "", err
	}
	return hex.EncodeToString(b[:8]), nil
}

// NewTag gives the card a new tag, and sets [Session.Tag].
func (s *Session) NewTag() error {
	p, _, err := s.tagFile()
	if err != nil {
		return err
	}
	tag := slices.Clone(freshKc)
	rand.Read(tag[:8])
	s.Tag = hex.EncodeToString(tag[:8])
	return s.write(change{place: place{p, 0}, New: tag})
}

// ClearTag leaves both EF.Kc as on a new card.
func (s *Session) ClearTag() error {
	for _, p := range slices.Backward(TagFiles) {
		delete(s.contents, place{p, 0})
		b, err := s.Read(p, 0)
		if err == nil && len(b) == len(freshKc) && !bytes.Equal(b, freshKc) {
			err = s.write(change{place: place{p, 0}, New: freshKc})
		}
		if model.Optional(err) != nil {
			return err
		}
	}
	return nil
}
