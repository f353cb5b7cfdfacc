package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"

	"simkit/internal/test/testkit"
)

// measured runs a line that must succeed, and keeps the most memory that it took in *peak.
func (d *desk) measured(peak *float64, line string) {
	for p := d.start(line); ; {
		select {
		case <-p.Ended():
			if p.Wait() != 0 {
				d.Fatal(line + " fails")
			}
			return
		case <-time.After(20 * time.Millisecond):
			*peak = max(*peak, megabytes(p))
		}
	}
}

func BenchmarkStoreOfAMillion(b *testing.B) {
	d, sqlite := newDesk(b), testkit.Need(b, "sqlite3", "sqlite3")
	d.run("simperso store init --store empty.db")
	var importPeak, exportPeak float64
	load := func(name string, rows int) func() {
		d.writeRows(name+".csv", rows)
		return func() {
			d.write(name+".db", d.read("empty.db"))
			d.measured(&importPeak, fmt.Sprintf("simperso store import --store %s.db %[1]s.csv", name))
		}
	}
	export := func(name string) func() {
		return func() {
			d.measured(&exportPeak, "simperso store export --format csv --output out.csv --store "+name+".db")
		}
	}
	times := fastest(3, load("small", 100_000), load("large", 1_000_000), export("small"), export("large"), func() {
		_ = os.Remove(d.path("plain.db")) // there is none in the first round
		d.run(sqlite+" plain.db", "CREATE TABLE cards (iccid TEXT UNIQUE, imsi TEXT UNIQUE, ki, opc, adm1)", ".import --csv --skip 1 large.csv cards")
	})
	report(b, metrics{
		"import-s": times[1], "export-s": times[3], "sqlite3-s": times[4], "import/sqlite3": times[1] / times[4],
		"import-1M/100k": times[1] / times[0], "export-1M/100k": times[3] / times[2], "import-MB": importPeak, "export-MB": exportPeak,
	})
}
