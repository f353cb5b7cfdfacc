// Package history turns the ledger's entries into what a user is shown.
package history

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"time"

	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// A List is some runs, oldest first.
type List struct {
	Runs []Run `json:"runs"`
}

// A Run is one entry.
type Run struct {
	ID        ledger.ID    `json:"id"`
	Time      time.Time    `json:"time"`
	Goal      ledger.Goal  `json:"goal"`
	Stage     ledger.Stage `json:"stage"`
	Model     string       `json:"model"`
	ICCID     ef.ICCID     `json:"iccid"`
	IMSI      ef.IMSI      `json:"imsi,omitempty"`
	OldICCID  ef.ICCID     `json:"old_iccid"`
	OldIMSI   ef.IMSI      `json:"old_imsi,omitempty"`
	Continues ledger.ID    `json:"continues,omitempty"`
	Undoes    ledger.ID    `json:"undoes,omitempty"`
	SealedIn  string       `json:"sealed_in,omitempty"` // the store that has the rest
	Error     string       `json:"error,omitempty"`

	Changes []perso.Change `json:"changes"`
	*Secrets
}

// Secrets are shown only on request.
type Secrets struct {
	Keys    []Key `json:"keys,omitempty"`
	OldKeys []Key `json:"old_keys,omitempty"`
	// OldKeyFiles stand in for old keys that could not be decoded.
	OldKeyFiles []File `json:"old_key_files,omitempty"`
	// KeyFiles are those that the user named, as with set.
	KeyFiles []FileChange `json:"key_files,omitempty"`
	PINs     []PIN        `json:"pins,omitempty"`
}

// A Key serves one context or several.
type Key struct {
	Contexts []auth.Context `json:"contexts,omitempty"`
	Settings string         `json:"settings,omitempty"`
	Ki       hexfmt.Bytes   `json:"ki"`
	OPc      hexfmt.Bytes   `json:"opc,omitempty"`
	OP       hexfmt.Bytes   `json:"op,omitempty"`
	R        hexfmt.Bytes   `json:"milenage_r,omitempty"`
	C        hexfmt.Bytes   `json:"milenage_c,omitempty"`
}

// A File is a key file's contents.
type File struct {
	Name   string       `json:"file"`
	Record int          `json:"record,omitempty"`
	Hex    hexfmt.Bytes `json:"hex"`
}

// A FileChange is a key file before and after a run. Old is empty if the card did not show it.
type FileChange struct {
	Name   string       `json:"file"`
	Record int          `json:"record,omitempty"`
	Old    hexfmt.Bytes `json:"old,omitempty"`
	New    hexfmt.Bytes `json:"new"`
}

func (f FileChange) String() string {
	place := f.Name
	if f.Record > 0 {
		place += fmt.Sprintf(" record %d", f.Record)
	}
	if len(f.Old) == 0 {
		return fmt.Sprintf("%s -> %v", place, f.New)
	}
	return fmt.Sprintf("%s %v -> %v", place, f.Old, f.New)
}

// A PIN is one before and after a run. An empty value is not known.
type PIN struct {
	Name string `json:"pin"`
	Old  string `json:"old,omitempty"`
	New  string `json:"new"`
}

// Of lists entries.
func Of(entries []*ledger.Entry, withSecrets bool) List {
	list := List{Runs: []Run{}}
	for _, e := range entries {
		run := Run{
			ID: e.ID, Time: e.Time, Goal: e.Goal, Stage: e.Stage, Model: e.Model,
			ICCID: e.After.ICCID, IMSI: e.After.IMSI, OldICCID: e.Before.ICCID, OldIMSI: e.Before.IMSI,
			Continues: e.Continues, Undoes: e.Undoes, SealedIn: e.SealedIn, Error: e.Error,
			Changes: perso.Changes(e),
		}
		if withSecrets {
			run.Secrets = secretsOf(e)
		}
		list.Runs = append(list.Runs, run)
	}
	return list
}

