package overair

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// CheckSettings refuses what cannot go over the air safely.
func CheckSettings(s settings.Settings) error {
	var what string
	switch {
	case !reflect.ValueOf(s.KeySettings).IsZero() || s.GroupKeys != nil:
		what = "a key and its algorithm, which need a record and a proof,"
	case !reflect.ValueOf(s.SequenceSettings).IsZero():
		what = "sequence numbers, which lie among the key files,"
	case s.PINs != settings.PINs{}:
		what = "PINs, of which a wrong one costs a try,"
	case s.ICCID != "" || s.IMSI != "":
		what = "the ICCID and the IMSI, by which the card's keys are found,"
	case s.ARAM != nil:
		what = "carrier privileges, which lie in no file,"
	default:
		return nil
	}
	return fmt.Errorf("%s are not changed over the air: use simperso write", what)
}

// A change is the new contents of a file or a record.
type change struct {
	ledger.Place
	old, new []byte // old is nil in a file that is to be activated
}

// A plan is the [model.Files] on which settings are worked out. It changes nothing on the card.
type plan struct {
	s *perso.Session
	// readByAir is for a file that the reader may not read.
	readByAir func(at ledger.Place, offset, size int) ([]byte, error)

	changes     []*change
	activations []fs.Path
	settings.Outcome
}

func newPlan(s *perso.Session, wanted settings.Settings, readByAir func(ledger.Place, int, int) ([]byte, error)) (p *plan, err error) {
	p = &plan{s: s, readByAir: readByAir}
	p.Outcome, err = settings.Apply(p, s.Model, wanted)
	if err != nil {
		return nil, err
	}
	p.changes = slices.DeleteFunc(p.changes, func(c *change) bool { return bytes.Equal(c.old, c.new) })
	paths := slices.Clone(p.activations)
	for _, c := range p.changes {
		paths = append(paths, c.Path)
	}
	for _, path := range paths {
		if err := checkChangeable(path); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func checkChangeable(path fs.Path) error {
	if isIMSI(path) {
		return refusal.Errorf("the IMSI, by which the card's keys are found, is not changed over the air: use simperso write")
	}
	if danger := dangerOfChanging(path); danger != "" {
		return refusal.Errorf("this %s, so it does not go over the air: use simperso set", danger)
	}
	return checkReachable(path)
}

func checkReachable(path fs.Path) error {
	if root := path.Root(); root != fs.MF && root != fs.USIM {
		return refusal.Errorf("no TAR is known that reaches %s: use simperso write, or --script with the card's own --tar", catalog.Name(path))
	}
	return nil
}

// Stat implements [model.Files].
func (p *plan) Stat(path fs.Path) (fs.Info, error) {
	info, err := p.s.Stat(path)
	info.Deactivated = info.Deactivated && !slices.Contains(p.activations, path)
	return info, err
}

// Read implements [model.Files].
func (p *plan) Read(path fs.Path, record int) ([]byte, error) {
	c, err := p.place(ledger.Place{Path: path, Record: record})
	if err != nil {
		return nil, err
	}
	return slices.Clone(c.new), nil
}

// Write implements [model.Files].
func (p *plan) Write(path fs.Path, record int, data []byte) error {
	c, err := p.place(ledger.Place{Path: path, Record: record})
	if err != nil {
		return err
	}
	if err := model.Fits(path, record, data, len(c.new)); err != nil {
		return err
	}
	copy(c.new, data)
	if info, _ := p.Stat(path); info.Kind == fs.Cyclic && !bytes.Equal(c.old, c.new) { // place has seen to the error
		return errStructure(path, info)
	}
	return nil
}

// Activate implements [model.Files].
func (p *plan) Activate(path fs.Path) error {
	p.activations = append(p.activations, path)
	return nil
}

func errStructure(path fs.Path, info fs.Info) error {
	return refusal.Errorf("%s is a %v file, which is not changed over the air: use simperso set", catalog.Name(path), info.Kind)
}

// place returns what the plan has of a file or a record, which it reads the first time.
func (p *plan) place(at ledger.Place) (*change, error) {
	if i := slices.IndexFunc(p.changes, func(c *change) bool { return c.Place == at }); i >= 0 {
		return p.changes[i], nil
	}
	if !catalog.IsStandard(at.Path) {
		return nil, refusal.Errorf("%s may hold keys, so it is not changed over the air: use simperso write or set", catalog.Name(at.Path))
	}
	info, err := p.Stat(at.Path)
	if err != nil {
		return nil, err
	}
	if err := model.Usable(at.Path, info, at.Record); err != nil {
		return nil, err
	}
	if info.Kind == fs.BERTLV {
		return nil, errStructure(at.Path, info)
	}
	c := &change{Place: at, new: ef.Blank(cmp.Or(info.RecordLen, info.Size))}
	if !slices.Contains(p.activations, at.Path) {
		c.old, err = p.held(at, len(c.new))
		if err != nil {
			return nil, err
		}
		copy(c.new, c.old)
	}
	p.changes = append(p.changes, c)
	return c, nil
}

func (p *plan) held(at ledger.Place, size int) ([]byte, error) {
	data, err := p.s.Read(at.Path, at.Record)
	if !errors.Is(err, apdu.AccessDenied) {
		return data, err
	}
	if err := checkReachable(at.Path); err != nil {
		return nil, err
	}
	return p.readByAir(at, 0, size)
}

// span returns the part of the new contents that has to be written.
func (c *change) span() (from, to int) {
	to = len(c.new)
	if c.Record != 0 || len(c.old) != len(c.new) {
		return 0, to
	}
	for c.old[from] == c.new[from] {
		from++
	}
	for c.old[to-1] == c.new[to-1] {
		to--
	}
	return from, to
}
