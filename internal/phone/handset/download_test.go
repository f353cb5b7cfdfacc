package handset_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/phone/network"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

type sender = func(apdu.Command) ([]byte, error)

const (
	succeeds  = "the application succeeds"
	readICCID = "tar: B00000, script: 00A4000C022FE2 00B000000A"
	// The test USIM's key version 1.
	ownKeys = "cipher: 3des, kic: 120102030405060708090A0B0C0D0E0F, kid: 140102030405060708090A0B0C0D0E0F"
)

// pushing returns a network whose push "it" has a step for each packet.
func pushing(bearer string, packets ...string) string {
	var steps []string
	for _, p := range packets {
		steps = append(steps, fmt.Sprintf("{ota: {bearer: %s, %s}}", bearer, p))
	}
	return "push: {it: {steps: [" + strings.Join(steps, ", ") + "]}}"
}

func byEachBearer(t *testing.T, test func(t *testing.T, bearer string)) {
	t.Parallel()
	for _, bearer := range []string{"sms", "ussd"} {
		t.Run(bearer, func(t *testing.T) { test(t, bearer) })
	}
}

func (p *phone) holds(path fs.Path, record int, want string) {
	p.Helper()
	got := testkit.Must(p.Terminal.Read(path, record))
	if !bytes.HasPrefix(got, testkit.Hex(want)) {
		p.Errorf("%s holds %X, want %s", path, got, want)
	}
}

func TestADownloadRenamesTheOperator(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		for _, more := range []string{
			"spi: 1619", "spi: 1639", "spi: 1E01", "spi: 1600", "spi: 161A", "key_version: 2", ownKeys,
			"tar: B00000", "tar: B00010", "tar: B00120", "tar: B00140",
		} {
			p := setup{network: pushing(bearer, "name: Lab, "+more)}.boot(t)
			if !strings.Contains(p.log.String(), `handset: the operator is "simkit"`) {
				t.Fatalf("no name at boot:\n%s", &p.log)
			}
			p.does("push it", succeeds).holds("USIM/6F46", 0, "00 4C6162 FFFFFFFFFFFFFFFFFFFFFFFFFF")
			if !strings.Contains(p.log.String(), `handset: the operator is "Lab"`) {
				t.Errorf("%s: no new name:\n%s", more, &p.log)
			}
		}
	})
}

func TestPacketsThatChangeFilesFollowOneAnother(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		p := setup{network: pushing(bearer,
			"name: One",
			"spi: 1639, file: ADF.USIM/EF.IMSI, value: {imsi: '001010000000042'}",
			"spi: 1639, file: ADF.USIM/EF.FPLMN, value: {networks: [262-01]}",
			"file: DF.TELECOM/EF.MSISDN, record: 2, value: {number: '+4711'}",
		)}.boot(t)
		p.does("push it", "counter 0000000004: done", succeeds)
		p.holds("USIM/6F7B", 0, "62F210 FFFFFF")
		p.holds("USIM/6F40", 2, strings.Repeat("FF", 16)+"03 91 7411")
		if p.IMSI != "001010000000042" || p.Operator != "One" {
			t.Errorf("the handset has IMSI %s and operator %q", p.IMSI, p.Operator)
		}
	})
}

func TestALongPacketAndALongReceiptGoInParts(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		data := strings.Repeat("A5", 250)
		net := fmt.Sprintf(`push: {it: {steps: [{ota: {bearer: %s, tar: B00011, script: 00A4000C026FF3 00D60000FA%s 00B00000FA}},
			{if: "{answer}", match: %s, then: [{notify: the same}]}]}}`, bearer, data, data)
		setup{network: net}.boot(t).does("push it", "part 1 of", "part 2 of", "waiting for the card", "part 2 of", "9000 and 250 bytes", "ussd: the same", succeeds)
	})
}

