package reread_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/internal/reader/reread"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// noisy changes a byte in the answers with the given numbers, each in another way.
func noisy(t *testing.T, damaged ...int) (c card.Card, sent *int) {
	twin := cards.New(t, "test-usim", "iccid: '8999901000000123468'")
	testkit.Must(twin.Transmit(testkit.Hex("00A4000C022FE2")))
	sent = new(int)
	return reread.Wrap(cards.Hooked(twin, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		*sent++
		if slices.Contains(damaged, *sent) {
			response[0] ^= byte(*sent)
		}
		return response, err
	})), sent
}

func TestOneDamagedAnswerIsOutvoted(t *testing.T) {
	for damaged, reads := range []int{2, 3, 4} {
		c, sent := noisy(t, damaged)
		got, err := c.Transmit(testkit.Hex("00B0000003"))
		if fmt.Sprintf("%X", got) != "9899099000" || err != nil || *sent != reads {
			t.Errorf("with answer %d damaged: %X, %v, after %d reads", damaged, got, err, *sent)
		}
	}
}

func TestAFileThatNeverReadsTheSameIsARemoval(t *testing.T) {
	c, _ := noisy(t, 1, 2, 3, 4)
	if _, err := c.Transmit(testkit.Hex("00B0000003")); !errors.Is(err, card.ErrRemoved) {
		t.Errorf("got %v", err)
	}
}

func TestNothingElseIsSentTwice(t *testing.T) {
	c, sent := noisy(t)
	commands := []string{"00A40004022F00", "00C0000010", "00B2000226", "0084000008", "0020000A083132333435363738"}
	for _, command := range commands {
		testkit.Must(c.Transmit(testkit.Hex(command)))
	}
	if *sent != len(commands) {
		t.Errorf("%d commands were sent", *sent)
	}
}
