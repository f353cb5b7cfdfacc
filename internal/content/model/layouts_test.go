package model_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"simkit/algo/milenage"
	"simkit/algo/tuak"
	"simkit/card/ef"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/test/testkit"
)

// The layouts in this file are those of pySim, sysmo-usim-tool and the Open Cells tool.
const (
	k   = "000102030405060708090A0B0C0D0E0F"
	opc = "101112131415161718191A1B1C1D1E1F"
	top = opc + "202122232425262728292A2B2C2D2E2F"

	// The constants of TS 35.206, 4.1.
	r1to5 = "4000204060"
	zeros = "000000000000000000000000000000"
	c1to5 = zeros + "00" + zeros + "01" + zeros + "02" + zeros + "04" + zeros + "08"
)

var (
	withOPc  = auth.Key{Algo: auth.Milenage, K: testkit.Hex(k), OP: testkit.Hex(opc)}
	withOP   = changed(withOPc, func(key *auth.Key) { key.RawOP = true })
	ownRAndC = changed(withOPc, func(key *auth.Key) {
		key.Constants = &milenage.Constants{R: [5]byte{1, 2, 3, 4, 5}}
		for i := range key.Constants.C {
			key.Constants.C[i][15] = 0xC1 + byte(i)
		}
	})
	shortRES = changed(withOPc, func(key *auth.Key) { key.RESLen = 4 })
	sres2    = changed(withOPc, func(key *auth.Key) { key.SRES2 = true })
)

const ownC = zeros + "C1" + zeros + "C2" + zeros + "C3" + zeros + "C4" + zeros + "C5"

func changed(key auth.Key, change func(*auth.Key)) auth.Key {
	change(&key)
	return key
}

func plain(algo auth.Algo) auth.Key { return auth.Key{Algo: algo, K: testkit.Hex(k)} }

func tuakKey(k string, config tuak.Config) auth.Key {
	return auth.Key{Algo: auth.TUAK, K: testkit.Hex(k), OP: testkit.Hex(top), TUAK: config}
}

func ff(n int) string { return strings.Repeat("FF", n) }

var (
	recordsOf2FE6 = []string{
		"MF/2FE6#1 40" + zeros + "00", "MF/2FE6#2 00" + zeros + "01", "MF/2FE6#3 20" + zeros + "02",
		"MF/2FE6#4 40" + zeros + "04", "MF/2FE6#5 60" + zeros + "08",
	}
	recordsOfFF04 = []string{
		"MF/7FF0/FF04#1 " + zeros + "00", "MF/7FF0/FF04#2 " + zeros + "01", "MF/7FF0/FF04#3 " + zeros + "02",
		"MF/7FF0/FF04#4 " + zeros + "04", "MF/7FF0/FF04#5 " + zeros + "08",
	}
)

