package emu

import (
	"bytes"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/content/catalog"
)

// A snapshot is what a terminal may have read of the files.
type snapshot map[*fs.File]fileState

type fileState struct {
	data        []byte
	deactivated bool
}

func (c *Card) snapshot() snapshot {
	s := snapshot{}
	for f := range c.profile.MF.All() {
		s[f] = fileState{bytes.Clone(f.Data), f.Deactivated}
	}
	return s
}

// refreshSince returns the REFRESH that tells of the changes since a snapshot, if there are any. It names the files
// where it can. A new IMSI needs the application started again (TS 31.111, 6.4.7.1).
func (c *Card) refreshSince(before snapshot) (cmd toolkit.Command, needed bool) {
	var paths [][]byte
	kept, all := 0, false
	for f := range c.profile.MF.All() {
		old, existed := before[f]
		if existed {
			kept++
		}
		if existed && old.deactivated == f.Deactivated && bytes.Equal(old.data, f.Data) {
			continue
		}
		path, named := refreshPath(f.Path())
		paths = append(paths, path)
		all = all || !existed || !named || f.ID == ef.FileIMSI && catalog.IsStandard(f.Path())
	}
	cmd = toolkit.NewRefresh(toolkit.RefreshFiles, paths...)
	if _, err := cmd.Encode(); all || kept < len(before) || err != nil {
		return toolkit.NewRefresh(toolkit.RefreshAll), true
	}
	return cmd, len(paths) > 0
}

// refreshPath codes a path for the file list, in which 7FFF is the USIM. It has no name for another application.
func refreshPath(p fs.Path) (path []byte, named bool) {
	ids := []fs.FID{fs.MasterFile}
	if p.Root() == fs.USIM {
		ids = append(ids, fs.CurrentADF)
	}
	for _, id := range slices.Concat(ids, p.IDs()) {
		path = append(path, id.Bytes()...)
	}
	return path, p.Root() == fs.MF || p.Root() == fs.USIM
}
