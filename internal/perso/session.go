// Package perso personalises a card: it plans, records what it is about to change,
// applies that, reads it back and proves the keys by authentication.
package perso

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/catalog"
	"simkit/internal/model"
	"simkit/internal/refusal"
)

// Options are what the user knows about a card.
type Options struct {
	Model     *model.Model // nil to detect it
	PIN, PIN2 *[8]byte     // those that the card has now
	ADM       *[8]byte
	ADMRef    fs.KeyRef // for a card of unknown model
	ForceADM  bool
	Vault     Vault
	Note      func(string) // is told what the user should know; may be nil
}

// A Session is one run on one card. Its options may be completed once the ICCID is known.
type Session struct {
	Options
	*terminal.Terminal
	ICCID ef.ICCID

	// Tag, if set, identifies a card whose ICCID may not: it names the journal while a run
	// is unfinished, and its files are left alone.
	Tag string
	// BeforeWrite and AfterWrite, if set, are called around the changes to the card.
	BeforeWrite, AfterWrite func() error

	// Gate, if set, runs the function that presents the ADM key, and may refuse to.
	Gate func(present func() error) error

	pinEnabled bool
	verified   []fs.KeyRef
	unlocked   bool
	unlinked   bool // the model's links do not hold on this card

	contents, peeked map[place][]byte
	absent           map[fs.Path]error
	seen             map[fs.Path]fs.Info
}

// Open resets a card and identifies it. It presents no PIN and no key.
func Open(c card.Card, o Options) (*Session, error) {
	t, err := terminal.Open(c)
	if err != nil {
		return nil, err
	}
	s := &Session{Options: o, Terminal: t, seen: map[fs.Path]fs.Info{}}
	s.forgetContents()
	if err := s.identify(); err != nil {
		return nil, err
	}
	status, err := t.PINStatus(fs.PIN1)
	if s.pinEnabled = status.Enabled; IsFault(err) {
		return nil, err
	}
	iccid, err := t.Read(ef.PathICCID, 0)
	if s.ICCID = ef.DecodeICCID(iccid); IsFault(err) {
		return nil, err
	}
	s.contents[place{ef.PathICCID, 0}] = iccid
	return s, nil
}

// IsFault reports an error that is not the card's own refusal.
func IsFault(err error) bool { return err != nil && !errors.As(err, new(apdu.SW)) }

func (s *Session) notef(format string, args ...any) {
	if s.Note != nil {
		s.Note(fmt.Sprintf(format, args...))
	}
}

func (s *Session) forgetContents() {
	s.contents, s.peeked, s.absent = map[place][]byte{}, map[place][]byte{}, map[fs.Path]error{}
}

// identify goes by the whole ATR, and then by files that only the model has.
func (s *Session) identify() error {
	named := s.Model != nil
	if !named {
		s.Model = model.ByATR(s.ATR())
	}
	if s.Model.USIMAsDF {
		s.USIMAsDF = 0x7FF0
	}
	err := s.UseClass(s.Model.GSMClass)
	for _, p := range s.Model.Confirm {
		if err != nil {
			break
		}
		if _, err = s.Stat(p); err == nil || IsFault(err) {
			continue
		}
		if named {
			return refusal.Errorf("the card has no file %s, so it is not %s; leave out --type", catalog.Name(p), s.Model.Title)
		}
		s.notef("the card has the ATR of %s but not its file %s, so its model counts as unknown", s.Model.Title, catalog.Name(p))
		s.Model, s.USIMAsDF = model.Unknown, 0
		return s.UseClass(false)
	}
	return err
}

// Caveat tells the user what is doubtful about the card's model, if anything.
func (s *Session) Caveat() {
	if s.Model.Caveat != "" {
		s.notef("%s: %s", s.Model.Title, s.Model.Caveat)
	}
}

// UseClass goes on in class A0 or in class 00. A change resets the card.
func (s *Session) UseClass(gsm bool) error {
	if s.GSM() == gsm || !s.UICC() {
		return nil
	}
	return s.Restart(gsm)
}

