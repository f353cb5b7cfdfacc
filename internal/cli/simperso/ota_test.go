package simperso

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

const (
	otaKIc, otaKID = "120102030405060708090A0B0C0D0E0F", "140102030405060708090A0B0C0D0E0F"
	otaKeys        = " --kic " + otaKIc + " --kid " + otaKID
	readIMSI       = " --tar B00011 --script 00A4000C026F0700B0000009"
)

func newOTAStation(t *testing.T, profile string, lines ...string) *station {
	t.Parallel()
	return &station{T: t, card: cards.New(t, profile, lines...), state: t.TempDir()}
}

func TestEncodeAndDecodeReproduceTheVectors(t *testing.T) {
	type side struct {
		Status       byte
		Data, Packet hexfmt.Bytes
	}
	var vectors struct {
		Sets []struct {
			Name, Bearer, SPI, TAR, Counter string
			KID                             hexfmt.Bytes
			KIcKey                          string `json:"kic_key"`
			KIDKey                          string `json:"kid_key"`
			CCLength                        int    `json:"cc_length"`
			Command, Response               side
			Replayed                        *side `json:"response_when_replayed"`
		}
	}
	s := newOTAStation(t, "gsm-sim")
	testkit.Check(t, json.Unmarshal([]byte(testkit.ReadFile(t, "../../content/ota/testdata/ota.json")), &vectors))
	if len(vectors.Sets) < 32 {
		t.Fatalf("only %d vectors", len(vectors.Sets))
	}
	for _, v := range vectors.Sets {
		cipher := map[byte]string{0: "3des", 1: "des", 2: "aes", 5: "3des", 9: "3des"}[v.KID[0]&0x0F]
		flags := fmt.Sprintf(" --bearer %s --spi %s --key-version %d --cipher %s --tar %s --counter %s --crc16=%t --short-cc=%t",
			v.Bearer, v.SPI, v.KID[0]>>4, cipher, v.TAR, v.Counter, cipher == "des", v.CCLength == 4)
		if v.KIcKey != "" {
			flags += " --kic " + v.KIcKey
		}
		if v.KIDKey != "" {
			flags += " --kid " + v.KIDKey
		}
		if output := s.exits(0, "ota encode --script "+v.Command.Data.String()+flags); !strings.HasSuffix("\n"+output, fmt.Sprintf("\n%x\n", []byte(v.Command.Packet))) {
			t.Errorf("%s: got %swant %v", v.Name, output, v.Command.Packet)
		}
		s.exits(0, "ota decode "+v.Command.Packet.String()+flags, "script   "+v.Command.Data.String()+"\n", strings.ToUpper(v.Counter))
		receipt := "ota decode " + v.Response.Packet.String() + flags
		switch data := v.Response.Data; {
		case v.Response.Status != 0:
			s.exits(1, receipt, "too low", "refused")
		case data[0] == 0xAB:
			s.exits(0, receipt, "data     080910100000000010\n")
		case data[1] == 0x6A:
			s.exits(1, receipt, "sw       6A82", "failed")
		default:
			s.exits(0, receipt, "sw       "+data[1:3].String(), data[3:].String()+"\noutcome  done")
		}
		if v.Replayed != nil {
			s.exits(1, "ota decode "+v.Replayed.Packet.String()+flags, "status   06", "refused")
		}
	}
}

