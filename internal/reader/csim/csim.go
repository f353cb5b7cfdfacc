// Package csim reaches the card in a modem through the AT commands of TS 27.007.
//
// The modem's own software uses the card too. So commands of classes 00, 80 and 84 go on a logical
// channel of the link's own, where the modem gives one. All others share the basic channel.
//
// A command that changes or counts anything is sent once. When its outcome is not known, the
// error matches [card.ErrRemoved], and the link sends nothing more until it is reset.
package csim

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
)

// A Link is the card in a modem.
type Link struct {
	at    dialogue
	tell  func(string)
	told  []string
	own   *channel // nil if there is none
	basic *shared
	lost  error // why nothing more is sent

	inApplet     bool // one is selected, which has no files
	radioChecked bool
	changed      bool // a file may have changed
	keyOpen      bool // the card may have accepted more than PIN1
}

var _ card.Card = (*Link)(nil)

// Open finds the modem on a port, and its card. note is told what the user should know, each
// thing once. If Open fails, it closes the port.
func Open(p Port, note func(string)) (*Link, error) {
	l := &Link{at: dialogue{port: p}, tell: note}
	if err := l.connect(); err != nil {
		return nil, errors.Join(withoutDoubt(err), p.Close())
	}
	return l, nil
}

func (l *Link) note(text string) {
	if !slices.Contains(l.told, text) {
		l.told = append(l.told, text)
		l.tell(text)
	}
}

func (l *Link) connect() (err error) {
	l.own = nil
	l.inApplet = false
	l.basic = &shared{at: &l.at, note: l.note, selection: selection{dir: fs.MF}, statusLen: map[fs.Path]int{}}
	if _, err := l.at.ask("+CMEE=1"); err != nil { // errors as numbers
		return err
	}
	if err := l.findCard(); err != nil {
		return err
	}
	l.own, err = l.openChannel()
	return err
}

// findCard asks for STATUS in either class. Any answer of the card's will do.
func (l *Link) findCard() error {
	for _, cmd := range []apdu.Command{
		{CLA: apdu.ClassUICC, INS: apdu.Status, P2: noData},
		{CLA: apdu.ClassGSM, INS: apdu.Status, Le: 22},
	} {
		if _, err := l.at.generic(cmd); !isDeclined(err) {
			return err
		}
	}
	r, err := l.at.ask("+CPIN?") // some modems give no reason but here
	if err != nil {
		return err
	}
	if err := r.failure("+CPIN"); !r.ok && !isDeclined(err) {
		return err
	}
	return refusal.Errorf("the modem passes no commands to its card: it lacks AT+CSIM, or its firmware has that switched off; use a card reader")
}

// Reset implements [card.Card], as far as a modem allows. It selects the MF and returns no ATR.
// The card keeps its class and its verified keys. After a loss it looks for a card anew.
func (l *Link) Reset() ([]byte, error) {
	if l.lost == nil {
		return nil, l.toMF()
	}
	l.closeChannel()
	l.lost = withoutDoubt(l.connect())
	if l.lost != nil && !errors.Is(l.lost, card.ErrRemoved) {
		l.lost = refusal.Marked(card.ErrRemoved, "%w", l.lost)
	}
	return nil, l.lost
}

// toMF first leaves an applet, under which no file can be selected.
func (l *Link) toMF() error {
	if l.inApplet {
		if _, err := l.Transmit(selectName(fs.USIM.AID()).Bytes()); err != nil {
			return err
		}
	}
	l.basic.selection = selection{dir: fs.MF, aid: l.basic.aid}
	if l.own == nil {
		return nil
	}
	_, err := l.Transmit(selectID(apdu.ClassISO, fs.MasterFile).Bytes())
	return err
}

// Transmit implements [card.Card], but returns the data that 61xx or 9Fxx would announce, as many modems do.
func (l *Link) Transmit(command []byte) ([]byte, error) {
	if l.lost != nil {
		return nil, l.lost
	}
	cmd, err := apdu.ParseCommand(command)
	if err != nil {
		return nil, fmt.Errorf("a modem takes only whole commands: %w", err)
	}
	response, err := l.sendUntilAnswered(cmd)
	if errors.Is(err, errNoModem) {
		err = unknown("the modem has stopped answering")
	}
	if changesNothing(cmd) {
		err = withoutDoubt(err)
	}
	if errors.Is(err, card.ErrRemoved) {
		l.lost = err
	}
	if err == nil && cmd.INS == apdu.Select && cmd.P1 == byName && worked(response) {
		l.inApplet = isApplet(cmd, response)
	}
	if !l.inApplet && opensKey(cmd) && (l.lost != nil || worked(response)) {
		l.keyOpen = true
	}
	if !l.inApplet && changesFile(cmd) && !l.isAtKc(cmd) && (l.lost != nil || worked(response)) {
		l.changed = true
	}
	if err != nil {
		return nil, err
	}
	if response.SW == apdu.UnknownClass && len(cmd.Data) > 0 && cmd.INS != apdu.Select {
		l.note(fmt.Sprintf("a command of class %02X is refused: some modems pass on only the class that they use themselves; use a card reader", cmd.CLA))
	}
	return response.Bytes(), nil
}

