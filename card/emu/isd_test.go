package emu_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

func keySet(version byte, t gp.KeyType, enc, mac, dek string) gp.KeySet {
	return gp.KeySet{Version: version, Type: t, ENC: testkit.Hex(enc), MAC: testkit.Hex(mac), DEK: testkit.Hex(dek)}
}

func freshKeys(version byte, t gp.KeyType, size int) gp.KeySet {
	return keySet(version, t, strings.Repeat("A2", size), strings.Repeat("B4", size), strings.Repeat("C6", size))
}

// The keys that the manual gives.
var (
	sysmocomKeys = keySet(0, gp.DES, "120102030405060708090A0B0C0D0E0F", "140102030405060708090A0B0C0D0E0F", "160102030405060708090A0B0C0D0E0F")
	testSCP02    = keySet(0x20, gp.DES, "101112131415161718191A1B1C1D1E1F", "202122232425262728292A2B2C2D2E2F", "303132333435363738393A3B3C3D3E3F")
	testSCP03    = keySet(0x30, gp.AES, "505152535455565758595A5B5C5D5E5F", "606162636465666768696A6B6C6D6E6F", "707172737475767778797A7B7C7D7E7F")
)

// An issuer is a host on one logical channel.
type issuer struct {
	testing.TB
	card    *emu.Card
	logical byte
	channel *gp.HostChannel
}

func newIssuer(t testing.TB, c *emu.Card) *issuer {
	h := &issuer{TB: t, card: c}
	h.raw("00A4040000", "6F*9000")
	return h
}

// bareCard has only a security domain, and so is quick to make and to save.
func bareCard(t testing.TB, isd string) *emu.Card {
	return newCard(t, "simkit-card: 3\natr: 3B00\nisd: {"+isd+"}")
}

func (h *issuer) transmit(cmd apdu.Command) apdu.Response {
	cmd.CLA |= h.logical
	r := testkit.Must(apdu.ParseResponse(testkit.Must(h.card.Transmit(cmd.Bytes()))))
	switch r.SW.SW1() {
	case 0x6C:
		cmd.Le = r.SW.Length()
		return h.transmit(cmd)
	case 0x61:
		more := h.transmit(apdu.Command{INS: apdu.GetResponse, Le: r.SW.Length()})
		return apdu.Response{Data: slices.Concat(r.Data, more.Data), SW: more.SW}
	}
	return r
}

func (h *issuer) expect(cmd apdu.Command, r apdu.Response, want string) {
	h.Helper()
	pattern := strings.NewReplacer(" ", "", "*", ".*").Replace(want)
	if got := fmt.Sprintf("%X", r.Bytes()); !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		h.Fatalf("%X gives\n%s, want\n%s", cmd.Bytes(), got, pattern)
	}
}

func parsed(command string) apdu.Command {
	return testkit.Must(apdu.ParseCommand(testkit.Hex(command)))
}

// raw sends a command as it is, and do and send through the secure channel.
func (h *issuer) raw(command, want string) {
	h.Helper()
	h.expect(parsed(command), h.transmit(parsed(command)), want)
}

func (h *issuer) do(command, want string) {
	h.Helper()
	h.send(parsed(command), want)
}

func (h *issuer) send(cmd apdu.Command, want string) apdu.Response {
	h.Helper()
	r := testkit.Must(h.channel.Unwrap(h.transmit(testkit.Must(h.channel.Wrap(cmd)))))
	h.expect(cmd, r, want)
	return r
}

func (h *issuer) greet(keys gp.KeySet, level gp.Level) (cmd apdu.Command, err error) {
	challenge := []byte("8 bytes!")
	r := h.transmit(gp.InitializeUpdate(keys.Version, challenge))
	if r.SW != apdu.OK {
		return cmd, r.SW
	}
	h.channel, cmd, err = gp.Authenticate(keys, challenge, testkit.Must(gp.ParseGreeting(r.Data)), level)
	return cmd, err
}

