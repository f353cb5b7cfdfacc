package esim_test

import (
	"bytes"
	"encoding/asn1"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/host/esim"
	"simkit/internal/host/inspect"
	"simkit/internal/keys/subscriber"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/packages"
	"simkit/profiles"
)

func profile(t *testing.T, name string, lines ...string) *profiles.Profile {
	return cards.New(t, name, lines...).Profile()
}

// checkDER has the standard library walk the package, which refuses a tag or a length that is not in its shortest form.
func checkDER(t *testing.T, der []byte) {
	t.Helper()
	for len(der) > 0 {
		var value asn1.RawValue
		var err error
		der, err = asn1.Unmarshal(der, &value)
		testkit.Check(t, err)
		if value.IsCompound {
			checkDER(t, value.Bytes)
		}
	}
}

// again returns the card of a card's package, and the notes of writing that.
func again(t *testing.T, p *profiles.Profile) (*profiles.Profile, string) {
	t.Helper()
	der, notes, err := esim.Write(p)
	testkit.Check(t, err)
	checkDER(t, der)
	read, _ := load(t, der)
	return read, strings.Join(notes, "\n")
}

// same compares what diff does, and also what it does not: every operation of a rule, and what is linked.
func same(t *testing.T, original, read *profiles.Profile) {
	t.Helper()
	found, unread, err := inspect.DiffFiles(inspect.File{Profile: original}, inspect.File{Profile: read, Package: true}, true)
	if len(found) > 0 || unread > 0 || err != nil {
		t.Fatalf("%+v; %d unread; %v", found, unread, err)
	}
	for f := range original.MF.All() {
		other := read.MF.Find(f.Path())
		rule, _ := f.Rule()
		otherRule, _ := other.Rule()
		linkedAlike := other.Owner() == read.MF.Find(f.Owner().Path()).Owner()
		if !bytes.Equal(rule.Bytes(), otherRule.Bytes()) || !linkedAlike || !bytes.Equal(f.AID, other.AID) || f.UsableWhenDeactivated() != other.UsableWhenDeactivated() {
			t.Errorf("%s: %+v is now %+v", f.Path(), f.Info, other.Info)
		}
	}
	for _, pin := range original.PINs {
		pin.VerifyAs = 0
		if diff := cmp.Diff(pin, read.PIN(pin.Ref)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestEveryBuiltInCardIsTheSameAfterItsPackage(t *testing.T) {
	t.Parallel()
	for _, name := range profiles.Names() {
		t.Run(name, func(t *testing.T) {
			original := profile(t, name)
			if !original.UICC {
				_, _, err := esim.Write(original)
				testkit.WantError(t, err, "no place for a 2G SIM alone")
				return
			}
			read, _ := again(t, profile(t, name))
			same(t, original, read)
		})
	}
}

func TestAChangedCardIsTheSameAfterItsPackage(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	large := make([]byte, 0xFFFF)
	for i := range large {
		large[i] = byte(r.Uint32())
	}
	key32 := strings.Repeat("A1", 32)
	for _, lines := range [][]string{
		{"ki: " + key32, "opc: " + strings.Repeat("B2", 32), "algo: tuak", "sqn: 0x000000012345"},
		{"ki: " + cards.K, "op: " + cards.OP, "milenage_r: 0102030405", "sqn_age_limit: 77"},
		{`pins: {pin1: {value: "987654", enabled: true, tries: 1, max_tries: 15, puk_tries: 0}, adm5: 00112233445566FF, key82: "1111"}`},
		{fmt.Sprintf("files: {2F44: {data: %X, access: read=pin1+adm1|pin2}, 2F45: {size: 0}, ADF.USIM/EF.Keys: FF, ADF.USIM/EF.NETPAR: {remove: true},", large),
			"  ADF.USIM/6FA1: {kind: ber-tlv, size: 300, data: 8001FF}, DF.GSM/6FA2: {link: ADF.USIM/6FA1, kind: ber-tlv},",
			"  ADF.USIM/EF.ACC: {deactivated: true, proprietary: C00140}, A000000063504B43532D3135: {}, A000000063504B43532D3135/4300: 3000}"},
		{"ota: {key_sets: [{version: 15, cipher: aes, kic: " + key32 + ", kid: " + key32 + ", short_mac: true, counter: 0102030405}],",
			"  tars: [{tar: B00020, application: isim, minimum_level: 02, access: [pin2]}, {tar: '000000', application: isd}]}"},
	} {
		original := profile(t, "test-usim", lines...)
		read, _ := again(t, profile(t, "test-usim", lines...))
		same(t, original, read)
		targets := func(s *ota.Setup) map[string]string {
			all := map[string]string{}
			for _, target := range s.Targets {
				var rights [256]bool
				for _, right := range *orNone(target.Access) {
					rights[right] = true
				}
				all[target.TAR.String()] = fmt.Sprint(target.Application, target.Expanded, *target.MinimumLevel, rights)
			}
			return all
		}
		diff := cmp.Diff(original.OTA.KeySets, read.OTA.KeySets, anyLine) + cmp.Diff(original.ISD, read.ISD, anyLine) + cmp.Diff(targets(original.OTA), targets(read.OTA))
		if diff != "" {
			t.Error(diff)
		}
	}
}

func orNone(rights *[]ota.Right) *[]ota.Right {
	if rights == nil {
		return new([]ota.Right)
	}
	return rights
}

// The bytes were put together by hand from the ASN.1 module.
func TestAPackageHasTheseElements(t *testing.T) {
	t.Parallel()
	der, _, err := esim.Write(testkit.Must(esim.Parse(packages.DER(packages.Small))).Profile)
	testkit.Check(t, err)
	for _, part := range []string{
		"A0{80:02 81:03 82:73696D6B6974 83:8999901000000000021F A5{81: 84:} A6{06:67810F010201 06:67810F010204}}",
		"A2{A1{82:7821 83:3F00 8B:2F060E C6:010A}}",
		"A4{A1{82:4121 83:2FE2 8B:2F060B 80:0A 88:} 83:989909010000000020F1}",
		"A3{A0{80: 81:02} A1{30{80:01 81:3131313132323232} 30{80:0081 81:3333333334343434}}}",
		"A2{A0{80: 81:03} A1{A0{30{80:01 81:34333231FFFFFFFF 82:01 83:06} 30{80:0A 81:3837363534333231 83:03 84:00AA}}}}",
		"B4{A1{82:4121 83:6F7E 8B:6F0605 80:0B 88:58 A5{C1:FF}} 82:07 83:0000FF01}",
		"A4{A0{80: 81:06} A1{A1{80:01 81:01 82:" + packages.K + " 83:" + packages.OPc + "}}} AA{A0{80: 81:07}}",
	} {
		if !bytes.Contains(der, packages.DER(part)) {
			t.Errorf("the package lacks %s", part)
		}
	}
}

func TestWhatAPackageCannotHoldIsSaid(t *testing.T) {
	t.Parallel()
	_, notes := again(t, profile(t, "android-cts", "ki: "+cards.K, "opc: "+cards.OPc, "algo_2g: comp128v1", "toolkit: {ussd: [{match: a, steps: [{reply: b}]}]}"))
	wantNotes(t, notes, "the 2G key (comp128v1)", "the toolkit's applications", "no carrier privileges", "takes any sequence number", "anyone knows them: PIN1")
	_, notes = again(t, profile(t, "sysmoisim-sja5"))
	wantNotes(t, notes, "the security domain and its TARs", "the vendor's own ADF.USIM/AF20", "anyone knows them: K, OPc, ")

	_, _, err := esim.Write(profile(t, "test-usim", "res_len: 4"))
	testkit.WantError(t, err, "milenage has a RES of 8 bytes")
	_, _, err = esim.Write(profile(t, "sysmoisim-sja5", "files: {ADF.USIM/AF20: {unread: no ADM}}"))
	testkit.WantError(t, err, "needs the card's 3G key")
	_, _, err = esim.Write(profile(t, "test-usim", "files: {ADF.USIM/EF.IMSI: {unread: no PIN}}"))
	testkit.WantError(t, err, "IMSI was not read")
}

func TestDiffComparesTheKeysOfAnotherModelWithAPackages(t *testing.T) {
	t.Parallel()
	read, _ := again(t, profile(t, "sysmoisim-sja5"))
	other := profile(t, "sysmoisim-sja5", "ki: "+cards.K)
	found, _, err := inspect.DiffFiles(inspect.File{Profile: other}, inspect.File{Profile: read, Package: true}, false)
	testkit.Check(t, err)
	if want := (inspect.Difference{File: "3G key", Field: "K", A: "(secret)", B: "(another secret)"}); len(found) != 3 || !cmp.Equal(found[1], want) {
		t.Errorf("%+v", found)
	}
}

func row() subscriber.Subscriber {
	return subscriber.Subscriber{
		ICCID: "8999901000000123468", IMSI: "001010000000077", Algo: auth.Milenage, K: testkit.Hex(cards.K), OPc: testkit.Hex(cards.OPc),
		ADM: []byte("24681357"), SQN: 0x1020, Extras: []subscriber.Extra{{Name: "pin1", Value: "2468"}},
		KeySets: subscriber.KeySets{
			{Name: "2", Keys: [3][]byte{keyOf(0xC1), keyOf(0xC2), keyOf(0xC3)}},
			{Name: "scp03_1", Keys: [3][]byte{keyOf(0xD1), keyOf(0xD2), keyOf(0xD3)}},
		},
	}
}

func TestARowsPackageHasItsSecretsAndNoneOfTheProfiles(t *testing.T) {
	t.Parallel()
	series := testkit.Must(esim.NewSeries(profile(t, "test-usim", "pins: {pin1: {tries: 0, puk_tries: 1}}")))
	der := testkit.Must(series.For(row()))
	p, _ := load(t, der)
	check(t, p, []want{{"EF.ICCID", "", "", "989909010000103264F8"}, {"ADF.USIM/EF.IMSI", "", "", "080910100000000077"}})
	files := model.Tree{MF: p.MF}
	for _, context := range []auth.Context{auth.UMTS, auth.IMS} {
		key := testkit.Must(model.TestUSIM.Key(files, context))
		sequence := testkit.Must(model.TestUSIM.Sequence(files, context))
		if got := fmt.Sprintf("%X %X %v", key.K, key.OP, sequence); got != cards.K+" "+cards.OPc+" SQN 000000001000" {
			t.Errorf("%v: %s", context, got)
		}
	}
	if !bytes.Contains(find(p, "ADF.ISIM/EF.IMPI").Data, []byte("001010000000077@")) {
		t.Error("the IMPI is not the row's")
	}
	if string(p.PIN(fs.ADM1).Value[:]) != "24681357" || string(p.PIN(fs.PIN1).Value[:4]) != "2468" {
		t.Error("the codes are not the row's")
	}
	if pin := p.PIN(fs.PIN1); pin.Tries != 3 || pin.PUK.Tries != 10 {
		t.Errorf("PIN1 has %d tries, and its PUK %d", pin.Tries, pin.PUK.Tries)
	}
	packets, channels := *p.OTA.KeySets, *p.ISD.KeySets
	if len(packets) != 1 || packets[0].Kind != ota.KindAES || packets[0].KID[0] != 0xC2 || len(channels) != 1 || channels[0].Version != 0x30 || channels[0].DEK[0] != 0xD3 {
		t.Errorf("%v %v", packets, channels)
	}
	if bytes.Contains(der, testkit.Hex(cards.Set1K)) || bytes.Contains(der, testkit.Hex(cards.Set1OPc)) {
		t.Error("the profile's key is in the package")
	}
	wantNotes(t, strings.Join(series.Notes, "\n"), "anyone knows them: PUK1, PIN2, PUK2 (first for ICCID 8999901000000123468)")
}

func TestARowThatNoPackageCanHoldIsRefusedByName(t *testing.T) {
	t.Parallel()
	series := testkit.Must(esim.NewSeries(profile(t, "ts48")))
	for words, change := range map[string]func(*subscriber.Subscriber){
		"IMSI 001010000000077: it has no ICCID": func(s *subscriber.Subscriber) { s.ICCID = "" },
		"8999901000000123468: it has no key":    func(s *subscriber.Subscriber) { s.K = nil },
		"no place for comp128v1":                func(s *subscriber.Subscriber) { s.Algo = auth.COMP128v1 },
		"one of its key sets lacks a key":       func(s *subscriber.Subscriber) { s.KeySets[1].Keys[2] = nil },
	} {
		sub := row()
		change(&sub)
		_, err := series.For(sub)
		testkit.WantError(t, err, words)
	}
}
