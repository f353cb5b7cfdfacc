package gp

import (
	"errors"
	"slices"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
)

// MaxKeySets is the most key sets of a domain.
const MaxKeySets = 8

// A Domain is what a card's issuer security domain holds, as the card format has it under isd.
// What a profile leaves out is nil, until the card's model fills it in.
type Domain struct {
	yamlfile.Place `yaml:"-"`

	Remove    bool         `yaml:"remove,omitempty"`
	AID       hexfmt.Bytes `yaml:"aid"`
	State     CardState    `yaml:"state"`
	LongFCI   *bool        `yaml:"long_fci"`
	Issuer    hexfmt.Bytes `yaml:"issuer"`
	CardImage hexfmt.Bytes `yaml:"card_image"`
	Tries     *int         `yaml:"tries"`
	MaxTries  *int         `yaml:"max_tries"`
	SCP02     *Octet       `yaml:"scp02_options"`
	SCP03     *Octet       `yaml:"scp03_options"`
	// KeySets stays nil on a card that keeps its keys in files.
	KeySets   *[]StoredKeys `yaml:"key_sets,omitempty"`
	Packages  []Package     `yaml:"packages,omitempty"`
	Instances []Instance    `yaml:"instances,omitempty"`
}

// StoredKeys is a key set with its sequence counter.
type StoredKeys struct {
	yamlfile.Place `yaml:"-"`

	Version  Octet        `yaml:"version"`
	Protocol Protocol     `yaml:"protocol"`
	ENC      hexfmt.Bytes `yaml:"enc"`
	MAC      hexfmt.Bytes `yaml:"mac"`
	DEK      hexfmt.Bytes `yaml:"dek"`
	Counter  int          `yaml:"counter"`
}

// KeySet returns the keys.
func (s StoredKeys) KeySet() KeySet {
	return KeySet{byte(s.Version), s.Protocol.KeyType(), s.ENC, s.MAC, s.DEK}
}

// LastCounter returns the value at which a key set's sequence counter is used up.
func (p Protocol) LastCounter() int {
	if p == SCP02 {
		return 0xFFFF
	}
	return 0xFFFFFF
}

// Options returns the domain's options for a protocol.
func (d *Domain) Options(p Protocol) Options {
	if p == SCP02 {
		return Options(*d.SCP02)
	}
	return Options(*d.SCP03)
}

// Clone returns a domain that can change apart from d. That of nil is nil. They share strings of bytes, which
// are replaced and never changed.
func (d *Domain) Clone() *Domain {
	if d == nil {
		return nil
	}
	own := *d
	own.LongFCI, own.Tries, own.MaxTries = clone(d.LongFCI), clone(d.Tries), clone(d.MaxTries)
	own.SCP02, own.SCP03 = clone(d.SCP02), clone(d.SCP03)
	own.Packages, own.Instances = slices.Clone(d.Packages), slices.Clone(d.Instances)
	if d.KeySets != nil {
		own.KeySets = new(slices.Clone(*d.KeySets))
	}
	return &own
}

func clone[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// Check reports, with its line, the first fault of a domain that has been filled in.
func (d *Domain) Check() error {
	switch {
	case !IsAID(d.AID):
		return d.Errorf("isd: an aid has 5 to 16 bytes")
	case !IsIdentifier(d.Issuer) || !IsIdentifier(d.CardImage):
		return d.Errorf("isd: issuer and card_image have 1 to 32 bytes")
	case *d.MaxTries < 1 || *d.MaxTries > 255 || *d.Tries > *d.MaxTries:
		return d.Errorf("isd: max_tries is from 1 to 255, and tries no more than that")
	}
	for _, p := range []Protocol{SCP02, SCP03} {
		if err := p.CheckOptions(d.Options(p)); err != nil {
			return d.Errorf("isd: %w", err)
		}
	}
	if err := d.checkKeys(); err != nil {
		return err
	}
	return d.checkRegistry()
}

// IsIdentifier reports whether b has the length of an issuer's or a card image's number.
func IsIdentifier(b []byte) bool { return len(b) >= 1 && len(b) <= 32 }

func (d *Domain) checkKeys() error {
	if d.KeySets == nil {
		return nil
	}
	for i, s := range *d.KeySets {
		switch {
		case i == MaxKeySets:
			return s.Errorf("a security domain has at most %d key sets", MaxKeySets)
		case s.Version == 0 || s.Version > 0x7F && s.Version != FactoryVersion:
			return s.Errorf("a key set needs a version, from 01 to 7F or FF")
		case slices.ContainsFunc((*d.KeySets)[:i], func(other StoredKeys) bool { return other.Version == s.Version }):
			return s.Errorf("key set %02X is given twice: keep one", s.Version)
		case s.Protocol == 0:
			return s.Errorf("key set %02X needs a protocol: scp02 or scp03", s.Version)
		case s.ENC == nil || s.MAC == nil || s.DEK == nil:
			return s.Errorf("key set %02X needs enc, mac and dek", s.Version)
		case s.Counter > s.Protocol.LastCounter():
			return s.Errorf("key set %02X: the counter of %v ends at %d", s.Version, s.Protocol, s.Protocol.LastCounter())
		}
		if err := s.Protocol.CheckKeys(s.KeySet()); err != nil {
			return s.Errorf("key set %02X: %w", s.Version, err)
		}
	}
	return nil
}

// FactoryVersion is that of keys which vanish when the first others are added.
const FactoryVersion = 0xFF

// An Octet is a byte that is written in hex.
type Octet byte

// MarshalText writes two digits.
func (o Octet) MarshalText() ([]byte, error) { return hexfmt.Bytes{byte(o)}.MarshalText() }

// UnmarshalText reads one or two.
func (o *Octet) UnmarshalText(text []byte) error {
	n, err := hexfmt.ParseUint(string(text), 2)
	*o = Octet(n)
	return err
}

// A CardState is a card's [State], written by its name.
type CardState State

// MarshalText writes the name.
func (s CardState) MarshalText() ([]byte, error) { return []byte(State(s).Name(IssuerDomain)), nil }

// UnmarshalText reads the name.
func (s *CardState) UnmarshalText(text []byte) error {
	for state, name := range cardStates {
		if name == string(text) {
			*s = CardState(state)
			return nil
		}
	}
	return errors.New("expected ready, initialized, secured, locked or terminated")
}