// Restart resets the card. PIN1 is presented again if it was before; the ADM key is not.
func (s *Session) Restart(gsm bool) error {
	again := slices.Contains(s.verified, fs.PIN1)
	s.verified, s.unlocked = nil, false
	s.forgetContents()
	if err := s.Reset(gsm); err != nil || !again {
		return err
	}
	return s.NeedPIN()
}

// PINEnabled reports whether the card asked for PIN1 when it was opened.
func (s *Session) PINEnabled() bool { return s.pinEnabled }

// ErrNeedPIN reports a card that asks for a PIN which is not given.
var ErrNeedPIN = refusal.Errorf("the card asks for PIN1: pass --pin")

// NeedPIN presents PIN1 if the card asks for it.
func (s *Session) NeedPIN() error {
	switch {
	case !s.pinEnabled || slices.Contains(s.verified, fs.PIN1):
		return nil
	case s.PIN == nil:
		return ErrNeedPIN
	}
	return s.presentPIN(fs.PIN1, false, func() error { return s.Verify(fs.PIN1, *s.PIN) })
}

// NeedPIN2 presents PIN2.
func (s *Session) NeedPIN2() error {
	switch {
	case slices.Contains(s.verified, fs.PIN2):
		return nil
	case s.PIN2 == nil:
		return errors.New("PIN2 is not given: pass --old-pin2")
	}
	return s.presentPIN(fs.PIN2, false, func() error { return s.Verify(fs.PIN2, *s.PIN2) })
}

// presentPIN runs a command that presents a PIN or its PUK, unless that would risk the last try.
func (s *Session) presentPIN(ref fs.KeyRef, puk bool, present func() error) error {
	name, tries := ref.String(), s.Tries
	if puk {
		name, tries = "the PUK of "+name, s.PUKTries
	}
	switch left, err := tries(ref); {
	case IsFault(err):
		return err
	case err == nil && left == 0:
		return refusal.Errorf("%s is blocked; a blocked PIN is set anew by simperso write --puk1 PUK --pin1 PIN", name)
	case err == nil && left == 1 && !s.ForceADM:
		return refusal.Errorf("%s has one try left, so it is not presented; if you are sure of it, pass --force-adm", name)
	}
	if err := present(); err != nil {
		return fmt.Errorf("presenting %s: %w", name, err)
	}
	s.verified = append(s.verified, ref)
	return nil
}

// Read is the terminal's, for a caller that may ask again. With Stat it makes a session
// the part of a [model.Files] that reads.
func (s *Session) Read(p fs.Path, record int) ([]byte, error) {
	at := place{p, record}
	if _, err := s.Stat(p); err != nil || s.contents[at] != nil {
		return slices.Clone(s.contents[at]), err
	}
	b, info := s.peeked[at], s.seen[p]
	var err error
	if b == nil || len(b) != cmp.Or(info.RecordLen, info.Size) {
		b, err = s.Terminal.Read(p, record)
	}
	s.contents[at] = b
	return slices.Clone(b), err
}

// Stat is the terminal's, but also remembers that a file is missing.
func (s *Session) Stat(p fs.Path) (fs.Info, error) {
	if err := s.absent[p]; err != nil {
		return fs.Info{}, err
	}
	info, err := s.Terminal.Stat(p)
	if errors.Is(err, apdu.FileNotFound) {
		s.absent[p] = err
	} else if err == nil {
		s.seen[p] = info
	}
	return info, err
}

// begin readies the card for programming.
func (s *Session) begin() error {
	if err := s.UseClass(s.Model.GSMClass); err != nil {
		return err
	}
	return s.NeedPIN()
}

// Files returns the card's files, for reading. They refuse every change.
func (s *Session) Files() model.Files { return readOnly{s} }

type readOnly struct{ *Session }

func (readOnly) Write(fs.Path, int, []byte) error { return errors.ErrUnsupported }
func (readOnly) Activate(fs.Path) error           { return errors.ErrUnsupported }