// Each layout lists its files in the order in which they are written.
var layouts = []struct {
	model, name string
	keys        auth.Keys
	files       []string
}{
	{"sysmoisim-sja2", "every context", auth.Keys{withOPc, withOPc, withOPc}, []string{
		"MF/A515/6F20 14" + k + opc, "USIM/AF22 14" + k + opc, "ISIM/AF22 14" + k + opc, "MF/A515/6F21 " + r1to5 + c1to5,
		"USIM/AF20 14" + k + opc, "USIM/AF21 " + r1to5 + c1to5,
		"ISIM/AF20 14" + k + opc, "ISIM/AF21 " + r1to5 + c1to5,
	}},
	{"sysmoisim-sja2", "OP", auth.Keys{auth.UMTS: withOP}, []string{"USIM/AF20 04" + k + opc, "USIM/AF21 " + r1to5 + c1to5}},
	{"sysmoisim-sja2", "r before c", auth.Keys{auth.UMTS: ownRAndC}, []string{"USIM/AF20 14" + k + opc, "USIM/AF21 0102030405" + ownC}},
	{"sysmoisim-sja2", "SRES function 2", auth.Keys{sres2}, []string{"MF/A515/6F20 34" + k + opc, "MF/A515/6F21 " + r1to5 + c1to5}},
	{"sysmoisim-sja2", "COMP128v1", auth.Keys{plain(auth.COMP128v1)}, []string{"MF/A515/6F20 11" + k + ff(16)}},
	{"sysmoisim-sja2", "COMP128v2", auth.Keys{plain(auth.COMP128v2)}, []string{"MF/A515/6F20 12" + k + ff(16)}},
	{"sysmoisim-sja2", "COMP128v3", auth.Keys{plain(auth.COMP128v3)}, []string{"MF/A515/6F20 13" + k + ff(16)}},
	{"sysmoisim-sja2", "XOR with 16 bytes of RES", auth.Keys{auth.UMTS: plain(auth.XOR3G)}, []string{"USIM/AF20 9F" + k + ff(16)}},
	{"sysmoisim-sja5", "XOR for 2G", auth.Keys{plain(auth.XOR2G)}, []string{"MF/A515/6F20 1E" + k + ff(16)}},
	{"sysmoisim-sja5", "4 bytes of RES", auth.Keys{auth.UMTS: shortRES}, []string{"USIM/AF20 54" + k + opc + ff(34), "USIM/AF21 " + r1to5 + c1to5}},
	{
		"sysmoisim-sja5", "TUAK",
		auth.Keys{auth.UMTS: tuakKey(k, tuak.Config{RESBits: 128, MACBits: 128, CKBits: 128, IKBits: 128, Iterations: 4})},
		[]string{"USIM/AF20 160A04" + top + k + ff(16)},
	},
	{
		"sysmoisim-sja5", "TUAK at its longest",
		auth.Keys{auth.UMTS: tuakKey(k+k, tuak.Config{RESBits: 256, MACBits: 256, CKBits: 256, IKBits: 256, Iterations: 1})},
		[]string{"USIM/AF20 565301" + top + k + k},
	},
	{"sysmousim-sjs1", "c before r", auth.Keys{ownRAndC, ownRAndC}, []string{
		"MF/7F20/00FF " + k, "MF/7F20/00F7 01" + opc, "MF/7FCC/6F01 " + ownC + "0102030405", "MF/7FCC/6F00 0101",
	}},
	{"sysmousim-sjs1", "COMP128v3 and OP", auth.Keys{plain(auth.COMP128v3), withOP}, []string{
		"MF/7F20/00FF " + k, "MF/7F20/00F7 00" + opc, "MF/7FCC/6F01 " + c1to5 + r1to5, "MF/7FCC/6F00 0701",
	}},
	{"sysmousim-sjs1", "MILENAGE for 2G alone", auth.Keys{withOPc, plain(auth.XOR3G)}, []string{
		"MF/7F20/00FF " + k, "MF/7F20/00F7 01" + opc, "MF/7FCC/6F01 " + c1to5 + r1to5, "MF/7FCC/6F00 0108",
	}},
	{"sysmousim-sjs1", "XOR", auth.Keys{plain(auth.XOR2G), plain(auth.XOR3G)}, []string{"MF/7F20/00FF " + k, "MF/7FCC/6F00 0408"}},
	{"gialer", "MILENAGE", auth.Keys{withOPc, withOPc}, slices.Concat(
		[]string{"MF/0001 " + k, "MF/6002 01" + opc, "MF/2FE5 081C2A0001"}, recordsOf2FE6,
	)},
	{"opencells-v2", "MILENAGE", auth.Keys{withOPc, withOPc}, slices.Concat(
		[]string{"MF/2FD0 1910", "MF/0001 " + k, "MF/6002 01" + opc}, recordsOf2FE6, []string{"MF/2FE5 081C2A0001"},
	)},
	{"opencells-v2", "XOR", auth.Keys{plain(auth.XOR3G), plain(auth.XOR3G)}, []string{"MF/2FD0 1920", "MF/0001 " + k}},
	{"opencells-v1", "MILENAGE", auth.Keys{auth.UMTS: withOPc}, slices.Concat(
		[]string{"MF/7FF0/FF02 " + k, "MF/7FF0/FF01 " + opc, "MF/7FF0/FF03 " + r1to5}, recordsOfFF04,
	)},
	{"fairwaves", "OPc", auth.Keys{withOPc, withOPc}, []string{"MF/7F20/FF02 " + k, "MF/7F20/FF01 01" + opc}},
	{"fairwaves", "OP", auth.Keys{withOP, withOP}, []string{"MF/7F20/FF02 " + k, "MF/7F20/FF01 00" + opc}},
	{"sysmosim-gr1", "COMP128v3", auth.Keys{plain(auth.COMP128v3)}, []string{"MF/2700/0001 " + k, "MF/2700/6F70 03"}},
	{"sysmosim-gr2", "COMP128v1", auth.Keys{plain(auth.COMP128v1)}, []string{"MF/7F20/0001 001000" + k}},
	{"sysmosim-gr2", "COMP128v2", auth.Keys{plain(auth.COMP128v2)}, []string{"MF/7F20/0001 001001" + k}},
	{"sysmosim-gr2", "COMP128v3", auth.Keys{plain(auth.COMP128v3)}, []string{"MF/7F20/0001 001002" + k}},
}

