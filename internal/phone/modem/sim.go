package modem

import (
	"errors"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/settings"
)

func (m *Modem) pinState(call) error {
	if !m.handset.Locked() {
		return m.say("+CPIN: READY")
	}
	tries, err := m.handset.Terminal.Tries(fs.PIN1)
	if err != nil {
		return err
	}
	if tries == 0 {
		return m.say("+CPIN: SIM PUK")
	}
	return m.say("+CPIN: SIM PIN")
}

func parsePIN(text string) ([8]byte, error) {
	pin, err := settings.ParsePIN(text)
	if err != nil {
		return pin, errPassword
	}
	return pin, nil
}

func (m *Modem) enterPIN(c call) error {
	if len(c.args) == 2 {
		return m.enterPUK(c)
	}
	if !m.handset.Locked() {
		return errNotAllowed
	}
	pin, err := parsePIN(c.text(len(c.args) - 1))
	if err != nil {
		return err
	}
	err = m.handset.EnterPIN(pin, nil)
	if err != nil && !m.handset.Locked() { // the PIN was right
		m.log(err.Error())
		return nil
	}
	return err
}

func (m *Modem) enterPUK(c call) error {
	puk, err := parsePIN(c.text(0))
	if err != nil {
		return err
	}
	pin, err := parsePIN(c.text(1))
	if err != nil {
		return err
	}
	return m.handset.EnterPIN(pin, &puk)
}

func (m *Modem) retries(c call) error {
	t := m.handset.Terminal
	for _, counter := range []struct {
		name string
		read func(fs.KeyRef) (int, error)
		ref  fs.KeyRef
	}{{"SIM PIN", t.Tries, fs.PIN1}, {"SIM PUK", t.PUKTries, fs.PIN1}, {"SIM PIN2", t.Tries, fs.PIN2}, {"SIM PUK2", t.PUKTries, fs.PIN2}} {
		prefix, wild := strings.CutSuffix(c.text(0), "*")
		if c.text(0) != "" && counter.name != prefix && (!wild || !strings.HasPrefix(counter.name, prefix)) {
			continue
		}
		if n, err := counter.read(counter.ref); err == nil {
			_ = m.say("+CPINR: %s,%d", counter.name, n)
		}
	}
	return nil
}

func (m *Modem) lock(c call) error {
	t := m.handset.Terminal
	mode := c.number(1, -1)
	switch {
	case c.text(0) != "SC" || mode < 0 || mode > 2:
		return errNotAllowed
	case mode == 2:
		status, err := t.PINStatus(fs.PIN1)
		if err != nil {
			return err
		}
		return m.say("+CLCK: %d", bit(status.Enabled))
	}
	pin, err := parsePIN(c.text(2))
	if err != nil {
		return err
	}
	return t.EnablePIN(fs.PIN1, pin, mode == 1)
}

func (m *Modem) changePIN(c call) error {
	old, err := parsePIN(c.text(1))
	if err != nil {
		return err
	}
	pin, err := parsePIN(c.text(2))
	if err != nil {
		return err
	}
	switch c.text(0) {
	case "SC":
		return m.handset.Terminal.ChangePIN(fs.PIN1, old, pin)
	case "P2":
		return m.handset.Terminal.ChangePIN(fs.PIN2, old, pin)
	}
	return errNotAllowed
}

func (m *Modem) imsi(call) error {
	if err := m.handset.Ready(); err != nil {
		return err
	}
	if m.has(StaleIMSI) && m.handset.IMSI != "" {
		return m.say("%s", m.handset.IMSI)
	}
	b, err := m.handset.Terminal.Read(m.handset.Path(ef.FileIMSI), 0)
	if err != nil {
		return err
	}
	imsi, err := ef.DecodeIMSI(b)
	if err != nil {
		return errSIM
	}
	return m.say("%s", imsi)
}

