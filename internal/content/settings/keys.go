package settings

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"simkit/algo/aka"
	"simkit/algo/tuak"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
)

// Key returns the key that the settings describe for a context of a card that
// offers every algorithm, with OPc in place of OP.
func (s KeySettings) Key(c auth.Context) (auth.Key, error) {
	if s.K == nil {
		return auth.Key{}, errors.New("no key is given: pass --ki")
	}
	return s.keyFrom(auth.Key{Algo: cmp.Or(s.algo(c), auth.Milenage)}, c)
}

// algo returns the algorithm asked for in a context, if any.
func (s KeySettings) algo(c auth.Context) auth.Algo {
	switch {
	case c == auth.GSM:
		return cmp.Or(s.Algo2G, s.Algo).In(c)
	case s.Algo.GSMOnly():
		return s.Algo3G.In(c)
	}
	return cmp.Or(s.Algo3G, s.Algo).In(c)
}

// UserOfOP returns the context whose algorithm needs an OP, and that algorithm. If none does, it
// returns the newest context that the settings name an algorithm for.
func (s KeySettings) UserOfOP() (auth.Context, auth.Algo) {
	gsm := cmp.Or(s.algo(auth.GSM), auth.Milenage)
	umts := s.algo(auth.UMTS)
	switch {
	case umts == "" && !s.Algo.GSMOnly():
		return auth.UMTS, auth.Milenage
	case umts == "" || umts.OPLen() == 0 && gsm.OPLen() > 0:
		return auth.GSM, gsm
	}
	return auth.UMTS, umts
}

// keyFrom changes the parts of k that the settings name.
func (s KeySettings) keyFrom(k auth.Key, c auth.Context) (auth.Key, error) {
	if s.K != nil {
		k.K = s.K
	}
	if c == auth.GSM && s.SRES != 0 {
		k.SRES2 = s.SRES == 2 && !k.Algo.GSMOnly()
	}
	if c != auth.GSM && k.Algo != auth.TUAK {
		k.RESLen = cmp.Or(s.RESLen, k.RESLen)
	}
	if k.Algo == auth.Milenage && k.RESLen == 8 || k.RESLen == 16 && k.Algo == auth.XOR3G {
		k.RESLen = 0
	}
	constants, t := k.MilenageConstants(), k.TUAK
	constants.R, constants.C = *cmp.Or(s.R, &constants.R), *cmp.Or(s.C, &constants.C)
	k.Constants, k.TUAK = nil, tuak.Config{}
	switch k.Algo {
	case auth.Milenage:
		k.SetConstants(constants)
	case auth.TUAK:
		k.TUAK = tuak.Config{
			MACBits: cmp.Or(s.TUAK.MACBits, t.MACBits), RESBits: cmp.Or(s.TUAK.RESBits, t.RESBits),
			CKBits: cmp.Or(s.TUAK.CKBits, t.CKBits), IKBits: cmp.Or(s.TUAK.IKBits, t.IKBits),
			Iterations: cmp.Or(s.TUAK.Iterations, t.Iterations),
		}.WithDefaults()
	default:
		k.OP, k.RawOP = nil, false
		return k, k.Check()
	}
	return s.withOP(k)
}

// ErrOPMismatch reports an OP and an OPc that do not belong together.
var ErrOPMismatch = errors.New("the OPc is not the one that K and OP give; check them, and give only one of --op and --opc")

func (s KeySettings) withOP(k auth.Key) (auth.Key, error) {
	if s.OP == nil {
		if s.OPOnCard {
			return k, errors.New("--op-on-card needs --op")
		}
		if s.OPc != nil {
			k.OP, k.RawOP = s.OPc, false
		}
		return k, k.Check()
	}
	k.OP, k.RawOP = s.OP, true
	derived, err := k.Derived()
	if err != nil {
		return k, err
	}
	if s.OPc != nil && !bytes.Equal(derived.OP, s.OPc) {
		return k, ErrOPMismatch
	}
	if s.OPOnCard {
		return k, nil
	}
	return derived, nil
}

// Given reports whether the settings say anything about the key.
func (s KeySettings) Given() bool { return !reflect.DeepEqual(s, KeySettings{}) }

