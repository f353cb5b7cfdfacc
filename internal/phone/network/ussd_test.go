package network_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
	"simkit/internal/phone/ss"
	"simkit/internal/test/testkit"
)

// The messages in this file are put together from TS 24.080, without package ss. Text is 8-bit
// (DCS 44), but for *100#, whose packing is that of libosmocore.
const (
	balanceRequest = "0B3B 1C14 A112 020101 02013B 300A 04010F 0405AA180C3602 7F0100"

	facilityNotSupported = "15"
	systemFailure        = "22"
	unexpectedDataValue  = "24"
	unknownAlphabet      = "47"
)

// object puts a tag and a length before hex.
func object(tag string, parts ...string) string {
	value := testkit.Hex(strings.Join(parts, ""))
	return fmt.Sprintf("%s%02X%X", tag, len(value), value)
}

func argument(dcs, text string) string {
	return object("30", "0401", dcs, object("04", fmt.Sprintf("%X", text)))
}

func invoke(id, operation, text string) string {
	return object("A1", "0201", id, "0201", operation, argument("44", text))
}

func result(id, operation, text string) string {
	return object("A2", "0201", id, object("30", "0201", operation, argument("44", text)))
}

func request(text string) []byte {
	return testkit.Hex("0B3B" + object("1C", invoke("01", "3B", text)) + "7F0100")
}

func reply(text string) string { return "8B2A" + object("1C", result("01", "3B", text)) }

func returnError(code string) string { return "8B2A 1C08 A306 020101 0201" + code }

func attached(t *testing.T, config string) *network.Network {
	t.Helper()
	c, err := network.Parse("network.yaml", []byte(config))
	testkit.Check(t, err)
	n := &network.Network{Config: c}
	_, err = n.Attach(network.Subscriber{IMSI: "001010000000001", MSISDN: "+491234"}, nil)
	testkit.Check(t, err)
	return n
}

func sends(t *testing.T, got [][]byte, messages ...string) {
	t.Helper()
	var want [][]byte
	for _, m := range messages {
		want = append(want, testkit.Hex(m))
	}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the network sends\n%X, want\n%X", got, want)
	}
}

// everywhere is a network in which each entity answers every request with its own name.
const everywhere = `
msc: {services: [{steps: [{reply: msc, dcs: 44}]}]}
vlr: {services: [{steps: [{reply: vlr, dcs: 44}]}]}
hlr: {services: [{steps: [{reply: hlr, dcs: 44}]}]}
`

// TS 23.090, 6.2.2 and 6.2.3, with the codes of TS 22.090, 5.1.2.
func TestAHomeCodePassesTheVisitedNetwork(t *testing.T) {
	for code, home := range map[string]bool{
		"*100#": true, "*149#": true, "*#*100*1*2#": true, "7": true, "79": true,
		"*150#": false, "*199#": false, "*200#": false, "****100#": false, "8": false, "777": false,
	} {
		t.Run(code, func(t *testing.T) {
			atHome, roaming := "msc", "msc"
			if home {
				atHome, roaming = "vlr", "hlr"
			}
			sends(t, attached(t, everywhere).Uplink(request(code)), reply(atHome))
			sends(t, attached(t, everywhere+"roaming: true").Uplink(request(code)), reply(roaming))
		})
	}
}

func TestHowARequestEnds(t *testing.T) {
	const hlr = "\nhlr: {services: [{steps: [{reply: hlr, dcs: 44}]}]}"
	for _, c := range []struct{ name, config, code, want string }{
		{"no application on the way", "roaming: false" + hlr, "*150#", reply("hlr")},
		{"a visited network's code", "roaming: true" + hlr, "*150#", returnError(unexpectedDataValue)},
		{"no application at all", "roaming: false", "*100#", returnError(unexpectedDataValue)},
		{"an alphabet that the MSC lacks", "msc: {alphabets: [7bit], services: [{}]}" + hlr, "*150#", reply("hlr")},
		{"an alphabet that the HLR lacks", "hlr: {alphabets: [7bit, ucs2], services: [{}]}", "*100#", returnError(unknownAlphabet)},
		{"an MSC that is down", "msc: {down: true}" + hlr, "*100#", returnError(systemFailure)},
		{"a VLR that is down", "vlr: {down: true}" + hlr, "*100#", returnError(systemFailure)},
		{"a VLR of phase 1", "vlr: {phase: 1}" + hlr, "*100#", returnError(facilityNotSupported)},
		{"an MSC of phase 1", "msc: {phase: 1}" + hlr, "*100#", "8B2A 1C08 A406 020101 810101"},
		{"no steps", "hlr: {services: [{}]}", "*100#", "8B2A 1C05 A203 020101"},
		{"a release", "hlr: {services: [{steps: [{release: true}]}]}", "*100#", "8B2A"},
		{"an error", "hlr: {services: [{steps: [{error: callBarred}]}]}", "*100#", returnError("0D")},
		{"variables", `hlr: {services: [{steps: [{reply: "{imsi} {msisdn} {text}", dcs: 44}]}]}`, "7", reply("001010000000001 +491234 7")},
		{"a text that outgrows a message", `hlr: {services: [{steps: [{reply: "{text}{text}{text}", dcs: 44}]}]}`, strings.Repeat("a", 54), returnError(systemFailure)},
	} {
		t.Run(c.name, func(t *testing.T) { sends(t, attached(t, c.config).Uplink(request(c.code)), c.want) })
	}
}

