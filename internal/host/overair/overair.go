// Package overair is the sender of secured packets: it finds their keys, counts them, hands them
// to a card in a reader, and judges the receipts. docs/ota.md has the rules that it keeps.
package overair

import (
	"cmp"
	"errors"
	"fmt"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/host/globalplatform"
	"simkit/internal/host/ledger"
	"simkit/internal/host/lookup"
	"simkit/internal/host/perso"
)

// startOf returns the directory in which a TAR's scripts start.
func startOf(tar ota.TAR) (dir fs.Path, known bool) {
	dir, known = map[ota.TAR]fs.Path{ota.SharedTAR: fs.MF, ota.SIMTAR: fs.MF, ota.USIMTAR: fs.USIM}[tar]
	return dir, known
}

// A Cipher is a family of algorithms, among which a key's length chooses.
type Cipher string

// The ciphers.
const (
	TripleDES Cipher = "3des"
	AES       Cipher = "aes"
	DES       Cipher = "des"
	DESInECB  Cipher = "des-ecb" // with the checksum of DES
)

// Ciphers lists them.
var Ciphers = []Cipher{TripleDES, AES, DES, DESInECB}

func (c Cipher) algorithm(key []byte) ota.Algorithm {
	switch {
	case c == AES || c == "" && len(key) == 32:
		return ota.AES
	case c == DESInECB:
		return ota.DESInECB
	case c == DES || c == "" && len(key) == 8:
		return ota.DES
	case len(key) == 24:
		return ota.ThreeKeyDES
	}
	return ota.TwoKeyDES
}

// Security says how packets are secured, and where their keys and counters are.
type Security struct {
	Bearer     ota.Bearer
	SPI        ota.SPI
	KeyVersion byte
	Cipher     Cipher // empty for the keys' own where that is known, and else 3DES
	CRC16      bool   // an RC is that, and not CRC-32
	Keys       ota.Keys
	Rows       *lookup.Source // has the keys unless they are given; its store has the counters
	ForceKeys  bool
	Counting

	NoWayBack   bool // take a script that could lose the card
	ShowSecrets bool
}

// A sealer makes one card's packets.
type sealer struct {
	Security
	counters *counters // nil for no card in particular
	typed    bool      // neither a card nor a row bears out the ICCID
}

// Offline stands for a card that is in no reader. Without an ICCID it has no row and no counters.
func Offline(iccid ef.ICCID, l *ledger.Ledger, note func(string)) *perso.Session {
	return &perso.Session{ICCID: iccid, Options: perso.Options{Model: model.Unknown, Ledger: l, Note: note}}
}

func newSealer(s *perso.Session, sec Security) (*sealer, error) {
	if sec.Rows != nil && sec.Rows.Store != nil {
		s.Ledger = s.Ledger.WithStore(sec.Rows.Store)
	}
	made := &sealer{Security: sec, typed: s.Terminal == nil}
	if s.Terminal != nil || s.ICCID != "" {
		made.counters = &counters{Counting: sec.Counting, ledger: s.Ledger, id: ledger.CounterID{ICCID: s.ICCID, KeyVersion: sec.KeyVersion}}
	}
	return made, made.findKeys(s)
}

func (m *sealer) findKeys(s *perso.Session) error {
	given := m.Keys.KIc != nil || m.Keys.KID != nil
	switch {
	case given && m.SPI.NeedsKIc() && m.Keys.KIc == nil:
		return errors.New("--kic is missing, and the SPI asks for ciphering")
	case given && m.SPI.NeedsKID() && m.Keys.KID == nil:
		return errors.New("--kid is missing, and the SPI asks for a CC")
	case given || !m.SPI.NeedsKIc() && !m.SPI.NeedsKID():
		return nil
	}
	set, err := globalplatform.PacketKeys(s, m.Rows, m.KeyVersion, m.ForceKeys)
	if err != nil {
		return err
	}
	m.typed = false
	m.Keys.KIc = set.ENC
	m.Keys.KID = set.MAC
	if set.Type == gp.AES {
		m.Cipher = cmp.Or(m.Cipher, AES)
	}
	return nil
}

// header names no key in a packet that uses none.
func (m *sealer) header(tar ota.TAR) ota.Header {
	h := ota.Header{SPI: m.SPI, TAR: tar}
	if m.SPI.NeedsKIc() || m.SPI.NeedsKID() {
		h.KIc = ota.NewKeyID(m.KeyVersion, m.Cipher.algorithm(m.Keys.KIc))
		h.KID = ota.NewKeyID(m.KeyVersion, m.Cipher.algorithm(m.Keys.KID))
	}
	isRC := m.SPI.Checksum() == ota.RC
	switch {
	case isRC && !m.CRC16:
		h.KID = ota.NewKeyID(m.KeyVersion, ota.TwoKeyDES)
	case isRC || h.KID.Algorithm() == ota.DESInECB:
		h.KID = ota.NewKeyID(m.KeyVersion, ota.DES)
	}
	return h
}

// check finds, before a counter is spent, what would keep a packet from being made or its receipt from being read.
func (m *sealer) check(s script) error {
	header := m.header(s.tar)
	_, err := ota.Command{Header: header, Data: s.bytes}.Seal(m.Bearer, m.Keys)
	if err == nil {
		_, err = ota.Response{}.Seal(m.Bearer, header, m.Keys)
	}
	if errors.Is(err, ota.ErrKey) {
		return fmt.Errorf("%w; check --cipher and --spi", err)
	}
	return err
}

func (m *sealer) counts() bool { return m.SPI.CounterMode() != ota.NoCounter }

// lookAtCounter returns the card's next one without taking it, and tells of a packet whose outcome is not known.
func (m *sealer) lookAtCounter(s *perso.Session) (uint64, error) {
	if !m.counts() || m.counters == nil {
		return 0, nil
	}
	last, next, err := m.counters.peek()
	if last.Unanswered {
		s.Notef("warning: the earlier packet with counter %010X has no known outcome, and may have changed the card; it is not sent again", last.Used)
	}
	if err == nil && last.Used == 0 {
		err = m.checkNewRecord(s, next)
	}
	return next, err
}

// counter returns the next packet's.
func (m *sealer) counter(changes bool) (uint64, error) {
	switch {
	case m.counts() && m.counters != nil:
		return m.counters.take(changes)
	case m.counts() && m.First == nil:
		return 0, errors.New("the SPI asks for a counter: pass --counter, or --iccid to take that card's next one")
	case m.counts() && *m.First == uint64(ota.LastCounter):
		return *m.First, m.checkEnd(*m.First)
	case m.First != nil:
		return *m.First, nil
	}
	return 0, nil
}

// seal spends a counter.
func (m *sealer) seal(s script, awaited bool) (ota.Command, []byte, error) {
	if err := m.check(s); err != nil {
		return ota.Command{}, nil, err
	}
	counter, err := m.counter(awaited && s.changes)
	if err != nil {
		return ota.Command{}, nil, err
	}
	cmd := ota.Command{Header: m.header(s.tar), Counter: ota.Counter(counter), Data: s.bytes}
	packet, err := cmd.Seal(m.Bearer, m.Keys)
	return cmd, packet, err
}
