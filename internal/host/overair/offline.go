package overair

import (
	"bytes"
	"errors"
	"fmt"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/content/ota"
	"simkit/internal/host/perso"
)

// Encoded is a packet for another sender to carry.
type Encoded struct {
	Packet  hexfmt.Bytes `json:"packet"`
	TAR     string       `json:"tar"`
	Counter string       `json:"counter"`
	// Parts are the user data of its short messages, or its USSD strings.
	Parts []hexfmt.Bytes `json:"parts"`
}

// Encode makes a packet for an [Offline] card, whose counter it spends.
func Encode(s *perso.Session, sec Security, tar ota.TAR, data []byte) (Encoded, error) {
	script := readScript(tar, data)
	if err := script.checkDanger(sec); err != nil {
		return Encoded{}, err
	}
	if script.flaw != nil {
		s.Notef("warning: %v, so what it does is not checked", script.flaw)
	}
	m, err := newSealer(s, sec)
	if err != nil {
		return Encoded{}, err
	}
	if m.typed && s.ICCID != "" && !s.ICCID.Valid() {
		s.Notef("warning: the last digit of ICCID %s is not its Luhn check digit", s.ICCID)
	}
	if _, err := m.lookAtCounter(s); err != nil {
		return Encoded{}, err
	}
	cmd, packet, err := m.seal(script, false)
	if err != nil {
		return Encoded{}, err
	}
	if m.counts() && cmd.Counter >= nearTheEnd && !sec.Force {
		s.Notef("warning: the counter is near the end, where a card's key set is blocked for good")
	}
	parts, err := partsOf(sec.Bearer, packet, byte(cmd.Counter))
	return Encoded{packet, tar.String(), cmd.Counter.String(), parts}, err
}

func partsOf(b ota.Bearer, packet []byte, reference byte) (parts []hexfmt.Bytes, err error) {
	if b == ota.USSD {
		strings, err := ota.SplitUSSD(packet, reference)
		for _, u := range strings {
			parts = append(parts, u.Data)
		}
		return parts, err
	}
	messages, err := ota.SplitSMS(ota.CommandPacket, packet, reference)
	for _, userData := range messages {
		parts = append(parts, userData)
	}
	return parts, err
}

// Decode opens a command, or the receipt of one that was secured as sec says. A receipt must repeat the
// TAR and the counter that are given. With a receipt of anything but success it returns an error too.
func Decode(s *perso.Session, sec Security, tar *ota.TAR, packet []byte) (*Packet, error) {
	if _, err := ota.ResponseTAR(sec.Bearer, packet); err == nil {
		return decodeReceipt(s, sec, tar, packet)
	}
	if sec.Bearer == ota.SMS {
		packet = bytes.TrimPrefix(packet, []byte{0x02, 0x70, 0x00})
	}
	sealed, err := ota.ParseCommand(sec.Bearer, packet)
	if err != nil {
		return nil, fmt.Errorf("%w; nor is it a whole receipt by %s", err, sec.Bearer)
	}
	sec.SPI = ota.SPI{sealed.SPI[0]}
	sec.KeyVersion = sealed.KID.Version()
	if sealed.SPI.Ciphered() {
		sec.KeyVersion = sealed.KIc.Version()
	}
	m, err := newSealer(s, sec)
	if err != nil {
		return nil, err
	}
	m.Keys.Implicit = m.Cipher.algorithm(m.Keys.KIc)
	m.Keys.ShortCC = sealed.ChecksumSize() == 4
	cmd, err := sealed.Open(m.Keys)
	if err != nil {
		return nil, errUnopened(err)
	}
	return &Packet{
		TAR: cmd.TAR.String(), Counter: cmd.Counter.String(), Authenticated: cmd.SPI.Checksum() == ota.CC,
		Script: readScript(cmd.TAR, cmd.Data).shown(sec.ShowSecrets),
	}, nil
}

func errUnopened(err error) error {
	if errors.Is(err, ota.ErrKey) {
		return err
	}
	return refusal.Errorf("%w; check the keys, and for a receipt --spi and --cipher", err)
}

func decodeReceipt(s *perso.Session, sec Security, tar *ota.TAR, packet []byte) (*Packet, error) {
	m, err := newSealer(s, sec)
	if err != nil {
		return nil, err
	}
	r, err := ota.OpenResponse(sec.Bearer, packet, m.header(ota.TAR{}), m.Keys)
	if err != nil {
		return nil, errUnopened(err)
	}
	cmd := ota.Command{Header: m.header(r.TAR), Counter: r.Counter}
	if tar != nil {
		cmd.TAR = *tar
	}
	if sec.First != nil {
		cmd.Counter = ota.Counter(*sec.First)
	}
	if !answers(r, cmd) {
		return nil, refusal.Errorf("the receipt is that of another packet, with TAR %v and counter %v", r.TAR, r.Counter)
	}
	unseen := script{format: ota.Compact, unseen: true}
	if _, err := ota.ParseResult(ota.Expanded, r.Data); err == nil {
		unseen.format = ota.Expanded
	}
	p := &Packet{TAR: cmd.TAR.String(), Counter: cmd.Counter.String()}
	return p, p.take(r, sec.SPI, unseen, sec.ShowSecrets)
}
