package trace_test

import (
	"strings"
	"testing"

	"simkit/internal/lab/trace"
	"simkit/internal/test/testkit"
)

// The rule is the CoIMS wiki's, and the first exchanges are the SCP02 session in pySim's tests.
const (
	coIMSHash = "E46872F28B350B7E1F140DE535C2A8D5804F0BE3"
	coIMSRule = "E22FE11E4F06FFFFFFFFFFFFC114" + coIMSHash + "E30DD00101DB080000000000000001"
	someMAC   = "1122334455667788"
	newKey    = "D41D46FAE485EB4A36B73F1FCD3F23A7"
)

var managementSession = []struct{ command, response, want string }{
	{"00A4040000", "9000", "SELECT the security domain -> done (9000)"},
	{"80CA00E000", "E012C00401708010C00402708010C004037080109000", "GET DATA of the key information -> key versions 70 (3DES, 16 bytes); done (9000)"},
	{"805070000840A62C37FA6304F8", "611C", "INITIALIZE UPDATE with key version 70: challenge 40A62C37FA6304F8 -> 28 bytes of response wait (611C)"},
	{"00C000001C", "00000000000000000000700200016B4524ABEE7CF32EA3838BC148F39000",
		"GET RESPONSE -> SCP02 with key version 70, counter 1, challenge 6B4524ABEE7C; done (9000)"},
	{"8482010010BA6961667737C5BCEBECE14C7D6A4376", "9000", "EXTERNAL AUTHENTICATE for level 01 (C-MAC) -> done (9000)"},
	{"84F280020A4F003B95F09317DE6A4E", "E30E4F08A0000000030000009F70010F6310",
		"GET STATUS of the security domain -> A000000003000000 secured; more entries follow (6310)"},
	{"84E6020013" + "06F0010203040500000000" + someMAC, "009000", "INSTALL for load: package F00102030405 -> 00; done (9000)"},
	{"84E880030CC4020102" + someMAC, "009000", "LOAD block 3, the last: 4 bytes -> 00; done (9000)"},
	{"84E4008010" + "4F06F00102030405" + someMAC, "6A88", "DELETE: F00102030405 and its instances -> there is no such thing (6A88)"},
	{"84D870811F" + "708010" + newKey + "03261343" + someMAC, "702613439000",
		"PUT KEY in place of version 70: 23 secret bytes -> 4 secret bytes; done (9000)"},
	{"84E2900018" + newKey + someMAC, "9000", "STORE DATA: 16 secret bytes -> done (9000)"},
	{"8482030010BA6961667737C5BCEBECE14C7D6A4376", "9000", "EXTERNAL AUTHENTICATE for level 03 (C-MAC, ciphered commands) -> done (9000)"},
	{"84F2400210" + someMAC + someMAC, "6982", "GET STATUS of the applications: 8 ciphered bytes -> the secure channel is missing or broken (6982)"},
	{"01A4040009A00000015141434C00", "9000", "SELECT on channel 1 ARA-M -> done (9000)"},
	{"81E2900033F031" + coIMSRule, "9000", "STORE DATA on channel 1: store carrier privileges for " + coIMSHash + " -> done (9000)"},
	{"81CAFF4000", "FF4031" + coIMSRule + "9000", "GET DATA on channel 1 of all access rules -> carrier privileges for " + coIMSHash + "; done (9000)"},
	{"81E2900002F100", "9000", "STORE DATA on channel 1: delete all rules -> done (9000)"},
	{"81CA010100", newKey + "9000", "GET DATA on channel 1 of object 101 -> 16 secret bytes; done (9000)"},
	{"00A4000C023F00", "9000", "SELECT MF -> done (9000)"},
	{"80F2000C00", "9000", "STATUS MF -> done (9000)"},
}

func TestCardManagementInWords(t *testing.T) {
	var tracker trace.Tracker
	var hex strings.Builder
	for _, step := range managementSession {
		e := tracker.Follow(trace.Exchange{Command: testkit.Hex(step.command), Response: testkit.Hex(step.response)})
		if got := (trace.Printer{}).Describe(e); got != step.want {
			t.Errorf("got  %s\nwant %s", got, step.want)
		}
		trace.Printer{Out: &hex}.Hex(e)
	}
	if text := hex.String(); strings.Contains(text, newKey) || strings.Contains(text, "261343") || !strings.Contains(text, coIMSRule) {
		t.Errorf("the trace hides the wrong things:\n%s", text)
	}
}

func TestCardManagementIsExplainedWithoutItsSession(t *testing.T) {
	for b, want := range map[string]string{
		"80E2900033F031" + coIMSRule:     "store carrier privileges for " + coIMSHash,
		"FF4031" + coIMSRule + "9000":    "carrier privileges for " + coIMSHash,
		"84F280020A4F003B95F09317DE6A4E": "GET STATUS of the security domain",
		"80E4000003D20170":               "DELETE: the keys of version 70",
		"6631732F06072A864886FC6B01600C060A2A864886FC6B02020101630906072A864886FC6B03640B06092A864886FC6B040215": "SCP02 with i=15",
	} {
		if got, err := trace.Explain(testkit.Hex(b)); !strings.Contains(got, want) {
			t.Errorf("%s is %q, %v", b, got, err)
		}
	}
}
