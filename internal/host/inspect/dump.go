package inspect

import (
	"errors"
	"slices"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/host/perso"
	"simkit/profiles"
)

// DumpOptions widen or narrow a [Dump].
type DumpOptions struct {
	Scan bool
	// Withheld is a file to leave unread.
	Withheld fs.Path
	// Like, if set, is a card whose files are asked for too.
	Like *profiles.Profile
	// Progress, if set, is told how many identifiers have been asked for. The total grows with each directory that the model's twin lacks.
	Progress func(done, total int64)
}

// DomainKeyFile has the keys of a sysmoISIM's security domain, and those for OTA.
const DomainKeyFile fs.Path = "MF/A515/6F22"

// Dump reads a card into the card format. A card cannot list its files, so Dump asks for
// the standard ones, those of the card's model, those that the phonebook names and, with
// Scan, every identifier in the usual ranges. It presents PIN1 and the ADM key only if
// they are given.
func Dump(s *perso.Session, o DumpOptions) (*profiles.Profile, error) {
	d := dumper{Session: s, scan: o.Scan, withheld: o.Withheld, Profile: newProfile(s.ATR(), s.Model)}
	d.Profile.UICC = s.UICC()
	if twin, err := profiles.Load(s.Model.Name); err == nil {
		d.lookFor(twin)
	}
	if o.Like != nil {
		d.lookFor(o.Like)
	}
	d.startMeter(o.Progress)
	if err := d.open(); err != nil {
		return nil, err
	}
	if err := d.directory(fs.MF); err != nil {
		return nil, err
	}
	if !s.UICC() {
		return d.Profile, nil
	}
	if err := d.applications(); err != nil {
		return nil, err
	}
	if err := d.otherClass(); err != nil {
		return nil, err
	}
	return d.Profile, nil
}

type dumper struct {
	*perso.Session
	Profile  *profiles.Profile
	scan     bool
	withheld fs.Path
	extra    []fs.Path
	files    int
	meter    meter

	distrustsSearch bool
}

func (d *dumper) lookFor(like *profiles.Profile) {
	for f := range like.MF.All() {
		d.extra = append(d.extra, f.Path())
	}
}

func newProfile(atr []byte, m *model.Model) *profiles.Profile {
	return &profiles.Profile{ATR: atr, Model: m.Name, GSM: true, Unread: map[fs.Path]string{}}
}

func (d *dumper) open() error {
	if err := d.NeedPIN(); err != nil && !errors.Is(err, perso.ErrNeedPIN) {
		return err
	}
	if d.ADM != nil && (!d.Model.GSMClass || !d.UICC()) {
		return d.Unlock()
	}
	return d.UseClass(false)
}

