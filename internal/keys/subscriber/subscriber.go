// Package subscriber is one row of a key file or a store: a card and what it should hold.
package subscriber

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
)

// DefaultSQN is the first number that a new card accepts when IND has 5 bits.
const DefaultSQN aka.SQN = 32

// DefaultAMF has the bit that LTE and 5G need.
var DefaultAMF = aka.AMF{0x80, 0x00}

// A Subscriber has an ICCID, an IMSI or both. It has no key until K is set.
type Subscriber struct {
	ICCID  ef.ICCID
	IMSI   ef.IMSI
	Algo   auth.Algo
	K, OPc []byte
	ADM    []byte // 8 bytes, if it is known
	SQN    aka.SQN
	AMF    aka.AMF
	// These say that a key file gave no SQN or no AMF, so that it is the default.
	SQNAssumed, AMFAssumed bool
	// Only a key file gives these, and no store keeps them.
	OP        []byte // from which OPc was derived
	UnusedOPc []byte // beside an algorithm that has none
	Serves    Networks
	// Extras are further settings by their flags' names. The PINs are those the card has.
	Extras []Extra
	// KeySets are on the card already. No run writes them.
	KeySets KeySets
}

// Networks are those that a row is for, as far as its file's format tells.
type Networks int

// The kinds.
const (
	AnyNetwork Networks = iota
	LTEOr5G
	NotLTEOr5G
)

// An Extra is a setting as text.
type Extra struct{ Name, Value string }

// String names the subscriber, and shows no secret.
func (s Subscriber) String() string {
	if s.ICCID == "" {
		return "IMSI " + string(s.IMSI)
	}
	return "ICCID " + string(s.ICCID)
}

// Extra returns a setting's text, or "".
func (s Subscriber) Extra(name string) string {
	if i := slices.IndexFunc(s.Extras, func(e Extra) bool { return e.Name == name }); i >= 0 {
		return s.Extras[i].Value
	}
	return ""
}

// Home returns the IMSI's network.
func (s Subscriber) Home() ef.PLMN {
	return s.IMSI.Home(cmp.Or(map[string]int{"2": 2, "3": 3}[s.Extra("mnclen")], s.IMSI.UsualMNCLen()))
}

// Apply lays the subscriber over other settings. It sets no PIN: see [Subscriber.PINs].
func (s Subscriber) Apply(wanted *settings.Settings) error {
	pins := wanted.PINs
	if err := s.applyExtras(wanted); err != nil {
		return err
	}
	wanted.PINs = pins
	wanted.ICCID = s.ICCID
	wanted.IMSI = cmp.Or(s.IMSI, wanted.IMSI)
	if s.K != nil {
		wanted.K = s.K
		wanted.OPc = s.OPc
		wanted.Algo = s.Algo
		wanted.SQN = max(wanted.SQN, s.SQN)
	}
	return nil
}

func (s Subscriber) applyExtras(wanted *settings.Settings) error {
	for _, e := range s.Extras {
		field, ok := settings.Lookup(e.Name)
		if !ok {
			return fmt.Errorf("%v has the setting %q, which this program does not know: upgrade simkit", s, e.Name)
		}
		if err := field.SetLiteral(wanted, e.Value); err != nil {
			return fmt.Errorf("%v: %s: %w", s, e.Name, err)
		}
	}
	return nil
}

// PINs returns the PINs and PUKs that the card came with.
func (s Subscriber) PINs() settings.PINs {
	var wanted settings.Settings
	_ = s.applyExtras(&wanted) // Apply reports a bad one
	return wanted.PINs
}

// Key returns the key of a context.
func (s Subscriber) Key(c auth.Context) (auth.Key, error) {
	if s.K == nil {
		return auth.Key{}, errors.New("it has no key")
	}
	var wanted settings.Settings
	if err := s.Apply(&wanted); err != nil {
		return auth.Key{}, err
	}
	return wanted.Key(c)
}

// Differs names the first thing that other states and s does not agree with, or returns "".
// SQN is left out, since it moves.
func (s Subscriber) Differs(other Subscriber) string {
	differs := func(mine, theirs []byte) bool { return len(theirs) > 0 && !bytes.Equal(mine, theirs) }
	switch {
	case other.ICCID != "" && other.ICCID != s.ICCID:
		return "ICCID"
	case other.IMSI != "" && other.IMSI != s.IMSI:
		return "IMSI"
	case differs(s.K, other.K):
		return "K"
	case differs(s.OPc, other.OPc):
		return "OPc"
	case differs(s.ADM, other.ADM):
		return "ADM key"
	case other.K != nil && other.Algo != s.Algo:
		return "algorithm"
	case other.K != nil && !other.AMFAssumed && other.AMF != s.AMF:
		return "AMF"
	}
	for _, e := range other.Extras {
		if !e.means(s.stated(e.Name)) {
			return e.Name
		}
	}
	return s.KeySets.differs(other.KeySets)
}

// stated is [Subscriber.Extra], but knows the length of the MNC from the country.
func (s Subscriber) stated(name string) string {
	if name == "mnclen" && s.IMSI != "" {
		return strconv.Itoa(len(s.Home().MNC))
	}
	return s.Extra(name)
}

// WritesAs reports whether other, which has the same key, would leave a card as s does.
func (s Subscriber) WritesAs(other Subscriber) bool {
	var mine, theirs settings.Settings
	other.SQN = s.SQN
	other.ICCID = s.ICCID
	return s.Apply(&mine) == nil && other.Apply(&theirs) == nil && reflect.DeepEqual(mine, theirs)
}

// Merged returns s with all that other states.
func (s Subscriber) Merged(other Subscriber) Subscriber {
	s.KeySets = s.KeySets.Moved(s.ICCID, cmp.Or(other.ICCID, s.ICCID)).Merged(other.KeySets)
	s.ICCID = cmp.Or(other.ICCID, s.ICCID)
	s.IMSI = cmp.Or(other.IMSI, s.IMSI)
	if other.K != nil {
		if bytes.Equal(s.K, other.K) {
			other.SQN = max(s.SQN, other.SQN)
		}
		s.Algo = other.Algo
		s.K = other.K
		s.OPc = other.OPc
		s.SQN = other.SQN
	}
	if other.K != nil && !other.AMFAssumed {
		s.AMF = other.AMF
	}
	if other.ADM != nil {
		s.ADM = other.ADM
	}
	kept := slices.DeleteFunc(slices.Clone(s.Extras), func(e Extra) bool { return other.Extra(e.Name) != "" })
	s.Extras = slices.Concat(kept, other.Extras)
	return s
}

// A Sourced subscriber knows where it was read, for errors.
type Sourced struct {
	Subscriber
	File string
	Line int
}
