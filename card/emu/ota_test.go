package emu_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/toolkit"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

const (
	selectUSIM = "00A4040C07A0000000871002"
	rename     = "00A4000C026F46 00D6000004 014F5441"
	addOne     = "00A4000C026F39 8032000003 000001"
)

func twinKey(first byte) []byte {
	return append([]byte{first}, testkit.Hex("0102030405060708090A0B0C0D0E0F")...)
}

// An operator sends packets to a card, each with the next counter.
type operator struct {
	t      testing.TB
	card   *emu.Card
	bearer ota.Bearer
	class  byte
	keys   ota.Keys
	ota.Command
}

func newOperator(t testing.TB, c *emu.Card) *operator {
	o := &operator{t: t, card: c, bearer: ota.SMS, class: apdu.ClassUICC, keys: ota.Keys{KIc: twinKey(0x12), KID: twinKey(0x14)}}
	o.Header = ota.Header{SPI: ota.SPI{0x16, 0x19}, KIc: 0x15, KID: 0x15, TAR: ota.TAR{0xB0, 0x00, 0x11}}
	return o
}

func (o *operator) to(tar string) *operator {
	o.TAR = ota.TAR(testkit.Hex(tar))
	return o
}

func (o *operator) envelopes(script string) [][]byte {
	o.Counter++
	o.Data = testkit.Hex(script)
	return o.wrap(testkit.Must(o.Seal(o.bearer, o.keys)))
}

func (o *operator) wrap(packet []byte) (commands [][]byte) {
	var all []toolkit.Envelope
	if o.bearer == ota.USSD {
		for _, u := range testkit.Must(ota.SplitUSSD(packet, 7)) {
			all = append(all, toolkit.NewUSSDDownload(u))
		}
	} else {
		for _, userData := range testkit.Must(ota.SplitSMS(ota.CommandPacket, packet, 7)) {
			all = append(all, ota.Download(ota.NewMessage(testkit.Hex("04812143"), userData).Deliver()))
		}
	}
	for _, e := range all {
		commands = append(commands, apdu.Command{CLA: o.class, INS: apdu.Envelope, Data: testkit.Must(e.Encode())}.Bytes())
	}
	return commands
}

func (o *operator) deliver(envelopes [][]byte) (reply []byte, sw string) {
	for _, e := range envelopes {
		reply, sw = exchange(o.card, e)
	}
	if o.bearer == ota.USSD && len(reply) > 0 {
		reply = testkit.Must(ota.USSDPart(toolkit.USSD{DCS: ota.DCS, Data: reply})).Payload
	}
	return reply, sw
}

// open returns a secured receipt's status and result in hex.
func (o *operator) open(packet []byte) string {
	o.t.Helper()
	r, err := ota.OpenResponse(o.bearer, packet, o.Header, o.keys)
	if err != nil || r.Unsecured || r.Counter != o.Counter || r.TAR != o.TAR {
		o.t.Fatalf("the receipt %X is %+v (%v)", packet, r, err)
	}
	return fmt.Sprintf("%02X%X", byte(r.Status), r.Data)
}

func (o *operator) match(what, got, want string) {
	o.t.Helper()
	if !regexp.MustCompile("^" + strings.ReplaceAll(want, " ", "") + "$").MatchString(got) {
		o.t.Errorf("%.80s gives %s, want %s", what, got, want)
	}
}

// run wants a result that matches a regular expression, and returns the envelope's status word.
func (o *operator) run(script, want string) string {
	o.t.Helper()
	reply, sw := o.deliver(o.envelopes(script))
	o.match(script, o.open(reply), "00"+want)
	return sw
}

// local sends a command as the terminal.
func (o *operator) local(command, want string) {
	o.t.Helper()
	data, sw := exchange(o.card, testkit.Hex(command))
	o.match(command, fmt.Sprintf("%X%s", data, sw), want)
}