func (h *issuer) open(keys gp.KeySet, level gp.Level) *issuer {
	h.Helper()
	cmd, err := h.greet(keys, level)
	testkit.Check(h, err)
	h.expect(cmd, h.transmit(cmd), "9000")
	return h
}

func (h *issuer) put(p gp.PutKey, want string) {
	h.Helper()
	h.send(testkit.Must(p.Command(h.channel.DEK())), want)
}

func loadFile(aid string, filler int, applets ...string) []byte {
	component := func(tag byte, parts ...[]byte) []byte {
		body := slices.Concat(parts...)
		return slices.Concat([]byte{tag, byte(len(body) >> 8), byte(len(body))}, body)
	}
	list := []byte{byte(len(applets))}
	for _, applet := range applets {
		list = slices.Concat(list, tlv.LV(testkit.Hex(applet)), []byte{0, 1})
	}
	return slices.Concat(component(1, testkit.Hex("DECAFFED 0102 04 0201"), tlv.LV(testkit.Hex(aid))), component(3, list), component(7, make([]byte, filler)))
}

// load expects want of the last block.
func (h *issuer) load(aid string, file []byte, want string) {
	h.Helper()
	h.send(testkit.Must(gp.Install{For: gp.ForLoad, Package: testkit.Hex(aid)}.Command()), "00 9000")
	blocks := testkit.Must(gp.SplitLoad(file, h.channel.Room()))
	for _, block := range blocks[:len(blocks)-1] {
		h.send(block.Command(), "00 9000")
	}
	h.send(blocks[len(blocks)-1].Command(), want)
}

func (h *issuer) install(purpose gp.Purpose, pack, module, instance, parameters, want string) {
	h.Helper()
	i := gp.Install{For: purpose, Package: testkit.Hex(pack), Module: testkit.Hex(module), Instance: testkit.Hex(instance), Privileges: []byte{0}, Parameters: testkit.Hex(parameters)}
	h.send(testkit.Must(i.Command()), want)
}

// reopened returns the card as it is when saved and opened again.
func reopened(t testing.TB, c *emu.Card) *emu.Card {
	return newCard(t, string(testkit.Must(c.Profile().Marshal())))
}

func TestTheTwinsDomainsAnswerAsTheRealOnes(t *testing.T) {
	t.Parallel()
	const recognition = "732F 06072A864886FC6B01 600C060A2A864886FC6B02020101 630906072A864886FC6B03 640B06092A864886FC6B040215"
	for _, name := range []string{"sysmoisim-sja2", "sysmoisim-sja5"} {
		h := newIssuer(t, cards.New(t, name))
		h.raw("00A4040000", "6F108408A000000003000000A5049F6501FF 9000")
		h.raw("80CA004200", "4203000000 9000")
		h.raw("80CA004500", "45020000 9000")
		h.raw("80CA9F7F00", "6A88")
		h.raw("00CA9F7F00", "6E00")
		h.raw("80CA006600", "6631"+recognition+"9000")
		h.raw("80CA00E000", "E048 C00401708010 C00402708010 C00403708010 C00401018010 * C00403038010 9000")
		h.raw("80F28002024F00", "6982")
		h.raw("80500100080102030405060708", "6A88")
		h.raw("80500000080102030405060708", "00000000000000000000 70 02 0000 * 9000")
		cmd := testkit.Must(h.greet(sysmocomKeys, 0x11))
		h.expect(cmd, h.transmit(cmd), "6A86") // it has no R-MAC
		h.open(sysmocomKeys, 0x03).do("80CA00C100", "C1020001 9000")
	}
	h := newIssuer(t, cards.New(t, "sysmousim-sjs1"))
	h.raw("00A4040000", "6F45 8408A000000003000000 A539"+recognition+"9F6E0107 9F6501FE 9000")
	h.open(sysmocomKeys, 0x01).do("80CA00E000", "E012 C00401018010 C00402018010 C00403018010 9000")
	h.do("80F24002024F00", "6A88")
}

