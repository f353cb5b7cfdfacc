package bench_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/lab/bench"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/network"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

type send = func(apdu.Command) ([]byte, error)

// play runs a scenario with our handset. A flaw makes that misbehave towards the card.
func play(t *testing.T, name string, flaw cards.Hook) (junit string, err error) {
	s := testkit.Must(bench.Load(name))
	return playOn(t, bench.NewSlot(testkit.Must(emu.New(testkit.Must(s.Profile())))), s, flaw)
}

func playOn(t *testing.T, slot *bench.Slot, s *bench.Scenario, flaw cards.Hook) (junit string, err error) {
	h := &handset.Handset{
		Open:    func() (card.Card, error) { return cards.Hooked(slot, flaw), nil },
		Network: &network.Network{Config: testkit.Must(network.Load("")), AuC: &network.LocalAuC{Key: slot.Key}, Card: slot},
	}
	keypad, run := handset.NewKeypad(h, io.Discard), slot.Play(s, io.Discard)
	// The card's verdict counts here, not the handset's own.
	_ = h.Boot()
	for _, line := range s.User {
		_ = keypad.Run(line)
	}
	for range 5 {
		_ = h.Poll()
	}
	err = run.Finish()
	var report strings.Builder
	testkit.Check(t, run.WriteJUnit(&report))
	return report.String(), err
}

// miscoding changes bytes in the data of each TERMINAL RESPONSE.
func miscoding(from, to string) cards.Hook {
	return func(cmd apdu.Command, send send) ([]byte, error) {
		if cmd.INS == apdu.TerminalResponse {
			cmd.Data = bytes.Replace(cmd.Data, testkit.Hex(from), testkit.Hex(to), 1)
		}
		return send(cmd)
	}
}

func skipping(ins apdu.Instruction, answer string) cards.Hook {
	return cards.Answering(func(c apdu.Command) bool { return c.INS == ins }, answer)
}

func TestEachShippedScenarioTellsAGoodHandsetFromABadOne(t *testing.T) {
	flaws := map[string]struct {
		want string
		cards.Hook
	}{
		"send-ussd-7bit":  {"responds to SEND USSD", miscoding("8D1400", "8D1404")}, // says unpacked
		"send-ussd-8bit":  {"responds to SEND USSD", miscoding("8D0B04", "8D0B44")}, // leaves the DCS as it came
		"send-ussd-ucs2":  {"responds to SEND USSD", miscoding("0417", "1704")},     // swaps bytes
		"send-ussd-error": {"result 3724", miscoding("83023724", "83022100")},
		"ussd-download":   {"USSD DATA DOWNLOAD", skipping(apdu.Envelope, "9000")},
		"call-control":    {"CALL CONTROL", skipping(apdu.Envelope, "9000")},
		"pin-unblock":     {"UNBLOCK PIN", skipping(apdu.UnblockPIN, "6D00")},
		"hot-swap":        {"resets the card", skipping(apdu.Status, "9000")}, // never looks whether the card is there
		"ota-sms":         {"SMS-PP DOWNLOAD", skipping(apdu.Envelope, "9000")},
		"ota-ussd":        {"USSD DATA DOWNLOAD", skipping(apdu.Envelope, "9000")},
		"ota-refresh": {"reads ADF.USIM/EF.SPN", cards.Answering(func(c apdu.Command) bool { // keeps the name that it has
			return c.INS == apdu.Select && bytes.HasSuffix(c.Data, testkit.Hex("6F46"))
		}, "6A82")},
		"resync": {"authenticates: success", func(cmd apdu.Command, send send) ([]byte, error) {
			response, err := send(cmd)
			if response[0] == 0xDC {
				response[9] ^= 1 // garbles AUTS
			}
			return response, err
		}},
	}
	for _, name := range bench.Shipped() {
		if junit, err := play(t, name, func(cmd apdu.Command, send send) ([]byte, error) { return send(cmd) }); err != nil || !strings.Contains(junit, `failures="0" errors="0" skipped="0"`) {
			t.Errorf("%s with our handset: %v\n%s", name, err, junit)
		}
		junit, err := play(t, name, flaws[name].Hook)
		if testkit.WantError(t, err, flaws[name].want); !strings.Contains(junit, `failures="1"`) {
			t.Errorf("%s: %s", name, junit)
		}
	}
}

func provoked(t *testing.T, text string) (*bench.Run, *terminal.Terminal) {
	s, err := bench.Parse("s.yaml", []byte(text))
	testkit.Check(t, err)
	slot := bench.NewSlot(cards.New(t, "test-usim"))
	return slot.Play(s, io.Discard), testkit.Must(terminal.Open(slot))
}

