package csim_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/phone/modem"
	"simkit/internal/reader/csim"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/modems"
)

func open(cable *modems.Cable) (*csim.Link, error) { return csim.Open(cable, func(string) {}) }

const (
	admInHex  = "3132333435363738"
	verifyADM = "0020000A08" + admInHex
)

func isRemoval(err error) bool {
	return errors.Is(err, card.ErrRemoved) && !errors.As(err, new(apdu.SW)) && !strings.Contains(err.Error(), admInHex)
}

func verifies(log []apdu.Command) (n int) {
	for _, cmd := range log {
		if cmd.INS == apdu.Verify && len(cmd.Data) > 0 {
			n++
		}
	}
	return n
}

func TestACablePulledAtAnyByteIsARemoval(t *testing.T) {
	use := func(cable *modems.Cable) error {
		link, err := open(cable)
		if err != nil {
			return err
		}
		for _, command := range []string{verifyADM, "00A4080C022FE2", "00B000000A"} {
			if _, err := link.Transmit(testkit.Hex(command)); err != nil {
				return err
			}
		}
		return nil
	}
	for _, quirks := range [][]modem.Quirk{{modem.Unsolicited}, {modem.Quectel}, {modem.Huawei, modem.NoFetch}} {
		t.Run(name(quirks), func(t *testing.T) {
			t.Parallel()
			twin := cards.New(t, "test-usim")
			whole := modems.Plug(modems.New(t, twin, quirks...))
			testkit.Check(t, use(whole))
			for n := 1; n <= whole.Passed; n++ {
				var log []apdu.Command
				cable := modems.Plug(modems.New(t, cards.Logged(twin, &log), quirks...))
				cable.PullAfter = n
				if err := use(cable); !isRemoval(err) && n != whole.Passed { // the last is the LF after OK
					t.Fatalf("pulled at byte %d: %v", n, err)
				}
				sent := verifies(log)
				cable.PullAfter = 0
				if _, err := open(cable); err != nil || sent > 1 || verifies(log) != sent {
					t.Fatalf("after a pull at byte %d: %v; VERIFY was sent %d times, and now %d", n, err, sent, verifies(log))
				}
			}
		})
	}
}

func TestAnUnknownOutcomeEndsTheLinkAndQuotesNoSecret(t *testing.T) {
	for _, answer := range []string{
		"", "\r\nOK\r\n", "\r\nERROR\r\n", "\r\n+CME ERROR: 100\r\n", "\r\n+CME ERROR: " + admInHex + "\r\n", "\r\n+CME ERROR: 10\r\n",
		"\r\n+CSIM: 4,\"90\r\nRING\r\n00\"\r\nOK\r\n", "\r\n+CSIM: 4,\"0000\"\r\nOK\r\n", "\r\n+CSIM: 6,\"9000\"\r\nOK\r\n",
		"\r\n+CSIM: 4,\"9000\"\r\n+CSIM: 4,\"63C2\"\r\nOK\r\n", "\r\n+CPIN: NOT READY\r\n+CSIM: 4,\"9000\"\r\nOK\r\n",
		"\r\n+CSIM: 4,\"6881\"\r\nOK\r\n",
	} {
		cable := modems.Plug(modems.New(t, cards.New(t, "test-usim")))
		link := testkit.Must(open(cable))
		cable.Lines = nil
		cable.Answer = func(line string) string { return line + answer }
		for range 2 {
			if _, err := link.Transmit(testkit.Hex(verifyADM)); !isRemoval(err) {
				t.Errorf("%q gives %v", answer, err)
			}
		}
		if len(cable.Lines) != 1 {
			t.Errorf("after %q the modem was sent %q", answer, cable.Lines)
		}
	}
}