func checkKeys(t *testing.T, m *model.Model, f model.Files, keys auth.Keys) {
	t.Helper()
	for c, want := range keys {
		if want.Algo == "" {
			continue
		}
		got, err := m.Key(f, auth.Context(c))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("the %v key is\n%#v (%v), want\n%#v", auth.Context(c), got, err, want)
		}
	}
}

func TestKeysAreWrittenWhereTheVendorHasThem(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.model+", "+l.name, func(t *testing.T) {
			f := newFiles(l.files...).blank()
			testkit.Check(t, byName(l.model).SetKeys(f, l.keys))
			f.check(t, l.files...)
			var order []string
			for _, line := range l.files {
				order = append(order, strings.Fields(line)[0])
			}
			if !slices.Equal(f.written, order) {
				t.Errorf("the files are written in the order\n%v, want\n%v", f.written, order)
			}
		})
	}
}

func TestKeysAreReadWhereTheVendorHasThem(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.model+", "+l.name, func(t *testing.T) { checkKeys(t, byName(l.model), newFiles(l.files...), l.keys) })
	}
}

func TestKeyFilesThatAreCutShortGiveAnError(t *testing.T) {
	for _, l := range layouts {
		f := newFiles(l.files...)
		for name, b := range f.contents {
			f.contents[name] = b[:1]
		}
		for _, c := range byName(l.model).Contexts {
			if key, err := byName(l.model).Key(f, c); err == nil {
				t.Errorf("%s, %s: the %v key is read as %v", l.model, l.name, c, key)
			}
		}
	}
}

func TestWhatAModelCannotHoldIsRefusedBeforeAnyWrite(t *testing.T) {
	otherK := changed(withOPc, func(key *auth.Key) { key.K = testkit.Hex(opc) })
	for _, c := range []struct {
		model string
		keys  auth.Keys
		words string
	}{
		{"unknown", auth.Keys{withOPc}, "name it with --type"},
		{"sysmoisim-sja2", auth.Keys{withOPc, tuakKey(k, tuak.Config{})}, "sysmoISIM-SJA2 has no tuak for 3G"},
		{"sysmoisim-sja2", auth.Keys{plain(auth.XOR2G)}, "has no xor-2g for 2G"},
		{"sysmoisim-sja2", auth.Keys{withOPc, plain(auth.COMP128v1)}, "has no comp128v1 for 3G"},
		{"sysmoisim-sja2", auth.Keys{auth.UMTS: shortRES}, "sysmoISIM-SJA2 has no RES of 4 bytes"},
		{"sysmoisim-sja5", auth.Keys{tuakKey(k, tuak.Config{})}, "has no tuak for 2G"},
		{"sysmoisim-sja5", auth.Keys{auth.UMTS: tuakKey(k, tuak.Config{CKBits: 256, IKBits: 128})}, "one size for both CK and IK"},
		{"sysmoisim-sja5", auth.Keys{withOPc, plain(auth.Milenage)}, "needs an --op or an --opc"},
		{"sysmousim-sjs1", auth.Keys{otherK, withOPc}, "has one K for both 2G and 3G"},
		{"sysmousim-sjs1", auth.Keys{sres2, withOPc}, "SRES function"},
		{"sysmousim-sjs1", auth.Keys{withOPc, shortRES}, "length of RES"},
		{"gialer", auth.Keys{withOP, withOP}, "holds only an OPc"},
		{"opencells-v2", auth.Keys{plain(auth.XOR3G), withOPc}, "has one algorithm for both"},
		{"fairwaves", auth.Keys{ownRAndC, ownRAndC}, "no known file for r and c"},
		{"sysmosim-gr2", auth.Keys{withOPc}, "has no milenage"},
	} {
		// On a card with no files, a write would have failed with another error.
		testkit.WantError(t, byName(c.model).SetKeys(newFiles(), c.keys), c.words)
	}
}

