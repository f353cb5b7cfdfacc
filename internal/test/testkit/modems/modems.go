// Package modems puts a card in an emulated modem, at the end of a cable in memory.
package modems

import (
	"strings"
	"testing"
	"time"

	"simkit/card"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/modem"
	"simkit/internal/phone/network"
	"simkit/internal/reader/port"
)

// New returns a modem that has booted the card, whether or not it could attach. A nil card is none.
func New(t testing.TB, c card.Card, quirks ...modem.Quirk) *modem.Modem {
	h := &handset.Handset{
		Open:    func() (card.Card, error) { return kept{c}, nil },
		Network: &network.Network{Config: new(network.Config)},
	}
	m := modem.New(h, func(string) {}, quirks...)
	if c == nil {
		return m
	}
	if err := h.Boot(); h.Terminal == nil {
		t.Fatal(err)
	}
	return m
}

// kept is a card that outlasts the handset's use of it.
type kept struct{ card.Card }

func (kept) Close() error { return nil }

// A Cable is a port on which no time passes.
type Cable struct {
	// Answer gives what comes back for a line, as [modem.Modem.Execute] does.
	Answer func(line string) string
	// PullAfter, if not zero, is the number of the first byte, in either direction, that does not pass.
	PullAfter int
	// Passed counts the bytes.
	Passed int
	// Lines are those that have reached the modem.
	Lines []string

	unfinished, unread []byte
}

// Plug connects a cable to a modem.
func Plug(m *modem.Modem) *Cable { return &Cable{Answer: m.Execute} }

func (c *Cable) pass() error {
	if c.PullAfter != 0 && c.Passed+1 >= c.PullAfter {
		return port.ErrUnplugged
	}
	c.Passed++
	return nil
}

// Next returns the next byte of the answers.
func (c *Cable) Next(time.Duration) (byte, error) {
	if len(c.unread) == 0 {
		return 0, port.ErrSilent
	}
	if err := c.pass(); err != nil {
		return 0, err
	}
	b := c.unread[0]
	c.unread = c.unread[1:]
	return b, nil
}

// Send has each line answered at once.
func (c *Cable) Send(text []byte) error {
	for _, b := range text {
		if err := c.pass(); err != nil {
			return err
		}
		c.unfinished = append(c.unfinished, b)
		if b == '\r' {
			line := string(c.unfinished)
			c.unfinished = nil
			c.Lines = append(c.Lines, strings.TrimSpace(line))
			c.unread = append(c.unread, c.Answer(line)...)
		}
	}
	return nil
}

// Discard drops what is unread.
func (c *Cable) Discard() error {
	c.unread = nil
	return nil
}

// Close leaves the cable fit for another link. The modem keeps an unfinished line.
func (c *Cable) Close() error { return nil }