func TestALateAnswerIsNotTakenForTheNextCommands(t *testing.T) {
	m := modems.New(t, cards.New(t, "test-usim"))
	cable := modems.Plug(m)
	link := testkit.Must(open(cable))
	late := ""
	cable.Answer = func(line string) string { // the answer to the first line comes with that to the second
		late = m.Execute(line)
		cable.Answer = func(line string) string {
			cable.Answer = m.Execute
			return late + m.Execute(line)
		}
		return ""
	}
	if _, err := link.Transmit(testkit.Hex(verifyADM)); !isRemoval(err) {
		t.Fatal(err)
	}
	testkit.Must(link.Reset())
	if got := fmt.Sprintf("%X", testkit.Must(link.Transmit(testkit.Hex("00A4000C021234")))); got != "6A82" {
		t.Errorf("a missing file gives %s", got)
	}
}

func TestAModemThatGivesUpOnASlowCardLeavesTheOutcomeUnknown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log []apdu.Command
		slow := cards.Hooked(cards.Logged(cards.New(t, "sysmoisim-sja2"), &log), func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
			if cmd.INS == apdu.Verify && len(cmd.Data) > 0 {
				time.Sleep(301 * time.Millisecond) // of the bubble's clock
			}
			return send(cmd)
		})
		link := testkit.Must(open(modems.Plug(modems.New(t, slow, modem.Limit300ms))))
		if _, err := link.Transmit(testkit.Hex(verifyADM)); !isRemoval(err) || !strings.Contains(err.Error(), "300 ms") || verifies(log) != 1 {
			t.Errorf("%v, after %d VERIFY", err, verifies(log))
		}
		newDesk(t, "sysmoisim-sja2", modem.Limit300ms).cycle(adm, nil)
	})
}

