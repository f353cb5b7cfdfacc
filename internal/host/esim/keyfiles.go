package esim

import (
	"slices"

	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// removeKeyFiles takes away the files that are the model's own, and returns the topmost of them.
// A package has the keys in its elements instead.
func removeKeyFiles(p *profiles.Profile) (removed []*fs.File, err error) {
	m, err := model.ByName(p.Model)
	if err != nil {
		return nil, err
	}
	twin, err := profiles.Load(m.Emulated().Name)
	if err != nil {
		return nil, err
	}
	for f := range p.MF.All() {
		path := f.Path()
		ofModel := twin.MF.Find(path) != nil || catalog.LookupVendors(m.Name, path) != nil
		if ofModel && !looksStandard(path) && !slices.ContainsFunc(removed, func(dir *fs.File) bool { return dir == f.Parent }) {
			removed = append(removed, f)
		}
	}
	for _, f := range removed {
		f.Remove()
	}
	return removed, nil
}

// looksStandard also reports a file that the catalogue lacks, if it is numbered as the standards number those of its directory.
func looksStandard(p fs.Path) bool {
	return catalog.IsStandard(p) || p.Dir() != fs.MF && catalog.IsStandard(p.Dir()) && p.ID()>>8 == 0x6F
}
