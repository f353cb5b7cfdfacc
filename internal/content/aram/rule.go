package aram

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/tlv"
)

// The tags of a rule.
const (
	TagRule      = 0xE2
	TagReference = 0xE1
	TagAID       = 0x4F

	tagDefaultApp  = 0xC0
	tagHash        = 0xC1
	tagPackage     = 0xCA
	tagAccess      = 0xE3
	tagAPDU        = 0xD0
	tagPermissions = 0xDB
)

const (
	sha1Size    = sha1.Size
	packageRoom = 127
)

// carrierAID in place of an applet's marks a rule as one for carrier privileges.
var carrierAID = bytes.Repeat([]byte{0xFF}, 6)

// A Rule is the bytes within a REF-AR-DO (E2), just as a card holds them.
type Rule string

// Grant returns the rule that gives carrier privileges to the apps signed by a certificate or,
// with a package name, to one of them.
func Grant(hash []byte, packageName string) Rule { return grantFor(carrierAID, hash, packageName) }

func grantFor(aid, hash []byte, packageName string) Rule {
	ref := slices.Concat(tlv.New(TagAID, aid), tlv.New(tagHash, hash))
	if packageName != "" {
		ref = append(ref, tlv.New(tagPackage, []byte(packageName))...)
	}
	access := tlv.New(tagAccess, tlv.Of(tagAPDU, 1), tlv.Of(tagPermissions, 0, 0, 0, 0, 0, 0, 0, 1))
	return Rule(append(tlv.New(TagReference, ref), access...))
}

// Decoy returns a rule of the given shape whose AID and hash none of the held ones has. An applet
// that is asked to delete it changes nothing, but shows whether it takes such rules.
func Decoy(hashSize int, packageName string, held Rules) Rule {
	for n := 0; ; n++ {
		aid := fmt.Appendf([]byte{0xF0}, "%05d", n)
		hash := bytes.Repeat(aid, 6)[:hashSize]
		if !slices.ContainsFunc(held, func(r Rule) bool { return strings.Contains(string(r), string(aid)) }) {
			return grantFor(aid, hash, packageName)
		}
	}
}

// Bytes returns the whole REF-AR-DO.
func (r Rule) Bytes() []byte { return tlv.New(TagRule, []byte(r)) }

// Fits reports whether one STORE DATA can carry the rule.
func (r Rule) Fits() bool { return len(tlv.New(Store, r.Bytes())) <= 255 }

// A Reference says whom a rule is about. A part that is absent is nil, and an empty one is not.
type Reference struct{ AID, Hash, Package []byte }

// Parts are the two halves of a rule.
type Parts struct {
	Reference
	Access []byte
}

// Parts splits a rule that has the standard's form.
func (r Rule) Parts() (Parts, error) {
	list, err := Objects([]byte(r))
	if err != nil {
		return Parts{}, err
	}
	if len(list) != 2 || list[0].Tag != TagReference || list[1].Tag != tagAccess {
		return Parts{}, errors.New("a rule is a reference (E1) and then access rules (E3)")
	}
	ref, err := ParseReference(list[0].Value)
	return Parts{ref, list[1].Value}, err
}

// ParseReference reads the bytes within a REF-DO (E1).
func ParseReference(b []byte) (ref Reference, err error) {
	list, err := Objects(b)
	if err != nil {
		return ref, err
	}
	next := func(tag tlv.Tag) (value []byte) {
		if len(list) > 0 && list[0].Tag == tag {
			value, list = list[0].Value, list[1:]
		}
		return value
	}
	if next(tagDefaultApp) == nil {
		ref.AID = next(TagAID)
	}
	ref.Hash = next(tagHash)
	ref.Package = next(tagPackage)
	if len(list) > 0 {
		return ref, fmt.Errorf("object %02X is out of place in a reference", list[0].Tag)
	}
	return ref, nil
}

// Objects splits bytes that are nothing but objects with tags of one byte, as Android does.
func Objects(b []byte) (list tlv.List, err error) {
	for len(b) > 0 {
		var o tlv.Object
		o, b, err = cut(b)
		if err != nil {
			return nil, err
		}
		list = append(list, o)
	}
	return list, nil
}

