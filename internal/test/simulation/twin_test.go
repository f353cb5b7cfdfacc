package simulation

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"simkit/card/ef"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// A twinSpec is a card as it comes out of the box.
type twinSpec struct {
	iccid      ef.ICCID // empty for a card that is all FF
	personal   bool     // it has an IMSI and a key of its own
	ownADM     bool
	pinEnabled bool
	noKc       bool
	applet     appletSpec
}

// A twin is a card, and what the simulation remembers of it.
type twin struct {
	*emu.Card
	name  string
	spec  twinSpec
	model *model.Model
	memory
}

var builtIn sync.Map // of a model's name to its *profiles.Profile

func newProfile(name string) *profiles.Profile {
	p, known := builtIn.Load(name)
	if !known {
		p, _ = builtIn.LoadOrStore(name, testkit.Must(profiles.Load(name)))
	}
	return copyProfile(p.(*profiles.Profile))
}

func copyProfile(p *profiles.Profile) *profiles.Profile {
	c := *p
	c.PINs = nil
	c.ARAM = p.ARAM.Clone()
	c.ISD = p.ISD.Clone()
	c.OTA = p.OTA.Clone()
	for _, pin := range p.PINs {
		own := *pin
		if pin.PUK != nil {
			puk := *pin.PUK
			own.PUK = &puk
		}
		c.PINs = append(c.PINs, &own)
	}
	copies := map[*fs.File]*fs.File{}
	for f := range p.MF.All() {
		copies[f] = &fs.File{Info: f.Info, Data: bytes.Clone(f.Data)}
		if f.Parent != nil {
			copies[f.Parent].Add(copies[f])
		}
	}
	for f, own := range copies {
		if f.Link != nil {
			own.Link, own.Data = copies[f.Link], copies[f.Link].Data
		}
	}
	c.MF = copies[p.MF]
	return &c
}

var kcFiles = []fs.Path{"MF/7F20/6F20", "USIM/5F3B/4F20"}

func newTwin(m *model.Model, n int, spec twinSpec) *twin {
	p := newProfile(m.Name)
	wanted := map[string]string{"name": "Boxed"}
	if spec.personal {
		wanted = subscriberNumber(m, 100+n).settings()
	}
	if spec.iccid != "" {
		wanted["iccid"] = string(spec.iccid)
	}
	if err := p.Set(wanted); err != nil {
		panic(err)
	}
	if spec.iccid == "" {
		for _, path := range append(ef.Copies(ef.FileIMSI), ef.PathICCID) {
			if f := p.MF.Find(path); f != nil {
				copy(f.Data, ef.Blank(f.Size))
			}
		}
	}
	for _, path := range kcFiles {
		if f := p.MF.Find(path); f != nil && spec.noKc {
			f.Remove()
		}
	}
	p.PIN(fs.PIN1).Enabled = spec.pinEnabled
	spec.applet.install(p)
	t := &twin{Card: testkit.Must(emu.New(p)), name: string(rune('A' + n)), spec: spec, model: m}
	if spec.ownADM && m.ADM.Fixed == nil {
		t.adm().Value = [8]byte([]byte(fmt.Sprint(77777770 + n)))
	}
	t.memory = newMemory(t)
	return t
}

func (t *twin) adm() *profiles.PIN {
	pins := t.Profile().PINs
	return pins[slices.IndexFunc(pins, func(pin *profiles.PIN) bool { return pin.Ref == t.model.ADM.Ref || pin.VerifyAs == t.model.ADM.Ref })]
}

// codes returns each secret that has a counter.
func (t *twin) codes() map[string]*profiles.Code {
	pin1, pin2 := t.Profile().PIN(fs.PIN1), t.Profile().PIN(fs.PIN2)
	return map[string]*profiles.Code{"ADM": &t.adm().Code, "PIN1": &pin1.Code, "PUK1": pin1.PUK, "PIN2": &pin2.Code}
}

func digits(value [8]byte) string { return string(ef.Unpad(value[:])) }

