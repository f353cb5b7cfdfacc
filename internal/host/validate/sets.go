package validate

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/algo/aka"
	"simkit/algo/milenage"
	"simkit/algo/testsets"
	"simkit/algo/tuak"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

// testSets loads each published set in turn.
func (v *validator) testSets() {
	if v.err != nil {
		return
	}
	if v.Model == model.Unknown {
		v.err = refusal.Errorf("%w", model.ErrNoLayout)
		return
	}
	test, err := v.BeginTest(v.Key, v.AcceptKeyLoss)
	if err != nil {
		v.err = err
		return
	}
	for _, rawOP := range []bool{false, true} {
		r := setRun{v, test, rawOP}
		r.gsmMilenage()
		r.milenage()
		r.tuak()
	}
	r := setRun{validator: v, test: test}
	r.a8v()
	r.comp128()
	v.tellSets()

	proofs, err := test.End(v.err)
	if errors.Is(err, perso.ErrUnfinished) {
		err = fmt.Errorf("the card may still hold a test key: %w", err)
	}
	v.err = err
	v.group = "The card's own keys"
	v.check("keys-restored", "TS 33.102, 6.3.3", func() (verdict, error) {
		if len(proofs) == 0 {
			return skip("the card's keys were not known, so it keeps the last test key"), nil
		}
		return flaws("put back, and proved by authentication", nil), nil
	})
}

// A setRun loads sets with either OP or OPc.
type setRun struct {
	*validator
	test  *perso.TestRun
	rawOP bool
}

// start names a group of sets, and reports whether the card can take them.
func (r setRun) start(title, id, clause string, c auth.Context, algo auth.Algo) (prefix string, able bool) {
	r.group = title
	prefix = id
	if algo.OPLen() > 0 {
		form := auth.Key{RawOP: r.rawOP}.OPName()
		r.group += ", as " + form
		prefix += "-" + strings.ToLower(form)
	}
	switch {
	case !slices.Contains(r.Model.Algos(c), algo):
		r.skipped(prefix, clause, fmt.Sprintf("%s has no known place for a %v key of %s", r.Model.Title, c, algo))
	case r.rawOP && !r.Model.HoldsOP:
		r.skipped(prefix, clause, r.Model.Title+" holds only an OPc")
	default:
		return prefix, true
	}
	return prefix, false
}

// set loads a key and runs a check with it.
func (r setRun) set(prefix string, n int, clause string, c auth.Context, s settings.Settings, run func(auth.Keys) (verdict, error)) {
	r.check(fmt.Sprintf("%s-%d", prefix, n), clause, func() (verdict, error) {
		r.beginSet()
		keys, err := r.test.Load(c, s)
		if errors.Is(err, perso.ErrCannotHold) {
			return skip("%v", err), nil
		} else if err != nil {
			r.err = err
			return verdict{}, err
		}
		return run(keys)
	})
}

func (r setRun) key(algo auth.Algo, k, op, opc []byte) settings.Settings {
	s := settings.KeySettings{Algo: algo, K: k, OPc: opc}
	if r.rawOP {
		s.OP = op
		s.OPc = nil
		s.OPOnCard = true
	}
	return settings.Settings{KeySettings: s}
}

func (v *validator) a3a8(rand [16]byte) ([4]byte, [8]byte, error) {
	v.report.Challenges++
	return v.A3A8(rand)
}

func triplet(sres, kc []byte) string { return fmt.Sprintf("SRES %X Kc %X", sres, kc) }

func (r setRun) gsmMilenage() {
	const clause = "TS 55.205, 6.3"
	prefix, able := r.start("GSM-MILENAGE sets", "gsm-milenage", clause, auth.GSM, auth.Milenage)
	for _, set := range testsets.GSMMilenage() {
		if !able {
			break
		}
		r.set(prefix, set.Set, clause, auth.GSM, r.key(auth.Milenage, set.Ki[:], set.OP[:], set.OPc[:]), func(auth.Keys) (verdict, error) {
			sres, kc, err := r.a3a8(set.RAND)
			if bytes.Equal(sres[:], set.SRES2) && r.report.SRESFunction == 0 {
				r.report.SRESFunction = 2
			} else if bytes.Equal(sres[:], set.SRES1) && r.report.SRESFunction == 0 {
				r.report.SRESFunction = 1
			}
			if r.report.SRESFunction == 2 {
				set.SRES1 = set.SRES2
			}
			return same(triplet(set.SRES1, set.Kc), triplet(sres[:], kc[:])), err
		})
	}
}

func (r setRun) comp128() {
	const clause = "libosmocore's outputs"
	for _, set := range testsets.COMP128() {
		algo := auth.Algo(fmt.Sprintf("comp128v%d", set.Version))
		r.group = "COMP128 samples"
		if set.Set > comp128Samples || !slices.Contains(r.Model.Algos2G, algo) {
			continue
		}
		key := r.key(auth.Milenage, set.Ki[:], nil, set.Ki[:])
		key.Algo = ""
		key.Algo2G = algo
		r.set(string(algo), set.Set, clause, auth.GSM, key, func(auth.Keys) (verdict, error) {
			sres, kc, err := r.a3a8(set.RAND)
			return same(triplet(set.SRES, set.Kc), triplet(sres[:], kc[:])), err
		})
	}
}

