package esim_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"simkit/algo/aka"
	"simkit/algo/testsets"
	"simkit/card/fs"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/auth"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/packages"
	"simkit/profiles"
)

const isim = `B5{A0{81:40} 81:67810F010208 A2{A1{83:7FB0 84:` + packages.ISIMAID + `}} A8{A1{82:42210030} ` + packages.Rules + `}}`

// withKey returns a package whose USIM takes any first SQN.
func withKey(algorithm, more string) []byte {
	return packages.DER(packages.Start + "A4{A0{81:06} A1{A1{" + algorithm + "}} 82:0E}" + more + packages.End)
}

// answers sends a published challenge, and compares the results with the published ones.
func answers(t *testing.T, p *profiles.Profile, app fs.Path, f testsets.Functions) {
	t.Helper()
	autn := aka.SQN(f.SQN).Bytes()
	for i := range autn {
		autn[i] ^= f.F5[i]
	}
	got, err := open(p).Authenticate(app, f.RAND, slices.Concat(autn[:], f.AMF, f.F1))
	if err != nil || !bytes.Equal(got.RES, f.F2) || !bytes.Equal(got.CK, f.F3) || !bytes.Equal(got.IK, f.F4) {
		t.Errorf("%s answers %X, %v", app, got, err)
	}
}

func TestMilenageAnswersThePublishedSetsInBothApplications(t *testing.T) {
	t.Parallel()
	borrowed := isim + "A4{A0{81:41} A1{A0{80:01 81:" + packages.USIMAID + "}}}"
	for _, s := range testsets.Milenage()[:3] {
		p, _ := load(t, withKey(fmt.Sprintf("80:01 81:00 82:%X 83:%X", s.K, s.OPc), borrowed))
		answers(t, p, fs.USIM, s.Functions)
		answers(t, p, fs.ISIM, s.Functions)
	}
}

func TestTUAKAnswersThePublishedSets(t *testing.T) {
	t.Parallel()
	tried := 0
	for _, s := range testsets.TUAK() {
		if len(s.F3) != len(s.F4) { // a package cannot say that
			continue
		}
		options := map[int]int{4: 0, 8: 1, 16: 2, 32: 3}[len(s.F2)] | map[int]int{8: 0, 16: 0x08, 32: 0x10}[len(s.F1)] | map[int]int{32: 0x40}[len(s.F3)]
		p, _ := load(t, withKey(fmt.Sprintf("80:02 81:%02X 82:%X 83:%X 87:%02X", options, s.K, s.TOPc, s.Iterations), ""))
		answers(t, p, fs.USIM, s.Functions)
		tried++
	}
	if tried < 4 {
		t.Errorf("only %d sets were tried", tried)
	}
}

// TS 34.108, 8.1.2.1: RES is K xor RAND. SRES is the XOR of its words, and Kc that of the halves of CK and IK.
func TestXORTakesAChallengeTwiceAndConvertsFor2G(t *testing.T) {
	t.Parallel()
	p, _ := load(t, withKey("80:03 81:02 82:000102030405060708090A0B0C0D0E0F 83:"+strings.Repeat("00", 16), ""))
	f := testsets.Functions{
		RAND: testsets.Block{0x80}, SQN: 0x20, AMF: testkit.Hex("8000"),
		F1: testkit.Hex("8001020304258607"), F2: testkit.Hex("800102030405060708090A0B0C0D0E0F"), F5: testkit.Hex("030405060708"),
		F3: testkit.Hex("0102030405060708090A0B0C0D0E0F80"), F4: testkit.Hex("02030405060708090A0B0C0D0E0F8001"),
	}
	answers(t, p, fs.USIM, f)
	answers(t, p, fs.USIM, f)
	sres, kc, err := open(p).A3A8(f.RAND)
	if got := fmt.Sprintf("%X %X", sres, kc); err != nil || got != "80000000 0000000000008080" {
		t.Errorf("%s, %v", got, err)
	}
}

func TestConstantsAndSequenceNumbersAreKept(t *testing.T) {
	t.Parallel()
	seqs := "04:000000000007 04:000000000000 04:000000000009" + strings.Repeat(" 04:000000000000", 29)
	p, notes := load(t, packages.DER(packages.Start+"A4{A0{81:06} A1{A1{80:01 81:01 82:"+packages.K+" 83:"+packages.OPc+
		" 84:0102030405 85:"+strings.Repeat("AB", 79)+"CD 86:000100}} 82:07 83:000000000100 84:000000000020 A5{"+seqs+"}}"+packages.End))
	files := model.Tree{MF: p.MF}
	key := testkit.Must(model.TestUSIM.Key(files, auth.UMTS))
	if key.Constants.R != [5]byte{1, 2, 3, 4, 5} || key.Constants.C[0][0] != 0xAB || key.Constants.C[4][15] != 0xCD {
		t.Errorf("%X", *key.Constants)
	}
	s := testkit.Must(model.TestUSIM.Sequence(files, auth.UMTS))
	if !s.Check || s.CheckDelta || !s.CheckAge || s.Delta != 0x100 || s.AgeLimit != 0x20 || !slices.Equal(s.Slots[:4], []aka.SQN{0xE0, 0, 0x122, 0}) {
		t.Errorf("%#v", s)
	}
	wantNotes(t, notes, "the limit of 256 authentications", "without the anonymity key")
}

