package emu_test

import (
	"encoding/binary"
	"hash/maphash"
	"reflect"
	"slices"
	"testing"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

// Saving a card and opening it take a hundred times as long as a fuzzer's commands. So the fuzz
// targets tell states apart in memory, and save only those that they have not met.

var stateSeed = maphash.MakeSeed()

// stateOf hashes all that a value holds. It goes by reflection, so that it misses no new field.
func stateOf(v any) uint64 {
	var s state
	s.hash.SetSeed(stateSeed)
	s.add(reflect.ValueOf(v))
	return s.hash.Sum64()
}

type state struct{ hash maphash.Hash }

func (s *state) number(n uint64) {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], n)
	_, _ = s.hash.Write(b[:])
}

func (s *state) add(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		s.fields(v)
	case v.IsZero():
		s.number(0)
	case kind == reflect.Bool:
		s.number(1)
	case v.CanInt():
		s.number(uint64(v.Int()))
	case v.CanUint():
		s.number(v.Uint())
	case kind == reflect.String:
		s.number(uint64(v.Len()))
		_, _ = s.hash.WriteString(v.String())
	case kind == reflect.Pointer || kind == reflect.Interface:
		s.number(1)
		s.add(v.Elem())
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		s.number(uint64(v.Len()) + 1)
		_, _ = s.hash.Write(v.Bytes())
	case kind == reflect.Slice || kind == reflect.Array:
		s.number(uint64(v.Len()) + 1)
		for i := range v.Len() {
			s.add(v.Index(i))
		}
	case kind == reflect.Map:
		var sum uint64 // which has no order
		for key, value := range v.Seq2() {
			sum += stateOf([]any{key.Interface(), value.Interface()})
		}
		s.number(sum)
	default:
		panic("stateOf cannot hash a " + v.Type().String())
	}
}

func (s *state) fields(v reflect.Value) {
	if v.Type() == reflect.TypeFor[fs.File]() { // Parent and Link lead in circles
		f := *v.Addr().Interface().(*fs.File)
		if f.Link != nil {
			s.add(reflect.ValueOf(f.Link.Path()))
		}
		f.Parent, f.Link = nil, nil
		v = reflect.ValueOf(&f).Elem()
	}
	for i := range v.NumField() { //nolint:modernize // Fields also describes each one, which is slower than hashing it
		s.add(v.Field(i))
	}
}

// reopening holds the states that are known to open as they were saved.
type reopening map[uint64]bool

// check fails the test unless p opens as it is saved.
func (r reopening) check(t *testing.T, p *profiles.Profile) {
	state := stateOf(p)
	if r[state] {
		return
	}
	saved := string(testkit.Must(p.Marshal()))
	if cards.Saved(newCard(t, saved)) != saved {
		t.Fatalf("the card opens as another:\n%s", saved)
	}
	r[state] = true
}

// checkParts checks the files and each application on their own, as a document has them, since few inputs change more than one.
func (r reopening) checkParts(t *testing.T, c *emu.Card) {
	p := c.Profile()
	bare := profiles.Profile{ATR: p.ATR, Model: p.Model, UICC: p.UICC, GSM: p.GSM, MF: &fs.File{Info: p.MF.Info}}
	files, pins, aram, isd, ota := *p, bare, bare, bare, bare
	files.PINs, files.ARAM, files.ISD, files.OTA, files.Toolkit = nil, nil, nil, nil, bare.Toolkit
	pins.PINs = p.PINs
	aram.ARAM = p.ARAM
	isd.ISD = p.ISD
	ota.OTA = p.OTA
	for _, part := range []*profiles.Profile{&files, &pins, &aram, &isd, &ota} {
		r.check(t, part)
	}
}

// smallUSIM returns a test USIM that keeps its keys, its directories, and of the other files only some.
func smallUSIM(kept ...fs.FID) *profiles.Profile {
	p := testkit.Must(profiles.Load("test-usim"))
	for _, f := range slices.Collect(p.MF.All()) {
		if f.Kind != fs.DF && f.Parent.ID != 0x7F4B && !slices.Contains(kept, f.ID) {
			f.Remove()
		}
	}
	return p
}

func TestStatesAreToldApartAndPutBack(t *testing.T) {
	t.Parallel()
	seen := map[uint64]string{}
	for name, change := range map[string]func(*profiles.Profile){
		"none":     func(*profiles.Profile) {},
		"data":     func(p *profiles.Profile) { p.MF.Find("USIM/6F07").Data[8]++ },
		"property": func(p *profiles.Profile) { p.MF.Find("USIM/6F07").Deactivated = true },
		"link":     func(p *profiles.Profile) { p.MF.Find("USIM/6F07").Unlink() },
		"removal":  func(p *profiles.Profile) { p.MF.Find("USIM/6F42").Remove() },
		"PUK":      func(p *profiles.Profile) { p.PIN(fs.PIN2).PUK.Tries-- },
		"domain":   func(p *profiles.Profile) { *p.ISD.Tries-- },
		"key set":  func(p *profiles.Profile) { (*p.OTA.KeySets)[1].Version++ },
	} {
		one, other := testkit.Must(profiles.Load("test-usim")), testkit.Must(profiles.Load("test-usim"))
		stock, putBack := stateOf(one), cards.Snapshot(one)
		change(one)
		change(other)
		state := stateOf(one)
		if state != stateOf(other) || seen[state] != "" {
			t.Errorf("%s: equal cards differ, or it is taken for %q", name, seen[state])
		}
		seen[state] = name
		putBack()
		if stateOf(one) != stock {
			t.Errorf("%s is not put back", name)
		}
	}
}
