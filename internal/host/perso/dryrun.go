package perso

import (
	"errors"
	"fmt"

	"simkit/card/ef"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/profiles"
)

// rehearse plans, and then makes the real run on a twin that holds what was read from the
// card. It writes nothing to the card and presents no ADM key, so it takes the files that
// need that key to be as on a new card.
func (r *run) rehearse(wanted settings.Settings) error {
	if cut := r.standing.cut; cut != nil && !r.StartOver {
		r.Notef("%v did not finish; this plan starts from what the card held before it", cut)
	}
	p, err := r.prepare(wanted, false)
	if errors.As(err, new(errNeedADM)) {
		r.Notef("the real run needs the card's ADM key: pass --pin-adm")
	} else if err != nil {
		return err
	}
	for _, note := range p.notes {
		r.Notef("%s", note)
	}
	if err := r.rehearseRules(p.rules); err != nil {
		return err
	}
	for _, path := range p.activations {
		r.report.add(activation(path), nil)
	}
	for _, c := range p.changes {
		r.report.addFile(c, nil)
	}
	if wanted.PIN1 != nil || wanted.PIN1Enabled != nil {
		r.report.addPIN(newPIN(fs.PIN1), nil)
	}
	if wanted.PIN2 != nil {
		r.report.addPIN(newPIN(fs.PIN2), nil)
	}
	twin, err := r.twin()
	if err != nil {
		return err
	}
	wanted.PINs = settings.PINs{}
	wanted.ARAM = nil // the card's applet may be another than the twin's
	rehearsal, err := twin.Write(wanted)
	if err != nil {
		return fmt.Errorf("on the twin: %w", err)
	}
	r.report.Proofs = rehearsal.Proofs
	return nil
}

// twin opens a session on the model's twin, made as like the card as is known.
func (s *Session) twin() (*Session, error) {
	p, err := twinOf(s.Model)
	if err != nil {
		return nil, err
	}
	for path := range s.absent {
		if f := p.MF.Find(path); f != nil && f != p.MF {
			f.Remove()
		}
	}
	for path, info := range s.seen {
		if !isVendors(path) && info.Kind != fs.DF {
			s.copyFile(p, path, info)
		}
	}
	c, err := emu.New(p)
	if err != nil {
		return nil, err
	}
	o := Options{Model: s.Model}
	if s.Model.ADM.Fixed == nil {
		o.ADM = &p.PIN(fs.ADM1).Value
	}
	return Open(c, o)
}

// copyFile leaves out the access rule, which has been checked on the card itself.
func (s *Session) copyFile(p *profiles.Profile, path fs.Path, info fs.Info) {
	f := makeFile(p.MF, path, info.Kind)
	if f == nil || path.ID() == 0x6F06 || path.ID() == 0x2F06 {
		return
	}
	open := fs.Rule{fs.Read: fs.Always(), fs.Update: fs.Always(), fs.Activate: fs.Always()}
	f.Security = fs.Security{Form: fs.Expanded, Value: open.Bytes()}
	f.Deactivated = info.Deactivated
	if info.Kind == fs.BERTLV {
		_ = f.SetObjects(nil, info.Size) // no objects always fit
	} else if f.Size != info.Size || f.RecordLen != info.RecordLen {
		f.Unlink()
		f.SetData(ef.Blank(info.Size), info.RecordLen)
	}
	for record := range info.Records() + 1 {
		if b := s.tagFile.beneath(s.contents[place{Path: path, Record: record}]); b != nil {
			_ = model.Tree{MF: p.MF}.Write(path, record, b) // it was read from just such a file
		}
	}
}

// makeFile returns a file of some kind, which it adds with its directories if need be. It adds no application.
func makeFile(mf *fs.File, path fs.Path, kind fs.Kind) *fs.File {
	f := mf.Find(path)
	if f != nil && f.Kind == kind || path == path.Root() {
		return f
	}
	if f != nil {
		f.Remove()
	}
	dir := makeFile(mf, path.Dir(), fs.DF)
	if dir == nil {
		return nil
	}
	f = &fs.File{Info: fs.Info{ID: path.ID(), Kind: kind, Security: dir.Security}}
	dir.Add(f)
	return f
}
