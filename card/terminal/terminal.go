// Package terminal is the host's side of a card: it selects, reads and updates files,
// presents PINs, authenticates and runs the toolkit's commands, in either class and
// with the follow-up commands that T=0 needs.
//
// A refusal by the card is an error that wraps its [apdu.SW].
package terminal

import (
	"errors"
	"fmt"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/gp"
	"simkit/internal/reader/direction"
)

// A Terminal talks to one card. It is for one goroutine at a time.
type Terminal struct {
	// USIMAsDF is the identifier under which class A0 reaches the USIM, on the few
	// cards where it does.
	USIMAsDF fs.FID

	card    card.Card
	atr     []byte
	uicc    bool // the card has class 00
	gsm     bool // class A0 is in use
	waiting int  // the length of a proactive command

	// The selection, each part empty when it is not known.
	app, dir, file fs.Path

	infos       map[fs.Path]fs.Info
	aids        map[fs.Path][]byte
	rules       map[ruleKey]fs.Rule
	missingARRs map[fs.Path]bool
}

// Open resets a card and finds its class: 00 if it has that, else A0.
func Open(c card.Card) (*Terminal, error) {
	t := &Terminal{card: c, uicc: true}
	if err := t.Reset(false); err != nil {
		return nil, err
	}
	_, err := t.Do(apdu.Command{INS: apdu.Select, P2: 0x0C, Data: fs.MasterFile.Bytes()})
	if errors.As(err, new(apdu.SW)) {
		t.uicc, t.gsm = false, true
		_, err = t.Select(fs.MF)
		if errors.As(err, new(apdu.SW)) {
			return nil, fmt.Errorf("%s is neither a SIM nor a UICC: %w", t.title(), err)
		}
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Terminal) title() string {
	if t.Shared() {
		return "the card"
	}
	return fmt.Sprintf("the card with ATR %X", t.atr)
}

// Reset restarts the card, which forgets every verified PIN, and goes on in class A0
// if gsm is set or the card has no other. A card keeps to one class between resets.
func (t *Terminal) Reset(gsm bool) (err error) {
	t.gsm = gsm || !t.uicc
	t.waiting = 0
	t.app, t.dir, t.file = "", fs.MF, ""
	t.infos = map[fs.Path]fs.Info{}
	t.rules = map[ruleKey]fs.Rule{}
	t.missingARRs = map[fs.Path]bool{}
	t.atr, err = t.card.Reset()
	t.doubtDirectory()
	return err
}

// ATR returns the card's answer to the last reset.
func (t *Terminal) ATR() []byte { return t.atr }

// Shared reports a card that gave no ATR, as one in a modem does. Such a card is not really reset:
// it keeps its verified keys, it may keep to its class, and something else uses it too.
func (t *Terminal) Shared() bool { return len(t.atr) == 0 }

// UICC reports whether the card has class 00.
func (t *Terminal) UICC() bool { return t.uicc }

// GSM reports whether class A0 is in use.
func (t *Terminal) GSM() bool { return t.gsm }

// Class returns the class byte to use for a command that has the given one on a UICC.
func (t *Terminal) Class(uicc byte) byte {
	if t.gsm {
		return apdu.ClassGSM
	}
	return uicc
}

// Forget drops what the terminal knows of the selection and the files. Call it after
// sending a command that may have changed either.
func (t *Terminal) Forget() {
	t.app, t.dir, t.file = "", "", ""
	clear(t.infos)
	clear(t.rules)
	clear(t.missingARRs)
}

// Transmit sends a command and returns the card's answer, with no follow-up.
func (t *Terminal) Transmit(cmd apdu.Command) (apdu.Response, error) {
	if len(cmd.Data) > 255 {
		return apdu.Response{}, fmt.Errorf("%s has %d bytes of data, more than the 255 that an APDU carries", cmd.Name(), len(cmd.Data))
	}
	raw, err := t.card.Transmit(cmd.Bytes())
	if err != nil {
		return apdu.Response{}, err
	}
	response, err := apdu.ParseResponse(raw)
	if response.SW.SW1() == 0x91 {
		t.waiting = response.SW.Length()
	}
	return response, err
}

// maxFollowUps stops a card that never ends its answer.
const maxFollowUps = 32

// Send sends a command, repeats it if the card corrects its length, and collects its
// response data. The status word is the last one, or else a warning that came first.
// A command with data is never repeated, and so none that has a MAC.
func (t *Terminal) Send(cmd apdu.Command) (result apdu.Response, err error) {
	get := apdu.Command{CLA: direction.ResponseClass(cmd), INS: apdu.GetResponse}
	var warning apdu.SW
	corrected := false
	for range maxFollowUps {
		response, err := t.Transmit(cmd)
		if err != nil {
			return result, err
		}
		result = apdu.Response{Data: append(result.Data, response.Data...), SW: response.SW}
		switch sw := response.SW; {
		case sw.SW1() == 0x61 || sw.SW1() == 0x9F:
			cmd = get
			cmd.Le = sw.Length()
			corrected = false
		case (sw.SW1() == 0x6C || sw.SW1() == 0x67 && sw.SW2() != 0) && len(cmd.Data) == 0 && !corrected:
			cmd.Le = sw.Length()
			corrected = true
		case warning == 0 && warnsWithData(cmd, response):
			cmd = get
			warning = sw
		case warning != 0:
			result.SW = warning
			return result, nil
		default:
			return result, nil
		}
	}
	return result, fmt.Errorf("the card still announces more data after %d GET RESPONSE commands", maxFollowUps)
}

// warnsWithData reports a warning after which T=0 may hold data back (TS 102 221, 7.3.1.1.4).
func warnsWithData(cmd apdu.Command, r apdu.Response) bool {
	sw1 := r.SW.SW1()
	answers := cmd.INS == apdu.Select || cmd.INS == apdu.Envelope || cmd.INS == apdu.RetrieveData
	if cmd.INS == gp.InsGetStatus && r.SW == gp.MoreEntries {
		answers = true
	}
	return answers && len(r.Data) == 0 && (sw1 == 0x62 || sw1 == 0x63 || sw1 == 0x9E)
}

// Do is Send for a command that must succeed.
func (t *Terminal) Do(cmd apdu.Command) ([]byte, error) {
	response, err := t.Send(cmd)
	if err != nil {
		return response.Data, err
	}
	if !response.SW.Success() {
		return response.Data, response.SW
	}
	return response.Data, nil
}

// iso returns a command in class 00 or A0.
func (t *Terminal) iso(ins apdu.Instruction, p1, p2 byte, data []byte) apdu.Command {
	return apdu.Command{CLA: t.Class(apdu.ClassISO), INS: ins, P1: p1, P2: p2, Data: data}
}
