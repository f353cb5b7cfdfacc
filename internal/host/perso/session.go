// Package perso changes a card safely. Writing, restoring and testing are one procedure
// with different goals: recognise the card, plan, check, unlock, record, apply, prove and
// close. docs/safety.md has the rules that it keeps.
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
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// Options are what the user knows about a card.
type Options struct {
	Model     *model.Model // nil to detect it
	PIN, PIN2 *[8]byte     // those that the card has now
	ADM       *[8]byte
	ADMRef    fs.KeyRef // for a card of unknown model

	// The user's overrides.
	ForceADM, ForcePIN bool
	StartOver          bool // set the card's unfinished run aside

	Ledger *ledger.Ledger // nil to keep nothing, for a card that lasts no longer than the program
	Note   func(string)   // is told what the user should know; may be nil
}

type place = ledger.Place

// A Session is one card in a reader. Its options may be completed once the ICCID is known.
type Session struct {
	Options
	*terminal.Terminal
	ICCID ef.ICCID

	// Gate, if set, runs each function that presents a secret, and may refuse to.
	Gate func(secret ledger.Secret, present func() error) error

	// Swappable is for a session that waits for its user: each reset then looks at which card it has reached.
	Swappable bool

	steady *steadyCard
	named  *model.Model // by the user

	pinEnabled bool
	verified   []fs.KeyRef // since the last reset
	accepted   []fs.KeyRef // the PINs whose values in the options the card has accepted
	pinRuns    []*ledger.Entry
	unlocked   bool
	unlinked   map[fs.Path]bool // the model's links that do not hold on this card

	standing *standing // while a run is under way
	tagFile  tagFile
	answer   *answer // to the fixed challenge, until a file changes

	contents, peeked map[place][]byte
	absent           map[fs.Path]error
	seen             map[fs.Path]fs.Info

	trustedIDs map[fs.Path]byte // the short identifiers by which files were peeked at
	oddIDs     bool             // one of those has turned out to be wrong
}

// Open resets a card and identifies it. It presents no PIN and no key.
func Open(c card.Card, o Options) (*Session, error) {
	steady := &steadyCard{Card: c}
	t, err := terminal.Open(steady)
	if err != nil {
		return nil, err
	}
	if o.Ledger == nil {
		o.Ledger = ledger.Forgetful()
	}
	s := &Session{Options: o, Terminal: t, steady: steady, named: o.Model, seen: map[fs.Path]fs.Info{}, unlinked: map[fs.Path]bool{}}
	s.forgetContents()
	if err := s.identify(); err != nil {
		return nil, err
	}
	status, err := t.PINStatus(fs.PIN1)
	if IsFault(err) {
		return nil, err
	}
	s.pinEnabled = status.Enabled
	iccid, err := t.Read(ef.PathICCID, 0)
	if IsFault(err) {
		return nil, err
	}
	s.ICCID = ef.DecodeICCID(iccid)
	s.contents[place{Path: ef.PathICCID}] = iccid
	return s, nil
}

// IsFault reports an error that is not the card's own refusal.
func IsFault(err error) bool { return settings.IsFault(err) }

// Notef tells the user something, if the session has a Note.
func (s *Session) Notef(format string, args ...any) {
	if s.Note != nil {
		s.Note(fmt.Sprintf(format, args...))
	}
}

func (s *Session) forgetContents() {
	s.contents = map[place][]byte{}
	s.peeked = map[place][]byte{}
	s.trustedIDs = map[fs.Path]byte{}
	s.absent = map[fs.Path]error{}
}

// Caveat tells the user what is doubtful about the card's model, if anything.
func (s *Session) Caveat() {
	if s.Model.Caveat != "" {
		s.Notef("%s: %s", s.Model.Title, s.Model.Caveat)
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
// A reset also reaches a card that has taken this one's place, so a run looks for its own.
func (s *Session) Restart(gsm bool) error {
	if s.standing == nil && s.Swappable {
		return s.restartAny(gsm)
	}
	if s.standing == nil {
		return s.restart(gsm)
	}
	if s.standing.lost {
		return errSwapped
	}
	if err := s.noteIdentity(); err != nil {
		return err
	}
	err := s.restart(gsm)
	if err == nil {
		return nil
	}
	s.standing.lost = true
	if errors.Is(err, card.ErrRemoved) {
		return err
	}
	return fmt.Errorf("after a reset, %w; so it may be that %w", err, errSwapped)
}

func (s *Session) restart(gsm bool) error {
	again := slices.Contains(s.verified, fs.PIN1)
	s.verified = nil
	s.unlocked = false
	s.forgetContents()
	if err := s.Reset(gsm); err != nil {
		return err
	}
	if err := s.checkSameICCID(); err != nil {
		return err
	}
	if again {
		if err := s.NeedPIN(); err != nil {
			return err
		}
	}
	return s.checkSameCard()
}

// Read is the terminal's, for a caller that may ask again. With Stat it makes a session
// the part of a [model.Files] that reads.
func (s *Session) Read(p fs.Path, record int) ([]byte, error) {
	at := place{Path: p, Record: record}
	info, err := s.Stat(p)
	if err != nil || s.contents[at] != nil {
		return slices.Clone(s.contents[at]), err
	}
	b := s.peeked[at]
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
	if !inconclusive(err) {
		s.checkShortID(p, info)
	}
	if errors.Is(err, apdu.FileNotFound) {
		s.absent[p] = err
	} else if err == nil {
		s.seen[p] = info
	}
	return info, err
}

// Files returns the card's files, for reading. They refuse every change.
func (s *Session) Files() model.Files { return readOnly{s} }

type readOnly struct{ *Session }

func (readOnly) Write(fs.Path, int, []byte) error { return errors.ErrUnsupported }
func (readOnly) Activate(fs.Path) error           { return errors.ErrUnsupported }