// fetch carries out all the proactive commands that a status word announces.
func (o *operator) fetch(sw string) (all []toolkit.Command) {
	for strings.HasPrefix(sw, "91") {
		raw, _ := exchange(o.card, testkit.Hex("80120000"+sw[2:]))
		cmd := testkit.Must(toolkit.ParseCommand(raw))
		all = append(all, cmd)
		_, sw = exchange(o.card, apdu.Command{CLA: 0x80, INS: apdu.TerminalResponse, Data: testkit.Must(cmd.Respond(toolkit.Done).Encode())}.Bytes())
	}
	return all
}

func (o *operator) startToolkit() *operator {
	_, sw := exchange(o.card, testkit.Hex("8010000004 FFFFFFFF"))
	o.fetch(sw)
	return o
}

func TestARefusedPacketChangesNothingAndUsesNoKey(t *testing.T) {
	t.Parallel()
	c := cards.New(t, "test-usim", `ota:
  key_sets:
    - {version: 1, cipher: 3des, kic: 120102030405060708090A0B0C0D0E0F, kid: 140102030405060708090A0B0C0D0E0F, counter: 10}
    - {version: 2, cipher: 3des, kic: 120102030405060708090A0B0C0D0E0F, kid: 140102030405060708090A0B0C0D0E0F, counter: FFFFFFFFFF}
  tars:
    - {tar: B00011, application: usim}
    - {tar: B00012, application: usim, minimum_level: 00}
    - {tar: B00013, application: usim, key_versions: [2]}
    - {tar: 000000, application: isd}
isd: {remove: true}`)
	newOperator(t, c).startToolkit()
	before := cards.Saved(c)
	for name, test := range map[string]struct {
		change func(*operator)
		status string
	}{
		"another KID":           {func(o *operator) { o.keys.KID = twinKey(0x24) }, "01"},
		"another KIc":           {func(o *operator) { o.keys.KIc = twinKey(0x22) }, "01"},
		"the same counter":      {func(o *operator) { o.Counter = 0x0F }, "02"},
		"a replay, by message":  {func(o *operator) { o.Counter, o.SPI[1] = 0, 0x39 }, "02"},
		"a counter two higher":  {func(o *operator) { o.Counter, o.SPI[0] = 0x11, 0x1E }, "03"},
		"a spent key set":       {func(o *operator) { o.KIc, o.KID = 0x25, 0x25 }, "04"},
		"no such version":       {func(o *operator) { o.KIc, o.KID = 0x35, 0x35 }, "06"},
		"two versions":          {func(o *operator) { o.KIc = 0x25 }, "06"},
		"AES with a 3DES key":   {func(o *operator) { o.KIc, o.KID = 0x12, 0x12 }, "06"},
		"half of a 3DES key":    {func(o *operator) { o.KID, o.keys.KID = 0x11, o.keys.KID[:8] }, "06"},
		"another TAR's keys":    {func(o *operator) { o.to("B00013") }, "06"},
		"a checksum for free":   {func(o *operator) { o.to("B00012").SPI = ota.SPI{0x00, 0x09} }, "06"},
		"ciphering for free":    {func(o *operator) { o.to("B00012").SPI = ota.SPI{0x01, 0x11} }, "06"},
		"a signed receipt":      {func(o *operator) { o.SPI[1] = 0x0D }, "06"},
		"no such TAR":           {func(o *operator) { o.to("B00099") }, "09"},
		"no domain":             {func(o *operator) { o.to("000000") }, "09"},
		"no counter":            {func(o *operator) { o.SPI[0] = 0x06 }, "0A"},
		"an unchecked counter":  {func(o *operator) { o.SPI[0] = 0x0E }, "0A"},
		"not ciphered":          {func(o *operator) { o.SPI[0] = 0x1A }, "0A"},
		"an RC, error receipts": {func(o *operator) { o.SPI = ota.SPI{0x1D, 0x1A} }, "0A"},
	} {
		for bearer, start := range map[ota.Bearer]string{ota.SMS: "027100 000B 0A", ota.USSD: "04 0B 0A"} {
			o := newOperator(t, c)
			o.bearer, o.Counter = bearer, 0x10
			test.change(o)
			reply, sw := o.deliver(o.envelopes(rename))
			o.match(name, fmt.Sprintf("%X%s", reply, sw), start+o.TAR.String()+"0000000000 00"+test.status+"9000")
		}
	}
	if cards.Saved(c) != before {
		t.Error("the card has changed")
	}
}

