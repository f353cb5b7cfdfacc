package network

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/secret"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/ota"
)

// A Packet is a secured packet as a step gives it: see docs/ota.md.
type Packet struct {
	yamlfile.Place
	Bearer ota.Bearer `yaml:"bearer"`
	Payload

	TAR        hexfmt.Bytes `yaml:"tar"`
	SPI        hexfmt.Bytes `yaml:"spi"`
	KeyVersion *int         `yaml:"key_version"`
	Cipher     string       `yaml:"cipher"`
	KIc        string       `yaml:"kic"`
	KID        string       `yaml:"kid"`
	Counter    *counter     `yaml:"counter"`

	keys ota.Keys // those of KIc, KID and Cipher
}

// A Card is an emulated one, of which the network knows what an operator would.
type Card interface {
	// PacketKeys returns the keys of a version, with their algorithm as Implicit, and the last counter that the card took.
	PacketKeys(version byte) (ota.Keys, ota.Counter, error)
	TakesPackets() bool
	HasTAR(tar ota.TAR) bool
	Stat(p fs.Path) (fs.Info, error)
}

// MaxCounter keeps a step from using up a key set, which a card blocks for good at the last counter.
const MaxCounter = 0xFEFFFFFFFF

type counter struct{ ota.Counter }

func (c *counter) UnmarshalText(text []byte) error {
	n, err := hexfmt.ParseUint(string(text), 10)
	if err != nil {
		return err
	}
	if n > MaxCounter {
		return fmt.Errorf("the limit is %X, since a card blocks its keys at the last counter", uint64(MaxCounter))
	}
	c.Counter = ota.Counter(n)
	return nil
}

func (p *Packet) spi() ota.SPI {
	if p.SPI == nil {
		return ota.DefaultSPI
	}
	return ota.SPI(p.SPI)
}

func (p *Packet) version() byte { return byte(*cmp.Or(p.KeyVersion, new(1))) }

func (p *Packet) check() error {
	switch {
	case p.Bearer != ota.SMS && p.Bearer != ota.USSD:
		return p.Errorf("ota needs a bearer: sms or ussd")
	case p.TAR != nil && len(p.TAR) != len(ota.TAR{}):
		return p.Errorf("a tar has 3 bytes, such as B00011")
	case p.SPI != nil && len(p.SPI) != len(ota.SPI{}):
		return p.Errorf("an spi has 2 bytes, such as 1619")
	case p.spi().Checksum() == ota.Signature || p.spi().ReceiptChecksum() == ota.Signature || p.spi().Receipt() > ota.OnError:
		return p.Errorf("the spi asks for a signature or for a reserved kind of receipt; the usual one is 1619")
	case p.KeyVersion != nil && (*p.KeyVersion < 0 || *p.KeyVersion > 15):
		return p.Errorf("a key_version is from 0 to 15")
	case p.Script != nil && p.TAR == nil:
		return p.Errorf("a script needs a tar, such as B00000 for the MF or B00011 for the USIM")
	case p.Target != nil && !p.reachesTarget():
		return p.Errorf("this file needs its own application's tar: any other could reach a different file of the same identifier")
	}
	if err := p.readKeys(); err != nil {
		return p.Errorf("%w", err)
	}
	if err := p.Payload.check(); err != nil {
		return p.Errorf("%w", err)
	}
	return nil
}

// reachesTarget reports false for a file outside the MF and the USIM, with a TAR that is known to start in those.
func (p *Packet) reachesTarget() bool {
	if root := p.Target.Root(); root == fs.MF || root == fs.USIM {
		return true
	}
	return p.TAR != nil && !slices.Contains([]ota.TAR{ota.SharedTAR, ota.SIMTAR, ota.USIMTAR}, ota.TAR(p.TAR))
}

// algorithms gives each cipher's by the length of its key.
var algorithms = map[string]map[int]ota.Algorithm{
	"des":  {8: ota.DES},
	"3des": {16: ota.TwoKeyDES, 24: ota.ThreeKeyDES},
	"aes":  {16: ota.AES, 24: ota.AES, 32: ota.AES},
}

