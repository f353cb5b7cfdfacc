// Package cards makes emulated cards for tests, sound or broken.
package cards

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/content/catalog"
	"simkit/internal/content/settings"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// The key of TS 55.205 set 1, which the test profiles have, and a made-up one whose OPc
// was computed with OpenSSL.
const (
	Set1K   = "465B5CE8B199B49FAA5F0A2EE238A6BC"
	Set1OP  = "CDC202D5123E20F62B6D676AC72CB318"
	Set1OPc = "CD63CB71954A9F4E48A5994E37A02BAF"

	K   = "A0A1A2A3A4A5A6A7A8A9AAABACADAEAF"
	OP  = "B0B1B2B3B4B5B6B7B8B9BABBBCBDBEBF"
	OPc = "3B9738773CD509C1AD7EAA86246EBE69"
)

// ADM is the key of the profiles that have no fixed one.
var ADM = (*[8]byte)([]byte("12345678"))

// New makes a card that extends a built-in profile with some lines of YAML.
func New(t testing.TB, profile string, lines ...string) *emu.Card {
	t.Helper()
	p, err := profiles.Parse("test.yaml", []byte("extends: "+profile+"\n"+strings.Join(lines, "\n")))
	testkit.Check(t, err)
	return testkit.Must(emu.New(p))
}

// Settings parses words such as "imsi=001010000000001".
func Settings(t testing.TB, words string) (s settings.Settings) {
	t.Helper()
	for word := range strings.FieldsSeq(words) {
		name, value, _ := strings.Cut(word, "=")
		field, ok := settings.Lookup(name)
		if !ok {
			t.Fatalf("no setting %s", name)
		}
		testkit.Check(t, field.Set(&s, value))
	}
	return s
}

// Begins checks how files begin, with their records or data objects end to end.
func Begins(t testing.TB, c *emu.Card, want map[string]string) {
	t.Helper()
	for name, text := range want {
		f := c.Profile().MF.Find(testkit.Must(catalog.Parse(name)))
		if !bytes.HasPrefix(f.Data, testkit.Hex(text)) {
			t.Errorf("%s holds\n%X, want it to begin with\n%s", name, f.Data, text)
		}
	}
}

// Saved returns all that a card holds.
func Saved(c *emu.Card) string { return string(testkit.Must(c.Profile().Marshal())) }

// Holds fails the test unless each file, or its first record, has the bytes and then only FF.
func Holds(t testing.TB, c *emu.Card, want map[string]string) {
	t.Helper()
	for name, text := range want {
		f := c.Profile().MF.Find(testkit.Must(catalog.Parse(name)))
		if f == nil {
			t.Fatalf("there is no %s", name)
		}
		got, text := fmt.Sprintf("%X", f.Record(min(1, f.Records()))), strings.ToUpper(strings.ReplaceAll(text, " ", ""))
		if rest, ok := strings.CutPrefix(got, text); !ok || strings.Trim(rest, "F") != "" {
			t.Errorf("%s holds\n%s, want\n%s", name, got, text)
		}
	}
}

// A Hook stands between a terminal and a card. send passes a command on.
type Hook func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error)

type hooked struct {
	card.Card
	hook Hook
}

// Hooked returns a card whose commands go through a hook. Closing it leaves c open.
func Hooked(c card.Card, hook Hook) card.Card { return hooked{c, hook} }

func (h hooked) Transmit(command []byte) ([]byte, error) {
	cmd, err := apdu.ParseCommand(command)
	if err != nil {
		return nil, err
	}
	return h.hook(cmd, func(cmd apdu.Command) ([]byte, error) { return h.Card.Transmit(cmd.Bytes()) })
}

func (hooked) Close() error { return nil }

// Answering returns a hook that answers the commands picked with fixed bytes.
func Answering(picks func(apdu.Command) bool, response string) Hook {
	return func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if picks(cmd) {
			return testkit.Hex(response), nil
		}
		return send(cmd)
	}
}

// Logged returns a card that appends its commands to a list.
func Logged(c card.Card, log *[]apdu.Command) card.Card {
	return Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		*log = append(*log, cmd)
		return send(cmd)
	})
}

// PulledAfter returns a card that carries out n commands, but is gone before it answers the last.
func PulledAfter(c card.Card, n int) card.Card {
	return Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) (response []byte, err error) {
		if n--; n >= 0 {
			response, err = send(cmd)
		}
		if n <= 0 {
			return nil, card.ErrRemoved
		}
		return response, err
	})
}

// Replaying returns a card that answers with pieces of junk, each after a byte that gives its
// length. Where the length is zero it lets c answer, and after the junk it says 61xx for ever.
func Replaying(c card.Card, junk []byte) card.Card {
	return Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if len(junk) == 0 {
			return []byte{0x61, 0x10}, nil
		}
		n := min(int(junk[0]), len(junk)-1)
		piece := junk[1 : 1+n : 1+n]
		if junk = junk[1+n:]; n == 0 {
			return send(cmd)
		}
		return piece, nil
	})
}