func TestACounterIsNeverUsedTwice(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		lost := cards.Answering(func(c apdu.Command) bool { return c.INS == apdu.Envelope }, "6F00")
		setup{network: pushing(bearer, readICCID), hook: lost}.boot(t).
			does("push it", "with counter 0000000001", "not "+succeeds).does("push it", "with counter 0000000002")
		setup{network: pushing(bearer, readICCID+", counter: 0F", readICCID)}.boot(t).
			does("push it", "counter 000000000F: done", "counter 0000000010: done").does("reset").does("push it", "counter 0000000011: done")
	})
}

func TestTheNetworkReportsNoSuccessThatItCannotProve(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		for packet, want := range map[string]string{
			readICCID + ", counter: 0":                                 "refuses the packet, in an unsecured receipt: ",
			readICCID + ", spi: 1219":                                  "(status 0A)",
			readICCID + ", " + strings.Replace(ownKeys, "14", "77", 1): "(status 01)",
			readICCID + ", key_version: 9":                             "net.yaml:1: the card has no key version 9",
			"tar: B0FFFF, script: 00B000000A":                          "(status 09)",
			"tar: B00000, script: 00A4000C021234 00B000000A":           "command 1 of the script failed",
			"file: ADF.USIM/EF.MSISDN, value: {number: '1'}":           "record is for a file of records",
		} {
			setup{network: pushing(bearer, packet)}.boot(t).does("push it", want, "not "+succeeds)
		}
		start := map[string]string{"sms": "027100 000B", "ussd": "01 04 0B"}[bearer]
		var first []byte
		for want, change := range map[string]func(receipt []byte) []byte{
			"cannot be trusted":   func(b []byte) []byte { b[len(b)-3] ^= 1; return b },
			"proves nothing":      func([]byte) []byte { return testkit.Hex(start + "0A B00000 0000000001 00 00 9000") },
			"returned no receipt": func([]byte) []byte { return testkit.Hex("9000") },
			"another packet's": func(b []byte) []byte {
				if first == nil {
					first = b
				}
				return first
			},
		} {
			hook := func(cmd apdu.Command, send sender) ([]byte, error) {
				response, err := send(cmd)
				if cmd.INS == apdu.GetResponse && bytes.Contains(response, testkit.Hex("12 B00000")) {
					response = change(response)
				}
				return response, err
			}
			setup{network: pushing(bearer, readICCID, readICCID), hook: hook}.boot(t).does("push it", want, "not "+succeeds)
		}
	})
}

func TestAReceiptThatNeverComesEndsOnTheTimer(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		mute := cards.Answering(func(c apdu.Command) bool { return c.INS == apdu.Envelope }, "9000")
		setup{network: pushing(bearer, readICCID+", spi: 1639"), hook: mute}.boot(t).
			does("push it", "waiting for the card").does("wait 29s", "not network:").does("wait 1s", "no receipt came: the timer ran out")
	})
}

func TestAServiceMaySendAPacket(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		for _, spi := range []string{"1619", "1639"} {
			net := fmt.Sprintf(`hlr: {services: [{match: "*105#", steps: [{ota: {bearer: %s, name: Lab, spi: %s}}, {reply: Updated}]}]}`, bearer, spi)
			setup{network: net}.boot(t).does("*105#", "done (status 00)", "ussd: Updated")
		}
	})
}

// The reports are those of TS 24.011, 7.3 and TS 23.040, 9.2.2.1a, after the CP-DATA's first byte.
func TestTheCardsStatusWordDecidesTheReport(t *testing.T) {
	t.Parallel()
	for answer, want := range map[string]string{
		"9000":     "01 06 02 02 4102 00 00",
		"ABCD9000": "01 0B 02 02 4107 00 07 7F F6 02 ABCD",
		"9300":     "01 09 04 02 016F 4103 00 D4 00",
		"6F00":     "01 09 04 02 016F 4103 00 D5 00",
		"ABCD6200": "01 0E 04 02 016F 4108 00 D5 07 7F F6 02 ABCD",
	} {
		hook := cards.Answering(func(c apdu.Command) bool { return c.INS == apdu.Envelope }, answer)
		setup{hook: hook}.boot(t).does("push rename-sms", "up A904\n", fmt.Sprintf("up A9%X\n", testkit.Hex(want)), "not "+succeeds)
	}
}

