package handset_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/base/alphabet"
	"simkit/internal/lab/bench"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// A phone records what it shows, its ladder and its messages, in one text.
type phone struct {
	*testing.T
	*handset.Keypad
	log strings.Builder
}

type setup struct {
	network, profile, card string
	hook                   cards.Hook
	phase1                 bool
}

func (s setup) unbooted(t *testing.T) *phone {
	config, err := network.Load("")
	if s.network != "" {
		config, err = network.Parse("net.yaml", []byte(s.network))
	}
	testkit.Check(t, err)
	p, slot := &phone{T: t}, bench.NewSlot(cards.New(t, cmp.Or(s.profile, "test-usim"), s.card))
	h := &handset.Handset{
		Network: &network.Network{Config: config, AuC: &network.LocalAuC{Key: slot.Key}, Card: slot, Ladder: &ladder.Ladder{Out: &p.log}}, Phase1: s.phase1,
		Signalling: func(uplink bool, m []byte) {
			fmt.Fprintf(&p.log, "%s %X\n", map[bool]string{true: "up", false: "down"}[uplink], m)
		},
		Open: func() (card.Card, error) {
			if s.hook != nil {
				return cards.Hooked(slot, s.hook), nil
			}
			return slot, nil
		},
	}
	p.Keypad = handset.NewKeypad(h, &p.log)
	report := h.Network.Ended
	h.Network.Ended = func(o network.Outcome) {
		report(o)
		if o.Err == nil {
			fmt.Fprintln(&p.log, succeeds)
		}
	}
	return p
}

func (s setup) boot(t *testing.T) *phone {
	p := s.unbooted(t)
	testkit.Check(t, p.Boot())
	return p
}

// arrows names the ladder's arrows, so that a test can say who told whom.
var arrows = strings.NewReplacer(
	"|        |        |------->|        |        |  ", "MS>MSC ", "|        |        |<-------|        |        |  ", "MSC>MS ",
	"|        |        |        |------->|        |  ", "MSC>VLR ", "|        |        |        |<-------|        |  ", "VLR>MSC ",
	"|        |        |        |        |------->|  ", "VLR>HLR ", "|        |        |        |        |<-------|  ", "HLR>VLR ",
)

// does runs a line, which must log the wanted texts in order, and none that starts with "not ".
func (p *phone) does(line string, wants ...string) *phone {
	p.Helper()
	p.log.Reset()
	testkit.Check(p, p.Keypad.Run(line))
	whole := arrows.Replace(p.log.String())
	rest := whole
	for _, want := range wants {
		var found bool
		if absent, negated := strings.CutPrefix(want, "not "); negated {
			found = !strings.Contains(whole, absent)
		} else {
			_, rest, found = strings.Cut(rest, want)
		}
		if !found {
			p.Fatalf("%s: want %q in\n%s", line, want, whole)
		}
	}
	return p
}

const pushes = `
timeout: 10s
push:
  hlr: {from: hlr, steps: &one [{ask: one}]}
  vlr: {from: vlr, steps: *one}
  msc: {from: msc, steps: *one}
  hlr-twice: {from: hlr, steps: &two [{ask: one}, {notify: "got {answer}"}, {ask: two}]}
  vlr-twice: {from: vlr, steps: *two}
  msc-twice: {from: msc, steps: *two}
  hold: {steps: [{notify: one}, {silence: true}]}
  card-then-user: {steps: [{ask: ping, dcs: F6}, {ask: "{answer}"}]}
`

// invoker runs a test for the HLR (5.2.1), the VLR (5.2.2) and the MSC (5.2.3).
func invoker(t *testing.T, test func(p *phone, node, first string)) {
	for node, first := range map[string]string{"hlr": "HLR>VLR ", "vlr": "VLR>MSC ", "msc": "MSC>MS "} {
		t.Run(node, func(t *testing.T) { test(setup{network: pushes}.boot(t), node, first) })
	}
}

func Test5_2_1to3_TheInvokerSetsUpAwaitsAndReleases(t *testing.T) {
	invoker(t, func(p *phone, node, first string) {
		p.does("push "+node, first, "ussd?: one", "not RELEASE", map[bool]string{true: "not HLR>"}[node != "hlr"])
		p.does("reply 7", "MS>MSC FACILITY result", first, "RELEASE COMPLETE", `answers ["7"]`)
	})
}

func Test5_2_1to3_TheInvokerReleasesOnItsTimer(t *testing.T) {
	invoker(t, func(p *phone, node, _ string) {
		p.does("push "+node).does("wait 9s", "not RELEASE").does("wait 1s", "MSC>MS RELEASE COMPLETE", "the timer ran out", "the network released")
	})
}

