package perso

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"sync"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
	"simkit/profiles"
)

// A draft is the [model.Files] that a plan works on: the card as it was before any
// unfinished run, with the plan's writes laid over it. It changes nothing on the card.
type draft struct {
	s       *Session
	before  *ledger.Details
	planned ledger.Details
	mirrors []mirror
	active  []fs.Path // to be activated
	guessed bool      // a file that needs the ADM key was taken from the twin
	// provisional takes even the sizes of the vendor's files from the twin, which saves selecting
	// them twice. The plan that follows the ADM key checks the real ones.
	provisional bool
}

// A mirror is a file that the model links to one that the plan writes.
type mirror struct {
	path fs.Path
	of   place
}

func (s *Session) newDraft(before *ledger.Entry) *draft {
	if before == nil {
		return &draft{s: s, before: new(ledger.Details)}
	}
	for _, c := range before.Changes { // a run records a copy only if it has found it to be no link
		s.unlinked[c.Path] = true
	}
	details := before.Clone()
	return &draft{s: s, before: &details}
}

func (s *Session) original(p fs.Path) fs.Path {
	if to, linked := s.Model.Links[p]; linked && !s.unlinked[p] {
		return to
	}
	return p
}

// isVendors reports a file outside the standards, which is taken to need the ADM key.
func isVendors(p fs.Path) bool { return !catalog.IsStandard(p) }

// hidden reports a key file of a model that never shows those.
func (s *Session) hidden(p fs.Path) bool { return isVendors(p) && !s.Model.ReadableKeys }

// current returns what a place holds on the card, or nil if that cannot be read now. For
// the file that holds the tag it returns what belongs there.
func (s *Session) current(at place) ([]byte, error) {
	if s.hidden(at.Path) || isVendors(at.Path) && !s.unlocked {
		return nil, nil
	}
	info, err := s.Stat(at.Path)
	if err != nil || info.Deactivated {
		return nil, err
	}
	b, err := s.readPlace(at, info)
	if errors.Is(err, apdu.AccessDenied) {
		return nil, nil
	}
	return s.tagFile.beneath(b), err
}

func (d *draft) old(at place) ([]byte, error) {
	if c := d.before.Find(at); c != nil {
		return slices.Clone(c.Old), nil
	}
	return d.s.current(at)
}

// Stat implements [model.Files].
func (d *draft) Stat(p fs.Path) (fs.Info, error) {
	if _, byCommand := d.s.Model.Commands[p]; byCommand {
		return fs.Info{Kind: fs.Transparent, Size: 16}, nil
	}
	p = d.s.original(p)
	if d.provisional && isVendors(p) {
		return d.s.twinFiles().Stat(p)
	}
	return d.StatItself(p)
}

// StatItself describes a file, and not the one that the model links it to.
func (d *draft) StatItself(p fs.Path) (fs.Info, error) {
	info, err := d.s.Stat(p)
	info.Deactivated = info.Deactivated && !slices.Contains(d.active, p)
	return info, err
}

// placeOf checks that a file or a record can be used, and returns the place that holds it.
func (d *draft) placeOf(p fs.Path, record int) (place, fs.Info, error) {
	at := place{Path: d.s.original(p), Record: record}
	info, err := d.Stat(at.Path)
	if err != nil {
		return at, info, err
	}
	if info.Kind == fs.Cyclic {
		at.Record = 0
	}
	return at, info, model.Usable(at.Path, info, record)
}

// Read implements [model.Files].
func (d *draft) Read(p fs.Path, record int) ([]byte, error) {
	at, info, err := d.placeOf(p, record)
	if err != nil {
		return nil, err
	}
	held, err := d.held(at, info)
	if err != nil {
		return nil, err
	}
	return partOf(held, info, record), nil
}

// held returns what a place holds in the plan so far.
func (d *draft) held(at place, info fs.Info) ([]byte, error) {
	unused := unusedPlace(info)
	if c := d.planned.Find(at); c != nil && len(c.New) >= len(unused) {
		return slices.Clone(c.New), nil
	}
	old, err := d.old(at)
	switch {
	case old != nil || err != nil:
		return old, err
	case slices.Contains(d.active, at.Path) || d.before.Find(at) != nil && !isVendors(at.Path):
		return unused, nil
	case d.s.unlocked:
		return d.s.readPlace(at, info) // for the card's own refusal
	}
	d.guessed = true
	b, _ := d.s.twinFiles().Read(at.Path, at.Record) // a file that the twin lacks counts as blank
	if info.Kind == fs.BERTLV {
		return unused, nil
	}
	return slices.Concat(b, unused)[:len(unused)], nil
}

// Write implements [model.Files].
func (d *draft) Write(p fs.Path, record int, data []byte) error {
	at, info, err := d.placeOf(p, record)
	if err != nil {
		return err
	}
	if err := model.Fits(p, record, data, cmp.Or(info.RecordLen, info.Size)); err != nil {
		return err
	}
	old, err := d.old(at)
	if err != nil {
		return err
	}
	contents, err := d.withPart(at, info, record, data)
	if err != nil {
		return err
	}
	activated := slices.Contains(d.active, at.Path) || slices.Contains(d.before.Activations, at.Path)
	change := ledger.Change{Place: at, Old: old, New: contents, Activated: activated}
	if info.Kind == fs.Cyclic {
		change.RecordLen = info.RecordLen
	}
	d.planned.Add(change)
	m := mirror{path: p, of: at}
	if p != at.Path && !slices.Contains(d.mirrors, m) {
		d.mirrors = append(d.mirrors, m)
	}
	return nil
}