func TestEveryLevelOnALogicalChannel(t *testing.T) {
	t.Parallel()
	h := newIssuer(t, cards.New(t, "test-usim"))
	h.raw("0070000001", "01 9000")
	h.logical = 1
	h.raw("00A4040008A000000003000000", "6F*9000")
	for _, level := range []gp.Level{0x00, 0x01, 0x03, 0x10, 0x11, 0x13, 0x33} {
		for _, keys := range []gp.KeySet{testSCP02, testSCP03} {
			if keys.Type == gp.DES && level == 0x33 || keys.Type == gp.AES && level == 0x10 {
				continue
			}
			h.open(keys, level).do("80CA004200", "4203000000 9000")
			h.do("80CA9F7F00", "6A88")
			h.do("80F28002024F00", "E313 4F08A000000003000000 9F70010F C5039E0000 9000")
		}
	}
}

// The figures are those of pySim's tests/unittests/test_globalplatform.py.
func TestAPublishedSessionOnAProfilesOwnDomain(t *testing.T) {
	h := newIssuer(t, bareCard(t, `aid: A0000005591010FFFFFFFF8900000100, key_sets: [{version: 32, protocol: scp03, counter: 1,
  enc: 000102030405060708090a0b0c0d0e0f000102030405060708090a0b0c0d0e0f,
  mac: 101112131415161718191a1b1c1d1e1f101112131415161718191a1b1c1d1e1f,
  dek: 202122232425262728292a2b2c2d2e2f202122232425262728292a2b2c2d2e2f}]`))
	h.raw("805032000897B2055FE58599FD", "00000000000000000000320370A8439A22CEDF045FA9F1903B2834F26E000002 9000")
	h.raw("8482330010508A0FD959D2E547C6B33154A6BE2057", "9000")
}

func TestWhatEndsASession(t *testing.T) {
	h := newIssuer(t, bareCard(t, ""))
	for _, end := range []func(){
		func() { h.raw("80CA004200", "6982"); h.raw("80CA004200", "6982") },
		func() { h.raw("84CA0042080000000000000000", "6982") },
		func() { h.raw("00A4040000", "*9000") },
		func() { testkit.Must(h.card.Reset()); h.raw("00A4040000", "*9000") },
		func() {
			h.raw("0070000001", "019000")
			h.raw("01A4040000", "*9000")
			(&issuer{TB: t, card: h.card, logical: 1}).open(testSCP02, 0x01)
		},
	} {
		h.open(testSCP02, 0x01).do("8002000000", "6D00")
		h.do("80F28000024F00", "08A000000003000000 0F 9E 9000")
		end()
		h.do("80F28000024F00", "6982")
	}
	cmd := testkit.Must(h.greet(testSCP03, 0x01))
	h.raw("80CA004200", "*9000")
	h.expect(cmd, h.transmit(cmd), "6985")
}

func TestFailedAuthenticationsLockTheDomainForGood(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "card.yaml")
	testkit.Check(t, bareCard(t, "max_tries: 3").Profile().Save(path))
	c := testkit.Must(emu.Open(path))
	defer c.Close()
	h := newIssuer(t, c)
	onDisk := func(want int) {
		t.Helper()
		if got := *testkit.Must(profiles.Read(path)).ISD.Tries; got != want {
			t.Fatalf("the saved card has %d tries, want %d", got, want)
		}
	}
	wrongMAC := testSCP02
	wrongMAC.MAC = wrongMAC.DEK
	fail := func() {
		cmd := testkit.Must(h.greet(wrongMAC, 0x01)) // SCP02's cryptogram proves only ENC
		h.expect(cmd, h.transmit(cmd), "6982")
	}
	h.raw("80504400080102030405060708", "6A88")
	h.raw("805030000401020304", "6700")
	onDisk(3)
	testkit.Must(h.greet(testSCP03, 0x01)) // and no more
	onDisk(2)
	fail()
	onDisk(1)
	h.open(testSCP02, 0x01)
	onDisk(3)
	fail()
	fail()
	fail()
	h = newIssuer(t, testkit.Must(emu.New(testkit.Must(profiles.Read(path)))))
	if _, err := h.greet(testSCP03, 0x01); !errors.Is(err, apdu.AccessDenied) {
		t.Errorf("the right keys give %v", err)
	}
	h.raw("80CA004200", "*9000")
}

