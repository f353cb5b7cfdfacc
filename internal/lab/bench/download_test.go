package bench_test

import (
	"bytes"
	"testing"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/lab/bench"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// losingTheReply fetches a receipt from the card, and passes none on.
func losingTheReply(cmd apdu.Command, send send) ([]byte, error) {
	response, err := send(cmd)
	if cmd.INS == apdu.GetResponse && bytes.Contains(response, testkit.Hex("12 B00010")) {
		return testkit.Hex("9000"), err
	}
	return response, err
}

func neverFetchingTheReply(cmd apdu.Command, send send) ([]byte, error) {
	response, err := send(cmd)
	if cmd.INS == apdu.Envelope {
		return testkit.Hex("9000"), err
	}
	return response, err
}

// sendingNothing gives the card a result for its receipt, which it does not send.
func sendingNothing(result toolkit.Result) cards.Hook {
	var swallowed *toolkit.Command
	return func(cmd apdu.Command, send send) ([]byte, error) {
		if cmd.INS == apdu.TerminalResponse && swallowed != nil {
			cmd.Data = testkit.Must(swallowed.Respond(result).Encode())
		}
		response, err := send(cmd)
		if c, notOne := toolkit.ParseCommand(response[:len(response)-2]); notOne == nil && c.To == toolkit.Network {
			swallowed = &c
			return testkit.Hex("D009 8103010200 82028182 9000"), err // MORE TIME
		}
		return response, err
	}
}

func TestTheDownloadScenariosFailAHandsetThatReturnsNoReceipt(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"ota-sms", "ota-ussd"} {
		for want, flaw := range map[string]cards.Hook{
			":9: the handset sends GET RESPONSE":  neverFetchingTheReply,
			":10: the handset sends the envelope": losingTheReply,
			":11: the handset responds to SEND":   sendingNothing(toolkit.Unsupported),
			":12: the handset sends the envelope": sendingNothing(toolkit.Done),
		} {
			_, err := play(t, name, flaw)
			testkit.WantError(t, err, name+want)
		}
	}
}

func flawless(cmd apdu.Command, send send) ([]byte, error) { return send(cmd) }

func TestTheRefreshScenarioPassesAgainOnTheSameCard(t *testing.T) {
	t.Parallel()
	slot := bench.NewSlot(cards.New(t, "test-usim"))
	for range 2 {
		_, err := playOn(t, slot, testkit.Must(bench.Load("ota-refresh")), flawless)
		testkit.Check(t, err)
	}
}

func TestTheDownloadScenarioPassesOnTheTwins(t *testing.T) {
	t.Parallel()
	for _, twin := range []string{"sysmousim-sjs1", "sysmoisim-sja2", "sysmoisim-sja5"} {
		slot := bench.NewSlot(cards.New(t, twin, "imsi: '001010000000007'\nki: "+cards.K+"\nopc: "+cards.OPc))
		if _, err := playOn(t, slot, testkit.Must(bench.Load("ota-sms")), flawless); err != nil {
			t.Errorf("%s: %v", twin, err)
		}
	}
}