// otherClass tries class A0 on a UICC, and there reads the key files of a model that is unlocked in it.
func (d *dumper) otherClass() error {
	if d.Shared() && !d.Model.GSMClass { // its answer in class A0 would tell of the modem
		d.Profile.GSM = d.Profile.MF.Find(ef.DFGSM) != nil
		return nil
	}
	if err := d.UseClass(true); perso.IsFault(err) {
		return err
	}
	_, err := d.Select(fs.MF)
	if perso.IsFault(err) {
		return err
	}
	d.Profile.GSM = err == nil
	if d.ADM == nil || !d.Model.GSMClass || !d.Model.ReadableKeys {
		return nil
	}
	if err := d.Unlock(); err != nil {
		return err
	}
	for f := range d.Profile.MF.All() {
		if d.Profile.Unread[f.Path()] != "" && f.Path().Root() == fs.MF {
			if err := d.contents(f.Path(), f); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *dumper) applications() error {
	apps, err := d.Applications()
	if perso.IsFault(err) {
		return err
	}
	roots := []fs.Path{fs.USIM, fs.ISIM}
	for _, app := range apps {
		if root := fs.RootOf(app.AID); !slices.Contains(roots, root) {
			roots = append(roots, root)
		}
	}
	for _, p := range d.extra {
		if p == p.Root() && p != fs.MF && !slices.Contains(roots, p) {
			roots = append(roots, p)
		}
	}
	for _, root := range roots {
		if err := d.directory(root); err != nil {
			return err
		}
	}
	return nil
}

// add selects a file and puts it in the tree. It returns nil if the card has no such file.
func (d *dumper) add(p fs.Path) (*fs.File, error) {
	info, err := d.Select(p)
	if err != nil {
		// An answer that cannot be parsed, from a card that still answers, is one file less.
		if p == fs.MF || perso.IsFault(err) && d.Poll() != nil {
			return nil, err
		}
		return nil, nil
	}
	if p != p.Root() && (info.AID != nil || info.ID != p.ID() && info.ID != 0) {
		return nil, nil // the search rules led elsewhere
	}
	d.files++
	if d.files > profiles.MaxFiles/2 {
		return nil, errors.New("the card answers to too many file identifiers to be believed")
	}
	return place(d.Profile, p, info), nil
}

func (d *dumper) directory(p fs.Path) error {
	dir, err := d.add(p)
	if dir == nil {
		return err
	}
	if dir.Kind != fs.DF {
		return d.contents(p, dir)
	}
	for _, round := range []func(fs.Path, *fs.File) []fs.FID{d.candidates, phonebookFiles} {
		for id := range d.meter.through(round(p, dir)) {
			if dir.Child(id) == nil && id != p.ID() && id != p.Dir().ID() && len(p.IDs()) < 4 {
				if err := d.directory(p.Child(id)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (d *dumper) candidates(dir fs.Path, _ *fs.File) (ids []fs.FID) {
	paths := slices.Clone(d.extra)
	for _, e := range catalog.All() {
		paths = append(paths, e.Path)
	}
	for _, p := range paths {
		if p.Dir() == dir && p != p.Root() {
			ids = append(ids, p.ID())
		}
	}
	ranges := []fs.FID{0x4F00}
	if dir == fs.MF {
		ranges = []fs.FID{0x2F00, 0x7F00}
	} else if dir.Dir() == fs.MF {
		ranges = []fs.FID{0x6F00, 0x5F00}
	}
	for i := 0; d.scan && i < 0xFF*len(ranges); i++ {
		ids = append(ids, ranges[i/0xFF]+fs.FID(i%0xFF))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (d *dumper) contents(p fs.Path, f *fs.File) error {
	if p == d.withheld {
		d.Profile.Unread[p] = "its keys are not asked for"
		return nil
	}
	delete(d.Profile.Unread, p)
	unasked, err := d.isUnaskedSecret(p)
	if err != nil {
		return err
	}
	if unasked {
		d.Profile.Unread[p] = "the ADM key is not given"
		return nil
	}
	if f.Kind == fs.BERTLV {
		return d.objects(p, f)
	}
	err = d.records(p, f)
	if sw, refused := errors.AsType[apdu.SW](err); refused {
		d.Profile.Unread[p] = sw.Error()
		return nil
	}
	return err
}

// isUnaskedSecret reports a key file that only an earlier program's ADM key could open: a card
// in a modem is not reset, so it stays unlocked.
func (d *dumper) isUnaskedSecret(p fs.Path) (bool, error) {
	if !d.Shared() || d.ADM != nil || !catalog.Secret(p) {
		return false, nil
	}
	rule, err := d.Rule(p)
	if errors.Is(err, card.ErrRemoved) {
		return false, err
	}
	return err != nil || !rule[fs.Read].Met(func(ref fs.KeyRef) bool { return ref == fs.PIN1 }), nil
}

// objects reads a BER-TLV file. An answer that makes no sense, from a card that still
// answers, leaves the file unread as a refusal does.
func (d *dumper) objects(p fs.Path, f *fs.File) error {
	b, err := d.Terminal.Read(p, 0)
	var sw apdu.SW
	switch {
	case errors.As(err, &sw):
		d.Profile.Unread[p] = sw.Error()
	case err != nil && d.Poll() != nil:
		return err
	case err != nil:
		d.Profile.Unread[p] = "the card's data objects are malformed"
	default:
		objects, _ := fs.ParseObjects(b) // the terminal has encoded them
		if err := holdObjects(f, objects); err != nil {
			d.Profile.Unread[p] = err.Error()
		}
	}
	return nil
}

// holdObjects fills a BER-TLV file, and widens it if the card has told too small a room.
func holdObjects(f *fs.File, objects fs.Objects) error {
	return f.SetObjects(objects, min(0xFFFF, max(f.Size, len(objects.Bytes()))))
}

// place adds a blank file to a profile. Its directory must be there.
func place(p *profiles.Profile, path fs.Path, info fs.Info) *fs.File {
	if path == path.Root() {
		info.Kind = fs.DF
	}
	f := blankFile(info)
	switch {
	case path == fs.MF:
		f.ID, f.AID = fs.MasterFile, nil
		p.MF = f
		p.PINs = placeholders(info.PINs)
		takePIN2(p, info.PINs)
		return f
	case path != path.Root():
		f.ID, f.AID = path.ID(), nil
	case len(f.AID) > 16 || fs.RootOf(f.AID) != path:
		f.AID = path.AID()
	}
	if f.ID == fs.CurrentADF && f.AID == nil {
		f.ID = 0
	}
	if path == fs.USIM {
		takePIN2(p, info.PINs)
	}
	p.MF.Find(path.Dir()).Add(f)
	return f
}

// takePIN2 notes whether PIN2 is enabled. It is a local PIN, so the MF need not list it.
func takePIN2(p *profiles.Profile, status []fs.PINStatus) {
	for _, s := range status {
		if s.Ref == fs.PIN2 {
			p.PIN(fs.PIN2).Enabled = s.Enabled
		}
	}
}

// blankFile returns a file with as much of the description as the card format can hold.
func blankFile(info fs.Info) *fs.File {
	f := &fs.File{Info: info}
	f.PINs = nil
	f.Used = 0
	if len(f.Security.Value)+len(f.Proprietary) > profiles.MaxAttributes {
		f.Proprietary = nil
		f.Security = fs.Security{}
	}
	if _, _, ok := f.Security.Reference(); f.Security.Form == fs.Referenced && !ok {
		f.Security = fs.Security{}
	}
	switch {
	case f.Kind == fs.DF:
		f.Size, f.RecordLen = 0, 0
	case f.Kind == fs.BERTLV:
		f.Data = []byte{}
	case f.Size == 0:
		f.Kind = fs.Transparent
		f.RecordLen = 0
		f.Data = []byte{}
	default:
		f.Data = ef.Blank(f.Size)
	}
	return f
}

// placeholders gives the card the test profiles' PINs and ADM key, since no card shows its own.
func placeholders(status []fs.PINStatus) []*profiles.PIN {
	code := func(digits string, tries int) profiles.Code {
		return profiles.Code{Value: [8]byte(append([]byte(digits), ef.Blank(8)...)), Tries: tries, MaxTries: tries}
	}
	puk1, puk2 := code("12345678", 10), code("87654321", 10)
	enabled := slices.ContainsFunc(status, func(s fs.PINStatus) bool { return s.Ref == fs.PIN1 && s.Enabled })
	return []*profiles.PIN{
		{Ref: fs.PIN1, Enabled: enabled, Code: code("1234", 3), PUK: &puk1},
		{Ref: fs.PIN2, Enabled: true, Code: code("5678", 3), PUK: &puk2},
		{Ref: fs.ADM1, Enabled: true, Code: code("12345678", 3)},
	}
}
