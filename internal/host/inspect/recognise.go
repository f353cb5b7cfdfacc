package inspect

import (
	"bytes"

	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// modelOf tells a model by the files that pySim-shell has read. It returns nil if they leave a doubt.
func modelOf(p *profiles.Profile) (*model.Model, error) {
	certain, err := model.ByExportedFiles(p.UICC, func(path fs.Path) (fs.Info, bool, error) {
		if f := p.MF.Find(path); f != nil {
			return f.Info, true, nil
		}
		return fs.Info{}, false, nil
	})
	if certain != nil || err != nil {
		return certain, err
	}
	for _, m := range model.KnownByLayout() {
		twin, err := profiles.Load(m.Name)
		if err != nil {
			return nil, err
		}
		if resembles(p.MF, twin.MF) {
			return m, nil
		}
	}
	return nil, nil
}

// resembles reports whether nine in ten files are as the twin has them, the vendor's data in the
// FCP included, and these are most of the twin's.
func resembles(mf, twin *fs.File) bool {
	var files, same, twins int
	for f := range mf.All() {
		files++
		t := twin.Find(f.Path())
		if t != nil && t.Kind == f.Kind && t.Size == f.Size && t.RecordLen == f.RecordLen && bytes.Equal(t.Proprietary, f.Proprietary) {
			same++
		}
	}
	for range twin.All() {
		twins++
	}
	return 10*same >= 9*files && 2*same > twins
}
