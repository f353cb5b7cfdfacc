package validate

import (
	"errors"
	"slices"
	"strings"

	"simkit/card"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/host/perso"
)

// A survey is what SELECT said about each standard file, and what the checks need read of it. It reads a
// file while that is selected, since selecting it again would take as many commands as all the rest.
type survey struct {
	*validator
	infos   map[fs.Path]fs.Info
	damaged map[fs.Path]error
	reached level // by what has been presented

	// selected and bySFI hold a file's contents, or its first record, as each way of reading gave them.
	selected, bySFI map[fs.Path]reading
}

type reading struct {
	data []byte
	err  error
}

// survey looks at some of the catalogue's files, and at all its directories.
func (v *validator) survey(files []*catalog.Entry) survey {
	s := survey{
		validator: v, infos: map[fs.Path]fs.Info{}, damaged: map[fs.Path]error{},
		selected: map[fs.Path]reading{}, bySFI: map[fs.Path]reading{},
	}
	if v.err == nil && v.NeedPIN() == nil {
		s.reached = withPIN1
	}
	var waiting []*catalog.Entry // to be read by their short identifiers, before the directory is left
	for _, e := range catalog.All() {
		if e.Kind == fs.DF {
			s.readAllBySFI(waiting)
			waiting = nil
		}
		if !s.concerns(e, files) {
			continue
		}
		s.look(e)
		if s.hasSFIToTry(e) {
			waiting = append(waiting, e)
		}
	}
	s.readAllBySFI(waiting)
	return s
}

func (s survey) concerns(e *catalog.Entry, files []*catalog.Entry) bool {
	if s.err != nil || s.GSM() && e.Path.Root() != fs.MF {
		return false
	}
	if _, inDir := s.infos[e.Path.Dir()]; !inDir && e.Path != fs.MF {
		return false
	}
	isWithin := func(file *catalog.Entry) bool {
		return file == e || strings.HasPrefix(string(file.Path), string(e.Path)+"/")
	}
	return slices.ContainsFunc(files, isWithin)
}

func (s survey) look(e *catalog.Entry) {
	switch info, err := s.describe(e.Path); {
	case errors.Is(err, card.ErrRemoved):
		s.err = err
	case err == nil:
		s.infos[e.Path] = info
		if e.Mandatory && e.Kind != fs.DF || s.hasRightSFI(e) && fitsOneCommand(info) {
			s.selected[e.Path] = s.noted(s.Read(e.Path, min(1, info.Records())))
		}
	case perso.IsFault(err):
		s.damaged[e.Path] = err
	}
}

// describe selects a file anew. For the MF a remembered answer will do, since no file is read there.
func (s survey) describe(p fs.Path) (fs.Info, error) {
	if p == fs.MF {
		return s.Terminal.Stat(p)
	}
	return s.Select(p)
}

// noted ends the run if the card has gone.
func (s survey) noted(data []byte, err error) reading {
	if errors.Is(err, card.ErrRemoved) {
		s.err = err
	}
	return reading{data, err}
}

func fitsOneCommand(info fs.Info) bool { return info.RecordLen > 0 || info.Size <= 255 }

func (s survey) hasRightSFI(e *catalog.Entry) bool {
	return !s.GSM() && !s.Shared() && e.SFI != 0 && s.infos[e.Path].SFI == e.SFI
}

// hasSFIToTry is false for a file that cannot be read, which has nothing to compare.
func (s survey) hasSFIToTry(e *catalog.Entry) bool {
	return s.hasRightSFI(e) && fitsOneCommand(s.infos[e.Path]) && s.selected[e.Path].data != nil
}

// readAllBySFI reads files of one directory. None is the selected file when its turn comes, so only
// its short identifier can lead to it.
func (s survey) readAllBySFI(files []*catalog.Entry) {
	if len(files) == 1 && s.err == nil { // it may be the last that was selected
		s.Forget()
	}
	for _, e := range files {
		if s.err != nil {
			return
		}
		info := s.infos[e.Path]
		s.bySFI[e.Path] = s.noted(s.Peek(e.Path, e.SFI, min(1, info.Records()), len(s.selected[e.Path].data)))
	}
}