func TestACounterDoesNotWrap(t *testing.T) {
	keys := freshKeys(0x21, gp.DES, 16)
	h := newIssuer(t, bareCard(t, fmt.Sprintf("key_sets: [{version: 21, protocol: scp02, counter: 65534, enc: %X, mac: %X, dek: %X}]", keys.ENC, keys.MAC, keys.DEK)))
	h.open(keys, 0x01)
	newIssuer(t, reopened(t, h.card)).raw("80500000080102030405060708", "6985")
}

func TestPutKey(t *testing.T) {
	h := newIssuer(t, bareCard(t, "")).open(testSCP03, 0x33)
	h.send(testkit.Must(freshKeys(0x31, gp.AES, 16).Put(0).Command(testSCP03.Keys()[0])), "9485")
	h.put(freshKeys(0x20, gp.AES, 16).Put(0), "6A80")
	h.put(freshKeys(0x20, gp.AES, 16).Put(0x20), "6A80")
	h.put(freshKeys(0x30, gp.AES, 32).Put(0x30), "6A80")
	h.put(freshKeys(0x21, gp.DES, 24).Put(0), "6A80")
	h.put(freshKeys(0x31, gp.AES, 16).Put(0x31), "6A88")
	h.put(gp.PutKey{Version: 0x31, FirstID: 1, Keys: testSCP03.Keys()[:2]}, "6A80")
	h.put(gp.PutKey{Replace: 0x30, Version: 0x30, FirstID: 3, Keys: testSCP03.Keys()[:2]}, "6A86")
	const public = "404142434445464748494A4B4C4D4E4F"
	h.put(keySet(0x21, gp.DES, public, public, public).Put(0x20), "21 8BAF47 8BAF47 8BAF47 9000")
	for version := byte(0x31); version <= 0x36; version++ {
		h.put(freshKeys(version, gp.AES, 24).Put(0), "*9000")
	}
	h.put(freshKeys(0x37, gp.AES, 24).Put(0), "6A84")
	changed := testSCP03
	changed.MAC = changed.DEK
	h.put(gp.PutKey{Replace: 0x30, Version: 0x30, FirstID: 2, Keys: changed.Keys()[1:2]}, "30......9000")

	h = newIssuer(t, reopened(t, h.card)).open(changed, 0x01).open(freshKeys(0x36, gp.AES, 24), 0x33)
	h.do("80E4000006 D00101 D20121", "6985")
	for _, version := range []byte{0x21, 0x30, 0x31, 0x32, 0x33, 0x34, 0x35, 0x36} {
		h.send(gp.Delete{KeyVersion: version}.Command(), "00 9000")
	}
	newIssuer(t, reopened(t, h.card)).raw("80500000080102030405060708", "6A88") // the model's keys do not come back

	h = newIssuer(t, bareCard(t, strings.ReplaceAll("key_sets: [{version: FF, protocol: scp02, enc: K, mac: K, dek: K}]", "K", public)))
	h.open(keySet(0, gp.DES, public, public, public), 0x01).put(testSCP02.Put(0), "*9000")
	h.do("80CA00E000", "E012 C00401208010 * 9000")
}