// isAtKc reports a command for EF.Kc, which holds a run's tag and nothing that the modem needs anew.
func (l *Link) isAtKc(cmd apdu.Command) bool {
	return (l.own == nil || cmd.CLA == apdu.ClassGSM) && l.basic.file == ef.DFGSM.Child(0x6F20)
}

func (l *Link) send(cmd apdu.Command) (apdu.Response, error) {
	if !l.inApplet && changesFile(cmd) && !l.radioChecked {
		if err := l.checkRadio(); err != nil {
			return apdu.Response{}, err
		}
		l.radioChecked = true
	}
	switch {
	case isToolkit(cmd):
		return l.toolkit(cmd)
	case cmd.INS == apdu.ManageChannel, !slices.Contains([]byte{apdu.ClassISO, apdu.ClassUICC, classSecured, apdu.ClassGSM}, cmd.CLA):
		return sender(l.at.generic).whole(cmd)
	case l.own == nil && l.inApplet && cmd.INS != apdu.Select:
		return l.basic.toApplet(cmd)
	case l.own == nil || cmd.CLA == apdu.ClassGSM:
		return l.basic.send(cmd)
	}
	response, err := l.own.send.whole(cmd)
	if response.SW == apdu.NoSuchChannel {
		return apdu.Response{}, errRestarted
	}
	return response, err
}

var errRestarted = refusal.Marked(card.ErrRemoved, "the card in the modem has been reset or swapped")

func isToolkit(cmd apdu.Command) bool {
	return slices.Contains([]apdu.Instruction{apdu.TerminalProfile, apdu.Envelope, apdu.Fetch, apdu.TerminalResponse}, cmd.INS)
}

// toolkit sends a command that only the basic channel takes. Many modems keep these to
// themselves, and the rest of the card still works then.
func (l *Link) toolkit(cmd apdu.Command) (apdu.Response, error) {
	response, err := sender(l.at.generic).whole(cmd)
	if isDeclined(err) {
		return apdu.Response{}, refusal.Errorf("the modem does not pass on %s, or its answer", cmd.Name())
	}
	return response, err
}

// opensKey reports a command that presents a secret other than PIN1.
func opensKey(cmd apdu.Command) bool {
	presents := cmd.INS == apdu.Verify && fs.KeyRef(cmd.P2) != fs.PIN1 || !cmd.INS.Known()
	return presents && len(cmd.Data) == 8
}

// checkRadio warns before the first change, if the modem may use the card on a network meanwhile.
func (l *Link) checkRadio() error {
	r, err := l.at.ask("+CFUN?")
	if slices.Contains(r.values("+CFUN"), "1") {
		l.note("the modem's radio is on, so it may authenticate and update files while the card is written; AT+CFUN=4 switches it off")
	}
	return err
}

// closeChannel leaves alone a channel that may be the modem's by now, or that it cannot reach.
func (l *Link) closeChannel() {
	if l.own != nil && (l.lost == nil || isDeclined(l.lost)) {
		l.own.close()
	}
	l.own = nil
}

// Close implements [card.Card].
func (l *Link) Close() error {
	if errors.Is(l.lost, errClosed) {
		return nil
	}
	onBasic := l.own == nil
	l.closeChannel()
	if l.lost == nil {
		l.basic.handBack(l.inApplet && onBasic)
	}
	const restart = "until you restart it, as with AT+CFUN=1,1"
	if l.keyOpen {
		l.note("the card stays unlocked for any program that reaches the modem, " + restart)
	}
	if l.changed {
		l.note("the modem may go on with the card's old IMSI and files " + restart)
	}
	l.lost = errClosed
	return l.at.port.Close()
}

var errClosed = refusal.Marked(card.ErrRemoved, "the modem's port is closed")
