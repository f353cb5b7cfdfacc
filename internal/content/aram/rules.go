package aram

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/internal/base/tlv"
)

// Rules are all that an applet holds. Their order means nothing, but one may be there twice.
type Rules []Rule

// MaxRulesSize bounds the answer to GET DATA.
const MaxRulesSize = 32 << 10

// Bytes returns the whole answer to GET DATA.
func (rules Rules) Bytes() []byte {
	var all []byte
	for _, r := range rules {
		all = append(all, r.Bytes()...)
	}
	return tlv.New(GetAll, all)
}

// ParseStart reads the first answer to GET DATA: the size of all rules, and the first of their bytes.
func ParseStart(b []byte) (size int, first []byte, err error) {
	rest, tagged := bytes.CutPrefix(b, []byte{0xFF, 0x40})
	size, first, ok := cutLength(rest)
	if !tagged || !ok {
		return 0, nil, errors.New("the answer does not start with tag FF40 and a length")
	}
	if size > MaxRulesSize {
		return 0, nil, fmt.Errorf("the rules have %d bytes, and the limit is %d", size, MaxRulesSize)
	}
	return size, first, nil
}

// ParseRules splits REF-AR-DOs.
func ParseRules(b []byte) (Rules, error) {
	list, err := Objects(b)
	if err != nil {
		return nil, err
	}
	rules := Rules{}
	for _, o := range list {
		if o.Tag != TagRule {
			return nil, fmt.Errorf("object %02X stands where a rule (E2) belongs", o.Tag)
		}
		rules = append(rules, Rule(o.Value))
	}
	return rules, nil
}

// Without returns the rules that are left when one is taken away for each of the others.
func (rules Rules) Without(others Rules) Rules {
	left := append(Rules{}, rules...)
	for _, r := range others {
		if i := slices.Index(left, r); i >= 0 {
			left = slices.Delete(left, i, i+1)
		}
	}
	return left
}

// Same reports the same rules in any order.
func (rules Rules) Same(others Rules) bool {
	return len(rules) == len(others) && len(rules.Without(others)) == 0
}

// TakeAlong reports whether deleting the rules may delete r too, since an applet goes by the AID and the hash.
func (rules Rules) TakeAlong(r Rule) bool {
	hash, _ := r.App()
	return slices.ContainsFunc(rules, func(other Rule) bool {
		otherHash, _ := other.App()
		return bytes.Equal(hash, otherHash)
	})
}

// An Edit is a change to a card's rules.
type Edit struct {
	Clear  bool
	Delete *Match
	Add    Rules
	// NeedsApplet makes a card without one an error, even if the edit only clears.
	NeedsApplet bool `json:"-"`
}

// SuitsNoApplet reports whether a card without an applet is already as the edit, which may be nil, asks.
func (e *Edit) SuitsNoApplet() bool {
	return e == nil || !e.NeedsApplet && e.Delete == nil && len(e.Add) == 0
}

// A Match picks the rules that have one of the hashes, and the package name. Either may be left out.
type Match struct {
	Hashes  [][]byte
	Package string
}

func (m *Match) picks(r Rule) bool {
	hash, name := r.App()
	hasHash := m.Hashes == nil || slices.ContainsFunc(m.Hashes, func(h []byte) bool { return bytes.Equal(h, hash) })
	return hasHash && (m.Package == "" || m.Package == name)
}

// Apply returns the rules after the edit, which may be nil. It adds none that grants what a held one does.
func (e *Edit) Apply(held Rules) Rules {
	rules := append(Rules{}, held...)
	if e == nil {
		return rules
	}
	rules = slices.DeleteFunc(rules, func(r Rule) bool { return e.Clear || e.Delete != nil && e.Delete.picks(r) })
	for _, r := range e.Add {
		if !slices.ContainsFunc(rules, r.grantsAs) {
			rules = slices.Insert(rules, 0, r)
		}
	}
	return rules
}

func (r Rule) grantsAs(held Rule) bool {
	verdict, _ := held.Judge()
	return r == held || verdict == Granted && r == Grant(held.App())
}
