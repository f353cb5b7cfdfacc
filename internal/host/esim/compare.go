package esim

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// A KeyDifference is a context in which two cards authenticate differently.
type KeyDifference struct {
	Context auth.Context
	Field   string
	A, B    string
}

// CompareKeys is for a package and a card of another model, whose key files are not alike. It compares the keys
// in them, and takes those files away from both. It also returns how many keys one side does not show.
func CompareKeys(a, b *profiles.Profile, showSecrets bool) (found []KeyDifference, unread int, err error) {
	modelA, err := model.ByName(a.Model)
	if err != nil {
		return nil, 0, err
	}
	modelB, err := model.ByName(b.Model)
	if err != nil {
		return nil, 0, err
	}
	for _, context := range []auth.Context{auth.GSM, auth.UMTS, auth.IMS} {
		if root, needed := roots[context]; needed && (a.MF.Find(root) == nil || b.MF.Find(root) == nil) {
			continue
		}
		keyA, errA := derivedKey(a, modelA, context)
		keyB, errB := derivedKey(b, modelB, context)
		if errA != nil || errB != nil {
			unread++
			continue
		}
		found = append(found, differences(context, keyA, keyB, showSecrets)...)
	}
	if _, err := removeKeyFiles(a); err != nil {
		return nil, 0, err
	}
	_, err = removeKeyFiles(b)
	return found, unread, err
}

func derivedKey(p *profiles.Profile, m *model.Model, context auth.Context) (auth.Key, error) {
	key, err := keyOf(p, m, context)
	if err != nil {
		return key, err
	}
	return key.Derived()
}

func differences(context auth.Context, a, b auth.Key, showSecrets bool) (found []KeyDifference) {
	if a.String() != b.String() {
		found = append(found, KeyDifference{context, "algorithm", a.String(), b.String()})
	}
	compare := func(field string, inA, inB []byte) {
		switch {
		case bytes.Equal(inA, inB):
		case showSecrets:
			found = append(found, KeyDifference{context, field, fmt.Sprintf("%X", inA), fmt.Sprintf("%X", inB)})
		default:
			found = append(found, KeyDifference{context, field, "(secret)", "(another secret)"})
		}
	}
	compare("K", a.K, b.K)
	if a.Algo.OPLen() > 0 && a.Algo == b.Algo {
		compare("OPc", a.OP, b.OP)
	}
	if a.Constants != nil && b.Constants != nil {
		compare("r and c", slices.Concat(a.ConstantsBytes()), slices.Concat(b.ConstantsBytes()))
	}
	return found
}