func Test5_2_1to3_FurtherOperationsShareTheTransaction(t *testing.T) {
	invoker(t, func(p *phone, node, _ string) {
		p.does("push "+node+"-twice").does("reply a", "MSC>MS FACILITY unstructuredSS-Notify", "ussd: got a", "ussd?: two", "not REGISTER").does("reply b", `["a" "b"]`)
	})
}

func Test5_2_1to3_OneTransactionIsReleasedBeforeTheNext(t *testing.T) {
	invoker(t, func(p *phone, node, _ string) {
		p.does("push "+node).does("push "+node, "MSC>MS RELEASE COMPLETE", "MSC>MS REGISTER", "ussd?: one", "not Busy")
	})
}

func Test5_2_1to3_TheApplicationLearnsOfUserClearing(t *testing.T) {
	invoker(t, func(p *phone, node, _ string) {
		p.does("push "+node).does("cancel", "up 8B2A\n", "the "+strings.ToUpper(node)+" application ends: the handset released")
	})
}

func Test5_2_4_OperationsAreForwardedUnchangedAndReleasedInTurn(t *testing.T) {
	const request = `unstructuredSS-Request "one" (DCS 0F`
	setup{network: pushes}.boot(t).does("push hlr", "HLR>VLR begin: "+request, "VLR>MSC begin: "+request, "MSC>MS REGISTER "+request).
		does("cancel", "MS>MSC RELEASE COMPLETE", "MSC>VLR end", "VLR>HLR end")
}

func Test5_2_4_ASubscriberWhoCannotBeContactedGetsNothing(t *testing.T) {
	setup{network: pushes, card: "pin1_enabled: true"}.boot(t).does("push hlr", "absentSubscriber", "not down")
}

func Test5_2_5_ASecondTransactionIsRejectedAsBusy(t *testing.T) {
	setup{}.boot(t).does("*101#").does("notify x", "up 8B2A1C08A306020101020148", "ussd-Busy").does("1", "Your balance")
	setup{network: pushes}.boot(t).does("push vlr").does("push hlr", "ussd-Busy").does("reply 1", `VLR application ends with the answers ["1"]`)
}

func Test5_2_5_AnOperationIsRejectedWhileTheMMIIsNotPossible(t *testing.T) {
	setup{}.boot(t).does("busy on").does("request x", "ussd-Busy", "not ussd?").does("busy off").does("request x", "ussd?: x")
}

func Test5_2_5_AnUnknownAlphabetIsReported(t *testing.T) {
	p := setup{}.boot(t)
	p.Alphabets = []alphabet.Alphabet{alphabet.GSM7}
	p.does("request привет", "up 8B3A08A306020101020147").does("dcs 4C").does("notify x", "unknownAlphabet")
}

func Test5_2_5_MMIRequestIsDisplayedAndAnswered(t *testing.T) {
	setup{}.boot(t).does("request Name?", "ussd?: Name?", "not ENVELOPE").does("Åsa", `MS>MSC FACILITY result "Åsa"`)
}

func Test5_2_5_MMINotificationIsDisplayedAndAcknowledged(t *testing.T) {
	setup{}.boot(t).does("notify Hello", "ussd: Hello", "up 8B3A05A203020101\n", "down 0B2A\n")
}

func Test5_2_5_ApplicationModeRequestGoesToTheCard(t *testing.T) {
	setup{}.boot(t).does("push ping", "down 0B3B1C13A11102010102013C30090401F6040470696E67", "USSD DATA DOWNLOAD",
		"up 8B3A15A213020101300E02013C30090401F60404706F6E67", "not ussd?")
}

func Test5_2_5_ApplicationModeNotificationGoesToTheCard(t *testing.T) {
	setup{}.boot(t).does("dcs F6").does("notify ping", "USSD DATA DOWNLOAD", "up 8B3A05A203020101\n", "not ussd: ping")
}

func Test5_2_5_TheHandsetWaitsForTheNetworkToRelease(t *testing.T) {
	setup{network: pushes}.boot(t).does("push hold", "ussd: one", "not RELEASE").does("*100#", "in progress")
	setup{network: pushes}.boot(t).does("push card-then-user", "ussd?: pong")
}

func Test5_6_NetworkInitiatedUSSDIsRefusedWithPhase1(t *testing.T) {
	for _, s := range []setup{{network: pushes, phase1: true}, {network: pushes + "vlr: {phase: 1}"}, {network: pushes + "msc: {phase: 1}"}} {
		s.boot(t).does("push hlr", "phase 1", "not down")
	}
	setup{network: pushes + "hlr: {phase: 1}"}.boot(t).does("push vlr", "ussd?: one")
}

// everywhere has an application for each code in each entity, which says where it is.
func everywhere(msc, vlr, hlr string) string {
	const node = "%s: {%sservices: [{pattern: '\\*1[05]0#|7|12345#|1', steps: [{reply: at %[1]s}]}]}\n"
	return fmt.Sprintf(node, "msc", msc) + fmt.Sprintf(node, "vlr", vlr) + fmt.Sprintf(node, "hlr", hlr)
}

