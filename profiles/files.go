package profiles

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
)

// The limits of a card.
const (
	MaxFiles = 2000
	MaxDepth = 8       // directories below a root
	MaxBytes = 1 << 20 // in all files together
	// MaxAttributes bounds a file's access rule and proprietary data together, so that
	// its response to SELECT fits in one APDU.
	MaxAttributes = 160
)

type fileEntry struct {
	Kind        string         `yaml:"kind"`
	AID         hexfmt.Bytes   `yaml:"aid"`
	ID          hexfmt.Bytes   `yaml:"id"`
	Size        *int           `yaml:"size"`
	Records     *int           `yaml:"records"`
	RecordSize  *int           `yaml:"record_size"`
	SFI         hexfmt.Bytes   `yaml:"sfi"`
	Access      *string        `yaml:"access"`
	ARR         hexfmt.Bytes   `yaml:"arr"`
	Compact     hexfmt.Bytes   `yaml:"compact"`
	Expanded    hexfmt.Bytes   `yaml:"expanded"`
	Proprietary hexfmt.Bytes   `yaml:"proprietary"`
	Deactivated *bool          `yaml:"deactivated"`
	Link        string         `yaml:"link"`
	Data        []hexfmt.Bytes `yaml:"data"`
	Fill        hexfmt.Bytes   `yaml:"fill"`
	Unread      string         `yaml:"unread"`
	Remove      bool           `yaml:"remove"`
	fields.Entry
}

// UnmarshalText takes a lone value as the file's data.
func (e *fileEntry) UnmarshalText(b []byte) error {
	e.Data = make([]hexfmt.Bytes, 1)
	return e.Data[0].UnmarshalText(b)
}

// MayBeEmpty lets an entry be no more than the name of a standard file.
func (e *fileEntry) MayBeEmpty() {}

// files builds the tree. Links and rules in words come after all files exist, since
// they refer to other files.
func (d *document) files(p *Profile) error {
	fail := func(e yamlfile.Entry[fileEntry], err error) error {
		if strings.HasPrefix(err.Error(), e.Key) {
			return e.Errorf("%w", err)
		}
		return e.Errorf("%s: %w", e.Key, err)
	}
	files := make([]*fs.File, len(d.Files))
	total := 0
	filled := map[*fs.File]int{} // the line that gives each file's contents
	for i := range d.Files {
		e := &d.Files[i]
		f, err := e.Value.apply(p, e.Key)
		if err != nil {
			return fail(*e, err)
		}
		if f != nil && (e.Value.Data != nil || e.Value.Value != nil) {
			if line, twice := filled[f]; twice {
				return e.Errorf("%s: its contents are already given on line %d, by another of its names: keep one", e.Key, line)
			}
			filled[f] = e.Line
		}
		if f != nil {
			files[i] = f
			total += len(f.Data)
		}
		if i == MaxFiles || total > MaxBytes {
			return fail(*e, fmt.Errorf("a card has at most %d files and %d KiB of data", MaxFiles, MaxBytes>>10))
		}
	}
	for _, pass := range []func(fileEntry, *fs.File) error{fileEntry.link, fileEntry.access} {
		for i, e := range d.Files {
			if f := files[i]; f != nil {
				if err := pass(e.Value, f); err != nil {
					return fail(e, err)
				}
			}
		}
	}
	return nil
}

// apply creates, changes or removes one file.
func (e *fileEntry) apply(p *Profile, name string) (*fs.File, error) {
	named, err := e.find(p, name)
	if err != nil {
		return nil, err
	}
	path := named.Path
	f := p.MF.Find(path)
	if f != nil && len(e.AID) > 0 && path == path.Root() && !strings.HasSuffix(string(path), "SIM") && !bytes.Equal(f.AID, e.AID) {
		f = nil // another application, whose AID starts alike
	}
	switch {
	case e.Remove && (f == nil || f == p.MF):
		return nil, errors.New("there is no such file to remove")
	case e.Remove:
		f.Remove()
		return nil, nil
	case f == nil:
		f, err = e.create(p, named)
		if err != nil {
			return nil, err
		}
	case e.Kind != "" && e.Kind != f.Kind.String():
		return nil, fmt.Errorf("the file is %v, and its kind cannot change", f.Kind)
	}
	if e.givesData() || e.Value != nil {
		delete(p.Unread, path)
	}
	if e.Unread != "" {
		p.Unread[path] = e.Unread
	}
	if err := e.setInfo(f); err != nil {
		return nil, err
	}
	if err := e.setData(f); err != nil {
		return nil, err
	}
	return f, e.setFields(p, f, named)
}