func TestWhatIsNoReaderSaysWhy(t *testing.T) {
	twin := cards.New(t, "test-usim")
	for want, cable := range map[string]*modems.Cable{
		"no modem answers": {Answer: func(string) string { return "" }},
		"try its others":   {Answer: func(string) string { return strings.Repeat("$GPGSA,A,1,,,,*1E\r\n", 5000) }},
		"lacks AT+CSIM":    modems.Plug(modems.New(t, twin, modem.NoCSIM)),
		"has no card":      modems.Plug(modems.New(t, nil)),
	} {
		if _, err := open(cable); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAModemWithoutCMEEWillDo(t *testing.T) {
	m := modems.New(t, cards.New(t, "test-usim"))
	link := testkit.Must(open(&modems.Cable{Answer: func(line string) string { return m.Execute(strings.Replace(line, "+CMEE", "+NOPE", 1)) }}))
	if got := fmt.Sprintf("%X", testkit.Must(link.Transmit(testkit.Hex(verifyADM)))); got != "9000" {
		t.Errorf("VERIFY gives %s", got)
	}
}

func TestTheChannelIsGivenBack(t *testing.T) {
	for _, quirks := range [][]modem.Quirk{nil, {modem.Quectel}, {modem.Filter, modem.Sierra}, {modem.Filter, modem.BareCCHO}} {
		var log []apdu.Command
		cable := modems.Plug(modems.New(t, cards.Logged(cards.New(t, "test-usim"), &log), quirks...))
		for range 4 { // the card has three
			link := testkit.Must(open(cable))
			testkit.Must(link.Transmit(testkit.Hex(verifyADM)))
			if log[len(log)-1].Channel() == 0 {
				t.Fatalf("%v: the basic channel is in use", quirks)
			}
			testkit.Check(t, link.Close())
		}
	}
}

func TestAChannelThatIsReallyTheBasicOneIsNotTrusted(t *testing.T) {
	m := modems.New(t, cards.New(t, "test-usim"), modem.Quectel, modem.Moves)
	cable := &modems.Cable{Answer: func(line string) string {
		return strings.ReplaceAll(m.Execute(strings.Replace(line, "+CGLA=1,", "+CSIM=", 1)), "+CSIM:", line[2:7]+":")
	}}
	term := testkit.Must(terminal.Open(testkit.Must(open(cable))))
	if got := fmt.Sprintf("%X", testkit.Must(term.Read(ef.Copies(ef.FileIMSI)[0], 0))); got != "080910100000000010" {
		t.Errorf("EF.IMSI reads %s", got)
	}
}

func TestAModemThatIgnoresThePathOfCRSMIsNotWrittenThrough(t *testing.T) {
	m := modems.New(t, cards.New(t, "test-usim"), modem.Huawei)
	cable := &modems.Cable{Answer: func(line string) string {
		line, _, _ = strings.Cut(line, `,"3F00`)
		return m.Execute(line)
	}}
	term := testkit.Must(terminal.Open(testkit.Must(open(cable))))
	if err := term.Update("MF/7F20/6F20", 0, make([]byte, 9)); err == nil || !strings.Contains(err.Error(), "is not sent") {
		t.Errorf("the update gives %v", err)
	}
}

func TestAMoveAtTheMomentOfAWriteIsReported(t *testing.T) {
	twin := cards.New(t, "test-usim")
	moving := cards.Hooked(twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.UpdateBinary {
			testkit.Must(send(apdu.Command{INS: apdu.Select, P1: 0x04, P2: 0x0C, Data: fs.USIM.AID()}))
		}
		return send(cmd)
	})
	var notes []string
	link := testkit.Must(csim.Open(modems.Plug(modems.New(t, moving, modem.Huawei)), func(text string) { notes = append(notes, text) }))
	err := testkit.Must(terminal.Open(link)).Update(ef.PathIMPI, 0, []byte{0x80, 0})
	warned := slices.ContainsFunc(notes, func(text string) bool { return strings.Contains(text, "noticed only afterwards") })
	if !isRemoval(err) || !strings.Contains(err.Error(), "selected another file") || !warned {
		t.Errorf("the update gives %v, after %q", err, notes)
	}
}

func TestAFileIsActivatedByItsPath(t *testing.T) {
	twin := cards.New(t, "test-usim")
	term := testkit.Must(terminal.Open(testkit.Must(open(modems.Plug(modems.New(t, twin, modem.Huawei, modem.Moves, modem.NoFetch))))))
	testkit.Check(t, term.Verify(fs.ADM1, *cards.ADM))
	spn := ef.Copies(ef.FileSPN)[0]
	for _, active := range []bool{false, true} {
		testkit.Check(t, term.SetActive(spn, active))
		if twin.Profile().MF.Find(spn).Deactivated == active {
			t.Errorf("active is not %t", active)
		}
	}
}

// FuzzAnswers gives the link any answer to a command. What it returns must have been in it.
func FuzzAnswers(f *testing.F) {
	for _, seed := range []string{
		"\r\n+CSIM: 4,\"9000\"\r\n\r\nOK\r\n", "RING\r\n+CSIM:8,ab019000\r\n+CREG: 1\r\nOK\r\n", "+CSIM: 4,\"6102\"\r\nOK\r\n",
		"+CRSM: 144,0,\"AB\"\r\nOK\r\n", "+CME ERROR: 13\r\n", "+CMEE: 1\r\nOK\r\n", "+CCHO: 000000000385a7cf\r\nOK\r\n",
	} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	twin := cards.New(f, "test-usim")
	f.Fuzz(func(t *testing.T, answer string, shared bool) {
		var quirks []modem.Quirk
		if shared {
			quirks = append(quirks, modem.Huawei)
		}
		cable := modems.Plug(modems.New(t, twin, quirks...))
		link := testkit.Must(open(cable))
		testkit.Must(link.Transmit(testkit.Hex("00A4080C022FE2")))
		cable.Answer = func(string) string { return answer }
		response, err := link.Transmit(testkit.Hex("00B0000002"))
		switch {
		case err != nil && !isRemoval(err):
			t.Errorf("the error is %v", err)
		case err == nil && !strings.Contains(strings.ToUpper(answer), fmt.Sprintf("%X", response[:len(response)-2])):
			t.Errorf("%X is made up", response)
		}
		cable.Answer = func(string) string { return "+CMEE: 1\r\nOK\r\n" + answer }
		_, _ = link.Reset() // no answer may make it panic or hang
	})
}