func cut(b []byte) (o tlv.Object, rest []byte, err error) {
	length, rest, ok := cutLength(b[1:])
	if !ok || length > len(rest) {
		return o, nil, fmt.Errorf("object %02X is cut short", b[0])
	}
	return tlv.Object{Tag: tlv.Tag(b[0]), Value: rest[:length:length]}, rest[length:], nil
}

func cutLength(b []byte) (length int, rest []byte, ok bool) {
	if len(b) == 0 {
		return 0, nil, false
	}
	if b[0] < 0x80 {
		return int(b[0]), b[1:], true
	}
	end := 1 + int(b[0]&0x7F)
	if end == 1 || end > 4 || end > len(b) {
		return 0, nil, false
	}
	for _, digit := range b[1:end] {
		length = length<<8 | int(digit)
	}
	return length, b[end:], true
}

// App returns the hash and the package name, wherever they stand in the reference.
func (r Rule) App() (hash []byte, packageName string) {
	ref := r.inReference()
	return ref.Get(tagHash), string(ref.Get(tagPackage))
}

// Applet returns the AID that the rule is about, or nil if that is the one for carrier privileges.
func (r Rule) Applet() []byte {
	if aid := r.inReference().Get(TagAID); !bytes.Equal(aid, carrierAID) {
		return aid
	}
	return nil
}

// Reference returns the whole REF-DO.
func (r Rule) Reference() []byte {
	list, _ := Objects([]byte(r)) // a damaged rule has an empty one
	return tlv.New(TagReference, list.Get(TagReference))
}

func (r Rule) inReference() tlv.List {
	list, _ := Objects([]byte(r)) // a damaged rule names nothing
	ref, _ := Objects(list.Get(TagReference))
	return ref
}

const rawPrefix = "raw:"

// String returns HASH or HASH:PACKAGE for a rule that [Grant] makes, and else raw: and the REF-AR-DO.
func (r Rule) String() string {
	hash, name := r.App()
	switch {
	case !isHash(hash) || r != Grant(hash, name):
	case name == "":
		return fmt.Sprintf("%X", hash)
	case CheckPackage(name) == nil:
		return fmt.Sprintf("%X:%s", hash, name)
	}
	return fmt.Sprintf("%s%X", rawPrefix, r.Bytes())
}

// MarshalText implements [encoding.TextMarshaler].
func (r Rule) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads what [Rule.String] returns.
func (r *Rule) UnmarshalText(text []byte) (err error) {
	digits, raw := strings.CutPrefix(string(text), rawPrefix)
	if !raw {
		*r, err = ParseGrant(string(text))
		return err
	}
	b, err := hexfmt.Parse(digits)
	if err != nil {
		return err
	}
	rules, err := ParseRules(b)
	if err != nil || len(rules) != 1 {
		return errors.New("expected one whole object with tag E2 after raw")
	}
	*r = rules[0]
	return nil
}

var hashLabel = regexp.MustCompile(`(?i)^\s*sha-?(1|256|2-256)( fingerprint)?\s*[:=]\s*`)

// ParseGrant reads HASH or HASH:PACKAGE. The hash may have a label and colons of its own, as keytool and openssl print it.
func ParseGrant(text string) (Rule, error) {
	text = hashLabel.ReplaceAllString(text, "")
	name := ""
	if at := strings.LastIndex(text, ":"); at >= 0 && len(text)-at != len(":00") {
		text, name = text[:at], strings.TrimSpace(text[at+1:])
		if err := CheckPackage(name); err != nil {
			return "", err
		}
	}
	hash, err := ParseHash(text)
	if err != nil {
		return "", err
	}
	return Grant(hash, name), nil
}

// ParseHash reads the hash of a certificate.
func ParseHash(text string) ([]byte, error) {
	const wanted = "a certificate's hash has 40 hex digits (SHA-1) or 64 (SHA-256)"
	hash, err := hexfmt.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", wanted, err)
	}
	if !isHash(hash) {
		return nil, fmt.Errorf("%s, not %d", wanted, 2*len(hash))
	}
	return hash, nil
}

func isHash(b []byte) bool { return len(b) == sha1.Size || len(b) == sha256.Size }

var packagePattern = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)+$`)

// CheckPackage refuses what is not the name of an app, or is too long for a rule.
func CheckPackage(name string) error {
	if len(name) > packageRoom || !packagePattern.MatchString(name) {
		return fmt.Errorf("expected a package name such as org.example.app, of at most %d characters", packageRoom)
	}
	return nil
}
