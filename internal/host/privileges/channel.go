// Package privileges reads and changes the rules by which a card gives apps carrier privileges.
// It only talks to the card: package perso makes a change a run.
package privileges

import (
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/base/refusal"
	"simkit/internal/host/statusword"
)

// errAbsent reports an application that cannot be selected.
var errAbsent = refusal.Errorf("the card has no such application")

// A channel is one on which an application is selected.
type channel struct {
	t      *terminal.Terminal
	number byte // zero for the terminal's own
}

// within selects an application for the time of a function, and leaves the files within the
// terminal's reach. The terminal must be in class 00 if the card has that.
func within(t *terminal.Terminal, aid []byte, do func(channel) error) error {
	if !t.UICC() {
		return errAbsent
	}
	c, err := openChannel(t)
	if err != nil {
		return err
	}
	err = c.selectApplication(aid)
	if err == nil {
		err = do(c)
	}
	if closing := c.close(); closing != nil && (err == nil || errors.Is(err, errAbsent)) {
		return closing
	}
	return err
}

// openChannel takes a logical channel, as Android does, so that the terminal's selection stays. A
// modem's link has taken one already if it could, and may not survive asking for another.
func openChannel(t *terminal.Terminal) (channel, error) {
	if t.Shared() {
		return channel{t: t}, nil
	}
	r, err := t.Send(apdu.Command{INS: apdu.ManageChannel, Le: 1})
	if err != nil || !r.SW.Success() || len(r.Data) != 1 || r.Data[0] > 19 {
		return channel{t: t}, err
	}
	return channel{t, r.Data[0]}, nil
}

// close leaves the application. On the terminal's own channel only another AID does that.
func (c channel) close() error {
	if c.number != 0 {
		_, err := c.t.Send(apdu.Command{INS: apdu.ManageChannel, P1: 0x80, P2: c.number})
		return err
	}
	c.t.Forget()
	_, err := c.t.Select(fs.USIM)
	if errors.Is(err, apdu.FileNotFound) {
		_, err = c.t.Select(fs.ISIM)
	}
	if errors.Is(err, apdu.FileNotFound) {
		return nil
	}
	return err
}

// send names the channel in the class byte (TS 102 221, 10.1.1).
func (c channel) send(cmd apdu.Command) (apdu.Response, error) {
	if c.number > 3 {
		cmd.CLA |= 0x40 | (c.number - 4)
	} else {
		cmd.CLA |= c.number
	}
	return c.t.Send(cmd)
}

func (c channel) do(cmd apdu.Command) ([]byte, error) {
	r, err := c.send(cmd)
	if err == nil && !r.SW.Success() {
		return nil, r.SW
	}
	return r.Data, err
}

func (c channel) selectApplication(aid []byte) error {
	_, err := c.do(apdu.Command{INS: apdu.Select, P1: 0x04, Data: aid})
	if statusword.IsRefusal(err) {
		return errAbsent
	}
	if err != nil {
		return fmt.Errorf("selecting %X: %w", aid, err)
	}
	return nil
}
