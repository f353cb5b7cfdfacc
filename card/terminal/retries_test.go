package terminal_test

import (
	"bytes"
	"errors"
	"testing"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// TS 102 221, 10.2.1.3, gives 63Cx two meanings, by the command.
func TestRetriesEndAChangeWellAndAVerifyBadly(t *testing.T) {
	t.Parallel()
	const objects, cyclic = fs.Path("MF/6FF1"), fs.Path("MF/6FF2")
	c := cards.New(t, "test-usim", "files:",
		"  6FF1: {kind: ber-tlv, access: read=always update=always}",
		"  6FF2: {kind: cyclic, records: 2, record_size: 1, access: read=always update=always}")
	term := testkit.Must(terminal.Open(cards.Hooked(c, func(cmd apdu.Command, send func(apdu.Command) ([]byte, error)) ([]byte, error) {
		response, err := send(cmd)
		if cmd.INS != apdu.Select && bytes.Equal(response, testkit.Hex("9000")) {
			return testkit.Hex("63C2"), err
		}
		return response, err
	})))
	testkit.Check(t, term.SetData(objects, 0x80, []byte{7}))
	testkit.Check(t, term.Update(cyclic, 1, []byte{7}))
	cards.Begins(t, c, map[string]string{"6FF1": "800107", "6FF2": "07FF"})
	if err := term.Verify(fs.ADM1, *cards.ADM); !errors.Is(err, apdu.WrongPIN.With(2)) {
		t.Errorf("VERIFY gives %v", err)
	}
	if got := apdu.SW(0x9203).Meaning(); got != "done; internal retries: 3" {
		t.Errorf("9203 means %q", got)
	}
}