func TestOnlyThePacketsOwnSecuredReceiptIsSuccess(t *testing.T) {
	s := newOTAStation(t, "test-usim")
	tar := ota.TAR{0xB0, 0x00, 0x11}
	secured := ota.Header{SPI: ota.SPI{0x16, 0x19}, KIc: 0x15, KID: 0x15}
	keys := ota.Keys{KIc: testkit.Must(hexfmt.Parse(otaKIc)), KID: testkit.Must(hexfmt.Parse(otaKID))}
	success := []byte{2, 0x90, 0}
	for i, c := range []struct {
		header  ota.Header
		receipt ota.Response // its counter is added to the packet's
		sw      string       // alone
		says    []string
	}{
		{secured, ota.Response{TAR: tar, Data: success}, "", []string{"outcome  done"}},
		{ota.Header{}, ota.Response{TAR: tar, Data: success}, "", []string{"outcome  unknown", "anyone could"}},
		{secured, ota.Response{TAR: tar, Counter: 1, Data: success}, "", []string{"outcome  unknown", "another packet"}},
		{secured, ota.Response{Data: success}, "", []string{"outcome  unknown", "another packet"}},
		{secured, ota.Response{TAR: tar}, "", []string{"outcome  unknown", "no status word"}},
		{secured, ota.Response{TAR: tar, Status: ota.FollowsBySMS}, "", []string{"outcome  unknown", "follows by SMS"}},
		{secured, ota.Response{TAR: tar, Data: []byte{2, 0x69, 0x82}}, "", []string{"outcome  failed", "command 2"}},
		{secured, ota.Response{TAR: tar, Data: []byte{1, 0x90, 0}}, "", []string{"outcome  failed", "only 1 of"}},
		{secured, ota.Response{TAR: tar, Status: ota.CounterLow}, "", []string{"outcome  refused", "pass a --counter above"}},
		{ota.Header{}, ota.Response{TAR: tar, Status: ota.SecurityError}, "", []string{"outcome  refused", "pass a --counter above"}},
		{secured, ota.Response{TAR: tar, Data: []byte{3, 0x90, 0}}, "", []string{"outcome  unknown", "3 commands in a script of 2"}},
		{sw: "6200", says: []string{"outcome  refused", "pass a --counter above"}},
		{sw: "9300", says: []string{"outcome  refused", "busy"}},
		{sw: "9000", says: []string{"outcome  unknown", "silence"}},
		{sw: "6F00", says: []string{"outcome  unknown"}},
	} {
		c.receipt.Counter += ota.Counter(i + 1)
		answer := c.sw
		if answer == "" {
			answer = fmt.Sprintf("%X9000", testkit.Must(c.receipt.Seal(ota.SMS, c.header, keys)))
		}
		s.reader = cards.Hooked(s.card, cards.Answering(func(cmd apdu.Command) bool { return cmd.INS == apdu.Envelope }, answer))
		s.exits(min(i, 1), "ota send"+otaKeys+readIMSI, c.says...)
	}
}

func TestSettingsByAirLeaveWhatWriteLeaves(t *testing.T) {
	const networks = " --name Lab --fplmn 262-01,262-02 --smsc +4930123 --oplmn 001-01,001-02,001-03,001-04,001-05,001-06,001-07,001-08"
	for _, c := range []struct{ name, profile, settings, flags string }{
		{"by SMS", "test-usim", networks + " --operator-name Laboratory --ecc 112,110", otaKeys},
		{"by USSD", "test-usim", networks, " --bearer ussd --key-version 2 --cipher aes --kic 2" + otaKIc[1:] + " --kid 2" + otaKID[1:]},
		{"with receipts as messages", "test-usim", " --name Lab", otaKeys + " --spi 1639"},
		{"with receipts as strings", "test-usim", " --name Lab", otaKeys + " --spi 1639 --bearer ussd"},
		{"with the card's own keys", "sysmoisim-sja5", networks + " --operator-name Laboratory", " --pin-adm 12345678 --key-version 3"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newOTAStation(t, c.profile)
			before := cards.Saved(s.card)
			s.exits(0, "ota send --dry-run"+c.settings+c.flags, "counter  0000000001", "EF.SPN")
			if cards.Saved(s.card) != before {
				t.Error("a dry run has changed the card")
			}
			s.exits(0, "ota send --json"+c.settings+c.flags, `"counter": "0000000001"`, `"verified": true`)
			cards.Holds(t, s.card, files{"ADF.USIM/EF.SPN": fmt.Sprintf("%02X4C6162", s.card.Profile().MF.Find("USIM/6F46").Data[0])})
			s.exits(0, "write --json --dry-run --pin-adm 12345678"+c.settings, `"changes": []`)
			s.exits(0, "ota send"+c.settings+c.flags, "holds all that already")
		})
	}
}

func TestAWriteThatDoesNotReadBackFails(t *testing.T) {
	s := newOTAStation(t, "test-usim")
	envelopes := 0
	s.reader = cards.Hooked(s.card, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		if cmd.INS == apdu.Envelope {
			envelopes++
		}
		if envelopes == 2 {
			s.card.Profile().MF.Find("USIM/6F3E").Data[0] = 0x55
		}
		return send(cmd)
	})
	s.exits(1, "ota send --gid1 AB"+otaKeys, "reads back something else", "may be made, unmade or torn")
}

func TestACardThatAsksForItsPINIsReadByAir(t *testing.T) {
	s := newOTAStation(t, "test-usim", "pin1_enabled: true")
	s.exits(1, "ota send --dry-run --fplmn 262-01"+otaKeys, "pass --pin")
	s.exits(0, "ota send --fplmn 262-01"+otaKeys, "read back")
	cards.Holds(t, s.card, files{"ADF.USIM/EF.FPLMN": "62F210"})
}

