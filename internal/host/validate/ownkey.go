package validate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"simkit/algo/aka"
	"simkit/algo/testsets"
	"simkit/card/apdu"
	"simkit/card/terminal"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/host/perso"
)

// DefaultMaxChallenges is enough for every check of a card with a USIM and an ISIM.
const DefaultMaxChallenges = 64

var errBudget = errors.New("the limit of --max-challenges is reached")

func (v *validator) spend() error {
	if v.spent >= v.MaxChallenges {
		return errBudget
	}
	v.spent++
	v.report.Challenges++
	return nil
}

// gsmSets are shared, and must not be changed.
var gsmSets = sync.OnceValue(testsets.GSMMilenage)

// challenges returns a fresh challenge, n of the test sets' and another fresh one.
func challenges(n int) [][16]byte {
	all := [][16]byte{perso.NewRAND()}
	for _, set := range gsmSets()[:n] {
		all = append(all, set.RAND)
	}
	return append(all, perso.NewRAND())
}

// ownKey challenges the card with the key that the user gave. The verdicts show no value:
// under a weak algorithm an answer gives the key away.
func (v *validator) ownKey() {
	v.group = "The card's own keys"
	if v.Key.K == nil {
		v.check("published-key", "TS 55.205, 6.3", v.publishedKey)
		v.skipped("own-key", "TS 33.102, 6.3", "no key is given: pass --ki and --opc, --keys or --store")
		return
	}
	for _, c := range []auth.Context{auth.UMTS, auth.IMS} {
		key, err := v.Key.Key(c)
		switch id := strings.ToLower(c.String()); {
		case !v.has(perso.App(c)):
			v.skipped(id, "TS 33.102, 6.3", "the card has no "+string(perso.App(c)))
		case err != nil:
			v.skipped(id, "TS 33.102, 6.3", err.Error())
		default:
			v.aka(id, c, key)
		}
	}
	v.check("2g-answers", "TS 43.020, 3; TS 55.205, 4", v.gsm)
}

// gsmKey returns the 2G key that the settings write to the card's model.
func (v *validator) gsmKey() (auth.Key, error) {
	given := v.Key
	key, err := given.Key(auth.GSM)
	if err != nil || v.Model == model.Unknown || slices.Contains(v.Model.Algos2G, key.Algo) {
		return key, err
	}
	if key.Algo == auth.TUAK && slices.Contains(v.Model.Algos3G, auth.TUAK) {
		return key, fmt.Errorf("%s has no TUAK for 2G, so that context has another key or algorithm; --algo-2g names the algorithm", v.Model.Title)
	}
	if cmp.Or(given.Algo2G, given.Algo) == auth.XOR { // the model derives its 2G XOR from the 3G one
		given.Algo2G = auth.XOR3G
	}
	return given.Key(auth.GSM)
}

func (v *validator) gsm() (verdict, error) {
	key, err := v.gsmKey()
	if err != nil {
		return skip("%v", err), nil
	}
	right := 0
	asked := 0
	for _, rand := range challenges(19) {
		if err := v.spend(); err != nil && asked == 0 {
			return verdict{}, err
		} else if err != nil {
			break
		}
		sres, kc, err := v.A3A8(rand)
		if errors.Is(err, apdu.NoSuchContext) {
			return skip("the card offers no 2G context"), nil
		} else if err != nil {
			return verdict{expected: "SRES and Kc"}, err
		}
		asked++
		if asked == 1 && v.Key.SRES == 0 && !key.Algo.GSMOnly() && !answers(key, rand, sres, kc) {
			key.SRES2 = true
		}
		if answers(key, rand, sres, kc) {
			right++
		}
	}
	if right == asked && !key.Algo.GSMOnly() {
		v.report.SRESFunction = key.SRESFunction()
	}
	found := same(fmt.Sprintf("%d of %[1]d right", asked), fmt.Sprintf("%d of %d right", right, asked))
	if !found.ok && v.Model.Unsure2G && v.provedIn3G {
		found.ok = true
		found = found.with([]string{found.actual + ", but 3G has the key, and no source confirms this model's 2G algorithm"})
	}
	return found, nil
}

func answers(key auth.Key, rand [16]byte, sres [4]byte, kc [8]byte) bool {
	engine, err := key.Engine()
	if err != nil {
		return false
	}
	wantSRES, wantKc := engine.A3A8(rand)
	return sres == wantSRES && kc == wantKc
}

// An akaRun is the checks of one context. Each builds on the one before.
type akaRun struct {
	*validator
	context auth.Context
	key     auth.Key
	alg     aka.Algorithm
	proved  bool
	highest aka.SQN
	lenient bool // it accepted a stale challenge, and so has not shown its highest SQN
	usedSQN aka.SQN
	used    *aka.Vector // a challenge that the card accepted
}

func (v *validator) aka(id string, c auth.Context, key auth.Key) {
	engine, _ := key.Engine() // Key has checked it
	r := &akaRun{validator: v, context: c, key: key, alg: engine.AKA}
	v.check(id+"-auts", "TS 33.102, 6.3.3 and 6.3.5", r.stale)
	for _, step := range []struct {
		id, clause string
		run        func() (verdict, error)
	}{{"-bad-mac", "TS 31.102, 7.3.1", r.badMAC}, {"-answers", "TS 31.102, 7.1.2.1", r.fresh}, {"-replay", "TS 33.102, C.2.2", r.replay}} {
		if r.proved {
			v.check(id+step.id, step.clause, step.run)
		} else {
			v.skipped(id+step.id, step.clause, "the card has not shown that it has the key")
		}
	}
}

func (r *akaRun) send(v aka.Vector) (terminal.AKAResult, error) {
	if err := r.spend(); err != nil {
		return terminal.AKAResult{}, err
	}
	return r.AKA(r.context, v.RAND, v.AUTN)
}

