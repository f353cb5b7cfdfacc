package batch_test

import (
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"simkit/internal/host/batch"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestAPlainLogHasALineForEachCardAndNote(t *testing.T) {
	var out strings.Builder
	d := &batch.Display{Out: &out}
	d.Status("left", "reading")
	d.Note("a note")
	d.Done(batch.Result{Reader: "left", Outcome: batch.Verified, ICCID: "8988", IMSI: "00101"}, batch.Report{Verified: 1})
	d.Done(batch.Result{Reader: "left", Outcome: batch.Failed, Reason: "it is mute"}, batch.Report{Verified: 1, Failed: 1})

	got := regexp.MustCompile(`\d\d:\d\d:\d\d`).ReplaceAllString(out.String(), "TIME")
	if want := "a note\nTIME left: verified, ICCID 8988, IMSI 00101\nTIME left: failed: it is mute\n"; got != want {
		t.Errorf("the log is\n%s", got)
	}
}

func TestThePanelSaysWhichCardsToTakeOut(t *testing.T) {
	for outcome, want := range map[batch.Outcome]bool{batch.Verified: true, batch.Failed: true, batch.Pulled: false} {
		d := &batch.Display{Out: io.Discard}
		d.Status("left", "reading")
		d.Done(batch.Result{Reader: "left", Outcome: outcome}, batch.Report{})
		if panel := d.Panel(time.Now()); strings.Contains(panel[1], "take the card out") != want {
			t.Errorf("for a card that is %s, the panel is %q", outcome, panel)
		}
	}
}

func TestThePanelMovesOnlyWhileACardIsInHand(t *testing.T) {
	d := &batch.Display{Out: io.Discard, Goal: 5}
	after := func(wait time.Duration) string { return strings.Join(d.Panel(time.Now().Add(wait)), "\n") }
	d.Status("left", "reading")
	d.Status("right", "empty")
	testkit.Must(d.Follow("left", cards.New(t, "test-usim")).Transmit(testkit.Hex("00A4000C022FE2")))
	if want := `left   reading . 1h0m\d+s, command 1, SELECT EF.ICCID\n  right  empty\n`; !regexp.MustCompile(want).MatchString(after(time.Hour)) {
		t.Errorf("the panel is %s", after(time.Hour))
	}
	d.Done(batch.Result{Reader: "left", Outcome: batch.Verified}, batch.Report{Verified: 1})
	if after(time.Minute) != after(time.Hour) {
		t.Errorf("with no card in hand the panel goes from %s\nto %s", after(time.Minute), after(time.Hour))
	}
}