func TestOnlyACheckedCounterIsStoredInTheTwinsFile(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "sysmoisim-sja5"))
	for _, step := range []struct {
		spi     byte
		counter ota.Counter
		stored  string
	}{{0x06, 9, "00"}, {0x0E, 9, "00"}, {0x16, 5, "05"}, {0x1E, 6, "06"}, {0x0E, 1, "06"}} {
		o.SPI[0], o.Counter = step.spi, step.counter-1
		o.run("00A4080C04A5156F23 00B2010400", "02 9000 FE01 00000000"+step.stored)
	}
}

func TestAScriptHasItsOwnSelectionAndRights(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "test-usim", `ota:
  tars:
    - {tar: B00011, application: usim}
    - {tar: B00012, application: usim, access: []}
    - {tar: B00013, application: isim, access: [pin1]}`))
	o.local("00A4000C022FE2", "9000")
	o.run(rename+"00B0000004", "03 9000 014F5441")
	o.run("00B0000001", "01 6986")
	o.local("00B0000001", "98 9000")
	o.local(selectUSIM, "9000")
	o.local("00A4000C026F46", "9000")
	o.local("00D600000100", "6982")

	o.local("0020000A08 3132333435363738", "9000")
	o.to("B00012").run(rename+"00B0000004", "02 6982")
	o.run("00A4000C026F07 00B0000009", "02 6982") // though PIN1 is disabled
	o.run("0020000A08 3132333435363738"+rename, "03 9000")
	o.run(rename, "02 6982")
	o.run("0020000A08 3030303030303030", "01 63C2")
	o.local("00D600000100", "9000")
	o.to("B00013").run("00A4000C026F02 00B0000001", "02 9000 80")
}

func TestCompactScripts(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "test-usim"))
	for _, step := range [][2]string{
		{"", "00 9000"},
		{rename + "00D6000002 00", "00 6700"},
		{"00A4000C026F46 00B0010000", "02 6B00"},
		{"00A4000C026F46 00B0000000", "02 9000 (..){17}"},
		{"00A4000C026F46 00B0000020", "02 6C11"},
		{"00A40004026F46 00C0000002", "02 61.. 62.."},
		{"00C0000000", "01 6985"},
		{"00A4000C026F39 00B2020400", "02 9000 000000"},
		{selectUSIM, "01 6A86"},
		{"0088008100", "01 6D00"},
		{"80C2000001 00", "01 6D00"},
		{"01A4000C026F46", "01 6E00"},
		{"A0A40000023F00 A0A40000026F46 A0A40000023F00", "02 9404"},
		{"00A4000C026F46 00E40000026F46 00B0000001", "03 6986"},
		{strings.Repeat("00A4000C00", 256), "00 6700"},
	} {
		o.run(step[0], step[1])
	}
}

func TestExpandedScripts(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "test-usim")).to("B00140")
	const selectName, write, read = "2207 00A4000C026F46", "2206 00D600000177", "2205 00B0000001"
	for _, step := range [][2]string{
		{"AA14" + selectName + write + "550100", "AB06 800100 900101"},
		{"AA10" + selectName + read, "AB08 800102 2303 0. 9000"},
		{"AA18" + selectName + write + read, "AB08 800103 2303 77 9000"},
		{"AE80" + selectName + write + read + "0000", "AF80 23029000 23029000 2303779000 0000"},
		{"AA10" + read + selectName, "AB07 800101 2302 6986"},
		{"AA0A 2208 00A40004026F4600", "AB.. 800101 23.. 62.* 9000"},
		{"AA20" + selectName, "AB06 800100 900102"},
		{rename, "AB06 800100 900101"},
	} {
		o.run(step[0], step[1])
	}
}