func (m *Modem) iccid(call) error {
	b, err := m.handset.Terminal.Read(ef.PathICCID, 0)
	if err != nil {
		return err
	}
	return m.say("+CCID: %s", ef.DecodeICCID(b))
}

func (m *Modem) ownNumber(call) error {
	if err := m.handset.Ready(); err != nil {
		return err
	}
	b, _ := m.handset.Terminal.Read(m.handset.Path(ef.FileMSISDN), 1) // a card without the file has no number
	number := ef.DecodeNumber(b[max(0, len(b)-ef.DiallingTail):])
	if number == "" {
		return nil
	}
	const unknown, international = 129, 145 // types of address
	kind := unknown
	if number[0] == '+' {
		kind = international
	}
	return m.say("+CNUM: ,%s,%d", quote(string(number)), kind)
}

func (m *Modem) applications(call) error {
	t := m.handset.Terminal
	info, err := t.Stat(ef.PathDIR)
	if err != nil {
		return err
	}
	var all []byte
	for n := 1; n <= info.Records(); n++ {
		record, err := t.Read(ef.PathDIR, n)
		if err != nil {
			return err
		}
		if _, used := ef.DecodeApplication(record); used {
			all = append(all, record[:min(len(record), 2+int(record[1]))]...)
		}
	}
	return m.say(`+CUAD: "%X"`, all)
}

// exchange reads a length and a command, and answers with a length and the response.
func (m *Modem) exchange(c call, at int, prepare func(*apdu.Command) error) error {
	b, err := hexfmt.Parse(c.text(at + 1))
	cmd, parseErr := apdu.ParseCommand(b)
	if err != nil || parseErr != nil || c.number(at, 0) != 2*len(b) {
		return errParameters
	}
	if err := prepare(&cmd); err != nil {
		return err
	}
	response, err := m.pass(cmd)
	if err != nil {
		return err
	}
	return m.say("%s: %d,%s", c.name, 2*len(response.Bytes()), m.hex(response.Bytes()))
}

func (m *Modem) generic(c call) error {
	return m.exchange(c, 0, func(cmd *apdu.Command) error {
		if m.filters(*cmd) {
			return errNotAllowed
		}
		return nil
	})
}

// openChannel puts the command's name before the session, as many modems do and their clients
// expect. TS 27.007, 8.45 has the bare number.
func (m *Modem) openChannel(c call) error {
	t := m.handset.Terminal
	aid, err := hexfmt.Parse(c.text(0))
	if err != nil || len(aid) == 0 || len(aid) > 16 {
		return errParameters
	}
	if m.has(Huawei) {
		return errNotAllowed
	}
	number, err := t.Do(apdu.Command{INS: apdu.ManageChannel, Le: 1})
	if err != nil {
		return err
	}
	if len(number) != 1 || number[0] > 3 {
		return errSIM
	}
	if _, err := t.Do(apdu.Command{CLA: number[0], INS: apdu.Select, P1: 0x04, P2: 0x0C, Data: aid}); err != nil {
		return errors.Join(err, m.close(int(number[0])))
	}
	if m.has(BareCCHO) && !m.has(Sierra) {
		return m.say("%d", number[0])
	}
	return m.say("+CCHO: %s", m.session(int(number[0])))
}

func (m *Modem) close(channel int) error {
	if channel < 1 || channel > 3 {
		return errParameters
	}
	_, err := m.handset.Terminal.Do(apdu.Command{INS: apdu.ManageChannel, P1: 0x80, P2: byte(channel)})
	return err
}

func (m *Modem) closeChannel(c call) error { return m.close(m.channel(c)) }

func (m *Modem) onChannel(c call) error {
	channel := m.channel(c)
	if channel == 0 {
		return errParameters
	}
	return m.exchange(c, 1, func(cmd *apdu.Command) error {
		cmd.CLA = cmd.CLA&0x80 | byte(channel)
		return nil
	})
}
