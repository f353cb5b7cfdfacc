package ota

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/gp"
)

// MaxTARs is the most TARs of a card.
const MaxTARs = 32

// A Setup is how a card takes secured packets, as the card format has it under ota.
// What a profile leaves out is nil or empty, until the card's model fills it in.
type Setup struct {
	yamlfile.Place `yaml:"-"`

	Remove   bool        `yaml:"remove,omitempty"`
	Refusals RefusalForm `yaml:"refusals"`
	Refresh  *bool       `yaml:"refresh"`
	// KeySets stays nil on a card that keeps its keys in files.
	KeySets *[]StoredKeys `yaml:"key_sets,omitempty"`
	Targets []Target      `yaml:"tars"`
}

// A RefusalForm is how a card tells that it refuses a packet. None is signed or ciphered.
type RefusalForm string

// The forms.
const (
	RefusePlainly  RefusalForm = "plain"  // a receipt with the status that names the cause
	RefuseVaguely  RefusalForm = "vague"  // the same, but with 06 for 01 to 05
	RefuseSilently RefusalForm = "silent" // a warning and no receipt
)

// A KeyKind is the cipher that a key set is for.
type KeyKind string

// The kinds.
const (
	KindDES       KeyKind = "des"
	KindTripleDES KeyKind = "3des"
	KindAES       KeyKind = "aes"
)

var lengthsOfKind = map[KeyKind][]int{KindDES: {8}, KindTripleDES: {16, 24}, KindAES: {16, 24, 32}}

// StoredKeys is a key set with its counter.
type StoredKeys struct {
	yamlfile.Place `yaml:"-"`

	Version  int           `yaml:"version"`
	Kind     KeyKind       `yaml:"cipher"`
	KIc      hexfmt.Bytes  `yaml:"kic"`
	KID      hexfmt.Bytes  `yaml:"kid"`
	KIK      hexfmt.Bytes  `yaml:"kik,omitempty"`
	ShortMAC bool          `yaml:"short_mac,omitempty"`
	Counter  StoredCounter `yaml:"counter"`
}

// Format keeps the keys out of logs and errors.
func (s StoredKeys) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "key set %d", s.Version) }

// A StoredCounter is the counter of the last packet that a card took. It is written in hex.
type StoredCounter uint64

// MarshalText writes ten digits.
func (c StoredCounter) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "%010X", uint64(c)), nil
}

// UnmarshalText reads up to ten.
func (c *StoredCounter) UnmarshalText(text []byte) error {
	n, err := hexfmt.ParseUint(string(text), 10)
	*c = StoredCounter(n)
	return err
}

// A Target is the application behind a TAR.
type Target struct {
	yamlfile.Place `yaml:"-"`

	TAR         hexfmt.Bytes `yaml:"tar"`
	Application TargetKind   `yaml:"application"`
	Expanded    bool         `yaml:"expanded"`
	// MinimumLevel is the least first byte of the SPI.
	MinimumLevel *gp.Octet `yaml:"minimum_level"`
	// KeyVersions are the key sets that may reach it. None means all.
	KeyVersions []int `yaml:"key_versions,omitempty,flow"`
	// Access holds the PINs and keys that count as verified in a script for files.
	Access *[]Right `yaml:"access,omitempty,flow"`
}

// A TargetKind says what a TAR's scripts manage.
type TargetKind string

// The kinds. Those for files differ in where a script starts.
const (
	ForDomain TargetKind = "isd"
	ForMF     TargetKind = "mf"
	ForUSIM   TargetKind = "usim"
	ForISIM   TargetKind = "isim"
)

// A Right is a PIN or an administrative key, written by its name.
type Right fs.KeyRef

// MarshalText writes the name.
func (r Right) MarshalText() ([]byte, error) {
	return []byte(strings.ToLower(fs.KeyRef(r).String())), nil
}

// UnmarshalText reads the name.
func (r *Right) UnmarshalText(text []byte) error {
	ref, err := fs.ParseKeyRef(string(text))
	if err != nil {
		return errors.New("expected PINs and keys by name, such as [pin1, pin2, adm1]")
	}
	*r = Right(ref)
	return nil
}

