// Package catalog knows the standard files: their names, what the specifications ask
// of them, and the kind of their contents. It also names the vendors' files.
package catalog

import (
	"cmp"
	_ "embed"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/codec"
)

//go:embed files.txt
var table string

// An Entry describes one standard file or directory.
type Entry struct {
	Path         fs.Path
	Name, Clause string
	Kind         fs.Kind
	Size         int  // of the file, or of a record; zero if the specification leaves it open
	MayBeLarger  bool // than Size
	SFI          byte
	Read, Update string // conditions, as fs.ParseRuleText takes them
	OtherUpdate  string // the condition that the issuer may choose instead, if any
	Mandatory    bool
	Services     [][]int // the file is needed if all the services of any one of these are on, or off if negative
}

// Rule returns the specification's access rule, with administration left to ADM1.
func (e *Entry) Rule() string {
	switch e.Kind {
	case fs.DF:
		return "create=adm1 delete-child=adm1 admin=adm1"
	case fs.Cyclic:
		return fmt.Sprintf("read=%s update=%s increase=%[1]s admin=adm1", e.Read, e.Update)
	}
	return fmt.Sprintf("read=%s update=%s admin=adm1", e.Read, e.Update)
}

// All returns the entries, each directory before its files.
var All = sync.OnceValue(func() (all []*Entry) {
	var dir *Entry
	for line := range strings.Lines(table) {
		f := strings.Fields(line)
		switch {
		case len(f) == 0 || f[0] == "#":
		case f[0][0] == '[':
			dir = &Entry{Path: fs.Path(strings.Trim(f[0], "[]")), Name: f[1], Clause: strings.Join(f[2:], " ")}
			all = append(all, dir)
		default:
			all = append(all, parseFile(dir, f))
		}
	}
	return all
})

func parseFile(dir *Entry, f []string) *Entry {
	number := func(s string, base int) int {
		n, _ := strconv.ParseInt(s, base, 0) // a dash is zero
		return int(n)
	}
	e := &Entry{
		Path: dir.Path + "/" + fs.Path(f[0]), Name: f[1], Clause: dir.Clause, Kind: fs.Kind(strings.Index(" TLCB", f[2])),
		Size: number(strings.TrimSuffix(f[3], "+"), 10), MayBeLarger: f[3] == "-" || strings.HasSuffix(f[3], "+"),
		SFI: byte(number(f[4], 16)), Read: f[5], Mandatory: f[7] == "M",
	}
	e.Update, e.OtherUpdate, _ = strings.Cut(f[6], "/")
	for alternative := range strings.SplitSeq(strings.Trim(f[7], "M-"), "|") {
		var services []int
		for service := range strings.SplitSeq(alternative, "+") {
			services = append(services, number(service, 10))
		}
		if alternative != "" {
			e.Services = append(e.Services, services)
		}
	}
	return e
}

// index finds an entry by its path, and by its directory's path and its name in upper case.
var index = sync.OnceValue(func() map[fs.Path]*Entry {
	m := map[fs.Path]*Entry{}
	for _, e := range All() {
		m[e.Path] = e
		m[e.Path.Dir()+"/"+fs.Path(strings.ToUpper(e.Name))] = e
	}
	return m
})

// Lookup returns the entry for a path, or nil if the file is not a standard one.
func Lookup(p fs.Path) *Entry { return index()[p] }

// Name returns a path in the specifications' names, such as "ADF.USIM/EF.IMSI" or
// "DF.GSM/00FF". [Parse] reads it.
func Name(p fs.Path) string {
	name := p.ID().String()
	if e := Lookup(p); e != nil {
		name = e.Name
	} else if p.Root() == p {
		name = "ADF." + string(p)
	}
	if p.Dir() == fs.MF {
		return name
	}
	return Name(p.Dir()) + "/" + name
}

// Parse reads a path of names or hex identifiers, in any case, from the MF.
func Parse(s string) (fs.Path, error) { return Resolve(fs.MF, s) }

// Resolve is Parse for a path that starts in dir, unless it starts with the MF or
// an application. It understands "..".
func Resolve(dir fs.Path, s string) (fs.Path, error) {
	for part := range strings.SplitSeq(strings.ToUpper(strings.Trim(s, "/")), "/") {
		part = ownName(string(dir), part)
		id, idErr := hexfmt.ParseLen(part, 2)
		aid, _ := hexfmt.Parse(strings.TrimPrefix(part, "ADF."))
		switch e := index()[dir+"/"+fs.Path(part)]; {
		case part == "MF" || part == "3F00":
			dir = fs.MF
		case part == "..":
			dir = dir.Dir()
		case part == "ADF.USIM" || part == "ADF.ISIM" || part == "USIM" || part == "ISIM":
			dir = fs.Path(strings.TrimPrefix(part, "ADF."))
		case idErr == nil && fs.FIDFrom(id) != 0:
			dir = dir.Child(fs.FIDFrom(id))
		case e != nil:
			dir = e.Path
		case len(aid) >= 5 && len(aid) <= 16:
			dir = fs.Path(hexfmt.Bytes(aid).String())
		default:
			return "", fmt.Errorf("%s has no standard file called %q%s", Name(dir), part, elsewhere(part))
		}
	}
	return dir, nil
}

func elsewhere(name string) string {
	var places []string
	for _, e := range All() {
		if strings.EqualFold(e.Name, name) || strings.EqualFold(e.Name, "EF."+name) {
			places = append(places, Name(e.Path))
		}
	}
	if places == nil {
		return "; name other files by their four hex digits"
	}
	return "; try " + strings.Join(places, " or ")
}

// IsPhonebook reports a DF.PHONEBOOK, most of whose files have no fixed identifier.
func IsPhonebook(dir fs.Path) bool { return dir.ID() == 0x5F3A && Lookup(dir) != nil }

// PhonebookRule is the access rule of the files that EF.PBR names (TS 31.102, 4.4.2).
const PhonebookRule = "read=pin1 update=pin1 admin=adm1"

// IsStandard reports a file that the standards name, or leave to a phonebook to name.
// Any other is the vendor's, and may hold keys.
func IsStandard(p fs.Path) bool { return Lookup(p) != nil || IsPhonebook(p.Dir()) && p.ID()>>8 == 0x4F }

// Coding returns the kind of a standard file's contents, or nil.
func Coding(p fs.Path) *codec.Kind {
	e := Lookup(p)
	if e == nil || e.Kind == fs.DF {
		return nil
	}
	_, dir, _ := strings.Cut(Lookup(p.Dir()).Name, ".")
	name := strings.TrimPrefix(e.Name, "EF.")
	return cmp.Or(codec.Named(dir+"."+name), codec.Named(name))
}

// Secret reports whether a file may hold keys: one with a secret field, and any file that
// is not a standard one.
func Secret(p fs.Path) bool {
	kind := Coding(p)
	return !IsStandard(p) || kind != nil && kind.HasSecrets()
}