func TestPlainTextIsPackedAndOtherTextIsUCS2(t *testing.T) {
	n := attached(t, `hlr: {services: [{match: "*100#", steps: [{reply: "{text}"}]}, {steps: [{reply: Ж}]}]}`)
	sends(t, n.Uplink(testkit.Hex(balanceRequest)), "8B2A 1C16 A214 020101 300F 02013B 300A 04010F 0405AA180C3602")
	sends(t, n.Uplink(request("7")), "8B2A 1C13 A211 020101 300C 02013B 3007 040148 04020416")
}

// TS 23.090, 6.6.
func TestAPhase1RequestIsAnsweredInPhase1(t *testing.T) {
	phase1 := testkit.Hex("0B3B 1C0B A109 020101 020113 160137")
	n := attached(t, "msc: {phase: 1}\nhlr: {services: [{steps: [{reply: OK}]}]}")
	sends(t, n.Uplink(phase1), "8B2A 1C0E A20C 020101 3007 020113 16024F4B")
	sends(t, attached(t, "hlr: {services: [{steps: [{ask: Sure}]}]}").Uplink(phase1), returnError(systemFailure))
}

const dialogue = `
timeout: 10s
hlr:
  services:
    - pattern: '\*120\*(\d+)#'
      steps:
        - {ask: "Send {1}?", dcs: 44}
        - {if: "{answer}", match: "1", then: [{reply: Sent, dcs: 44}]}
        - {reply: Not sent, dcs: 44}
`

func facility(first, component string) string { return object(first+"3A", component) }

func TestADialogueFollowsTheAnswer(t *testing.T) {
	n := attached(t, dialogue)
	for answer, want := range map[string]string{"1": "Sent", "2": "Not sent"} {
		sends(t, n.Uplink(request("*120*50#")), facility("8B", invoke("01", "3C", "Send 50?")))
		sends(t, n.Uplink(testkit.Hex(facility("0B", result("01", "3C", answer)))), reply(want))
	}
}

func TestWhatIsNoAnswerIsIgnoredUntilTheTimerRunsOut(t *testing.T) {
	n := attached(t, dialogue)
	n.Uplink(request("*120*50#"))
	for _, m := range []string{
		"",
		"0B3A 05 A2",
		facility("0B", result("02", "3C", "1")), // to another invoke
		facility("1B", result("01", "3C", "1")), // in another transaction
		facility("8B", result("01", "3C", "1")), // in one that the network would have opened
		facility("0B", invoke("01", "3B", "1")),
		balanceRequest, // with an identifier that is in use
	} {
		sends(t, n.Uplink(testkit.Hex(m)))
	}
	sends(t, n.Advance(10*time.Second-time.Millisecond))
	sends(t, n.Advance(time.Millisecond), "8B2A")
	sends(t, n.Uplink(testkit.Hex(facility("0B", result("01", "3C", "1")))))
}

const survey = "push: {survey: {from: vlr, steps: [{notify: Hello, dcs: 44}, {ask: Happy, dcs: 44}]}}\n"

// startSurvey returns what the network sends, and the list that outcomes are added to.
func startSurvey(n *network.Network) ([][]byte, *[]network.Outcome) {
	outcomes := new([]network.Outcome)
	n.Ended = func(o network.Outcome) { *outcomes = append(*outcomes, o) }
	return n.Start(testkit.Must(n.Named("survey"))), outcomes
}

func endedOnce(t *testing.T, outcomes []network.Outcome, want error, answers ...string) {
	t.Helper()
	if len(outcomes) != 1 {
		t.Fatalf("the outcomes are %v", outcomes)
	}
	if o := outcomes[0]; o.From != ladder.VLR || !errors.Is(o.Err, want) || !slices.Equal(o.Answers, answers) {
		t.Errorf("the outcome is %+v, want %v and %q", o, want, answers)
	}
}

