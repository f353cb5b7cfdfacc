package emu_test

import (
	"bytes"
	"fmt"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

// A counter answers with how often it has been asked since it was selected, P2 times over.
type counter struct{ n byte }

func (c *counter) Select(*emu.Session, apdu.Command) apdu.Response {
	c.n = 0
	return apdu.Response{SW: apdu.OK}
}

func (c *counter) Process(_ *emu.Session, cmd apdu.Command) (apdu.Response, bool) {
	if cmd.INS != 0x02 {
		return apdu.Response{}, false
	}
	c.n++
	response := apdu.Response{Data: bytes.Repeat([]byte{c.n}, int(cmd.P2)), SW: apdu.OK}
	if cmd.P1 != 0 {
		response.SW = 0x6310
	}
	return response, true
}

var counterAID = []byte{0xF0, 1, 2, 3, 4, 5}

func ExampleCard_Register() {
	p, _ := profiles.Load("test-usim")
	c, _ := emu.New(p)
	_ = c.Register([]byte{0xF0, 1, 2, 3, 4, 5}, new(counter))
	_, _ = c.Transmit([]byte{0x00, 0xA4, 0x04, 0x00, 6, 0xF0, 1, 2, 3, 4, 5})
	response, _ := c.Transmit([]byte{0x80, 0x02, 0x00, 0x01, 0x01})
	fmt.Printf("%X\n", response)
	// Output: 019000
}

func TestAnApplicationWithoutFiles(t *testing.T) {
	c := cards.New(t, "test-usim")
	testkit.Check(t, c.Register(counterAID, new(counter)))
	testkit.WantError(t, c.Register(counterAID, new(counter)), "already")
	testkit.WantError(t, c.Register(counterAID[:4], new(counter)), "5 to 16")
	for _, step := range [][2]string{
		{"0070000001", "019000"},
		{"01A4040005F001020304", "9000"}, // by the start of its AID
		{"8102000200", "6C02"},
		{"8102000202", "01019000"}, // it has run once
		{"8502010201AA", "6102"},   // in a secured class, and with a warning
		{"85C0000001", "026101"},
		{"01C0000001", "026310"},
		{"01A4000C023F00", "6D00"}, // it has no files
		{"00A4000C022FE2", "9000"}, // but the basic channel has
		{"8002000101", "6D00"},
		{"01A4040005F999999999", "6A82"},
		{"8102000101", "039000"}, // it is still selected
		{"01A4040C07A0000000871002", "9000"},
		{"01A4000C026F07", "9000"},
		{"00A4040006F00102030405", "9000"},
		{"A0A40000023F00", "6E00"},
		{"00A4044C06F00102030405", "9000"}, // which ends it
		{"00A4000C023F00", "9000"},
	} {
		if got := fmt.Sprintf("%X", testkit.Must(c.Transmit(testkit.Hex(step[0])))); got != step[1] {
			t.Fatalf("%s gives %s, want %s", step[0], got, step[1])
		}
	}
}