func (p *Packet) readKeys() (err error) {
	if p.KIc == "" && p.KID == "" && p.Cipher == "" {
		return nil
	}
	if p.KIc == "" || p.KID == "" || algorithms[p.Cipher] == nil {
		return errors.New("kic, kid and cipher go together, and the cipher is des, 3des or aes")
	}
	p.keys.KIc, err = p.readKey("kic", p.KIc)
	if err != nil {
		return err
	}
	p.keys.KID, err = p.readKey("kid", p.KID)
	if err != nil {
		return err
	}
	p.keys.Implicit = algorithms[p.Cipher][len(p.keys.KIc)]
	if p.keys.Implicit == ota.Implicit || len(p.keys.KID) != len(p.keys.KIc) {
		return errors.New("kic and kid each have 8 bytes for des, 16 or 24 for 3des, and 16, 24 or 32 for aes")
	}
	return nil
}

func (p *Packet) readKey(name, given string) ([]byte, error) {
	text, err := secret.Resolve(filepath.Dir(p.File), given)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, secret.Hide(err, given))
	}
	key, err := hexfmt.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: expected a key in hex, @FILE or env:NAME", name)
	}
	return key, nil
}

// onlySMS reports steps that need no USSD.
func onlySMS(steps []Step) bool {
	return len(steps) > 0 && !slices.ContainsFunc(steps, func(s Step) bool { return s.OTA == nil || s.OTA.Bearer != ota.SMS })
}

// keysFor returns the step's keys or else the card's, and the last counter that the card is known to have taken.
func (n *Network) keysFor(p Packet) (keys ota.Keys, held ota.Counter, err error) {
	err = errors.New("the network knows only an emulated card's keys")
	if n.Card != nil {
		keys, held, err = n.Card.PacketKeys(p.version())
	}
	spi := p.spi()
	needsKeys := spi.NeedsKIc() || spi.NeedsKID()
	lacksKeys := err != nil && needsKeys && p.keys.KIc == nil
	lacksCounter := err != nil && spi.CounterMode() >= ota.Higher && p.Counter == nil
	switch {
	case (lacksKeys || lacksCounter) && n.Card != nil && !n.Card.TakesPackets():
		return keys, 0, errors.New(`the card takes no secured packets: add "ota: {}" to its file`)
	case lacksKeys:
		return keys, 0, fmt.Errorf("%w: give kic, kid and cipher", err)
	case lacksCounter:
		return keys, 0, errors.New("the network does not know this card's counter: give counter, above the last that the card took")
	case p.keys.KIc != nil:
		p.keys.ShortCC = keys.ShortCC
		return p.keys, held, nil
	}
	return keys, held, nil
}

func (n *Network) knowsCounter(version byte) bool {
	if n.Card == nil {
		return false
	}
	_, _, err := n.Card.PacketKeys(version)
	return err == nil
}

// nextCounter returns one that this network has not used with the step's key version, or the
// card's own next one where the SPI allows no other.
func (n *Network) nextCounter(p Packet, held ota.Counter) (ota.Counter, error) {
	if p.spi().CounterMode() == ota.NoCounter {
		return 0, nil
	}
	next := held + 1
	if p.Counter != nil {
		next = p.Counter.Counter
	}
	last, used := n.counters[p.version()]
	switch {
	case !used || next > last:
	case p.spi().CounterMode() == ota.OneHigher && n.knowsCounter(p.version()):
		next = held + 1
	default:
		next = last + 1
	}
	if next > MaxCounter {
		return 0, fmt.Errorf("the counter of key version %d is past the limit of %X: use another key_version", p.version(), uint64(MaxCounter))
	}
	if n.counters == nil {
		n.counters = map[byte]ota.Counter{}
	}
	n.counters[p.version()] = max(next, last)
	return next, nil
}

// header names each algorithm that the SPI calls for.
func (p *Packet) header(tar ota.TAR, cipher ota.Algorithm) ota.Header {
	const crc32 = ota.TwoKeyDES
	spi := p.spi()
	checksum := cipher
	if max(spi.Checksum(), spi.ReceiptChecksum()) == ota.RC {
		checksum = crc32
	}
	return ota.Header{SPI: spi, KIc: ota.NewKeyID(p.version(), cipher), KID: ota.NewKeyID(p.version(), checksum), TAR: tar}
}