func TestKeysThatACardWouldNotRunAreNotRead(t *testing.T) {
	_, err := byName("sysmoisim-sja2").Key(newFiles("USIM/AF20 15"+k+opc), auth.UMTS)
	testkit.WantError(t, err, "algorithm 5") // SHA1-AKA

	notEnabled := newFiles(append([]string{"MF/0001 " + k, "MF/6002 01" + opc, "MF/2FE5 " + ff(5)}, recordsOf2FE6...)...)
	_, err = byName("gialer").Key(notEnabled, auth.UMTS)
	testkit.WantError(t, err, "does not enable MILENAGE")

	_, err = byName("sysmosim-gr2").Key(newFiles(), auth.UMTS)
	testkit.WantError(t, err, "has no 3G key")
}

func TestAnSJAMayLackItsISIMButNotItsUSIM(t *testing.T) {
	m := byName("sysmoisim-sja2")
	f := newFiles("USIM/AF20 "+ff(33), "USIM/AF21 "+ff(85))
	testkit.Check(t, m.SetKeys(f, auth.Keys{auth.UMTS: withOPc, auth.IMS: withOPc}))
	f.check(t, "USIM/AF20 14"+k+opc)
	if err := m.SetKeys(newFiles(), auth.Keys{auth.UMTS: withOPc}); !model.Absent(err) {
		t.Errorf("without a USIM: %v", err)
	}
}

func TestTheTestUSIMHoldsAnyKeyInEachContext(t *testing.T) {
	tree := testUSIM(t)
	long := tuakKey(k+k, tuak.Config{RESBits: 32, MACBits: 256, CKBits: 128, IKBits: 256, Iterations: 2})
	for _, keys := range []auth.Keys{{sres2, long, ownRAndC}, {plain(auth.OneBlock), withOP, shortRES}} {
		testkit.Check(t, model.TestUSIM.SetKeys(tree, keys))
		checkKeys(t, model.TestUSIM, tree, keys)
	}
}

func TestGroupKeysAreReplacedByNameUntilTheFileIsFull(t *testing.T) {
	tree := testUSIM(t)
	m := model.TestUSIM
	key := func(group int, first byte) model.GroupKey {
		return model.GroupKey{GroupKeyID: ef.GroupKeyID{Service: ef.VGCS, Group: ef.GroupID(group), Number: 1}, K: [16]byte{first}, OPc: [16]byte{1, first}}
	}
	info := testkit.Must(tree.Stat(model.NativeDF + "/4F20"))
	room := info.Records()
	for n := range room {
		testkit.Check(t, model.Fill(tree, model.NativeDF+"/4F20", n+1, nil))
		testkit.Check(t, m.SetGroupKey(tree, key(n, 1)))
	}
	testkit.WantError(t, m.SetGroupKey(tree, key(room, 1)), fmt.Sprintf("room for %d group keys", room))
	testkit.Check(t, m.SetGroupKey(tree, key(1, 2)))

	for _, want := range []model.GroupKey{key(0, 1), key(1, 2)} {
		if got, found := m.GroupKey(tree, want.GroupKeyID); !found || got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if _, found := m.GroupKey(tree, key(room, 1).GroupKeyID); found {
		t.Error("a key that was refused is found")
	}
	testkit.WantError(t, byName("gialer").SetGroupKey(tree, key(0, 1)), "no source says")
}

func TestAnUnknownCardHasKeysOnlyInsideTheEmulator(t *testing.T) {
	tree := testUSIM(t)
	if _, err := model.Unknown.Key(tree, auth.UMTS); !errors.Is(err, model.ErrNoLayout) {
		t.Errorf("from outside: %v", err)
	}
	key := testkit.Must(model.Unknown.Emulated().Key(tree, auth.UMTS))
	if got := fmt.Sprintf("%X", key.K); got != "465B5CE8B199B49FAA5F0A2EE238A6BC" {
		t.Errorf("from inside, K is %s", got)
	}
}