func Test6_2_1_TheResponseIsDisplayedOrRelayedToTheApplication(t *testing.T) {
	setup{}.boot(t).does("*100#", "up 0B3B1C14A11202010102013B300A04010F0405AA180C36027F0100", "down 8B2A1C", "ussd: Your balance is 12.34").
		does("menu 1", `done (00): text "Your balance is 12.34" (DCS 00)`, "card: Your balance is 12.34", "not ussd: ")
}

func Test6_2_1_AnOperationOnTheSameTransactionIsProcessed(t *testing.T) {
	setup{}.boot(t).does("*101#", "MSC>MS FACILITY unstructuredSS-Request", "ussd?: 2 Top up").does("2", "ussd?: Amount?").does("50", "ussd: Topped up by 50")
}

func Test6_2_1_ARequestDuringAnotherTransactionIsRejected(t *testing.T) {
	setup{}.boot(t).does("*101#").does("dial *100#", "in progress", "not REGISTER")
	setup{}.boot(t).does("busy on").does("*100#", "in progress").does("menu 1", "cannot do it now (2008)")
}

func Test6_2_1_TheHandsetReleasesOnItsTimer(t *testing.T) {
	setup{network: "hlr: {services: [{steps: [{silence: true}]}]}"}.boot(t).does("menu 1").does("wait 59s", "not RELEASE").
		does("wait 1s", "MS>MSC RELEASE COMPLETE", "VLR>HLR end", "(2100)")
}

func Test6_2_2_TheMSCForwardsAHomeCode(t *testing.T) {
	setup{network: everywhere("", "", "")}.boot(t).does("*100#", "MSC>VLR begin", "at vlr").does("7", "at vlr")
}

func Test6_2_2_TheMSCProcessesOtherCodes(t *testing.T) {
	setup{network: everywhere("", "", "")}.boot(t).does("*150#", "at msc", "not MSC>VLR").does("1", "at msc").does("12345#", "at msc")
}

func Test6_2_2_TheMSCForwardsAnUnknownAlphabet(t *testing.T) {
	setup{network: everywhere("alphabets: 7bit, ", "", "")}.boot(t).does("dcs 48").does("*150#", "at vlr")
}

func Test6_2_2and3_AFailedForwardingIsAnError(t *testing.T) {
	setup{network: everywhere("", "down: true, ", "")}.boot(t).does("*100#", "ussd error: systemFailure")
	setup{network: "roaming: true\n" + everywhere("", "", "down: true, ")}.boot(t).does("*100#", "VLR>MSC end: error systemFailure")
}

func Test6_2_2and3_ForwardersAreTransparentAndReleaseInTurn(t *testing.T) {
	setup{}.boot(t).does("*101#").does("2", `MSC>VLR continue: result "2"`, `VLR>HLR continue: result "2"`).does("cancel", "MSC>VLR end", "VLR>HLR end")
}

func Test6_2_3_TheVLRForwardsAVisitorsHomeCode(t *testing.T) {
	setup{network: "roaming: true\n" + everywhere("", "", "")}.boot(t).does("*100#", "at hlr").does("7", "at hlr")
}

func Test6_2_3_TheVLRProcessesOtherCodesAndThoseOfItsOwnUsers(t *testing.T) {
	setup{}.boot(t).does("*160#", "This is the VLR", "not VLR>HLR")
	setup{network: everywhere("", "", "")}.boot(t).does("*100#", "at vlr", "not VLR>HLR")
	setup{network: "roaming: true\nhlr: {services: [{steps: [{reply: home}]}]}"}.boot(t).does("*150#", "unexpectedDataValue", "not VLR>HLR").does("999#", "ussd: home")
}

func Test6_2_3_TheVLRForwardsAnUnknownAlphabet(t *testing.T) {
	setup{network: everywhere("alphabets: 7bit, ", "alphabets: 7bit, ", "")}.boot(t).does("dcs 48").does("*150#", "at hlr")
}

func Test6_2_4_TheHLRAlwaysProcesses(t *testing.T) {
	setup{}.boot(t).does("*#101#", "Your IMSI is 001010000000001").does("*149#", "HLR>VLR end: error unexpectedDataValue")
}

func Test6_2_4_TheHLRReportsAnUnknownAlphabetAndReleases(t *testing.T) {
	setup{}.boot(t).does("dcs 4C").does("*150#", "VLR>HLR begin", "down 8B2A1C08A306020101020147", "ussd error: unknownAlphabet")
}

func Test6_2_5_AnEntityPassesOnOrRespondsAndReleases(t *testing.T) {
	setup{network: "vlr: {services: [{steps: [{notify: wait}]}]}"}.boot(t).does("*150#", "MSC>VLR begin", "ussd: wait", "down 8B2A1C05A203020101\n")
}