// Clone returns a setup whose counters can change apart from those of s. That of nil is nil.
// They share the rest, which a card never changes.
func (s *Setup) Clone() *Setup {
	if s == nil {
		return nil
	}
	own := *s
	own.Targets = slices.Clone(s.Targets)
	if s.KeySets != nil {
		own.KeySets = new(slices.Clone(*s.KeySets))
	}
	return &own
}

// Target returns the first application with a TAR, or nil.
func (s *Setup) Target(tar []byte) *Target {
	if i := slices.IndexFunc(s.Targets, func(t Target) bool { return bytes.Equal(t.TAR, tar) }); i >= 0 {
		return &s.Targets[i]
	}
	return nil
}

// Stored returns the first key set of a version among those listed, or nil.
func (s *Setup) Stored(version int) *StoredKeys {
	if s.KeySets == nil {
		return nil
	}
	if i := slices.IndexFunc(*s.KeySets, func(k StoredKeys) bool { return k.Version == version }); i >= 0 {
		return &(*s.KeySets)[i]
	}
	return nil
}

// Check reports, with its line, the first fault of a setup that has been filled in.
func (s *Setup) Check() error {
	if !slices.Contains([]RefusalForm{RefusePlainly, RefuseVaguely, RefuseSilently}, s.Refusals) {
		return s.Errorf("ota: refusals are plain, vague or silent")
	}
	for i, t := range s.Targets {
		if err := t.check(); err != nil {
			return err
		}
		switch {
		case i == MaxTARs:
			return t.Errorf("a card has at most %d TARs", MaxTARs)
		case s.Target(t.TAR) != &s.Targets[i]:
			return t.Errorf("TAR %v is given twice: keep one", t.TAR)
		}
	}
	if s.KeySets == nil {
		return nil
	}
	for i, k := range *s.KeySets {
		if err := k.check(); err != nil {
			return err
		}
		if s.Stored(k.Version) != &(*s.KeySets)[i] {
			return k.Errorf("%v is given twice: keep one", k)
		}
	}
	return nil
}

func isNoVersion(n int) bool { return n < 1 || n > 15 }

func (t Target) check() error {
	switch level := *t.MinimumLevel; {
	case len(t.TAR) != 3:
		return t.Errorf("a tar has 3 bytes, such as B00011")
	case !slices.Contains([]TargetKind{ForDomain, ForMF, ForUSIM, ForISIM}, t.Application):
		return t.Errorf("TAR %v needs an application: mf, usim, isim or isd", t.TAR)
	case level > 0x1F || level&3 == 3:
		return t.Errorf("TAR %v: minimum_level is the first byte of an SPI without a signature, such as 06 or 16", t.TAR)
	case slices.ContainsFunc(t.KeyVersions, isNoVersion):
		return t.Errorf("TAR %v: key_versions are from 1 to 15", t.TAR)
	case len(t.KeyVersions) > 0 && level&3 != 2:
		return t.Errorf("TAR %v: key_versions need a minimum_level with a cryptographic checksum, such as 16", t.TAR)
	case t.Application == ForDomain && t.Access != nil:
		return t.Errorf("TAR %v: the isd reaches no files, so leave out access", t.TAR)
	}
	return nil
}

func (s StoredKeys) check() error {
	switch lengths := lengthsOfKind[s.Kind]; {
	case isNoVersion(s.Version):
		return s.Errorf("a key set needs a version, from 1 to 15")
	case lengths == nil:
		return s.Errorf("%v needs a cipher: des, 3des or aes", s)
	case s.KIc == nil || s.KID == nil:
		return s.Errorf("%v needs kic and kid", s)
	case !slices.Contains(lengths, len(s.KIc)):
		return s.Errorf("%v: kic has %d bytes, but a key has 8 for des, 16 or 24 for 3des, and 16, 24 or 32 for aes", s, len(s.KIc))
	case len(s.KID) != len(s.KIc) || s.KIK != nil && len(s.KIK) != len(s.KIc):
		return s.Errorf("%v: the keys of a set are equally long", s)
	case s.ShortMAC && s.Kind != KindAES:
		return s.Errorf("%v: short_mac is for aes alone", s)
	}
	return nil
}