func secretsOf(e *ledger.Entry) *Secrets {
	s := &Secrets{Keys: keysOf(e.Keys), OldKeys: keysOf(e.OldKeys)}
	if s.Keys == nil && e.K != nil {
		s.Keys = []Key{{Ki: e.K, OPc: e.OPc}}
	}
	for _, c := range e.Changes {
		if c.Given && catalog.Secret(c.Path) {
			s.KeyFiles = append(s.KeyFiles, FileChange{catalog.Name(c.Path), c.Record, c.Held(), c.New})
		}
		if s.OldKeys == nil && e.Goal != ledger.Restore && !catalog.IsStandard(c.Path) && len(ef.Unpad(c.Old)) > 0 {
			s.OldKeyFiles = append(s.OldKeyFiles, File{catalog.Name(c.Path), c.Record, c.Old})
		}
	}
	for _, c := range e.PINs {
		if e.Goal == ledger.Restore {
			c.Old = c.Found
		}
		if c.New != nil {
			s.PINs = append(s.PINs, PIN{c.Ref.String(), string(ef.Unpad(c.Old)), string(ef.Unpad(c.New))})
		}
	}
	return s
}

// keysOf merges the contexts that follow each other with the same key.
func keysOf(keys ledger.Keys) (list []Key) {
	for context, k := range keys {
		derived, err := k.Derived()
		if err != nil {
			continue
		}
		key := Key{Settings: k.String(), Ki: k.K, OPc: derived.OP}
		if k.RawOP {
			key.OP = k.OP
		}
		if k.Constants != nil {
			key.R = k.Constants.R[:]
			for _, c := range k.Constants.C {
				key.C = append(key.C, c[:]...)
			}
		}
		if n := len(list); n == 0 || list[n-1].values() != key.values() {
			list = append(list, key)
		}
		last := &list[len(list)-1]
		last.Contexts = append(last.Contexts, auth.Context(context))
	}
	return list
}

func (k Key) values() string {
	var b bytes.Buffer
	fmt.Fprintf(&b, "ki %v", k.Ki)
	for _, part := range []struct {
		name  string
		value hexfmt.Bytes
	}{{"opc", k.OPc}, {"op", k.OP}, {"r", k.R}, {"c", k.C}} {
		if part.value != nil {
			fmt.Fprintf(&b, "  %s %v", part.name, part.value)
		}
	}
	if k.Settings != "" {
		fmt.Fprintf(&b, "  (%s)", k.Settings)
	}
	return b.String()
}

func (k Key) String() string {
	var contexts []string
	for _, c := range k.Contexts {
		contexts = append(contexts, c.String())
	}
	if contexts == nil {
		return k.values()
	}
	return k.values() + " for " + strings.Join(contexts, ", ")
}

// Print writes a line for each run, and its secrets below it. The caller's writer reports a failure.
func (l List) Print(w io.Writer) {
	if len(l.Runs) == 0 {
		fmt.Fprintln(w, "no runs are recorded")
	}
	for _, r := range l.Runs {
		fmt.Fprintf(w, "%s  %s  %-7s  %-10s  %s  ICCID %s", r.ID, r.Time.Local().Format(time.DateTime), r.Goal, r.Stage, r.Model, movement(r.OldICCID, r.ICCID))
		if r.IMSI != "" {
			fmt.Fprintf(w, "  IMSI %s", movement(r.OldIMSI, r.IMSI))
		}
		if r.SealedIn == "" {
			fmt.Fprintf(w, "  %d changes", len(r.Changes))
		}
		fmt.Fprintln(w)
		r.printDetails(w)
	}
}

func movement[T ~string](from, to T) string {
	show := func(value T) string {
		if value == "" {
			return "none"
		}
		return string(value)
	}
	if from == to {
		return show(to)
	}
	return show(from) + " -> " + show(to)
}

func (r Run) printDetails(w io.Writer) {
	line := func(label, text string) { fmt.Fprintf(w, "    %-9s %s\n", label, text) }
	if r.SealedIn != "" {
		line("sealed in", r.SealedIn)
	}
	if r.Error != "" && r.Stage != ledger.Finished {
		line("failed", r.Error)
	}
	for _, c := range r.Changes {
		if c.File == perso.RulesName {
			line(c.File, c.Text())
		}
	}
	if r.Secrets == nil {
		return
	}
	for _, k := range r.OldKeys {
		line("old key", k.String())
	}
	for _, f := range r.OldKeyFiles {
		line("old file", fmt.Sprintf("%s %v", f.Name, f.Hex))
	}
	for _, k := range r.Keys {
		line("new key", k.String())
	}
	for _, f := range r.KeyFiles {
		line("key file", f.String())
	}
	for _, p := range r.PINs {
		line(p.Name, strings.TrimPrefix(p.Old+" -> "+p.New, " "))
	}
}