func TestAPackageWithoutAKeyGetsNoneOfTheTestUSIMs(t *testing.T) {
	t.Parallel()
	p, notes := load(t, packages.DER(packages.Start+packages.End))
	for _, context := range model.TestUSIM.Contexts {
		if key, err := model.TestUSIM.Key(model.Tree{MF: p.MF}, context); err == nil {
			t.Errorf("the %v key is %v", context, key)
		}
	}
	wantNotes(t, notes, "the package has no key for ADF.USIM")
}

func domain(aid, parameters, keys string) string {
	return "A6{A0{81:50} A1{4F:A0000001515350 4F:A000000151535041 4F:" + aid + " 82:82DC00 83:0F " + parameters + "} " + keys + "}"
}

// keySet gives keys of a repeated byte, which is the version and then one and two more.
func keySet(version byte, keyType string, count int, more string) (text string) {
	for id := range byte(count) {
		text += fmt.Sprintf("30{95:38 82:%02X 83:%02X %s 30{30{80:%s 86:%X 87:04}}}", id+1, version, more, keyType, keyOf(version+id))
	}
	return text
}

func keyOf(b byte) []byte { return bytes.Repeat([]byte{b}, 16) }

func rfm(tars, level, access, adf string) string {
	return "A7{A0{81:51} 4F:A00000055910100001000000B0000F " + tars + " 81:" + level + " 04:" + access + " 04:00 " + adf + "}"
}

func TestTheSecurityDomainKeepsItsKeysAndTARs(t *testing.T) {
	t.Parallel()
	keys := keySet(0x01, "80", 3, "") + keySet(0x05, "88", 2, "85:0000000123") + keySet(0x20, "80", 3, "85:0007") + keySet(0x30, "88", 3, "") +
		keySet(0x40, "85", 2, "") + keySet(0x21, "80", 2, "")
	p, notes := load(t, packages.With(
		domain("A000000151000000", "C9:810280008102021581020360 EA{80:0100010100000202011606B2010000000000}", "A2{"+keys+"}")+
			domain("A000000151000099", "C9:", "")+
			rfm("A0{04:B00000 04:B00120}", "02", "00", "")+
			rfm("A0{04:B00001}", "16", "00", "30{80:"+packages.USIMAID+" 81:02010104 82:00}")+
			rfm("", "06", "00", "")+
			rfm("A0{04:B00002}", "16", "FF", "")+
			rfm("A0{04:B00003}", "17", "00", "")+
			rfm("A0{04:B00141}", "16", "00", "30{80:"+packages.ISIMAID+" 81:00 82:00}")))
	all := &[]ota.Right{0x01, 0x0A, 0x81}
	level := func(n gp.Octet) *gp.Octet { return &n }
	wantOTA := &ota.Setup{
		Refusals: ota.RefusePlainly, Refresh: new(true),
		KeySets: &[]ota.StoredKeys{
			{Version: 1, Kind: ota.KindTripleDES, KIc: keyOf(1), KID: keyOf(2), KIK: keyOf(3)},
			{Version: 5, Kind: ota.KindAES, KIc: keyOf(5), KID: keyOf(6), ShortMAC: true, Counter: 0x123},
		},
		Targets: []ota.Target{
			{TAR: testkit.Hex("B20100"), Application: ota.ForDomain, Expanded: true, MinimumLevel: level(0x16)},
			{TAR: testkit.Hex("000000"), Application: ota.ForDomain, MinimumLevel: level(0x16)},
			{TAR: testkit.Hex("B00000"), Application: ota.ForMF, MinimumLevel: level(0x02), Access: all},
			{TAR: testkit.Hex("B00120"), Application: ota.ForMF, Expanded: true, MinimumLevel: level(0x02), Access: all},
			{TAR: testkit.Hex("B00001"), Application: ota.ForUSIM, MinimumLevel: level(0x16), Access: &[]ota.Right{0x01, 0x0A}},
			{TAR: testkit.Hex("B0000F"), Application: ota.ForMF, MinimumLevel: level(0x06), Access: all},
		},
	}
	wantKeys := &[]gp.StoredKeys{
		{Version: 0x20, Protocol: gp.SCP02, ENC: keyOf(0x20), MAC: keyOf(0x21), DEK: keyOf(0x22), Counter: 7},
		{Version: 0x30, Protocol: gp.SCP03, ENC: keyOf(0x30), MAC: keyOf(0x31), DEK: keyOf(0x32)},
	}
	if diff := cmp.Diff(wantOTA, p.OTA, anyLine) + cmp.Diff(wantKeys, p.ISD.KeySets, anyLine); diff != "" {
		t.Error(diff)
	}
	if got := fmt.Sprintf("%v %02X %02X", p.ISD.AID, byte(*p.ISD.SCP02), byte(*p.ISD.SCP03)); got != "A000000151000000 15 60" {
		t.Error(got)
	}
	wantNotes(t, notes, "key set 40, since it is for SCP81", "key set 21, since it lacks a key", "the security domain A000000151000099",
		"TAR B00002, since it may touch no file", "TAR B00003, since no packet", "TAR B00141, since its application")
}

var anyLine = cmpopts.IgnoreTypes(yamlfile.Place{})

// What a card's file leaves out is its model's own, and the model's keys are printed in the manual.
func TestADomainWithoutKeysGetsNoneWhenItsCardIsSaved(t *testing.T) {
	t.Parallel()
	p, _ := load(t, packages.With(domain("A000000151000000", "C9:", "")))
	if len(*p.ISD.KeySets)+len(*p.OTA.KeySets)+len(p.OTA.Targets) != 0 {
		t.Errorf("%+v\n%+v", p.ISD, p.OTA)
	}
}