func TestAnSJAKeepsItsKeysInItsFiles(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "sysmoisim-sja5", "files: {A515/6F27: {records: 1, record_size: 12, compact: 031A1A, data: [0070A1A2A3A4A5A6A7A8A9AA]}}")
	holds := func(file fs.Path, record int, want string) {
		t.Helper()
		if got := c.Profile().MF.Find("MF/A515/" + file).Record(record); !bytes.Equal(got, testkit.Hex(want)) {
			t.Errorf("record %d of %s is %X, want %s", record, file, got, want)
		}
	}
	h := newIssuer(t, c).open(sysmocomKeys, 0x03)
	holds("6F26", 1, "0070 0001 00")
	h.put(freshKeys(0x21, gp.DES, 16).Put(0), "6A84")
	h.put(freshKeys(0x71, gp.DES, 16).Put(0x70), "71*9000")
	holds("6F22", 2, "00 71 11"+strings.Repeat("B4", 16)+strings.Repeat("FF", 16))
	holds("6F22", 4, "FE 01 10 120102030405060708090A0B0C0D0E0F"+strings.Repeat("FF", 16))
	holds("6F26", 1, "0071 0000 00")
	h.do("80E4000003D20102", "00 9000")
	holds("6F23", 2, "FFFFFFFFFFFFFF")
	h.put(freshKeys(0x04, gp.AES, 32).Put(0), "04*9000")
	holds("6F22", 9, "FE 04 62"+strings.Repeat("C6", 32))
	holds("6F23", 2, "FE04 0000000000")
	h.raw("80500000080102030405060708", "A1A2A3A4A5A6A7A8A9AA 71 02 0000 * 9000")

	testkit.Check(t, c.Edit(func(p *profiles.Profile) error { // as ADM1 can
		copy(p.MF.Find("MF/A515/6F22").Record(1)[3:], sysmocomKeys.ENC)
		return nil
	}))
	keys := freshKeys(0x71, gp.DES, 16)
	keys.ENC = sysmocomKeys.ENC
	newIssuer(t, reopened(t, c)).open(keys, 0x03)
}

func TestAnAppletsLife(t *testing.T) {
	const pack, applet, both = "F001020304", "F00102030401", gp.ForInstall | gp.ForSelectable
	h := newIssuer(t, bareCard(t, "")).open(testSCP02, 0x13)
	file := loadFile(pack, 300, applet)
	h.do("80E8800001C4", "6985")
	h.load("F001020305", file, "6A80")
	h.load(pack, file[:len(file)-1], "6A80")
	h.do("80E602000A 05F001020304 00000000", "00 9000")
	h.do("80E8000101C4", "6A86")
	h.do("80E8000001C4", "6985")
	h.do("80E602001E 05F001020304 00 14"+strings.Repeat("00", 20)+"0000", "00 9000")
	h.send(gp.Load{Last: true, Data: tlv.New(0xC4, loadFile(pack, 0))}.Command(), "6A80") // by its hash
	h.load(pack, file, "00 9000")
	h.do("80E602000A 05F001020304 00000000", "6985")
	h.install(both, pack, "F00102030402", applet, "C900", "6A88")
	h.install(both, pack, applet, pack, "C900", "6985")
	h.install(both, pack, applet, applet, "", "6A80")
	h.install(both, pack, applet, applet, "C900 EF02CA00 EA00", "6A80")
	h.install(gp.ForInstall, pack, applet, applet, "C900 EF02CA00", "00 9000")

	h = newIssuer(t, reopened(t, h.card)).open(testSCP03, 0x33)
	h.do("80F21002024F00", "E321 4F05F001020304 9F700101 CE020102 8406F00102030401 CC08A000000003000000 9000")
	h.do("80F24002074F005C034F9F70", "E30C 4F06F00102030401 9F700103 9000")
	h.raw("0070000001", "01 9000")
	h.raw("01A4040006"+applet, "6A82")
	h.install(gp.ForSelectable, "", "", applet, "", "00 9000")
	h.do("80F0408006"+applet, "9000")
	h.do("80F24000024F00", "06F00102030401 87 00 9000")
	h.raw("01A4040006"+applet, "6A82")
	h.do("80F0400006"+applet, "9000")
	h.raw("01A4040006"+applet, "9000")
	h.raw("8101000000", "6D00")
	h.install(gp.ForPersonalization, "", "", applet, "", "6985")
	h.do("80E4008007 4F05"+pack, "6985") // while it is selected
	h.raw("0070800100", "9000")
	h.do("80E4000007 4F05"+pack, "6985")
	h.do("80E400000A 4F08A000000003000000", "6985")
	h.do("80E4008007 4F05"+pack, "00 9000")
	h.do("80E4008007 4F05"+pack, "6A88")
	h.do("80F24002024F00", "6A88")
}

