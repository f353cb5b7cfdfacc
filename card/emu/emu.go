// Package emu is a SIM and a UICC in software. It answers as a T=0 card does, in
// class A0 (TS 51.011) and in classes 00 and 80 (TS 102 221, TS 31.102, TS 31.103).
//
// What the card holds is a [profiles.Profile]. It authenticates with whatever is in
// the key files of the profile's model, so a tool that programs the real card also
// programs its twin. An [Applet] adds a toolkit application, and an [Application] one that is selected by its AID.
package emu

import (
	"bytes"
	"errors"
	"fmt"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// A Card is an emulated card. Like any [card.Card] it is for one goroutine at a time.
type Card struct {
	// Log, if set, is told why an application or a key file failed. A status word
	// alone cannot say that. It is never told a secret.
	Log func(error)

	profile    *profiles.Profile
	model      *model.Model
	applets    []Applet
	registered []resident

	file   *savedFile // nil for a card in memory
	dirty  bool
	closed bool

	rules   map[*fs.File]*fs.Rule
	engines [3]*auth.Engine

	volatile
}

// volatile is what a reset clears.
type volatile struct {
	channels [4]*channel
	session  *Session
	air      overTheAir
	rights
	lastCommand
}

// lastCommand is what holds only until the next one.
type lastCommand struct {
	pending    apdu.Response // waits for GET RESPONSE
	correction *correction
	fresh      bool // there has been none since the reset
}

var _ card.Card = (*Card)(nil)

// New returns a card that lives in memory. It changes p as it is used.
func New(p *profiles.Profile) (*Card, error) {
	m, err := model.ByName(p.Model)
	if err != nil {
		return nil, err
	}
	c := &Card{profile: p, model: m.Emulated(), rules: map[*fs.File]*fs.Rule{}}
	c.model.Wake(c.tree())
	c.reset()
	return c, nil
}

// Profile returns what the card holds now. Change it only through [Card.Edit].
func (c *Card) Profile() *profiles.Profile { return c.profile }

// Edit changes the card from the inside, with no access rule in the way, and saves it.
func (c *Card) Edit(change func(*profiles.Profile) error) error {
	err := change(c.profile)
	c.changed()
	return errors.Join(err, c.save())
}

// Reset implements [card.Card].
func (c *Card) Reset() ([]byte, error) {
	if c.closed {
		return nil, card.ErrRemoved
	}
	c.reset()
	return bytes.Clone(c.profile.ATR), nil
}

func (c *Card) reset() {
	c.volatile = volatile{lastCommand: lastCommand{fresh: true}, session: &Session{card: c}, rights: rights{quirks: c.model.Quirks()}}
	c.channels[0] = &channel{dir: c.profile.MF}
}

// Transmit implements [card.Card]. It fails only when the card is closed or cannot be saved.
func (c *Card) Transmit(command []byte) ([]byte, error) {
	if c.closed {
		return nil, card.ErrRemoved
	}
	response := c.answer(command).Bytes()
	if err := c.save(); err != nil {
		return nil, err
	}
	return response, nil
}

// Close implements [card.Card].
func (c *Card) Close() error {
	if c.closed || c.file == nil {
		c.closed = true
		return nil
	}
	c.closed = true
	return errors.Join(c.save(), c.file.unlock())
}

// changed notes that a file changed, which may have held a key or an access rule.
func (c *Card) changed() {
	c.dirty = true
	clear(c.engines[:])
	clear(c.rules)
}

func (c *Card) logf(format string, args ...any) {
	if c.Log != nil {
		c.Log(fmt.Errorf(format, args...))
	}
}

func (c *Card) tree() model.Tree { return model.Tree{MF: c.profile.MF} }

// allows reports whether the file's access rule lets the terminal do op now.
func (c *Card) allows(f *fs.File, op fs.Op) bool {
	rule := c.rules[f]
	if rule == nil {
		parsed, _ := f.Rule() // a rule that cannot be found allows nothing
		rule = &parsed
		c.rules[f] = rule
	}
	return rule[op].Met(c.satisfied)
}
