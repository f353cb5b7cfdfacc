package perso

import (
	"bytes"
	"reflect"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/value"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/host/ledger"
	"simkit/internal/keys/store"
)

// A Report says what a run did, as far as it came. What it shows in JSON holds no secret.
type Report struct {
	ICCID   ef.ICCID  `json:"iccid"`
	IMSI    ef.IMSI   `json:"imsi,omitempty"`
	Model   string    `json:"model"`
	DryRun  bool      `json:"dry_run"`
	Run     ledger.ID `json:"run,omitempty"`
	Changes []Change  `json:"changes"`
	Proofs  []Proof   `json:"proofs"`

	// Generated is a key that simperso made and that the card holds or may hold, with its OPc.
	Generated auth.Key `json:"-"`
	// Row is the row that the card got, or that was meant for it and for no other.
	Row store.Row `json:"-"`
	// AlreadyDone says that a batch found the card verified, and left it alone.
	AlreadyDone bool `json:"-"`

	pins   int           // the last changes are so many PINs
	edited []fields.File // those that the user gave by field
}

// Card names the card in a sentence. A blank one has no ICCID.
func (r *Report) Card() string {
	if r.ICCID == "" {
		return "card without an ICCID"
	}
	return "card " + string(r.ICCID)
}

// A Change is one file or PIN, before and after, in words.
type Change struct {
	File   string `json:"file"`
	Record int    `json:"record,omitempty"`
	Old    string `json:"old"`
	New    string `json:"new"`
	// Fields are those that change, where the file's coding is known.
	Fields []value.Change `json:"fields,omitempty"`
	// Uncertain marks the change at which the run failed. It may be made, unmade or torn.
	Uncertain bool `json:"uncertain,omitempty"`

	byField bool // the fields say more than Old and New
}

// Text says what changes, on one line.
func (c Change) Text() string {
	if c.byField && c.Fields != nil {
		parts := make([]string, len(c.Fields))
		for i, field := range c.Fields {
			parts[i] = field.String()
		}
		return strings.Join(parts, "; ")
	}
	if c.Old == c.New {
		return c.New
	}
	return c.Old + " -> " + c.New
}

const secretValue = "(secret)"

// longestWords is the length past which a change is easier to see in its fields, as in a service table.
const longestWords = 100

func (s *Session) newReport() *Report {
	return &Report{ICCID: s.ICCID, Model: s.Model.Name, Changes: []Change{}, Proofs: []Proof{}}
}

// add lists a change whose last command ended with err.
func (r *Report) add(c Change, err error) {
	c.Uncertain = err != nil
	r.Changes = slices.Insert(r.Changes, len(r.Changes)-r.pins, c)
}

func (r *Report) addFile(c ledger.Change, err error) {
	for _, shown := range describe(c, r.edited) {
		r.add(shown, err)
	}
}

// addPIN keeps the PINs after the files. It leaves out an enabling that the run has undone.
func (r *Report) addPIN(c Change, err error) {
	enabled := slices.IndexFunc(r.Changes, switchedPIN(true).equal)
	if err == nil && c.equal(switchedPIN(false)) && enabled >= 0 {
		r.Changes = slices.Delete(r.Changes, enabled, enabled+1)
		r.pins--
		return
	}
	c.Uncertain = err != nil
	r.Changes = append(r.Changes, c)
	r.pins++
}

// Changes lists what a run has set out to change.
func Changes(e *ledger.Entry) []Change {
	changes := append([]Change{}, recordedRuleChanges(e)...)
	for _, p := range e.Activations {
		if e.Goal == ledger.Restore {
			changes = append(changes, deactivation(p))
		} else {
			changes = append(changes, activation(p))
		}
	}
	for _, c := range e.Changes {
		if e.Goal != ledger.Restore {
			c.Found = nil
		}
		if c.Differs() || c.Found != nil {
			changes = append(changes, describe(c, nil)...)
		}
	}
	for _, c := range e.PINs {
		if c.New != nil {
			changes = append(changes, newPIN(c.Ref))
		}
		if c.Enabled != c.WasEnabled {
			changes = append(changes, switchedPIN(c.Enabled))
		}
	}
	return changes
}

func (c Change) equal(other Change) bool { return reflect.DeepEqual(c, other) }

// describe puts a change in words: that of a cyclic file, record by record.
func describe(c ledger.Change, edited []fields.File) (shown []Change) {
	if c.RecordLen == 0 {
		return []Change{describeOne(c.Place, c.Held(), c.New, edited)}
	}
	info := fs.Info{Kind: fs.Cyclic, RecordLen: c.RecordLen}
	for n := 1; n <= len(c.New)/c.RecordLen; n++ {
		before, after := partOf(c.Held(), info, n), partOf(c.New, info, n)
		if !bytes.Equal(before, after) {
			shown = append(shown, describeOne(place{Path: c.Path, Record: n}, before, after, edited))
		}
	}
	return shown
}

// describeOne hides what is secret. Of a file with keys it shows fields only if the user gave some.
func describeOne(at place, before, after hexfmt.Bytes, edited []fields.File) Change {
	file := fields.Of(model.Unknown, at.Path)
	i := slices.IndexFunc(edited, func(f fields.File) bool { return f.Path == at.Path })
	if i >= 0 {
		file = edited[i]
	}
	_, hasWords := catalog.Decode(at.Path, after)
	shown := Change{
		File:   file.Name,
		Record: at.Record,
		Old:    catalog.Describe(at.Path, before),
		New:    catalog.Describe(at.Path, after),
	}
	if !file.Secret() || i >= 0 && before != nil {
		shown.Fields = file.Changes(before, after, false)
	}
	shown.byField = i >= 0 || !hasWords || len(shown.New) > longestWords
	switch {
	case file.Secret():
		shown.Old, shown.New = secretValue, secretValue
	case before == nil:
		shown.Old = "(unread)"
	case shown.Old == shown.New:
		shown.Old, shown.New = before.String(), after.String()
		shown.byField = true
	}
	if file.HoldsHomeKeys() {
		return shown.withoutHomeKeys(before, after)
	}
	return shown
}

func newPIN(ref fs.KeyRef) Change {
	return Change{File: ref.String(), Old: secretValue, New: secretValue}
}

func switchedPIN(enabled bool) Change {
	if enabled {
		return Change{File: fs.PIN1.String(), Old: "disabled", New: "enabled"}
	}
	return Change{File: fs.PIN1.String(), Old: "enabled", New: "disabled"}
}

// DescribeChange puts in words a change that is made outside a run. edited are the files that the user gave by field.
func DescribeChange(at ledger.Place, before, after []byte, edited []fields.File) Change {
	return describeOne(at, before, after, edited)
}