func TestEachBearerNeedsItsService(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		bearer       ota.Bearer
		class        byte
		without, off string
	}{{ota.SMS, 0x80, "ust: [-28]", "9000"}, {ota.SMS, 0xA0, "sst: [-26]", "9000"}, {ota.USSD, 0x80, "ust: [-70]", "6A81"}} {
		o := newOperator(t, cards.New(t, "test-usim", test.without))
		o.bearer, o.class = test.bearer, test.class
		before := cards.Saved(o.card)
		if reply, sw := o.deliver(o.envelopes(rename)); len(reply) > 0 || sw != test.off || cards.Saved(o.card) != before {
			t.Errorf("with %s the card answers %X %s", test.without, reply, sw)
		}
		o.card = cards.New(t, "test-usim")
		o.run(strings.Repeat(rename, 20), "28 9000")
	}
}

func TestOtherDownloadsGoToTheApplets(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "test-usim"))
	o.card.Install(shout{})
	o.local("80C200000B D909 82028381 8A03 96 0061", "0041 9000")
	o.local("80C200000B D909 82028381 8A03 96 0161", "0141 9000")
	o.local("80C200000B D909 82028381 8A03 F6 0103", "0103 9000")
	o.local("80C200000B D909 82028381 8A03 96 0103", "6200")
}

// sent joins the messages in which the card sends a receipt.
func (o *operator) sent(sw string) string {
	o.t.Helper()
	var parts ota.Assembler
	for _, cmd := range o.fetch(sw) {
		u, _ := cmd.USSD()
		part, err := ota.USSDPart(u)
		if o.bearer == ota.SMS {
			tpdu := cmd.Get(ota.TagTPDU)
			o.match("SEND SHORT MESSAGE", fmt.Sprintf("%X", tpdu), "41 00 04812143 00 F6.*")
			part, err = testkit.Must(ota.ParseMessage(tpdu)).Part()
		}
		testkit.Check(o.t, err)
		if packet, whole, _ := parts.Add(part); whole {
			return o.open(packet.Bytes)
		}
	}
	return "nothing"
}

func TestTheWaysOfAReceipt(t *testing.T) {
	t.Parallel()
	const files = "files: {ADF.USIM/1001: {size: 300, fill: 5A, access: read=always}, ADF.USIM/1002: {size: 5000, access: read=always}}"
	const short, long, tooLong = "00A4000C021001 00B0000001", "00A4000C021001 00B0000000", "00A4000C021002 00B0000000"
	for bearer, follows := range map[ota.Bearer]string{ota.SMS: "0B", ota.USSD: "0C"} {
		o := newOperator(t, cards.New(t, "test-usim", files))
		o.bearer = bearer
		o.run(long, "02 62F1 (5A){126,222}") // the terminal has sent no profile
		o.startToolkit()
		for script, want := range map[string]string{long: "00 02 9000 (5A){300}", tooLong: "00 02 62F1 F+"} {
			reply, sw := o.deliver(o.envelopes(script))
			o.match("the notice", o.open(reply), follows)
			o.match(script, o.sent(sw), want)
		}
		for spi, want := range map[byte]string{0x39: "00 02 9000 5A", 0x1A: "nothing", 0x18: "nothing"} {
			o.SPI[1] = spi
			reply, sw := o.deliver(o.envelopes(short))
			o.match(o.SPI.String(), fmt.Sprintf("%X", reply)+o.sent(sw), want)
		}
	}
}

func TestAChangeIsFollowedByRefresh(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "test-usim")).startToolkit()
	for _, step := range [][2]string{
		{rename, "01 02 3F007F206F46 3F007FFF6F46"},
		{rename, ""},
		{"00A4000C026F07 00D6000801 99", "00"},
		{"00E40000026F46", "00"},
	} {
		var got string
		for _, cmd := range o.fetch(o.run(step[0], ".. 9000")) {
			o.match("the command", cmd.Type.String(), "REFRESH")
			got += fmt.Sprintf("%02X%X", cmd.Qualifier, cmd.Get(toolkit.TagFileList))
		}
		o.match(step[0], got, step[1])
	}
	o = newOperator(t, cards.New(t, "test-usim", "ota: {refresh: false}")).startToolkit()
	o.match("without refresh", o.run(rename, "02 9000"), "9000")
}

