package subscriber

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"

	"simkit/card/ef"
	"simkit/internal/content/auth"
)

// A Generator makes subscribers with consecutive numbers and random keys.
type Generator struct {
	IMSI   ef.IMSI  // the first
	ICCID  ef.ICCID // the first, if any; its last digit is replaced by the check digit
	MNCLen int      // zero for what the country uses
	Algo   auth.Algo
	OP     []byte // if nil, each OPc is random

	made uint64
}

// count adds n to the digits after the first keep. It reports false if they overflow.
func count(digits string, keep int, n uint64) (string, bool) {
	start, err := strconv.ParseUint(digits[keep:], 10, 64)
	tail := fmt.Sprintf("%0*d", len(digits)-keep, start+n)
	return digits[:keep] + tail, err == nil && keep+len(tail) == len(digits)
}

// Next returns the next subscriber. Of an old one it keeps the ICCID, the ADM key, the key sets and the
// settings that belong neither to its IMSI nor to its key.
func (g *Generator) Next(old Subscriber) (Subscriber, error) {
	s := Subscriber{ICCID: old.ICCID, ADM: old.ADM, KeySets: old.KeySets, Algo: cmp.Or(g.Algo, auth.Milenage), SQN: DefaultSQN, AMF: DefaultAMF}
	s.Extras = slices.DeleteFunc(slices.Clone(old.Extras), func(e Extra) bool {
		return !slices.Contains([]string{"pin1", "pin2", "puk1", "puk2", "acc", "msisdn"}, e.Name)
	})
	if g.MNCLen != 0 {
		s.Extras = append(s.Extras, Extra{"mnclen", strconv.Itoa(g.MNCLen)})
	}
	imsi, fits := count(string(g.IMSI), 3+cmp.Or(g.MNCLen, g.IMSI.UsualMNCLen()), g.made)
	s.IMSI = ef.IMSI(imsi)
	if !fits {
		return s, fmt.Errorf("after %d IMSIs the range leaves the network of %s; start lower, or make fewer", g.made, g.IMSI)
	}
	if g.ICCID != "" {
		const issuer = 7 // digits, at most (ITU-T E.118)
		body, fits := count(string(g.ICCID[:len(g.ICCID)-1]), issuer, g.made)
		s.ICCID = ef.WithCheckDigit(body)
		if !fits {
			return s, fmt.Errorf("after %d ICCIDs the range leaves the issuer of %s; start lower, or make fewer", g.made, g.ICCID)
		}
	}
	g.made++
	key := auth.Key{Algo: s.Algo.In(auth.UMTS), K: random(16), OP: g.OP, RawOP: g.OP != nil}
	if g.OP == nil {
		key.OP = random(key.Algo.OPLen())
	}
	key, err := key.Derived()
	s.K = key.K
	if key.Algo.OPLen() > 0 {
		s.OPc = key.OP
	}
	return s, err
}

func random(n int) []byte {
	b := make([]byte, n)
	rand.Read(b)
	return b
}
