package model

import (
	"maps"
	"slices"

	"simkit/card/fs"
	"simkit/internal/content/auth"
)

// A signature is what sets a model apart without its ATR.
type signature struct {
	uicc  bool
	files []fs.Path       // beside the model's Confirm files
	sizes map[fs.Path]int // of further files
}

// signatures has the models whose files no other card is known to have. The others keep their
// keys in files such as 0001, as many cards do.
var signatures = map[string]signature{
	"test-usim":      {uicc: true, files: []fs.Path{nativeKeys[auth.GSM]}},
	"gsm-sim":        {files: []fs.Path{nativeKeys[auth.GSM]}},
	"sysmoisim-sja5": {uicc: true, sizes: map[fs.Path]int{sjaKeys[auth.UMTS]: 67, sjaConstants[auth.UMTS]: 85}},
	"sysmoisim-sja2": {uicc: true, sizes: map[fs.Path]int{sjaKeys[auth.UMTS]: 33, sjaConstants[auth.UMTS]: 85}},
	"sysmousim-sjs1": {uicc: true, sizes: map[fs.Path]int{sjs1K: 16, sjs1OP: 17, sjs1Algorithms: 2, sjs1Constants: 85, sjs1Rules: 15}},
}

// A Finder describes a file, if the card has it.
type Finder func(fs.Path) (info fs.Info, found bool, err error)

// ByFiles is for a card whose ATR is not known. It returns the model if the files leave no
// doubt, and else the models that they fit.
func ByFiles(uicc bool, find Finder) (certain *Model, possible []*Model, err error) {
	for _, m := range All {
		fits, err := m.fits(uicc, find)
		if err != nil {
			return nil, nil, err
		}
		if !fits {
			continue
		}
		possible = append(possible, m)
		if _, distinct := signatures[m.Name]; distinct {
			certain = m
		}
	}
	if len(possible) > 1 {
		certain = nil
	}
	return certain, possible, nil
}

// ByExportedFiles is [ByFiles] for the files that pySim-shell knows. Of a sysmoISIM's files of
// constants that is only the 2G one. It returns nil if they leave a doubt.
func ByExportedFiles(uicc bool, find Finder) (*Model, error) {
	certain, _, err := ByFiles(uicc, func(p fs.Path) (fs.Info, bool, error) {
		if p == sjaConstants[auth.UMTS] {
			p = sjaConstants[auth.GSM]
		}
		return find(p)
	})
	return certain, err
}

// KnownByLayout returns the models whose key files pySim-shell does not know, but whose twins have
// the FCPs of a real card. A likeness to one is enough to choose a twin, never to write a card.
func KnownByLayout() []*Model {
	return slices.DeleteFunc(slices.Clone(All), func(m *Model) bool { return m.layout != sjs1{} && m.layout != fairwaves{} })
}

// Marks returns the files that a card must have to be of the model, if its ATR does not vouch for it.
func (m *Model) Marks() []fs.Path { return slices.Concat(m.Confirm, signatures[m.Name].files) }

func (m *Model) fits(uicc bool, find Finder) (bool, error) {
	sign, distinct := signatures[m.Name]
	if distinct && sign.uicc != uicc {
		return false, nil
	}
	for _, p := range m.Marks() {
		if _, found, err := find(p); !found {
			return false, err
		}
	}
	for _, p := range slices.Sorted(maps.Keys(sign.sizes)) {
		if info, found, err := find(p); !found || info.Size != sign.sizes[p] {
			return false, err
		}
	}
	return true, nil
}
