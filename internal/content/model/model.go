// Package model knows the programmable cards: how to recognise and unlock each,
// and where it keeps its keys. The host writes key files through a [Model], and
// the model's twin in the emulator reads them through the same one.
package model

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/auth"
)

// A Model is one kind of programmable card.
type Model struct {
	Name  string // also that of its twin's profile
	Title string
	// Caveat says what is doubtful about the sources, to be shown on each use.
	Caveat string

	ATRs    []string  // whole, in hex: other cards share their prefixes
	Confirm []fs.Path // files that the card must have as well
	// NameSuffices is set if some cards of the model may lack those files, so that --type does without them.
	NameSuffices bool

	ADM      ADM
	GSMClass bool // it is programmed in class A0
	USIMAsDF bool // in class A0 its USIM is DF 7FF0

	Contexts     []auth.Context
	Algos2G      []auth.Algo // the first is the default
	Algos3G      []auth.Algo
	Unsure2G     bool // no source confirms that 2G runs as its key files say, so 3G decides
	ReadableKeys bool // after ADM
	HoldsOP      bool // it can hold OP in place of OPc

	// Links maps a file to the one whose contents it shares on the cards that were seen.
	Links map[fs.Path]fs.Path
	// Commands holds the key files that only a vendor's command can write.
	Commands map[fs.Path]apdu.Command

	Stock Stock

	layout   layout
	emulated bool
}

// ADM says how a model is unlocked.
type ADM struct {
	Ref fs.KeyRef
	// Fixed is the key that all cards of the model have, if there is one.
	Fixed []byte
	// Others are keys that vendors give out with the model, and that are known not to be this one.
	Others []string
	// doubts reports a key that is more likely another of the card's than a changed Fixed.
	doubts func(key string) bool
	// Lapses is set if selecting a directory may undo the unlocking, unsaid: see [Quirks.Discards].
	Lapses bool
	// Tries is the full value of a counter that an empty VERIFY reads for free,
	// or zero if that is not known to be safe.
	Tries int
	// Instruction is the vendor's own command that takes part in unlocking, if any.
	Instruction apdu.Instruction
	// commands returns what unlocks the card, if that is not one VERIFY.
	commands func(atr []byte, key [8]byte) []apdu.Command
}

// IsOther reports one of the Others.
func (a ADM) IsOther(key [8]byte) bool { return slices.Contains(a.Others, string(key[:])) }

// Doubts reports a key that is unlikely to unlock any card of the model.
func (a ADM) Doubts(key [8]byte) bool {
	return a.doubts != nil && !bytes.Equal(key[:], a.Fixed) && a.doubts(string(key[:]))
}

// A layout is a model's key files.
type layout interface {
	key(f Files, c auth.Context) (auth.Key, error)
	// setKeys writes keys that Model.SetKeys has checked, and skips absent ones.
	setKeys(f Files, keys auth.Keys) error
}

// Unknown stands for a card of no known model. Only its standard files can be written.
var Unknown = &Model{Name: "unknown", Title: "a card of unknown model", ADM: ADM{Ref: fs.ADM1}}

// Names lists the known models.
func Names() (names []string) {
	for _, m := range All {
		names = append(names, m.Name)
	}
	return names
}

// ByName finds a model by its name, or by the one that pySim gives it, in any case.
func ByName(name string) (*Model, error) {
	lower := strings.ToLower(name)
	if alias, ok := pySimNames[lower]; ok {
		lower = alias
	}
	if i := slices.Index(Names(), lower); i >= 0 {
		return All[i], nil
	}
	if lower == Unknown.Name {
		return Unknown, nil
	}
	return nil, fmt.Errorf("unknown card model %q: use one of %s", name, strings.Join(Names(), ", "))
}

var pySimNames = map[string]string{
	"gialersim": "gialer", "opencells-sim": "opencells-v1", "fairwaves-sim": "fairwaves", "grcardsim": "sysmosim-gr1",
}

// ByATR returns the model with exactly this ATR, or [Unknown]. A host must also
// look for the model's Confirm files.
func ByATR(atr []byte) *Model {
	for _, m := range All {
		if slices.Contains(m.ATRs, hexfmt.Bytes(atr).String()) {
			return m
		}
	}
	return Unknown
}