// TS 23.090, 5.2.2.
func TestAPushRunsItsOperationsInOneTransaction(t *testing.T) {
	n := attached(t, survey)
	sent, outcomes := startSurvey(n)
	sends(t, sent, "0B3B"+object("1C", invoke("01", "3D", "Hello")))
	sends(t, n.Uplink(testkit.Hex("8B3A 05 A203020101")), facility("0B", invoke("02", "3C", "Happy")))
	sends(t, n.Uplink(testkit.Hex(facility("8B", result("02", "3C", "yes")))), "0B2A")
	endedOnce(t, *outcomes, nil, "yes")
}

func TestAPushLearnsWhyItEnded(t *testing.T) {
	uplink := func(m string) func(*network.Network) [][]byte {
		return func(n *network.Network) [][]byte { return n.Uplink(testkit.Hex(m)) }
	}
	for _, c := range []struct {
		want  error
		event func(*network.Network) [][]byte
		sent  []string
	}{
		{ss.Busy, uplink("8B2A 1C08 A306 020101 020148"), nil},
		{ss.UnknownAlphabet, uplink("8B3A 08 A306 020101 020147"), []string{"0B2A"}},
		{network.ErrCleared, uplink("8B2A"), nil},
		{network.ErrTimer, func(n *network.Network) [][]byte { return n.Advance(30 * time.Second) }, []string{"0B2A"}},
		{ss.AbsentSubscriber, func(n *network.Network) [][]byte { n.Detach(); return nil }, nil},
	} {
		t.Run(c.want.Error(), func(t *testing.T) {
			n := attached(t, survey)
			_, outcomes := startSurvey(n)
			sends(t, c.event(n), c.sent...)
			sends(t, n.Advance(time.Hour))
			endedOnce(t, *outcomes, c.want)
		})
	}
}

// TS 23.090, 5.2.4 and 5.6.
func TestAPushThatCannotReachTheHandsetSendsNothing(t *testing.T) {
	for config, want := range map[string]error{"msc: {down: true}": ss.AbsentSubscriber, "msc: {phase: 1}": network.ErrPhase1} {
		sent, outcomes := startSurvey(attached(t, survey+config))
		sends(t, sent)
		endedOnce(t, *outcomes, want)
	}
	if sent, _ := startSurvey(attached(t, survey+"hlr: {down: true, phase: 1}")); len(sent) != 1 {
		t.Error("the HLR stops a push of the VLR, though it is not on the way")
	}
}

func TestAReplyMayBeAnyGroupAlone(t *testing.T) {
	for group, want := range map[string]string{"{0}": "*120*50#", "{1}": "120", "{2}": "50"} {
		n := attached(t, `hlr: {services: [{pattern: '\*(\d+)\*(\d+)#', steps: [{reply: "`+group+`", dcs: 44}]}]}`)
		sends(t, n.Uplink(request("*120*50#")), reply(want))
	}
}

func TestAMistakeInTheFileIsRefused(t *testing.T) {
	step := func(s string) string { return "hlr: {services: [{steps: [" + s + "]}]}" }
	for text, words := range map[string]string{
		"simkit-ussd: 3":                                "upgrade simkit",
		"vlr: {phase: 3}":                               "a phase is 1 or 2",
		"msc: {alphabets: [utf8]}":                      "7bit, 8bit and ucs2",
		"push: {a: {from: card}}":                       "msc, vlr or hlr",
		"push: {a: {steps: [{}]}}":                      "exactly one of",
		step("{reply: a, release: true}"):               "exactly one of",
		step("{if: a, else: [{}]}"):                     "exactly one of",
		step("{reply: a, dcs: 0F0F}"):                   "two hex digits",
		step(`{reply: ""}`):                             "1 to 160",
		step(`{reply: "{kc}"}`):                         "unknown variable {kc}",
		step("{error: broken}"):                         "unknown error",
		step(`{reply: "a {kc}"}`):                       "unknown variable {kc}",
		step("{ask: " + strings.Repeat("a", 183) + "}"): "1 to 160",
	} {
		_, err := network.Parse("network.yaml", []byte(text))
		testkit.WantError(t, err, words)
		testkit.WantError(t, err, "network.yaml:1")
	}
	_, err := attached(t, survey).Named("poll")
	testkit.WantError(t, err, "it has [survey]")
}