func inHex(cmd apdu.Command) string { return fmt.Sprintf("%X", cmd.Bytes()) }

func TestAnAppletIsLoadedInSeveralPackets(t *testing.T) {
	t.Parallel()
	const pack, applet = "F001020304", "F00102030401"
	o := newOperator(t, cards.New(t, "test-usim")).to("000000")
	o.run("80E602000A 05"+pack+"00000000 00C0000000", "02 9000 00")
	for _, block := range testkit.Must(gp.SplitLoad(loadFile(pack, 150, applet), 68)) {
		o.run(inHex(block.Command()), "01 (9000|6101)")
	}
	o.run("80E60C001A 05"+pack+"06"+applet+"06"+applet+"0100 02C900 00", "01 6101")
	o.local("00A4040C06"+applet, "9000")
	o.to("B20100").run("AA10 220E 80F24000084F06"+applet+"00", "AB10 800101 230B 06"+applet+"0700 9000")
}

func TestPutKeyDoesNotMakeOldPacketsGoodAgain(t *testing.T) {
	t.Parallel()
	o := newOperator(t, cards.New(t, "sysmoisim-sja5")).to("000000")
	put := func(first byte, kik []byte, keys ...[]byte) string {
		p := gp.PutKey{Replace: 1, Version: 1, FirstID: first}
		for _, k := range keys {
			p.Keys = append(p.Keys, gp.Key{Type: gp.DES, Value: k})
		}
		return inHex(testkit.Must(p.Command(gp.Key{Type: gp.DES, Value: kik})))
	}
	packet := o.envelopes(put(3, twinKey(0x16), twinKey(0x76)))
	reply, _ := o.deliver(packet)
	o.match("a new KIK", o.open(reply), "00 01 6104")
	reply, _ = o.deliver(packet)
	o.match("its replay", fmt.Sprintf("%X", reply), "027100 000B 0A 000000 0000000000 00 06")

	o.run(put(1, twinKey(0x76), twinKey(0x72), twinKey(0x74)), "01 6107")
	o.keys, o.Counter = ota.Keys{KIc: twinKey(0x72), KID: twinKey(0x74)}, 0
	o.run("80CA004500", "01 9000 45020000")
}

func savedCard(t *testing.T, profile string) (c *emu.Card, path string) {
	path = filepath.Join(t.TempDir(), "card.yaml")
	testkit.Check(t, testkit.Must(profiles.Load(profile)).Save(path))
	c = testkit.Must(emu.Open(path))
	t.Cleanup(func() { _ = c.Close() })
	return c, path
}

// survivor returns the card that would be opened if the one in a file were killed now.
func survivor(path string) *emu.Card { return testkit.Must(emu.New(testkit.Must(profiles.Read(path)))) }

func TestACardKilledAfterAnyCommandRunsNoPacketTwice(t *testing.T) {
	t.Parallel()
	c, path := savedCard(t, "test-usim")
	o := newOperator(t, c)
	all := o.envelopes(strings.Repeat("00A4000C026F39", 20) + addOne)
	o.bearer = ota.USSD
	all = slices.Concat(all, o.envelopes(addOne))
	for _, command := range all {
		testkit.Must(c.Transmit(command))
		o.card = survivor(path)
		o.deliver(all)
		o.deliver(all)
		o.run("00A4000C026F39 00B2010400", "02 9000 000002")
	}
}