// create adds a file. One that gives no kind takes its kind, its short identifier, its
// size and its access rule from the standard.
func (e *fileEntry) create(p *Profile, named fields.File) (*fs.File, error) {
	path := named.Path
	dir := p.MF.Find(path.Dir())
	if dir == nil || dir.Kind != fs.DF || len(path.IDs()) > MaxDepth {
		return nil, fmt.Errorf("there is no directory %s above it, at most %d deep", catalog.Name(path.Dir()), MaxDepth)
	}
	f := &fs.File{Info: fs.Info{ID: path.ID(), Kind: fs.Transparent}}
	if f.ID == fs.CurrentADF {
		return nil, errors.New("the identifier 7FFF is reserved")
	}
	access := "read=adm1 update=adm1 admin=adm1"
	standard := catalog.Lookup(path)
	if standard == nil && catalog.IsStandard(path) {
		access = catalog.PhonebookRule
	}
	switch {
	case e.Kind != "":
		kinds := []fs.Kind{fs.DF, fs.Transparent, fs.Linear, fs.Cyclic, fs.BERTLV}
		i := slices.IndexFunc(kinds, func(k fs.Kind) bool { return k.String() == e.Kind })
		if i < 0 {
			return nil, fmt.Errorf("unknown kind %q: use one of %v", e.Kind, kinds)
		}
		f.Kind = kinds[i]
	case standard != nil:
		f.Kind, f.SFI = standard.Kind, standard.SFI
		access = standard.Rule()
		if f.Kind == fs.Transparent && e.Size == nil && e.Link == "" && e.Value == nil {
			size := max(standard.Size, len(slices.Concat(e.Data...)))
			e.Size = &size
		}
	case e.RecordSize != nil:
		f.Kind = fs.Linear
	}
	if path == path.Root() {
		f.Kind, f.AID = fs.DF, path.AID()
	}
	if f.Kind == fs.DF {
		access = (&catalog.Entry{}).Rule()
	}
	if e.Access == nil && e.ARR == nil && e.Compact == nil && e.Expanded == nil {
		e.Access = &access
	}
	dir.Add(f)
	return f, e.sizeToFit(f, named)
}

func (e *fileEntry) setInfo(f *fs.File) error {
	switch {
	case e.AID != nil && (f.AID == nil || len(e.AID) > 16 || !bytes.HasPrefix(e.AID, f.Path().AID())):
		return errors.New("only an application has an aid: at most 16 bytes, which start as its name says")
	case e.ID != nil && (f.AID == nil || len(e.ID) != 2):
		return errors.New("only an application has an id, of 4 hex digits")
	case e.SFI != nil && (len(e.SFI) != 1 || e.SFI[0] > 0x1E):
		return errors.New("an sfi is from 01 to 1E, or 00 for none")
	case e.ARR != nil && len(e.ARR) < 3:
		return errors.New("arr is the identifier of an EF.ARR and a record, such as 6F0603")
	case len(e.ARR)+len(e.Compact)+len(e.Expanded)+len(e.Proprietary) > MaxAttributes:
		return fmt.Errorf("the access rule and the proprietary data do not fit in a response to SELECT, which has %d bytes for them", MaxAttributes)
	}
	if e.AID != nil {
		f.AID = e.AID
	}
	if e.ID != nil {
		f.ID = fs.FIDFrom(e.ID)
	}
	if e.SFI != nil {
		f.SFI = e.SFI[0]
	}
	if e.Proprietary != nil {
		f.Proprietary = e.Proprietary
	}
	f.Deactivated = valueOr(e.Deactivated, f.Deactivated)
	given := 0
	for form, value := range map[fs.Form][]byte{fs.Referenced: e.ARR, fs.Compact: e.Compact, fs.Expanded: e.Expanded} {
		if value != nil {
			f.Security = fs.Security{Form: form, Value: value}
			given++
		}
	}
	if given > 1 || given == 1 && e.Access != nil {
		return errors.New("give only one of access, arr, compact and expanded")
	}
	return nil
}

func (e fileEntry) link(f *fs.File) error {
	if e.Link == "" || e.Link == "none" {
		return nil
	}
	path, err := catalog.Parse(e.Link)
	if err != nil {
		return err
	}
	target := f.Find(path)
	if target == nil || target.Data == nil || target == f || f.Kind == fs.DF {
		return fmt.Errorf("link: %s is not another file with data of its own", e.Link)
	}
	f.LinkTo(target)
	return nil
}

// access puts a rule in the nearest EF.ARR, so that the file says what the card
// enforces. Without such a file, or room in it, the rule goes into the FCP.
func (e fileEntry) access(f *fs.File) error {
	if e.Access == nil {
		return nil
	}
	rule, err := fs.ParseRuleText(*e.Access)
	if err != nil {
		return fmt.Errorf("access: %w", err)
	}
	b := rule.Bytes()
	if len(b) > 150 {
		return errors.New("access: the rule is too long for a response to SELECT, which has 150 bytes for it")
	}
	f.Security = fs.Security{Form: fs.Expanded, Value: b}
	arr := cmp.Or(f.ARR(0x6F06), f.ARR(0x2F06))
	if arr == nil || len(b) > arr.RecordLen {
		return nil
	}
	for _, wanted := range [][]byte{b, {}} {
		for n := 1; n <= arr.Records(); n++ {
			if bytes.Equal(ef.Unpad(arr.Record(n)), wanted) {
				copy(arr.Record(n), b)
				f.Security = fs.InARR(arr.ID, n)
				return nil
			}
		}
	}
	return nil
}
