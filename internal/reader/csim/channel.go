package csim

import (
	"bytes"
	"fmt"
	"strconv"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
)

// A channel is a logical channel of the link's own, whose selection the modem does not move.
type channel struct {
	send  sender
	close func()
}

// openChannel returns nil if the modem or the card gives none that works.
func (l *Link) openChannel() (*channel, error) {
	for _, open := range []func() (*channel, error){l.manageChannel, l.openSession} {
		c, err := open()
		if c != nil || err != nil && !isDeclined(err) {
			return c, err
		}
	}
	return nil, nil
}

// manageChannel asks the card itself, through +CSIM.
func (l *Link) manageChannel() (*channel, error) {
	opened, err := l.at.generic(apdu.Command{INS: apdu.ManageChannel, Le: 1})
	if err == nil && opened.SW == apdu.NotSupported { // where a card without channels says 6881
		l.note("the card has no logical channel left, as after programs that were killed; restarting the modem frees them, as with AT+CFUN=1,1")
	}
	if err != nil || len(opened.Data) != 1 || opened.Data[0] < 1 || opened.Data[0] > 19 {
		return nil, err
	}
	number := opened.Data[0]
	c := &channel{
		send:  sender(l.at.generic).on(number),
		close: func() { _, _ = l.at.generic(apdu.Command{INS: apdu.ManageChannel, P1: 0x80, P2: number}) },
	}
	return l.firstApart(c, c.send)
}

// The classes of a command under GlobalPlatform's secure channel: on channels 0 to 3, and on the others.
const (
	classSecured        = 0x84
	classFurtherSecured = 0xE0
)

// on returns a sender that names a channel in the class byte (TS 102 221, 10.1.1).
func (send sender) on(number byte) sender {
	bits := number
	if number > 3 {
		bits = 0x40 | (number - 4)
	}
	return func(cmd apdu.Command) (apdu.Response, error) {
		if cmd.CLA == classSecured && number > 3 {
			cmd.CLA = classFurtherSecured
		}
		cmd.CLA |= bits
		return send(cmd)
	}
}

// openSession asks the modem, through +CCHO, which needs an application to select.
func (l *Link) openSession() (*channel, error) {
	aid, err := l.firstAID()
	if err != nil {
		return nil, err
	}
	r, err := l.at.ask(fmt.Sprintf(`+CCHO="%X"`, aid))
	session := parseSession(r)
	if err != nil || !r.ok || session == "" {
		return nil, err
	}
	c := &channel{close: func() { _, _ = l.at.ask("+CCHC=" + session) }}
	send := sender(func(cmd apdu.Command) (apdu.Response, error) {
		return l.at.response("+CGLA", parseGeneric, session+","+lengthAndCommand(cmd))
	})
	// TS 27.007, 8.45 leaves the class byte to the modem. For one that does not set it, the session may be the channel.
	if number, err := strconv.ParseUint(session, 10, 2); err == nil && number > 0 {
		return l.firstApart(c, send, send.on(byte(number)))
	}
	return l.firstApart(c, send)
}

// firstAID returns the whole AID that EF.DIR starts with, or else the part that all USIMs share.
func (l *Link) firstAID() ([]byte, error) {
	record, err := l.at.restricted(ef.PathDIR, apdu.Command{INS: apdu.ReadRecord, P1: 1, P2: 0x04})
	if err == nil && record.SW.SW1() == 0x6C {
		record, err = l.at.restricted(ef.PathDIR, apdu.Command{INS: apdu.ReadRecord, P1: 1, P2: 0x04, Le: record.SW.Length()})
	}
	if err != nil && !isDeclined(err) {
		return nil, err
	}
	if app, used := ef.DecodeApplication(record.Data); used {
		return app.AID, nil
	}
	return fs.USIM.AID(), nil
}

// firstApart gives c the first sender that reaches a selection of its own, or closes it.
func (l *Link) firstApart(c *channel, senders ...sender) (*channel, error) {
	for _, send := range senders {
		apart, err := l.isApart(send)
		if err != nil && !isDeclined(err) {
			return nil, err
		}
		if apart {
			c.send = send
			return c, nil
		}
	}
	c.close()
	return nil, nil
}

var readICCID = apdu.Command{INS: apdu.ReadBinary, Le: 10}

// isApart reports whether a file stays selected while the basic channel goes elsewhere. It
// ends at the MF.
func (l *Link) isApart(send sender) (bool, error) {
	basic := sender(l.at.generic)
	var read [][]byte
	for _, step := range []struct {
		send sender
		cmd  apdu.Command
	}{
		{send, selectID(apdu.ClassISO, fs.MasterFile)},
		{send, selectID(apdu.ClassISO, ef.PathICCID.ID())},
		{send, readICCID},
		{basic.orMF, selectID(apdu.ClassISO, fs.CurrentADF)}, // where the modem expects to be
		{send, readICCID},
		{send, selectID(apdu.ClassISO, fs.MasterFile)},
	} {
		response, err := step.send(step.cmd)
		if err != nil || !worked(response) {
			return false, err
		}
		if step.cmd.INS == apdu.ReadBinary {
			read = append(read, response.Data)
		}
	}
	return bytes.Equal(read[0], read[1]), nil
}

// orMF selects the MF if a SELECT does not work.
func (send sender) orMF(cmd apdu.Command) (apdu.Response, error) {
	response, err := send(cmd)
	if worked(response) || err != nil && !isDeclined(err) {
		return response, err
	}
	return send(selectID(cmd.CLA, fs.MasterFile))
}
