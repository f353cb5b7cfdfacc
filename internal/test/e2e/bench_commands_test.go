package e2e

import (
	"strings"
	"testing"

	"simkit/internal/test/testkit/cards"
)

// A count is a command line on a new SJA5 twin, and the most commands that it may send the card.
type count struct {
	name, line string
	most       int
}

const newKey = " --pin-adm 12345678 --ki " + cards.K + " --opc " + cards.OPc

var counts = []count{
	{"write", "write --imsi 001010000000007" + newKey, 164},
	{"write-same-network", "write --imsi 999700000000007" + newKey, 150},
	{"validate-test-sets", "validate --test-sets --pin-adm 12345678", 1957},
	{"validate", "validate", 1009},
	{"dump", "dump", 1410},
}

// commands counts as a T=0 reader would: a GET RESPONSE, or a command repeated with the right length, is one more.
func (c count) commands(t testing.TB) int {
	d := newDesk(t)
	d.run("simemu new card.yaml --profile sysmoisim-sja5")
	trace := d.run("simperso " + c.line + " --card emu:card.yaml --trace").stderr
	return strings.Count("\n"+trace, "\n> ")
}

func BenchmarkCommands(b *testing.B) {
	all := metrics{}
	for _, c := range counts {
		all[c.name+"-commands"] = float64(c.commands(b))
	}
	report(b, all)
}

func TestNoCommandLineSendsMoreCommandsThanItDid(t *testing.T) {
	t.Parallel()
	for _, c := range counts {
		if n := c.commands(t); n > c.most {
			t.Errorf("%s sends %d commands, not at most %d", c.name, n, c.most)
		}
	}
}