// withPart returns what a place holds once a file's start, its data objects or a record are written.
func (d *draft) withPart(at place, info fs.Info, record int, data []byte) ([]byte, error) {
	switch info.Kind {
	case fs.BERTLV:
		return placeOfObjects(data)
	case fs.Cyclic:
		all, err := d.held(at, info)
		if err != nil {
			return nil, err
		}
		copy(partOf(all, info, record), data)
		return all, nil
	}
	rest, err := d.old(at)
	if c := d.planned.Find(at); c != nil {
		rest = c.New
	}
	return slices.Concat(data, rest[min(len(rest), len(data)):]), err
}

// Activate implements [model.Files].
func (d *draft) Activate(p fs.Path) error { return d.ActivateItself(d.s.original(p)) }

// ActivateItself activates a file, and not the one that the model links it to.
func (d *draft) ActivateItself(p fs.Path) error {
	d.active = append(d.active, p)
	return nil
}

// Peek lets a plan see cheaply that a file needs no change.
func (d *draft) Peek(p fs.Path, record, size int) ([]byte, bool) {
	at := place{Path: p, Record: record}
	if d.before.Find(at) != nil || d.s.absent[p] != nil {
		return nil, false
	}
	if size == 0 {
		size = d.likelySize(p)
	}
	if b := d.s.contents[at]; b != nil {
		return d.s.tagFile.beneath(b), true
	}
	if d.s.peeked[at] == nil {
		d.s.peeked[at], _ = d.s.peek(at, size) // on an error the plan asks the usual way
	}
	return d.s.tagFile.beneath(d.s.peeked[at]), d.s.peeked[at] != nil
}

// likelySize returns how much one command reads of the twin's file, or 0 if the twin is no guide.
func (d *draft) likelySize(p fs.Path) int {
	if d.s.Model == model.Unknown || d.s.GSM() {
		return 0
	}
	info, err := d.s.twinFiles().Stat(p)
	if err != nil {
		return 0
	}
	return min(cmp.Or(info.RecordLen, info.Size), 255)
}

// putBackTheRest completes the plan with what an earlier run changed and this one does not:
// that goes back to what it was or, if that is not known, on to what it was to be.
func (d *draft) putBackTheRest() {
	for _, c := range d.before.Changes {
		neverRead := c.Activated && c.Old == nil
		if d.planned.Find(c.Place) != nil || neverRead {
			continue
		}
		if c.Old != nil {
			c.New = c.Old
		}
		d.planned.Add(c)
	}
}

// pending returns the planned changes that the card does not hold yet.
func (d *draft) pending() (changes []ledger.Change, err error) {
	for _, c := range d.planned.Changes {
		info, err := d.Stat(c.Path)
		if err != nil {
			return nil, err
		}
		if info.Deactivated && c.Activated && !slices.Contains(d.active, c.Path) { // it is as it was
			continue
		}
		now, err := d.s.current(c.Place)
		if err != nil {
			return nil, err
		}
		if now != nil && bytes.HasPrefix(now, c.New) {
			continue
		}
		c.SetHeld(now)
		changes = append(changes, c)
	}
	if d.s.Model.ReadableKeys && !d.s.Model.GSMClass { // the order does not matter to these, so it saves SELECTs
		slices.SortStableFunc(changes, func(a, b ledger.Change) int { return byDirectory(a.Path, b.Path) })
	}
	if d.s.Model.ADM.Lapses {
		d.s.keysFirst(changes)
	}
	return changes, nil
}

// byDirectory orders files so that each application is selected once. The MF's need none, and the USIM is selected first.
func byDirectory(a, b fs.Path) int {
	roots := []fs.Path{fs.MF, fs.USIM, fs.ISIM}
	return cmp.Or(cmp.Compare(slices.Index(roots, a.Root()), slices.Index(roots, b.Root())), cmp.Compare(a.Dir(), b.Dir()))
}

// findUnlinked looks at each file that the model links to a planned one, and reports whether
// any does not hold the same.
func (d *draft) findUnlinked() (found bool, err error) {
	slices.SortStableFunc(d.mirrors, func(a, b mirror) int { return cmp.Compare(a.path.Dir(), b.path.Dir()) }) // from the ISIM to the USIM, where the proofs start
	for _, m := range d.mirrors {
		want := d.planned.Find(m.of).New
		got, err := d.s.peekPlace(place{Path: m.path, Record: m.of.Record}, d.planned.Find(m.of))
		if inconclusive(err) {
			return false, err
		}
		if !errors.Is(err, apdu.FileNotFound) && !bytes.Equal(got, want) {
			d.s.unlinked[m.path] = true
			found = true
		}
	}
	return found, nil
}

var twins sync.Map // of *model.Model to model.Tree

// twinFiles returns the files of the model's twin, which are shared and must not be changed.
func (s *Session) twinFiles() model.Tree {
	tree, known := twins.Load(s.Model)
	if !known {
		p, _ := twinOf(s.Model) // every model's twin is tested
		tree, _ = twins.LoadOrStore(s.Model, model.Tree{MF: p.MF})
	}
	return tree.(model.Tree)
}

func twinOf(m *model.Model) (*profiles.Profile, error) {
	if m == model.Unknown {
		m = model.TestUSIM
	}
	return profiles.Load(m.Name)
}
