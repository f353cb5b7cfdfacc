package model

import (
	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
)

// Quirks is what a twin does unlike the standards, from one reset to the next. The emulator
// tells it what happens, and asks it before an update.
type Quirks struct {
	model  *Model
	lapsed bool
}

// Quirks returns those of a card that has just been reset.
func (m *Model) Quirks() Quirks { return Quirks{model: m} }

// Verified notes that the card has accepted a PIN or key, by the reference that presents it.
func (q *Quirks) Verified(ref fs.KeyRef) {
	if ref == q.model.ADM.Ref {
		q.lapsed = false
	}
}

// Selected notes a selection. The MF is a directory like any other.
func (q *Quirks) Selected(f *fs.File) {
	if f.Kind == fs.DF || f.Parent.Parent != nil {
		q.lapsed = true
	}
}

// Discards reports an update that the card acknowledges and does not carry out. SimGUI, the one
// source, says this of every file that needs the ADM key, yet it read back an ICCID and an IMSI
// that were written after a SELECT of a directory or in class 00. That leaves the key files.
func (q *Quirks) Discards(f *fs.File, gsm bool) bool {
	return q.model.ADM.Lapses && (q.lapsed || !gsm) && f.Parent.Parent == nil && !catalog.IsStandard(f.Path())
}

// NoMatch returns the status of a SEARCH RECORD that finds nothing. TS 102 221 allows both.
func (q *Quirks) NoMatch() apdu.SW {
	if q.model.Name == "sysmoisim-sja2" {
		return apdu.RecordNotFound
	}
	return apdu.NoMatch
}

// sjaCodes are the files in which a sysmoISIM keeps its PINs and ADM keys.
var sjaCodes = map[fs.Path]fs.KeyRef{
	"MF/A515/6F01": fs.PIN1, "MF/A515/6F81": fs.PIN2, "MF/A515/6F0A": fs.ADM1, "MF/A515/6F0B": fs.ADM1 + 1,
}

// CodeIn returns the PIN or key that the real card keeps in a file, if any.
func (q *Quirks) CodeIn(f *fs.File) (fs.KeyRef, bool) {
	if _, isSJA := q.model.layout.(sja); !isSJA || f.Kind != fs.Transparent {
		return 0, false
	}
	ref, found := sjaCodes[f.Path()]
	return ref, found
}

// Wake brings the files of a twin that an earlier release saved to what the model keeps today.
func (m *Model) Wake(f Files) {
	if m.layout == (sjs1{}) {
		sjs1{}.mendOffset(f)
	}
}