func (r setRun) milenage() {
	const clause = "TS 35.208, 4.3"
	prefix, able := r.start("MILENAGE sets", "milenage", clause, auth.UMTS, auth.Milenage)
	for _, set := range testsets.Milenage() {
		if able {
			r.functions(prefix, clause, set.Functions, r.key(auth.Milenage, set.K[:], set.OP[:], set.OPc[:]))
		}
	}
}

func (r setRun) tuak() {
	const clause = "TS 35.233, 6"
	prefix, able := r.start("TUAK sets", "tuak", clause, auth.UMTS, auth.TUAK)
	for _, set := range testsets.TUAK() {
		key := r.key(auth.TUAK, set.K, set.TOP, set.TOPc)
		key.TUAK = tuakConfig(set)
		if able {
			r.functions(prefix, clause, set.Functions, key)
		}
	}
}

func tuakConfig(set testsets.TUAKSet) tuak.Config {
	return tuak.Config{MACBits: 8 * len(set.F1), RESBits: 8 * len(set.F2), CKBits: 8 * len(set.F3), IKBits: 8 * len(set.F4), Iterations: set.Iterations}
}

// functions sends the set's own AUTN, which the card accepts only if its f1 and f5 are
// right, and then sends it again for an AUTS that shows f5* and f1*.
func (r setRun) functions(prefix, clause string, set testsets.Functions, key settings.Settings) {
	sqn := aka.SQN(set.SQN)
	if !r.Model.HasSequence() {
		r.set(prefix, set.Set, clause, auth.UMTS, key, func(keys auth.Keys) (verdict, error) { return r.staleOnly(set, keys[auth.UMTS]) })
		return
	}
	on := true
	key.SQN = sqn
	key.ResetSQN = true
	key.CheckSQN = &on
	r.set(prefix, set.Set, clause, auth.UMTS, key, func(keys auth.Keys) (verdict, error) {
		engine, err := keys[auth.UMTS].Engine()
		if err != nil {
			return verdict{}, err
		}
		concealed := func(ak []byte) []byte { b := (sqn ^ aka.SQNFrom([6]byte(ak))).Bytes(); return b[:] }
		autn := slices.Concat(concealed(set.F5), set.AMF, set.F1)
		auts := slices.Concat(concealed(set.F5Star), aka.AUTS(engine.AKA, set.RAND, sqn)[6:]) // the sets have no f1* for AMF 0000
		expected := fmt.Sprintf("RES %X CK %X IK %X AUTS %X", set.F2, set.F3, set.F4, auts)
		r.report.Challenges += 2
		first, err := r.AKA(auth.UMTS, set.RAND, autn)
		if err != nil {
			return verdict{expected: expected}, err
		}
		second, err := r.AKA(auth.UMTS, set.RAND, autn)
		actual := fmt.Sprintf("RES %X CK %X IK %X AUTS %X", first.RES, first.CK, first.IK, second.AUTS)
		if kc := aka.Kc(set.F3, set.F4); first.Kc != nil {
			expected = fmt.Sprintf("%s Kc %X", expected, kc)
			actual = fmt.Sprintf("%s Kc %X", actual, first.Kc)
		}
		return same(expected, actual), err
	})
}

// staleOnly is for a card whose sequence numbers could not be put back: it shows f1, f5,
// f1* and f5* by refusing a stale challenge.
func (r setRun) staleOnly(set testsets.Functions, key auth.Key) (verdict, error) {
	const expected = "a right AUTS for a stale challenge"
	r.report.Challenges++
	_, err := r.ProveWith(auth.UMTS, key, set.RAND)
	return flaws(expected, nil), err
}

func (r setRun) a8v() {
	const clause = "TS 55.236, 6.3"
	r.group = "A8_V sets"
	if !r.Model.HasGroupKeys() {
		r.skipped("a8v", clause, "no source says where "+r.Model.Title+" keeps group keys")
		return
	}
	id := ef.GroupKeyID{Service: ef.VGCS, Group: 99999999, Number: 1}
	for _, set := range testsets.A8V() {
		key := settings.Settings{KeySettings: settings.KeySettings{OP: set.OP[:]}, GroupKeys: []settings.GroupKey{{GroupKeyID: id, K: set.VKi}}}
		r.set("a8v", set.Set, clause, auth.UMTS, key, func(auth.Keys) (verdict, error) {
			r.report.Challenges++
			vstk, err := r.GroupKey(ef.GroupChallenge{GroupKeyID: id, Rand: milenage.VSTKRand(set.VSTKRand)})
			return same(fmt.Sprintf("VSTK %X", set.VSTK[:]), fmt.Sprintf("VSTK %X", vstk)), err
		})
	}
}

// has reports whether the card has an application.
func (v *validator) has(app fs.Path) bool {
	if v.err == nil && v.UICC() {
		v.err = v.UseClass(false)
	}
	_, err := v.Stat(app)
	return v.UICC() && err == nil
}