// reads returns the outcomes of reading the IMSI eight times: ok, bad, gone or a status word.
func reads(t *testing.T, fault string) string {
	_, term := provoked(t, fault)
	var outcomes []string
	for range 8 {
		b, err := term.Read("USIM/6F07", 0)
		outcome := map[bool]string{true: "ok", false: "bad"}[bytes.Equal(b, testkit.Hex("080910100000000010"))]
		if sw := apdu.SW(0); errors.As(err, &sw) {
			outcome = fmt.Sprintf("%04X", uint16(sw))
		} else if errors.Is(err, card.ErrRemoved) {
			outcome = "gone"
		}
		outcomes = append(outcomes, outcome)
	}
	return strings.Join(outcomes, " ")
}

func TestFaults(t *testing.T) {
	for fault, want := range map[string]string{
		"{command: READ BINARY, nth: 2, status: 6F00}":                           "ok 6F00 ok ok ok ok ok ok",
		"{command: B0, file: ADF.USIM/EF.IMSI, nth: 3, times: 2, corrupt: data}": "ok ok bad bad ok ok ok ok",
		"{file: ADF.USIM/EF.AD, status: 6F00}":                                   "ok ok ok ok ok ok ok ok",
		"{command: read-binary, nth: 7, mute: 1ms}":                              "ok ok ok ok ok ok gone gone",
		"{command: READ BINARY, nth: 8, pull: 1ms, delay: 1ms}":                  "ok ok ok ok ok ok ok gone",
	} {
		if got := reads(t, "faults: ["+fault+"]"); got != want {
			t.Errorf("%s: %s", fault, got)
		}
	}
	const chance = "faults: [{command: READ BINARY, chance: 0.5, status: 6F00}]\nseed: "
	if first, again, other := reads(t, chance+"1"), reads(t, chance+"1"), reads(t, chance+"2"); first != again || first == other {
		t.Errorf("seed 1: %s, then %s; seed 2: %s", first, again, other)
	}
}

func TestAuthenticationFaults(t *testing.T) {
	for fault, want := range map[string]string{"delay: 1ms": "true false <nil>", "corrupt: res": "false false <nil>", "fail: sync": "false true <nil>", "fail: mac": "false false AUTHENTICATE: wrong MAC (9862)"} {
		_, term := provoked(t, "faults: [{"+fault+"}]")
		r, err := term.Authenticate(fs.USIM, [16]byte(testkit.Hex("23553CBE9637A89D218AE64DAE47BF35")), testkit.Hex("AA689C6483508000904CBB451B65DEF8"))
		if got := fmt.Sprint(bytes.Equal(r.RES, testkit.Hex("A54211D5E3BA50BF")), bytes.Equal(r.AUTS, testkit.Hex("451E8BECA41BF8EE589D46D835C9")), err); got != want {
			t.Errorf("%s: %s", fault, got)
		}
	}
}

func TestOrderDeadlinesAndNever(t *testing.T) {
	const imsi, ad = "{read: ADF.USIM/EF.IMSI}", "{read: ADF.USIM/EF.AD}"
	for steps, want := range map[string]string{
		imsi + ", " + ad: "<nil>", ad + ", " + imsi: "reads ADF.USIM/EF.IMSI: it had not",
		"{read: ADF.USIM/EF.IMSI, never: true}, " + ad: "never reads ADF.USIM/EF.IMSI: it did",
		imsi + ", {command: VERIFY, never: true}":      "<nil>",
	} {
		run, term := provoked(t, "steps: ["+steps+"]")
		testkit.Must(term.Read("USIM/6F07", 0))
		testkit.Must(term.Read("USIM/6FAD", 0))
		if got := fmt.Sprint(run.Finish()); !strings.Contains(got, want) {
			t.Errorf("%s: %s", steps, got)
		}
	}
	run, _ := provoked(t, "steps: [{command: VERIFY, within: 1ms}]")
	<-run.Done()
	testkit.WantError(t, run.Finish(), "s.yaml:1: the handset sends VERIFY: not within 1ms")
}

func TestMistakesInAScenario(t *testing.T) {
	for text, want := range map[string]string{
		"faults:\n- {nth: 1}": "s.yaml:2: a fault has one of", "steps:\n- {command: REED}": "s.yaml:2: command: expected",
		"steps:\n- {do: jump}": "s.yaml:2: unknown order", "seed: 1\ncard: |\n  extends: test-usim\n  imsi: x": "s.yaml:4: imsi:",
	} {
		s, err := bench.Parse("s.yaml", []byte(text))
		if err == nil {
			_, err = s.Profile()
		}
		testkit.WantError(t, err, want)
	}
}

func FuzzScenario(f *testing.F) {
	for _, name := range bench.Shipped() {
		f.Add(testkit.Must(bench.Text(name)))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		s, err := bench.Parse("s.yaml", text)
		for i := 0; err == nil && i < len(s.Steps); i++ {
			if s.Steps[i].String() == "" {
				t.Error("a step has no name")
			}
		}
	})
}