// The twin logs a bad write to a PIN's file at once, which lets the test look at the disk in mid-script.
func TestTheCounterIsOnTheDiskWhileTheScriptRuns(t *testing.T) {
	t.Parallel()
	c, path := savedCard(t, "sysmoisim-sja5")
	o := newOperator(t, c)
	var killed *emu.Card
	c.Log = func(error) { killed = survivor(path) }
	packet := o.envelopes("00A4080C04A5156F01 00D6000102 FFFF")
	reply, _ := o.deliver(packet)
	o.match("the script", o.open(reply), "00 02 6A80")
	o.card = killed
	reply, _ = o.deliver(packet)
	o.match("its replay", fmt.Sprintf("%X", reply), "027100 000B 0A B00011 0000000000 00 06")
}

func TestAScriptDoesNotRunIfItsCounterCannotBeSaved(t *testing.T) {
	t.Parallel()
	c, path := savedCard(t, "test-usim")
	o := newOperator(t, c)
	before := cards.Saved(c)
	packet := o.envelopes(addOne)
	testkit.Check(t, os.Remove(path))
	testkit.Check(t, os.Mkdir(path, 0o700))
	_, err := c.Transmit(packet[0])
	testkit.WantError(t, err, "saving the card")

	c.Log = func(error) { _ = os.Remove(path) } // the disk recovers between the counter and the answer
	reply, _ := o.deliver(packet)
	o.match("the packet", fmt.Sprintf("%X", reply), "027100 000B 0A B00011 0000000000 00 07")
	if cards.Saved(c) != before || cards.Saved(survivor(path)) != before {
		t.Error("the card has changed")
	}
	o.deliver(packet)
	o.card = survivor(path)
	o.deliver(packet)
	o.run("00A4000C026F39 00B2010400", "02 9000 000001")
}

func TestFrozenCardsAndSecuredPackets(t *testing.T) {
	t.Parallel()
	if text := cards.Saved(survivor("../../testdata/formats/card-v3.yaml")); strings.Contains(text, "\nota:") {
		t.Error("a card from before secured packets has got keys")
	}
	o := newOperator(t, reopened(t, survivor("../../testdata/formats/card-v3-ota.yaml")))
	o.Counter = 0x0F
	reply, _ := o.deliver(o.envelopes(rename))
	o.match("a spent counter", fmt.Sprintf("%X", reply), "027100 000B 0A B00011 0000000000 00 06")
	o.run(rename, "02 9000")
	o.KIc, o.KID = 0xF2, 0xF2
	o.keys = ota.Keys{KIc: twinKey(0x22), KID: twinKey(0x24), ShortCC: true}
	o.to("B00140").run("AA11 2207 00A4000C026F46 2206 00D600000177", "AB07 800102 2302 6982")
}

// FuzzDownload gives the card any envelope, which must change nothing, and then any script in a good packet.
func FuzzDownload(f *testing.F) {
	for i, v := range readPacketVectors(f).Sets {
		if i%4 == 0 {
			f.Add([]byte(v.Command.Envelopes[0][5:]), testkit.Hex(rename+addOne+"00C0000000"), byte(i/4))
		}
	}
	f.Add([]byte{}, testkit.Hex("AE80 2207 00A4000C026F46 2205 00B0000000 0000"), byte(7))
	f.Add([]byte{}, testkit.Hex("80F28000024F00 00C0000000"), byte(0))
	known, renew := reopening{}, cards.Renewing(f, testkit.Must(profiles.Load("test-usim")))
	stock := stateOf(renew().Profile())
	f.Fuzz(func(t *testing.T, envelope, script []byte, choice byte) {
		if len(envelope) > 255 || len(script) > 2000 {
			t.Skip()
		}
		c := renew()
		o := newOperator(t, c)
		if choice&0x10 != 0 {
			o.bearer = ota.USSD
		}
		exchange(c, apdu.Command{CLA: 0x80, INS: apdu.Envelope, Data: envelope}.Bytes())
		if stateOf(c.Profile()) != stock {
			t.Fatal("a sender without keys has changed the card")
		}
		testkit.Must(c.Reset())
		o.TAR = ota.TAR(c.Profile().OTA.Targets[choice&7].TAR)
		o.run(fmt.Sprintf("%X", script), ".+")
		known.checkParts(t, c)
	})
}