// A subscriber is an IMSI and a key that belong together.
type subscriber struct{ imsi, k, opc string }

// subscriberNumber makes up a subscriber whose values no other number gives.
func subscriberNumber(m *model.Model, n int) subscriber {
	s := subscriber{imsi: fmt.Sprintf("2620%d0000%06d", 1+n%3, n), k: strings.Repeat(fmt.Sprintf("A%03X", n), 8)}
	if usesOPc(m) {
		s.opc = strings.Repeat(fmt.Sprintf("C%03X", n), 8)
	}
	return s
}

func usesOPc(m *model.Model) bool { return m.Algos(m.Contexts[0])[0] == auth.Milenage }

func (s subscriber) settings() map[string]string {
	wanted := map[string]string{"imsi": s.imsi, "ki": s.k, "opc": s.opc}
	maps.DeleteFunc(wanted, func(_, value string) bool { return value == "" })
	return wanted
}

// A snapshot is all that a card holds, but for its counters.
type snapshot struct {
	files map[fs.Path]string // without the two that may hold a tag
	kc    string             // the one that would
	pins  pinState
	rules []string // of the ARA-M, sorted

	iccid ef.ICCID
	imsi  ef.IMSI
	name  string
	ks    []string // K in each context
	opc   string   // beside the last of them
}

type pinState struct {
	pin1, pin2 string
	enabled    bool
}

func (t *twin) snapshot() snapshot { return snapshotOf(t.Profile(), t.model) }

func snapshotOf(p *profiles.Profile, m *model.Model) snapshot {
	pin1, tree := p.PIN(fs.PIN1), model.Tree{MF: p.MF}
	s := snapshot{files: map[fs.Path]string{}, pins: pinState{digits(pin1.Value), digits(p.PIN(fs.PIN2).Value), pin1.Enabled}}
	s.addFiles(p.MF)
	s.rules = rulesOf(p)
	s.iccid = ef.DecodeICCID([]byte(s.files[ef.PathICCID]))
	s.imsi, _, _ = settings.Identity(tree) // a torn one is none
	s.name = s.files[ef.DFGSM.Child(ef.FileSPN)]
	for _, c := range m.Contexts {
		key, _ := m.Emulated().Key(tree, c) // K counts even if the rest is missing
		s.ks, s.opc = append(s.ks, fmt.Sprintf("%X", key.K)), fmt.Sprintf("%X", key.OP)
	}
	return s
}

func (s *snapshot) addFiles(dir *fs.File) {
	for f := range dir.All() {
		if f.Kind == fs.DF {
			continue
		}
		path, contents := f.Path(), string(f.Data)
		if f.Deactivated {
			contents += "(deactivated)"
		}
		switch {
		case !slices.Contains(kcFiles, path):
			s.files[path] = contents
		case path == kcFiles[0] || s.kc == "":
			s.kc = contents
		}
	}
}

func (s snapshot) k() string { return s.ks[len(s.ks)-1] }

func (s snapshot) identity() string { return fmt.Sprint(s.iccid, " ", s.imsi, " ", s.ks[0]) }

func (s snapshot) isTagged() bool { return s.kc != "" && ledger.Tag([]byte(s.kc)).Valid() }

func isKeyFile(p fs.Path) bool { return !catalog.IsStandard(p) }

// differences lists the files and PINs in which two snapshots differ, but for the files that are ignored.
func (s snapshot) differences(other snapshot, ignored func(fs.Path) bool) (names []string) {
	for path, contents := range s.files {
		if contents != other.files[path] && (ignored == nil || !ignored(path)) {
			names = append(names, catalog.Name(path))
		}
	}
	if s.pins != other.pins {
		names = append(names, "PIN")
	}
	if !slices.Equal(s.rules, other.rules) {
		names = append(names, "ARA-M")
	}
	slices.Sort(names)
	return names
}

func (s snapshot) same(other snapshot) bool {
	return s.pins == other.pins && slices.Equal(s.rules, other.rules) && maps.Equal(s.files, other.files)
}
