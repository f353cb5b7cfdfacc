package e2e

import (
	"fmt"
	"strings"
	"testing"

	"simkit/internal/test/testkit/rig"
)

func TestAStoreOnAServer(t *testing.T) {
	t.Parallel()
	d, server := newDesk(t), rig.StartPostgres(t)
	url := server.NewDatabase()
	tpm := " --tpm " + rig.TPM(t)
	direct, pooled := " --store "+url+tpm, " --store "+server.Pooler(url, false)+tpm

	// Behind pgbouncer each command finds the session that the last one left.
	d.run("simperso store init --recovery-key-file paper.txt" + pooled)
	d.run("simperso store import"+pooled, d.writeRows("keys.csv", 20))
	d.run("simperso store generate --count 20 --imsi 999700000000001" + pooled)
	d.run("simemu new blank.yaml --profile gsm-sim")
	var stations []*rig.Process
	for i := range 2 {
		for n := range 3 {
			d.write(fmt.Sprintf("%d/%d.yaml", i, n), d.read("blank.yaml"))
		}
		stations = append(stations, d.start(fmt.Sprintf("simperso batch --next-free --pin-adm 12345678 --force-adm --card emu:%d/*.yaml%s", i, pooled)))
	}
	for _, station := range stations {
		if station.Wait() != 0 {
			t.Fatal("a station fails")
		}
	}
	for range 2 {
		d.run("simperso store rekey --recovery-key @paper.txt" + pooled)
	}
	if rows := d.run("simperso store export --format csv --state verified" + pooled).stdout; strings.Count(rows, "\n") != 1+6 {
		t.Errorf("want a heading and six rows, got %d lines", strings.Count(rows, "\n"))
	}
	d.exits(2, "simperso store check"+strings.Replace(pooled, "simkit@", "nobody@", 1)).says("cannot reach").omits("waiting")

	var waiting []*rig.Process
	startWaiting := func(on string) {
		p := d.start("simperso store check" + on)
		rig.Until(t, "the command waits, or ends", func() bool { return p.Output() != "" })
		waiting = append(waiting, p)
	}
	server.WhileShuttingDown(func() { startWaiting(direct) })
	waiting[0].Wait()
	server.WhileDown(func() {
		d.exits(2, "simperso store check"+direct).says("cannot reach").omits("waiting")
		startWaiting(pooled) // pgbouncer holds the first
		startWaiting(pooled) // and, once it has missed its server, turns the next away
	})
	for _, p := range waiting {
		if p.Wait() != 0 || !strings.HasPrefix(p.Output(), "waiting") || !strings.Contains(p.Output(), "40 rows, all sound") {
			t.Errorf("want a note of the wait, and then the result, got\n%s", p.Output())
		}
	}
}