func TestACardWithoutTheServiceGetsNoEnvelope(t *testing.T) {
	t.Parallel()
	p := setup{card: "ust: [-28, -70]"}.boot(t)
	p.does("push rename-sms", "stored in record 1 of EF.SMS", "returned no receipt", "not ENVELOPE")
	p.holds("USIM/6F3C", 1, "03 04 91990900 40 04 81 9909 7F F6")
	p.does("push rename-ussd", "6D00", "not ENVELOPE", "not "+succeeds)
	info := testkit.Must(p.Terminal.Stat("USIM/6F3C"))
	for range info.Records() - 1 {
		p.does("push rename-sms", "stored")
	}
	p.does("push rename-sms", "RP-ERROR (the card's SMS storage is full)")
}

func TestAPhase1HandsetAndAnSJATakeADownloadBySMS(t *testing.T) {
	t.Parallel()
	setup{phase1: true}.boot(t).does("push rename-ussd", "phase 1").does("push rename-sms", succeeds, `"Renamed by SMS"`)
	setup{profile: "sysmoisim-sja5", card: "imsi: '001010000000007'\nki: " + cards.K + "\nopc: " + cards.OPc}.boot(t).does("push rename-sms", "done (status 00)", succeeds)
}

func TestARealCardNeedsItsKeysAndCounterFromTheFile(t *testing.T) {
	t.Parallel()
	for more, want := range map[string]string{
		"spi: 1619": "give kic, kid and cipher", ownKeys: "give counter", ownKeys + ", counter: 5": "counter 0000000005: done",
	} {
		p := setup{network: pushing("sms", "name: Lab, "+more)}.boot(t)
		p.Network.Card = nil
		p.does("push it", want)
	}
}

func TestMistakesInAPacketNameTheLineAndNoKey(t *testing.T) {
	t.Parallel()
	const key = "120102030405060708090A0B0C0D0E"
	for packet, want := range map[string]string{
		"bearer: fax, name: a":                                                    "needs a bearer",
		"bearer: sms":                                                             "exactly one of script, name and file",
		"bearer: sms, script: 00":                                                 "needs a tar",
		"bearer: sms, name: a, tar: " + key:                                       "a tar has 3 bytes",
		"bearer: sms, name: a, spi: 16":                                           "an spi has 2 bytes",
		"bearer: sms, name: a, spi: 1719":                                         "signature",
		"bearer: sms, name: a, key_version: 16":                                   "from 0 to 15",
		"bearer: sms, name: a, counter: FFFFFFFFFF":                               "the limit is FEFFFFFFFF",
		"bearer: sms, name: a, counter: " + key:                                   "counter",
		"bearer: sms, name: a, kic: " + key:                                       "go together",
		"bearer: sms, name: a, cipher: aes, kid: 00, kic: " + key:                 "16, 24 or 32 for aes",
		"bearer: sms, name: a, cipher: aes, kid: 00, kic: " + key + "XY":          "kic: expected a key",
		"bearer: sms, file: ADF.ISIM/EF.IMPI, value: {impi: a}":                   "its own application's tar",
		"bearer: sms, file: ADF.ISIM/EF.IST, value: {services: [1]}, tar: B00011": "its own application's tar",
		"bearer: sms, name: Seventeen letters":                                    "name: ",
		"bearer: sms, file: ADF.USIM/EF.SPN":                                      "go together",
		"bearer: sms, file: ADF.USIM/EF.SPN, value: {nome: a}":                    "nome",
		"bearer: sms, file: ADF.USIM/EF.Keys, value: {ck: " + key + "}":           "may hold keys",
	} {
		_, err := network.Parse("net.yaml", []byte("push:\n  it:\n    steps:\n    - ota: {"+packet+"}"))
		testkit.WantError(t, err, want)
		if text := fmt.Sprint(err); !strings.HasPrefix(text, "net.yaml:4: ") || strings.Contains(text, key[:12]) {
			t.Errorf("%s: %v", packet, err)
		}
	}
}

