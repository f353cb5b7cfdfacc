package validate

import (
	"slices"

	"simkit/algo/testsets"
	"simkit/internal/content/auth"
)

// beginSet tells of the sets that are done, and counts the one that follows.
func (v *validator) beginSet() {
	v.tellSets()
	v.setsBegun++
}

func (v *validator) tellSets() {
	if v.Progress != nil {
		v.Progress(int64(v.setsBegun), int64(v.countSets()))
	}
}

// countSets returns how many sets the card's model can take.
func (v *validator) countSets() (n int) {
	if slices.Contains(v.Model.Algos(auth.GSM), auth.Milenage) {
		n += len(testsets.GSMMilenage())
	}
	if slices.Contains(v.Model.Algos(auth.UMTS), auth.Milenage) {
		n += len(testsets.Milenage())
	}
	if slices.Contains(v.Model.Algos(auth.UMTS), auth.TUAK) {
		n += len(testsets.TUAK())
	}
	if v.Model.HoldsOP {
		n *= 2
	}
	if v.Model.HasGroupKeys() {
		n += len(testsets.A8V())
	}
	for _, algo := range []auth.Algo{"comp128v1", "comp128v2", "comp128v3"} {
		if slices.Contains(v.Model.Algos2G, algo) {
			n += comp128Samples
		}
	}
	return n
}

// comp128Samples are loaded of each version.
const comp128Samples = 3
