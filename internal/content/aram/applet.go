// Package aram is the access rules by which Android grants an app carrier privileges: their coding
// (GlobalPlatform Secure Element Access Control), what Android makes of them, the PKCS#15 files
// that stand in for the applet, and the hashes of an app's certificates.
package aram

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
)

// The identifiers of the applet and of the PKCS#15 application.
var (
	AID         = []byte{0xA0, 0x00, 0x00, 0x01, 0x51, 0x41, 0x43, 0x4C, 0x00}
	FallbackAID = []byte("\xA0\x00\x00\x00\x63PKCS-15")
)

// The applet's commands, in class 80.
const (
	InsGetData   = 0xCA
	InsStoreData = 0xE2
	LastBlock    = 0x90 // P1 of a STORE DATA that is whole
)

// What GET DATA names in P1 and P2.
const (
	GetAll        = 0xFF40
	GetSpecific   = 0xFF50
	GetNext       = 0xFF60
	GetRefreshTag = 0xDF20
	GetConfig     = 0xDF21
)

// What the data of STORE DATA starts with. The last two are sysmocom's.
const (
	Store   = 0xF0
	Delete  = 0xF1
	Refresh = 0xF2
	Lock    = 0xA1
	Unlock  = 0xA2
)

// MaxRules is how many rules an emulated applet holds.
const MaxRules = 64

// A Kind says which rules an applet takes.
type Kind string

// The kinds.
const (
	Strict Kind = "strict" // Bertrand Martel's, which sysmocom installs: an AID, SHA-1 and no package name
	Full   Kind = "full"
	None   Kind = "none" // the card has only the fallback
)

// An Applet is what a card's ARA-M holds, as the card format has it under ara_m.
type Applet struct {
	yamlfile.Place `yaml:"-"`

	Remove     bool         `yaml:"remove,omitempty"`
	Kind       Kind         `yaml:"kind,omitempty"` // empty for the model's own
	Locked     bool         `yaml:"locked,omitempty"`
	RefreshTag hexfmt.Bytes `yaml:"refresh_tag,omitempty"`
	Rules      Rules        `yaml:"rules,omitempty"` // newest first
	// Fallback holds the hashes of the PKCS#15 application, which the card has only if there are some.
	Fallback []hexfmt.Bytes `yaml:"fallback,omitempty"`
}

// Clone returns an applet that shares nothing with a. That of nil is nil.
func (a *Applet) Clone() *Applet {
	if a == nil {
		return nil
	}
	own := *a
	own.RefreshTag = slices.Clone(a.RefreshTag)
	own.Rules = slices.Clone(a.Rules)
	own.Fallback = nil
	for _, hash := range a.Fallback {
		own.Fallback = append(own.Fallback, slices.Clone(hash))
	}
	return &own
}

// KindOn returns the applet's kind on a card of a model. That of nil is [None].
func (a *Applet) KindOn(model string) Kind {
	switch {
	case a == nil:
		return None
	case a.Kind != "":
		return a.Kind
	case strings.HasPrefix(model, "sysmo"):
		return Strict
	}
	return Full
}

// Tag returns the refresh tag, which starts as zeros.
func (a *Applet) Tag() (tag [8]byte) {
	copy(tag[:], a.RefreshTag)
	return tag
}

// Check reports what a card of a model could not hold.
func (a *Applet) Check(model string) error {
	kind := a.KindOn(model)
	switch {
	case kind != Strict && kind != Full && kind != None:
		return errors.New("kind: expected strict, full or none")
	case len(a.RefreshTag) != 0 && len(a.RefreshTag) != 8:
		return errors.New("refresh_tag: expected 16 hex digits")
	case len(a.Rules) > MaxRules:
		return fmt.Errorf("there are %d rules, and the limit is %d", len(a.Rules), MaxRules)
	case kind == None && (len(a.Rules) > 0 || a.Locked):
		return errors.New("kind none is no applet, so it has no rules and no lock")
	}
	for _, r := range a.Rules {
		if !kind.Takes(r) {
			return fmt.Errorf("an applet of kind %s refuses the rule %v: %s", kind, r, demands[kind])
		}
	}
	return checkFallback(a.Fallback)
}

var demands = map[Kind]string{
	Strict: "it wants an AID and a SHA-1 hash with no package name; ara_m: {kind: full} takes more",
	Full:   "it wants a reference (E1) with a hash of 20 or 32 bytes or an empty one, and then access rules (E3)",
}

// Takes reports whether an applet of the kind stores a rule.
func (k Kind) Takes(r Rule) bool {
	p, err := r.Parts()
	switch {
	case err != nil || !k.Knows(p.Reference):
		return false
	case k == Strict: // which reads lengths of one byte
		return len(r) < 0x7E
	}
	return r.Fits()
}

// Knows reports whether an applet of the kind can hold rules with a reference.
func (k Kind) Knows(ref Reference) bool {
	if len(ref.AID) > 16 || ref.Hash == nil {
		return false
	}
	if k == Strict {
		return ref.AID != nil && len(ref.Hash) <= sha1Size && ref.Package == nil
	}
	return k == Full && (len(ref.Hash) == 0 || isHash(ref.Hash))
}