func TestAFullRegistryIsListedInPartsAndOpensAgain(t *testing.T) {
	t.Parallel()
	h := newIssuer(t, bareCard(t, "")).open(testSCP03, 0x00)
	aid := func(kind, n int) string { return fmt.Sprintf("F%031X", kind<<8|n) }
	var applets []string
	for n := range gp.MaxApplets + 1 {
		applets = append(applets, aid(2, n))
	}
	h.load(aid(1, 0), loadFile(aid(1, 0), 0, applets...), "6A84")
	for n := range 4 {
		h.load(aid(1, n), loadFile(aid(1, n), 60_000, applets[:gp.MaxApplets]...), "00 9000")
	}
	h.load(aid(1, 4), loadFile(aid(1, 4), 60_000), "6A84")
	for n := 4; n < gp.MaxPackages; n++ {
		h.load(aid(1, n), loadFile(aid(1, n), 0), "00 9000")
	}
	h.do("80E602000A 05F001020304 00000000", "6A84")
	for n := range gp.MaxInstances {
		h.install(gp.ForInstall, aid(1, 0), aid(2, 0), aid(3, n), "C900", "00 9000")
	}
	h.install(gp.ForInstall, aid(1, 0), aid(2, 0), aid(4, 0), "C900", "6A84")

	h = newIssuer(t, reopened(t, h.card)).open(testSCP03, 0x33)
	for _, g := range []gp.GetStatus{{Subset: gp.Applications}, {Subset: gp.LoadFilesModules}, {Subset: gp.LoadFiles, Legacy: true}} {
		r := h.send(g.Command(), "*6310")
		data := r.Data
		for g.Next = true; r.SW == gp.MoreEntries; data = append(data, r.Data...) {
			r = h.send(g.Command(), "*(6310|9000)")
		}
		if n := len(testkit.Must(g.ParseEntries(data))); n != 32 {
			t.Errorf("subset %02X has %d entries", g.Subset, n)
		}
		h.send(g.Command(), "6985")
	}
}

func TestStoreDataAndTheCardsState(t *testing.T) {
	h := newIssuer(t, bareCard(t, "state: ready")).open(testSCP02, 0x01)
	h.do("80E21000024202", "9000")
	h.do("80E29001021234", "9000")
	h.do("80E2880006 007003 4501AB", "9000")
	h.do("80E2900103 420100", "6A86")
	h.do("80E2900006 420100 530100", "6A88")
	h.do("80F0800F00", "6985")
	h.do("80F0800700", "9000")
	h.do("80F0800100", "6985")
	h.do("80F0800F00", "9000")
	h.do("80F0807F00", "9000")
	h.do("80E602000A 05F001020304 00000000", "6A81")
	h.raw("00A4040000", "6283")
	h.open(testSCP02, 0x01).do("80F0800F00", "9000")
	h.do("80F080FF00", "9000")
	h.do("80F0800F00", "6A81")
	h = newIssuer(t, reopened(t, h.card))
	h.raw("80500000080102030405060708", "6A81")
	h.raw("80CA004200", "42021234 9000")
	h.raw("80CA004500", "4501AB 9000")
}

