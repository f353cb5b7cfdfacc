package inspect_test

import (
	"bytes"
	"slices"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

// scattered has used records at the start, in the middle and at the end of files, and some that differ from an unused one in their last byte alone.
const scattered = `files:
  DF.TELECOM/EF.EXT1: {records: 9, record_size: 3, data: [00FF01, 00, 00, 0102, 00, 00FF00, 00, 00, 00]}
  DF.TELECOM/EF.EXT2: {records: 6, record_size: 3, data: [00, 00, 00, 00, 00, 07]}
  ADF.USIM/EF.ICT: {records: 6, record_size: 3, data: [000002, 000001], fill: 000000}
  7F4B/4F20: {data: [C1C2C3C4], fill: A1A2A3A4}`

func isSearch(cmd apdu.Command) bool { return cmd.INS == apdu.SearchRecord }

func TestADumpHasEveryRecordWhateverTheCardsSearchSays(t *testing.T) {
	t.Parallel()
	for _, answer := range []string{"", "6D00", "6981", "6282", "9000", "0102030405060708099000", "0502099000", "00099000", "09FF9000"} {
		held := cards.New(t, "test-usim", scattered)
		var log []apdu.Command
		c := cards.Logged(held, &log)
		if answer != "" {
			c = cards.Hooked(c, cards.Answering(isSearch, answer))
		}
		dump := testkit.Must(inspect.Dump(testkit.Must(perso.Open(c, perso.Options{ADM: cards.ADM})), inspect.DumpOptions{}))
		for f := range held.Profile().MF.All() {
			if got := dump.MF.Find(f.Path()); !bytes.Equal(got.Data, f.Data) {
				t.Errorf("with the answer %q, %s is dumped as %X, not %X", answer, f.Path(), got.Data, f.Data)
			}
		}
		if slices.ContainsFunc(log, func(c apdu.Command) bool { return bytes.Contains(c.Data, testkit.Hex("A1A2A3A4")) }) {
			t.Error("a record of a key file is sent as a pattern")
		}
	}
}