func TestTheDefaultTARIsOneThatTheCardHas(t *testing.T) {
	t.Parallel()
	net := pushing("sms", "file: DF.TELECOM/EF.MSISDN, record: 1, value: {number: '+4711'}")
	setup{network: net}.boot(t).does("push it", "receipt from TAR B00000", succeeds)
	setup{network: net, profile: "sysmoisim-sja5", card: "imsi: '001010000000007'\nki: " + cards.K + "\nopc: " + cards.OPc}.boot(t).
		does("push it", "receipt from TAR B00010", succeeds)
}

func TestSilenceIsNotReportedAsAScriptsSuccess(t *testing.T) {
	t.Parallel()
	const unknown = "nothing is known of the script's result"
	for _, spi := range []string{"161A", "1602", "1600"} {
		net := pushing("sms", "tar: B00000, script: 00A4000C021234, spi: "+spi)
		setup{network: net}.boot(t).does("push it", unknown)
		setup{network: net, card: "ust: [-28]"}.boot(t).does("push it", "stored in record 1", unknown)
	}
}

func TestAPacketThatTheCardDidNotCountLeavesNoGap(t *testing.T) {
	byEachBearer(t, func(t *testing.T, bearer string) {
		const next = readICCID + ", spi: 1E19"
		for _, packet := range []string{next, next + ", counter: 1"} {
			busy := true
			hook := cards.Answering(func(c apdu.Command) bool { return busy && c.INS == apdu.Envelope }, "9300")
			p := setup{network: pushing(bearer, packet), hook: hook}.boot(t).does("push it", "not "+succeeds)
			busy = false
			p.does("push it", "counter 0000000001: done").does("push it", "counter 0000000002: done")
		}
		net := fmt.Sprintf("push: {bad: {steps: [{ota: {bearer: %[1]s, %[2]s, %[3]s}}]}, good: {steps: [{ota: {bearer: %[1]s, %[2]s}}]}}",
			bearer, next, strings.Replace(ownKeys, "14", "77", 1))
		setup{network: net}.boot(t).does("push bad", "(status 01)").does("push good", "counter 0000000001: done")
	})
}

func TestATextThatOutgrowsItsMessageNamesTheCause(t *testing.T) {
	t.Parallel()
	const steps = `[{ota: {bearer: ussd, tar: B00011, script: 00A4000C026FF3 00B0000060}}, {notify: "{answer}"}]`
	p := setup{network: `{push: {it: {steps: ` + steps + `}}, hlr: {services: [{match: "*105#", steps: ` + steps + `}]}}`}.boot(t)
	p.does("push it", "network: the HLR application ends: net.yaml:1: ", "160", "not systemFailure")
	p.does("*105#", "network: net.yaml:1: ", "160")
}

func TestADownloadsMessagesNameTheRemedy(t *testing.T) {
	t.Parallel()
	setup{card: "ota: {remove: true}"}.boot(t).does("push rename-sms", "ota: {}", "not give kic")
	setup{card: "ust: [-70]"}.boot(t).does("push rename-ussd", "6D00", "service 70")
	setup{network: pushing("sms", "tar: B00000, script: 00A4000C022F")}.boot(t).does("push it", "the script was not begun", "6700", "not command 0")
}

func TestOnlyADownloadEndsWithoutAnEmptyListOfAnswers(t *testing.T) {
	t.Parallel()
	setup{}.boot(t).does("push check-sms", succeeds, "not application ends").does("push rename-ussd", succeeds, "not application ends")
	setup{network: "push: {it: {steps: [{notify: a}]}}"}.boot(t).does("push it", "ends with the answers []")
	setup{network: "push: {it: {steps: [{ota: {bearer: sms, name: a}}, {ask: b}]}}"}.boot(t).does("push it").does("reply 1", `ends with the answers ["1"]`)
}
