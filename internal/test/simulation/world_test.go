package simulation

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"simkit/card"
	"simkit/card/ef"
	"simkit/hsm"
	"simkit/internal/cli"
	"simkit/internal/cli/simperso"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/keyfile"
	"simkit/internal/keys/store"
	"simkit/internal/test/testkit"
)

// A row is one of a source's.
type row struct {
	subscriber
	source source
	iccid  ef.ICCID
	adm    string
	// overwritten says that its card has been written by something that had not the row's store.
	overwritten bool
}

const rowCount = 6

func rowsOf(m *model.Model) (rows []*row) {
	for n, source := range []source{mainStore, otherStore, keyFile} {
		for i, iccid := range [rowCount]ef.ICCID{ownICCID, sharedICCID, absentICCID} {
			r := &row{subscriber: subscriberNumber(m, 200+10*n+i), source: source, iccid: iccid}
			switch iccid {
			case absentICCID:
				r.adm = "55555555"
			case ownICCID, sharedICCID:
				r.adm = "12345678"
			}
			rows = append(rows, r)
		}
	}
	return rows
}

// A world is a desk with some cards, two stores and a key file.
type world struct {
	dir   string
	model *model.Model
	link  link
	twins []*twin
	rows  []*row

	stores map[source]*store.Store // for looking into
	last   *command                // on any card
	log    bytes.Buffer
	counts counts
}

// counts say how much a run has tried.
type counts struct{ commands, faults, cables, changes, recoveries int }

var recoveryKey = hsm.NewRecoveryKey()

// A desk makes worlds. It keeps one of each kind to copy, since sealing a store takes time.
type desk struct {
	dir       string
	mu        sync.Mutex
	templates map[bool]string
}

func (d *desk) template(m *model.Model) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	if dir := d.templates[usesOPc(m)]; dir != "" {
		return dir
	}
	dir := testkit.Must(os.MkdirTemp(d.dir, "template"))
	files := map[source]string{}
	for _, r := range rowsOf(m) {
		files[r.source] += fmt.Sprintf("%s,%s,%s,%s,%s,%s\n", r.iccid, r.imsi, r.k, r.opc, r.adm, m.Algos(m.Contexts[0])[0])
	}
	for source, lines := range files {
		path := filepath.Join(dir, string(source)+".csv")
		must(os.WriteFile(path, []byte("iccid,imsi,ki,opc,adm1,algo\n"+lines), 0o600))
		importRows(dir, source, path)
	}
	for n := range twinCount {
		must(os.WriteFile(filepath.Join(dir, string(rune('A'+n))), nil, 0o600)) // a batch looks for its cards' files
	}
	d.templates[usesOPc(m)] = dir
	return dir
}

func importRows(dir string, source source, path string) {
	rows := keyfile.Read(path, keyfile.Options{})
	if source != keyFile {
		s := testkit.Must(store.Create(filepath.Join(dir, string(source)+".db"), recoveryKey))
		testkit.Must(s.Import("import", path, rows, false))
		must(s.Close())
		return
	}
	for first, err := range rows {
		must(err)
		l := ledger.Ledger{Folder: ledger.Folder{Dir: filepath.Join(dir, "state")}, AtEnd: func(closeStore func() error) { must(closeStore()) }}
		testkit.Must(l.WithKeyFileStore(ledger.KeyFileStoreName(first.Subscriber)))
		return
	}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func (d *desk) newWorld(s sequence) *world {
	w := &world{dir: testkit.Must(os.MkdirTemp(d.dir, "world")), model: s.model, link: s.link, rows: rowsOf(s.model), stores: map[source]*store.Store{}}
	must(os.CopyFS(w.dir, os.DirFS(d.template(s.model))))
	for n, spec := range s.twins {
		w.twins = append(w.twins, newTwin(s.model, n, spec))
	}
	return w
}

func (w *world) close() {
	for _, s := range w.stores {
		must(s.Close())
	}
	must(os.RemoveAll(w.dir))
}

func (w *world) path(name string) string { return filepath.Join(w.dir, name) }

func (w *world) store(source source) *store.Store {
	if w.stores[source] == nil {
		s := testkit.Must(store.Open(w.path(string(source) + ".db")))
		must(s.Unlock(recoveryKey))
		w.stores[source] = s
	}
	return w.stores[source]
}

func (w *world) sourceFlags(source source) []string {
	switch source {
	case noStore:
		return nil
	case keyFile:
		return []string{"--keys", w.path("file.csv")}
	}
	return []string{"--store", w.path(string(source) + ".db"), "--recovery-key", recoveryKey.String()}
}

// An output is what a command showed.
type output struct {
	status         int
	stdout, stderr string
}

// simperso runs the real command layer. A process that is killed shows nothing.
func (w *world) simperso(args []string, p *process) output {
	var stdout, stderr bytes.Buffer
	status := cli.Run(simperso.Program, args, cli.Machine{
		Stdin: strings.NewReader(""), Stdout: &stdout, Stderr: &stderr, StateDir: w.path("state"),
		Cards:       func(string) (card.Card, error) { return p.connect(w.link, w.counts.commands) },
		AroundWrite: p.aroundWrite,
	})
	if p.killed {
		return output{status: -1}
	}
	return output{status, stdout.String(), stderr.String()}
}

// history returns all that simperso history shows, with each store in turn.
func (w *world) history() string {
	var all strings.Builder
	for _, source := range []source{noStore, mainStore, otherStore} {
		if source == noStore || w.stores[source] != nil {
			args := append([]string{"history", "--show-secrets"}, w.sourceFlags(source)...)
			all.WriteString(w.simperso(args, new(process)).stdout)
		}
	}
	return all.String()
}

func (w *world) logf(format string, args ...any) {
	text := strings.NewReplacer(w.dir+"/", "", " --recovery-key "+recoveryKey.String(), "").Replace(fmt.Sprintf(format, args...))
	_, _ = io.WriteString(&w.log, text+"\n") // a buffer takes all
}