func (r *akaRun) vector(sqn aka.SQN) aka.Vector {
	return aka.NewVector(r.alg, perso.NewRAND(), sqn, aka.AMF{0x80, 0})
}

func (r *akaRun) stale() (verdict, error) {
	found := flaws("a right AUTS for each stale challenge", nil)
	for i, rand := range challenges(4) {
		if err := r.spend(); err != nil && i == 0 {
			return found, err
		} else if err != nil {
			break
		}
		proof, err := r.ProveWith(r.context, r.key, rand)
		if err != nil {
			return found, err
		}
		r.proved = true
		r.provedIn3G = true
		r.lenient = proof.SQN == nil
		if r.lenient {
			found = skip("the card has the key, but accepts a stale SQN: it checks none, or takes any the first time")
		} else {
			r.highest = *proof.SQN
		}
	}
	return found, nil
}

func (r *akaRun) badMAC() (verdict, error) {
	v := r.vector(0)
	v.AUTN[len(v.AUTN)-1] ^= 1
	_, err := r.send(v)
	return status(err, apdu.WrongMAC)
}

const (
	seqStep aka.SQN = 32 // with the usual IND of 5 bits
	lastSQN aka.SQN = 1<<48 - 1
)

// next sends the SQN after the card's own. A card with a shorter IND may find the usual step too long.
func (r *akaRun) next() (v aka.Vector, result terminal.AKAResult, err error) {
	for step := seqStep; step > 0; step /= 2 {
		r.usedSQN = r.highest + step
		v = r.vector(r.usedSQN)
		result, err = r.send(v)
		if err != nil || result.AUTS == nil {
			break
		}
	}
	return v, result, err
}

func (r *akaRun) fresh() (verdict, error) {
	if r.KeepSQN {
		return skip("an accepted challenge would move the card's SQN"), nil
	}
	const expected = "right RES, CK, IK and Kc"
	if r.highest+seqStep > lastSQN {
		return skip("the card's SQN is the last there is"), nil
	}
	v, result, err := r.next()
	if err != nil || result.AUTS != nil {
		return verdict{expected: expected, actual: "AUTS, for the SQN after the card's own"}, err
	}
	r.used = &v
	r.report.SQNMoved = true
	var wrong []string
	kc := aka.Kc(v.CK, v.IK)
	for name, right := range map[string]bool{
		"RES": bytes.Equal(result.RES, v.XRES), "CK": bytes.Equal(result.CK, v.CK), "IK": bytes.Equal(result.IK, v.IK),
		"Kc": result.Kc == nil || bytes.Equal(result.Kc, kc[:]),
	} {
		if !right {
			wrong = append(wrong, "wrong "+name)
		}
	}
	slices.Sort(wrong)
	return flaws(expected, wrong), nil
}

func (r *akaRun) replay() (verdict, error) {
	if r.used == nil {
		return skip("the card has accepted no challenge to send again"), nil
	}
	expected := "AUTS with the SQN just accepted"
	result, err := r.send(*r.used)
	if err == nil && result.AUTS == nil && r.lenient {
		return flaws(expected, nil).with([]string{"the card checks no SQN, so it accepts a challenge again; simperso write --sqn-check on changes that where the model allows"}), nil
	}
	if err != nil || result.AUTS == nil {
		return verdict{expected: expected, actual: "the challenge is accepted again"}, err
	}
	if sqn, err := aka.OpenAUTS(r.alg, r.used.RAND, result.AUTS); err != nil || sqn < r.usedSQN || sqn > r.usedSQN && !r.lenient {
		return verdict{expected: expected, actual: "another AUTS"}, nil //nolint:nilerr // the verdict says so
	}
	return flaws(expected, nil), nil
}

type namedKey struct {
	name string
	auth.Key
}

func publishedKeys() (keys []namedKey) {
	for _, set := range gsmSets() {
		name := fmt.Sprintf("TS 55.205 set %d", set.Set)
		for _, algo := range auth.Algos {
			key := auth.Key{Algo: algo, K: set.Ki[:], OP: set.OPc[:]}
			keys = append(keys, namedKey{name, key})
			key.SRES2 = true
			keys = append(keys, namedKey{name, key})
		}
	}
	for _, set := range testsets.TUAK() {
		key := auth.Key{Algo: auth.TUAK, K: set.K, OP: set.TOPc, TUAK: tuakConfig(set)}
		keys = append(keys, namedKey{fmt.Sprintf("TS 35.233 set %d", set.Set), key})
	}
	counting := []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}
	return append(keys, namedKey{"TS 34.108, 8.2", auth.Key{Algo: auth.XOR3G, K: counting}}, namedKey{"TS 34.108, 8.2", auth.Key{Algo: auth.XOR2G, K: counting}})
}

// publishedKey compares one 2G answer with those of every published key. Either outcome passes.
func (v *validator) publishedKey() (verdict, error) {
	if err := v.NeedPIN(); err != nil {
		return skip("%v", err), nil
	}
	if err := v.spend(); err != nil {
		return skip("%v", err), nil
	}
	rand := perso.NewRAND()
	sres, kc, err := v.A3A8(rand)
	if errors.Is(err, apdu.NoSuchContext) {
		return skip("the card offers no 2G context"), nil
	}
	found := verdict{expected: "an answer to a challenge", actual: "not that of any published test key", ok: true}
	keys := publishedKeys()
	if i := slices.IndexFunc(keys, func(k namedKey) bool { return answers(k.Key, rand, sres, kc) }); i >= 0 {
		v.report.PublishedKey = fmt.Sprintf("%s (%s)", keys[i].name, keys[i].Algo)
		found.actual = "that of the published key of " + v.report.PublishedKey
	}
	return found, err
}
