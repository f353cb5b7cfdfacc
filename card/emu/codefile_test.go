package emu_test

import (
	"fmt"
	"strings"
	"testing"

	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// statusWords sends commands, and returns the status of each.
func statusWords(c *emu.Card, commands ...string) string {
	var all []string
	for _, command := range commands {
		response := testkit.Must(c.Transmit(testkit.Hex(command)))
		all = append(all, fmt.Sprintf("%X", response[len(response)-2:]))
	}
	return strings.Join(all, " ")
}

// The contents are in the layout of pySim's EF_PIN.
func TestAnSJAKeepsItsPINsOutOfTheirFiles(t *testing.T) {
	t.Parallel()
	const (
		adm  = "0020000A08 3132333435363738"
		file = "00A4080C04 A5156F01"
	)
	for want, commands := range map[string][]string{
		"9000 6982":                     {file, "00D6000001 F0"},
		"9000 9000 6982 9000 6982":      {adm, file, "00B0000015", "00A4080C04 A5156F0A", "00B000000B"},
		"9000 9000 6A80":                {adm, file, "00D6000102 0403"},
		"9000 9000 9000 63C4 9000":      {adm, file, "00D600000B F0050539393939FFFFFFFF", "0020000108 31323334FFFFFFFF", "0020000108 39393939FFFFFFFF"},
		"9000 9000 9000 9000 63C9 9000": {adm, file, "00D6000001 F0", "00D6000D02 3939", "002C000110 3132333435363738 31323334FFFFFFFF", "002C000110 3939333435363738 31323334FFFFFFFF"},
	} {
		c := cards.New(t, "sysmoisim-sja2")
		if got := statusWords(c, commands...); got != want {
			t.Errorf("%s, want %s", got, want)
		}
		cards.Holds(t, c, map[string]string{"A515/6F01": strings.Repeat("FF", 21)})
	}
}

func TestAFruitlessSearchEndsAsOnTheModel(t *testing.T) {
	t.Parallel()
	for twin, want := range map[string]string{"sysmoisim-sja2": "9000 6A83", "test-usim": "9000 6282"} {
		if got := statusWords(cards.New(t, twin), "00A4080C04 7F106F3A", "00A2010402 4142"); got != want {
			t.Errorf("%s: %s, want %s", twin, got, want)
		}
	}
}