func Test6_6_ARejectedRequestIsRepeatedInPhase1(t *testing.T) {
	const phase1 = "up 1B3B1C0FA10D02010102011316052A31303023\n"
	setup{network: everywhere("phase: 1, ", "", "")}.boot(t).does("*100#", "reject", phase1, "ussd: at vlr")
	setup{network: everywhere("", "phase: 1, ", "")}.boot(t).does("*100#", "facilityNotSupported", phase1, "ussd: at vlr")
}

func Test6_6_TextThatPhase1CannotCarryIsNotRepeated(t *testing.T) {
	setup{network: everywhere("phase: 1, ", "", "")}.boot(t).does("*100*я#", "rejects the request", "not processUnstructuredSS-Data")
}

func Test6_6_APhase1RequestGetsAPhase1Response(t *testing.T) {
	setup{network: everywhere("", "", ""), phase1: true}.boot(t).does("*150#", "not 7F0100", "down 8B2A1C12A210020101300B02011316066174206D7363")
}

func Test6_6_NoOperationIsSentDuringAPhase1Request(t *testing.T) {
	setup{phase1: true}.boot(t).does("*101#", "systemFailure", "not unstructuredSS-Request")
}

func TestWhatTheCardSaysReachesTheNetwork(t *testing.T) {
	const apps = `toolkit: {ussd: [{match: warn, steps: [{reply: w, warning: 6300}]}, {match: quiet}, {match: bad, steps: [{a3a8: x}]},
		{match: pin, steps: [{ask: "code?"}, {reply: "got {answer}"}]}]}`
	p := setup{card: apps, network: `push: {dialogue: {steps: [{ask: pin, dcs: F6}, {ask: "42", dcs: F6}]}}`}.boot(t).does("dcs F6")
	p.does("request warn", "0403630077").does("request quiet", "up 8B3A05A203020101\n").does("request bad", "error systemFailure")
	p.does("push dialogue", `["code?" "got 42"]`)
	setup{card: "ust: -70"}.boot(t).does("push ping", "0401F604026D00", "not ENVELOPE")
}

func TestACardMenuInBothClasses(t *testing.T) {
	const menu = `
toolkit:
  call_control: [{match: "*666#", bar: true}, {pattern: '\*9(\d)#', replace: "*10{1}#"}]
  menu:
    - text: Dial
      steps:
        - select: Which?
          items:
            - {text: Typed, steps: [{input: "Code?", digits: true, min: 3, max: 8}, {send_ussd: "{answer}"}]}
            - {text: Имя, steps: [{read: DF.GSM/EF.SPN}, {display: "{value}"}, {refresh: init}]}
        - display: "{result}/{cause}/{answer}"`
	for _, profile := range []string{"test-usim", "gsm-sim", "gsm-sim\nsst: -41"} {
		p := setup{profile: profile, card: menu}.boot(t)
		p.does("menu", "card: 1 Dial").does("menu 1", "card: 2 Имя").does("2", "card: simkit", "attached as")
		p.does("menu 1").does("1", "card: Code?")
		testkit.WantError(t, p.Keypad.Run("12"), "3 to 8 characters")
		p.does("*90#", "card: 05//Your balance is 12.34")
		p.does("menu 1").does("1").does("*666#", "card: 39/01/", "not REGISTER")
		p.does("menu 1").does("1").does("*102#", "card: 37/24/")
		p.does("menu 1").does("1").does("*101#", "ussd?").does("cancel", "card: 14//")
		p.does("menu 1").does("cancel", "the user quit", "not DISPLAY").does("*666#", "call control bars it")
	}
}

func TestTheNetworkChecksTheCardsKeys(t *testing.T) {
	setup{card: "sqn: 100000"}.boot(t).does("protect hello", `deciphers "hello"`)
	for at, want := range map[int]string{3: "its RES is wrong", 12: "f9 check fails", 30: "f9 check fails"} {
		p := setup{hook: func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
			response, err := send(cmd)
			if response[0] == 0xDB {
				response[at] ^= 1
			}
			return response, err
		}}.unbooted(t)
		testkit.WantError(t, p.Boot(), want)
	}
}

func TestWhatAHandsetSendsAsUSSD(t *testing.T) {
	typed := []string{"*100#", "#123*4#", "7", "55", "1", "12", "123", "*21*123#", "*#06#", "**04*1*2*2#", "##002#"}
	if got := slices.DeleteFunc(typed, func(s string) bool { return !handset.IsUSSD(s) }); fmt.Sprint(got) != "[*100# #123*4# 7 55 1]" {
		t.Error(got)
	}
	testkit.WantError(t, setup{}.boot(t).Keypad.Run(strings.Repeat("1", 182)+"#"), "160")
}
