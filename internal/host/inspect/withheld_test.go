package inspect_test

import (
	"bytes"
	"testing"

	"simkit/internal/host/inspect"
	"simkit/internal/host/perso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestADumpWithoutTheKeyFileLacksTheDomainsKeys(t *testing.T) {
	t.Parallel()
	enc := []byte("120102030405060708090A0B0C0D0E0F") // the profile's
	c := cards.New(t, "sysmoisim-sja5", "ki: "+cards.K+"\nopc: "+cards.OPc)
	s := testkit.Must(perso.Open(c, perso.Options{ADM: cards.ADM}))
	if whole := testkit.Must(inspect.Dump(s, inspect.DumpOptions{})); !bytes.Contains(testkit.Must(whole.Marshal()), enc) {
		t.Error("a whole dump lacks the key")
	}
	if part := testkit.Must(inspect.Dump(s, inspect.DumpOptions{Withheld: inspect.DomainKeyFile})); bytes.Contains(testkit.Must(part.Marshal()), enc) {
		t.Error("the key is in the dump")
	}
}