func TestLongScriptsAndReceiptsGoInParts(t *testing.T) {
	s := newOTAStation(t, "test-usim", "files:", "  ADF.USIM/EF.PLMNwAcT: {size: 250}")
	for i, bearer := range []string{"sms", "ussd"} {
		data := hexfmt.Bytes(bytes.Repeat([]byte{byte(i)}, 250)).String()
		s.exits(0, "ota send --bearer "+bearer+otaKeys+" --script 00A4000C026F6000D60000FA"+data+"00B00000FA", "data     "+data)
	}
	s.exits(0, "ota send"+otaKeys+" --script A0A40000027F20A0A40000026F07A0B0000009", "tar      B00010", "data     080910")
}

func TestScriptsThatCouldLoseTheCardAreRefused(t *testing.T) {
	s := newOTAStation(t, "sysmoisim-sja5")
	for script, says := range map[string]string{
		"B00011 002000010831323334FFFFFFFF":                             "cost a try",
		"B00011 AA0F220D002000010831323334FFFFFFFF":                     "cost a try",
		"B00011 00A4000C026F0600DC010401FF":                             "EF.ARR",
		"B00011 00DC01BC01FF":                                           "EF.ARR",
		"B00011 00A4000C02AF2000D6000001FF":                             "AF20",
		"B00011 00A4080C04A5156F2000D6000001FF":                         "A515/6F20",
		"B00010 A0A40000027F20A0A4000002A515A0A40000026F20A0040000":     "", // cut short
		"B00010 A0A4000002A515A0A40000026F20A0D6000001FF":               "A515/6F20",
		"B00010 A0A40000027F10A0A40000027F20A0A400000200FFA0D6000001FF": "00FF",
		"B00000 00A4000C022FE200D6000001FF":                             "EF.ICCID",
		"B00000 0004000002" + "7F20":                                    "all its files",
		"B00000 00E40000026F07":                                         "takes away",
		"B00123 00DC013401FF":                                           "cannot be told",
		"000000 80F080FF00":                                             "SET STATUS",
		"000000 80D8018101FF":                                           "PUT KEY",
		"000000 80E4000003D20101":                                       "delete keys",
		"000000 80E40080094F07A0000000871002":                           "SIM itself",
		"000000 80E40080094F07A0000003431002":                           "SIM itself",
		"B00000 00FE000000":                                             "instruction FE",
	} {
		status := 1
		if says == "" {
			status = 2
		}
		s.exits(status, "ota send"+otaKeys+" --tar "+strings.Replace(script, " ", " --script ", 1), says, "--no-way-back")
	}
	for _, script := range []string{
		"B00011 0020000100", "B00011 00D6860001FF", "B00010 A0A40000027F10A0A40000027F20A0A40000026F20A0D6000001FF",
		"B00123 00A4000C027F2000A4000C026F4600D6000001FF", "000000 80E40000074F05D07002CA44",
	} {
		s.exits(0, "ota send --dry-run"+otaKeys+" --tar "+strings.Replace(script, " ", " --script ", 1), "counter  0000000001")
	}
	const readKey = " --script 00A4000C02AF2000B0000021"
	s.exits(1, "ota send --spi 1609"+otaKeys+readKey, "in plain")
	if output := s.exits(0, "ota send --trace --json"+otaKeys+readKey, "(secret)"); strings.Contains(output, cards.Set1K) || strings.Contains(output, otaKIc) {
		t.Errorf("a key is shown:\n%s", output)
	}
	s.exits(0, "ota send --no-way-back"+otaKeys+" --script 00A4000C02AF2000D6000101FF", "script   (secret)", "done")
}

func TestA2GSIMTakesPacketsInClassA0(t *testing.T) {
	s := newOTAStation(t, "gsm-sim", "sst: [+26]", "ota:",
		"  key_sets: [{version: 1, cipher: 3des, kic: "+otaKIc+", kid: "+otaKID+"}]", "  tars: [{tar: B00010, application: mf}]")
	s.exits(0, "ota send --fplmn 262-01"+otaKeys, "read back")
	cards.Holds(t, s.card, files{"DF.GSM/EF.FPLMN": "62F210"})
	s.exits(0, "ota send --spi 1639 --script A0A40000027F20A0A40000026F7BA0B0000003"+otaKeys, "data     62F210")
	s.state = t.TempDir()
	s.exits(1, "ota send --fplmn none"+otaKeys, "pass a --counter above")
}