// Unlock returns the commands that present the ADM key, in the given class.
func (m *Model) Unlock(cla byte, atr []byte, key [8]byte) []apdu.Command {
	if m.ADM.commands != nil {
		return m.ADM.commands(atr, key)
	}
	return []apdu.Command{{CLA: cla, INS: apdu.Verify, P2: byte(m.ADM.Ref), Data: key[:]}}
}

// Emulated returns the model as the emulator sees it from the inside: every key can
// be read, and a card of unknown model has the emulator's own key files.
func (m *Model) Emulated() *Model {
	if m == Unknown {
		return TestUSIM
	}
	inside := *m
	inside.ReadableKeys = true
	inside.emulated = true
	return &inside
}

// Only returns the model with one context alone, if each has a key of its own, and else the model itself.
func (m *Model) Only(c auth.Context) *Model {
	switch m.layout.(type) {
	case sja, native:
		narrow := *m
		narrow.Contexts = []auth.Context{c}
		return &narrow
	}
	return m
}

// IsKeyFile reports one that no authentication changes, among the files of a model with a key for each context.
func IsKeyFile(p fs.Path) bool {
	return slices.Contains(slices.Concat(sjaKeys[:], sjaConstants[:], sjaCopies2G, nativeKeys[:]), p)
}

// Algos returns the algorithms that the model offers in a context.
func (m *Model) Algos(c auth.Context) []auth.Algo {
	if c == auth.GSM {
		return m.Algos2G
	}
	return m.Algos3G
}

// ErrNoLayout reports a request for the keys of an unknown model.
var ErrNoLayout = errors.New("the card's model is unknown, so its key files are left alone; if you know the model, name it with --type")

// Key reads the key of a context.
func (m *Model) Key(f Files, c auth.Context) (auth.Key, error) {
	if m.layout == nil {
		return auth.Key{}, ErrNoLayout
	}
	if !slices.Contains(m.Contexts, c) {
		return auth.Key{}, fmt.Errorf("%s has no %v key", m.Title, c)
	}
	k, err := m.layout.key(f, c)
	if err != nil {
		return auth.Key{}, err
	}
	return k, k.Check()
}

// SetKeys writes the keys that are present, or refuses what the model cannot hold.
func (m *Model) SetKeys(f Files, keys auth.Keys) error {
	if m.layout == nil {
		return ErrNoLayout
	}
	for c, k := range keys {
		if k.Algo == "" {
			continue
		}
		if offered := m.Algos(auth.Context(c)); !slices.Contains(offered, k.Algo) {
			return fmt.Errorf("%s has no %s for %v, only %v", m.Title, k.Algo, auth.Context(c), offered)
		}
		if err := k.Check(); err != nil {
			return err
		}
		if k.RawOP && !m.HoldsOP {
			return fmt.Errorf("%s holds only an OPc, not an OP", m.Title)
		}
	}
	err := m.layout.setKeys(f, keys)
	if errors.As(err, new(lacking)) {
		return fmt.Errorf("%s %w", m.Title, err)
	}
	return err
}

// lacking is an error that ends a sentence whose subject is the model.
type lacking string

func (l lacking) Error() string { return string(l) }

// shared returns the one key of a card that has no other, where only the
// algorithm may differ between 2G and 3G.
func shared(keys auth.Keys) (auth.Key, error) {
	gsm := keys[auth.GSM]
	umts := keys[auth.UMTS]
	switch {
	case gsm.SRES2:
		return umts, lacking("has no known setting for the SRES function")
	case umts.RESLen != 0:
		return umts, lacking("has no known setting for the length of RES")
	case umts.Algo == "":
		return gsm, nil
	case !bytes.Equal(gsm.K, umts.K):
		return umts, lacking("has one K for both 2G and 3G")
	case umts.OP == nil:
		umts.OP = gsm.OP
		umts.RawOP = gsm.RawOP
		umts.Constants = gsm.Constants
	}
	return umts, nil
}