func TestTheARAMComesAndGoesWithItsPackage(t *testing.T) {
	t.Parallel()
	const pack, applet = "A00000015141434C", "A00000015141434C00"
	const rule = "E22F E11E 4F06FFFFFFFFFFFF C114E46872F28B350B7E1F140DE535C2A8D5804F0BE3 E30D D00101 DB080000000000000001"
	h := newIssuer(t, newCard(t, "simkit-card: 3\natr: 3B00\nisd: {}\nara_m: {}")).open(testSCP02, 0x03)
	hasRules := func(want string) {
		t.Helper()
		other := &issuer{TB: t, card: reopened(t, h.card)}
		if want == "" {
			other.raw("00A4040009"+applet, "6A82")
			return
		}
		other.raw("00A4040009"+applet, "9000")
		other.raw("80CAFF4000", want+"9000")
	}
	h.do("80F24000024F00", "09"+applet+"07 00 9000")
	h.install(gp.ForPersonalization, "", "", applet, "", "00 9000")
	h.do("80E2100002 F031", "9000")
	h.do("80E2900131"+rule, "9000")
	h.load("F001020304", loadFile("F001020304", 0), "00 9000")
	hasRules("FF4031" + rule)
	h.do("80E400000B 4F09"+applet, "00 9000")
	hasRules("")
	h.do("80F22000034F01A0", "08"+pack+"01 00 9000")
	h.do("80E400000A 4F08"+pack, "00 9000")
	h.load(pack, loadFile(pack, 0, applet), "00 9000")
	h.install(gp.ForInstall, pack, applet, applet, "C900", "00 9000")
	hasRules("")
	h.install(gp.ForSelectable, "", "", applet, "", "00 9000")
	hasRules("FF4000")
}

func TestTheFallbackOutlivesTheARAM(t *testing.T) {
	const pack, applet = "A00000015141434C", "A00000015141434C00"
	h := newIssuer(t, newCard(t, "simkit-card: 3\natr: 3B00\nisd: {}\nara_m: {fallback: [E46872F28B350B7E1F140DE535C2A8D5804F0BE3]}"))
	h.open(testSCP02, 0x01).do("80E400000B 4F09"+applet, "00 9000")
	h = newIssuer(t, reopened(t, h.card)).open(testSCP02, 0x01)
	h.do("80F24000024F00", "6A88")
	h.install(gp.ForInstall|gp.ForSelectable, pack, applet, applet, "C900", "00 9000")
	h.raw("00A4040009"+applet, "9000")
	h.raw("00A404000CA000000063504B43532D3135", "*9000")
}

// FuzzManagement sends commands, each after its length, in a session without a MAC. The card must open again.
func FuzzManagement(f *testing.F) {
	const applet = "06F00102030401"
	f.Add(tlv.LV(
		testkit.Hex("80E602000A 05F001020304 00000000"), gp.Load{Last: true, Data: tlv.New(0xC4, loadFile("F001020304", 0, applet[2:]))}.Command().Bytes(),
		testkit.Hex("80E60C001A 05F001020304"+applet+applet+"0100 02C900 00"), testkit.Hex("80F04080"+applet), testkit.Hex("80F21002024F00"),
		testkit.Hex("80E2900003420100"), testkit.Hex("80E4000003D20130"), testkit.Hex("80D8208114 20 8010 00000000000000000000000000000000 00"),
	))
	known, renew := reopening{}, cards.Renewing(f, bareCard(f, "").Profile())
	f.Fuzz(func(t *testing.T, b []byte) {
		h := newIssuer(t, renew()).open(testSCP02, 0x00)
		commands, _ := tlv.SplitLV(b)
		for _, command := range commands {
			testkit.Must(h.card.Transmit(command))
		}
		known.check(t, h.card.Profile())
	})
}
