package emu_test

import (
	"testing"

	"simkit/algo/aka"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/content/auth"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// The sequences are those that SimGUI and pySim send. SimGUI reports the outcome of each on a card.
func TestAGialerDiscardsKeysOnceItsADMKeyHasLapsed(t *testing.T) {
	t.Parallel()
	const (
		old    = "000102030405060708090A0B0C0D0E0F"
		verify = "A020000C08 3834373936313533"
		file   = "A0A4000002 0001"
		update = "A0D6000010" + cards.K
		imsi   = "083931140000000010"
	)
	for name, c := range map[string]struct {
		commands []string
		file     string
		want     string
	}{
		"in order":       {[]string{verify, file, update}, "0001", cards.K},
		"after the MF":   {[]string{verify, "A0A4000002 3F00", file, update}, "0001", old},
		"after a DF":     {[]string{verify, "A0A4000002 7F20", "A0A4000002 3F00", file, update}, "0001", old},
		"verified again": {[]string{verify, "A0A4000002 7F20", "A0A4000002 3F00", verify, file, update}, "0001", cards.K},
		"in class 00":    {[]string{"0020000C08 3834373936313533", "00A4000C02 0001", "00D6000010" + cards.K}, "0001", old},
		"the IMSI":       {[]string{verify, "A0A4000002 7F20", "A0A4000002 6F07", "A0D6000009" + imsi}, "DF.GSM/EF.IMSI", imsi},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			gialer := cards.New(t, "gialer")
			for _, command := range c.commands {
				if sw := testkit.Must(gialer.Transmit(testkit.Hex(command))); sw[0] != 0x90 && sw[0] != 0x9F {
					t.Fatalf("%s gets %X", command, sw)
				}
			}
			cards.Holds(t, gialer, map[string]string{c.file: c.want})
		})
	}
}

func TestAnSJS1ReportsTheSQNThatItsOffsetNames(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "sysmousim-sjs1", "ki: "+cards.K, "opc: "+cards.OPc)
	engine := testkit.Must(auth.Key{Algo: auth.Milenage, K: testkit.Hex(cards.K), OP: testkit.Hex(cards.OPc)}.Engine())
	challenge := func(c *emu.Card, sqn aka.SQN) []byte {
		v := aka.NewVector(engine.AKA, [16]byte{}, sqn, aka.AMF{})
		return testkit.Must(testkit.Must(terminal.Open(c)).Authenticate(fs.USIM, v.RAND, v.AUTN)).AUTS
	}
	reports := func(c *emu.Card, want aka.SQN) {
		t.Helper()
		if got := testkit.Must(aka.OpenAUTS(engine.AKA, [16]byte{}, challenge(c, 0))); got != want {
			t.Errorf("the card reports %v, not %v", got, want)
		}
	}
	challenge(c, 0x20)
	challenge(c, 0x43)
	cards.Begins(t, c, map[string]string{"USIM/00FB": "550012"})
	reports(c, 0x43)

	clear(c.Profile().MF.Find("USIM/00FB").Data[1:3]) // as earlier releases left it
	reports(c, 0x20)
	reports(testkit.Must(emu.New(c.Profile())), 0x43)
}