func (p *planner) keys() error {
	s := p.KeySettings
	if p.GroupKeys != nil && s.K == nil && s.OPc == nil { // the OP is for the group keys alone
		s.OP = nil
	}
	if !s.Given() {
		return nil
	}
	m := p.model
	if m == model.Unknown {
		return model.ErrNoLayout
	}
	if s.K == nil && !m.ReadableKeys {
		return fmt.Errorf("the keys of %s cannot be read, so they are written whole: pass --ki too", m.Title)
	}
	if s.Algo3G != "" && len(m.Algos3G) == 0 || s.Algo2G != "" && len(m.Algos2G) == 0 {
		return fmt.Errorf("%s has a key only for %v", m.Title, m.Contexts[0])
	}
	for _, c := range m.Contexts {
		if err := p.key(s, c); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(p.Keys[:], func(k auth.Key) bool { return k.Algo != "" }) {
		return fmt.Errorf("%s has no %s", m.Title, s.Algo)
	}
	return m.SetKeys(p.Files, p.Keys)
}

// key works out one context's key. A new K starts from the defaults; without one,
// only what is named changes.
func (p *planner) key(s KeySettings, c auth.Context) error {
	m := p.model
	var old auth.Key
	if m.ReadableKeys {
		var err error
		old, err = m.Key(p.Files, c)
		if c == auth.IMS && model.Absent(err) {
			return nil
		}
		if err != nil && s.K == nil {
			return fmt.Errorf("reading the %v key, to change a part of it: %w; pass --ki to replace it whole", c, err)
		}
	}
	k := old
	if s.K != nil {
		k = auth.Key{Algo: m.Algos(c)[0], OP: old.OP, RawOP: old.RawOP}
	}
	algo := s.algo(c)
	switch offered := m.Algos(c); {
	case algo == auth.XOR2G && cmp.Or(s.Algo2G, s.Algo) == auth.XOR && !slices.Contains(offered, algo):
		algo = auth.XOR3G
	case algo == auth.TUAK && c == auth.GSM && s.Algo2G == "" && !slices.Contains(offered, algo) && slices.Contains(m.Algos3G, algo):
		p.notef("%s has no TUAK for 2G, so its 2G key stays as it is", m.Title)
		return nil
	}
	if algo != "" && algo != k.Algo {
		if !slices.Contains(m.Algos(c), algo) {
			return fmt.Errorf("%s has no %s for %v, only %v", m.Title, algo, c, m.Algos(c))
		}
		k.Algo, k.RESLen = algo, 0
	}
	if k.Algo.OPLen() > 0 && k.OP == nil && s.OP == nil && s.OPc == nil && c != auth.GSM && s.algo(auth.GSM).GSMOnly() && s.Algo3G == "" {
		return fmt.Errorf("the card's %v key needs an --op or an --opc, since --algo %s is only for 2G", c, s.algo(auth.GSM))
	}
	k, err := s.keyFrom(k, c)
	if err != nil {
		return err
	}
	if s.K != nil && s.OP == nil && s.OPc == nil && k.OP != nil && !bytes.Equal(k.K, old.K) {
		p.notef("no --op or --opc is given, so the %v key keeps the card's", c)
	}
	p.Keys[c] = k
	p.newKey = p.newKey || !k.SameSecret(old)
	return nil
}

// seqStep is what one step of SEQ adds to an SQN whose IND has the usual 5 bits.
const seqStep = 32

func (p *planner) sequence() error {
	rules := p.CheckSQN != nil || p.INDBits != nil || p.Delta != nil || p.AgeLimit != nil
	if !p.model.HasSequence() || !slices.Contains(p.model.Contexts, auth.UMTS) {
		if rules || p.ResetSQN {
			return fmt.Errorf("no source says where %s keeps its sequence numbers; leave out the --sqn flags", p.model.Title)
		}
		return nil
	}
	if !rules && !p.ResetSQN && !p.newKey {
		return nil
	}
	for _, c := range slices.Backward(p.model.Contexts) { // the ISIM is still selected
		if c == auth.GSM {
			continue
		}
		seq, err := p.model.Sequence(p.Files, c)
		if c == auth.IMS && model.Absent(err) {
			continue
		}
		if err != nil {
			return err
		}
		p.change(&seq)
		if err := p.model.SetSequence(p.Files, c, seq); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) change(seq *model.Sequence) {
	seq.Check = *cmp.Or(p.CheckSQN, &seq.Check)
	setLimit := func(asked, limit *uint64, check *bool) {
		if asked != nil {
			*check = *asked != 0
			*limit = cmp.Or(*asked, *limit)
		}
	}
	setLimit(p.Delta, &seq.Delta, &seq.CheckDelta)
	setLimit(p.AgeLimit, &seq.AgeLimit, &seq.CheckAge)
	if p.INDBits != nil && len(seq.Slots) != 1<<*p.INDBits {
		highest := seq.Highest()
		seq.Slots = make([]aka.SQN, 1<<*p.INDBits)
		seq.Reset(highest)
	}
	if p.ResetSQN || p.newKey {
		seq.Reset(max(p.SQN, seqStep) - seqStep)
	}
}
