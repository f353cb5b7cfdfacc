package ledger

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
)

// An entry has the earliest version that can hold it, so that earlier releases read all that they can.
const (
	version          = 2
	versionWithRules = 3
)

// An ID names a run.
type ID string

// A Goal is what a run is for.
type Goal string

// The goals.
const (
	Write   Goal = "write"
	Test    Goal = "test" // loads the test sets, and ends with the card's own keys
	Restore Goal = "restore"
)

// A Stage is how far a run has come. All but the first are final.
type Stage string

// The stages.
const (
	Unfinished Stage = "unfinished"
	Finished   Stage = "finished"
	Stopped    Stage = "stopped"   // before it changed anything
	Continued  Stage = "continued" // by a later run, which took over its record
	SetAside   Stage = "set-aside" // a later run started from what the card held then
	Undone     Stage = "undone"    // by a restore
)

// NoIMSI is the IMSI of a card that has none.
const NoIMSI ef.IMSI = "none"

// An Identity is what a card shows of itself without its ADM key. An empty IMSI or
// fingerprint is one that is not known.
type Identity struct {
	ICCID ef.ICCID `json:"iccid"`
	IMSI  ef.IMSI  `json:"imsi,omitempty"`
	// Fingerprint is a digest of the card's answer to a fixed challenge. It tells keys apart
	// on a card that never shows them.
	Fingerprint string `json:"fingerprint,omitempty"`
}

// Fits reports whether two identities agree in all that is known of both.
func (i Identity) Fits(other Identity) bool {
	return i.ICCID == other.ICCID && agree(i.IMSI, other.IMSI) && agree(i.Fingerprint, other.Fingerprint)
}

func agree[T ~string](a, b T) bool { return a == "" || b == "" || a == b }

// An Entry is the record of one run on one card.
type Entry struct {
	Version int       `json:"simkit-journal"`
	ID      ID        `json:"id"`
	Time    time.Time `json:"time"`
	Goal    Goal      `json:"goal"`
	Stage   Stage     `json:"stage"`
	Model   string    `json:"model"`

	// Tag is shared by a run and those that continue it. Unless Untagged, the card bears it meanwhile.
	Tag       Tag  `json:"tag"`
	Untagged  bool `json:"untagged,omitempty"`
	Continues ID   `json:"continues,omitempty"`
	Undoes    ID   `json:"undoes,omitempty"`

	// Before is the card as the first of these runs found it. After is the card as this one
	// left it or, while it is unfinished, means to leave it.
	Before Identity `json:"before"`
	After  Identity `json:"after"`
	// Changed says that the run left the card other than it found it.
	Changed bool `json:"changed,omitempty"`

	// SealedIn is set in a note, which is an entry without its details: it names the store that has them.
	SealedIn string `json:"sealed_in,omitempty"`
	// KeyFileStore names the store, in the state folder, of the key file that gave the row.
	KeyFileStore string `json:"key_file_store,omitempty"`

	Details

	sealed   bool      // it is kept in the ledger's store
	version1 *version1 // set if it was read from a journal of that version
}

// Details are the part of an entry that holds secrets.
type Details struct {
	K         hexfmt.Bytes `json:"k,omitempty"` // the new key, as given or generated
	OPc       hexfmt.Bytes `json:"opc,omitempty"`
	Generated bool         `json:"generated,omitempty"`
	Keys      Keys         `json:"keys,omitzero"`
	OldKeys   Keys         `json:"old_keys,omitzero"` // as far as the card showed them
	// On a card that never shows its key files, KeysBegun is set before the first is written,
	// and KeysWritten is the card's fingerprint after the last.
	KeysBegun   bool   `json:"keys_begun,omitempty"`
	KeysWritten string `json:"keys_written,omitempty"`
	// ADM is the digest of the ADM key that the card accepted.
	ADM *uint16 `json:"adm,omitempty"`

	Changes []Change    `json:"changes,omitempty"`
	PINs    []PINChange `json:"pins,omitempty"`
	// Activations are the files that the run activates, whatever they hold. A restore deactivates them.
	Activations []fs.Path `json:"activations,omitempty"`
	// Rules are those of the ARA-M, if the run changes them.
	Rules *RuleChange `json:"ara_m,omitempty"`
	// UnderTag is what belongs in the file that holds the tag.
	UnderTag hexfmt.Bytes `json:"under_tag,omitempty"`
	// Rows are those that the run puts on the card, leaves there or takes off it.
	Rows  []Row  `json:"rows,omitempty"`
	Error string `json:"error,omitempty"` // why it did not finish, if it lived to say so
}

// A Row is a row of the store, as the run found it.
type Row struct {
	ID    int64   `json:"id"`
	IMSI  ef.IMSI `json:"imsi"`
	Claim string  `json:"claim,omitempty"`
	Key   Holding `json:"key,omitempty"`
}

// A Holding says whether a card has a row's key.
type Holding string

// The answers.
const (
	NotHeld   Holding = ""
	Held      Holding = "held"
	MaybeHeld Holding = "maybe"
)

// A Place is a whole file, or one record.
type Place struct {
	Path   fs.Path `json:"path"`
	Record int     `json:"record,omitempty"`
}

// A Change is what a run does to one place.
type Change struct {
	Place
	// Old is what a restore puts back. It is empty if the card did not show it.
	Old hexfmt.Bytes `json:"old,omitempty"`
	// Found is what the place held when New was to be written, if that was not Old.
	Found     hexfmt.Bytes `json:"found,omitempty"`
	New       hexfmt.Bytes `json:"new"`
	Activated bool         `json:"activated,omitempty"` // the file was deactivated before
	// Given says that the user named the file, which the run does not just reset along the way.
	Given bool `json:"given,omitempty"`
	// RecordLen is set if the place is all the records of a cyclic file.
	RecordLen int `json:"record_size,omitempty"`
}

// Held returns what the place held when New was to be written.
func (c Change) Held() hexfmt.Bytes {
	if c.Found != nil {
		return c.Found
	}
	return c.Old
}

// SetHeld notes what the place holds now.
func (c *Change) SetHeld(now []byte) {
	c.Found = nil
	if !bytes.Equal(now, c.Old) {
		c.Found = now
	}
}

// Differs reports whether the change leaves the place other than it was.
func (c Change) Differs() bool { return c.Activated || c.Old == nil || !bytes.HasPrefix(c.Old, c.New) }

// A PINChange is what a run does to PIN1 or PIN2.
type PINChange struct {
	Ref fs.KeyRef `json:"ref"`
	// The values are set just before New is sent. Old is what a restore puts back, and Found
	// what the card accepted last. Both are empty if a PUK replaced a PIN that was not known.
	Old        hexfmt.Bytes `json:"old,omitempty"`
	Found      hexfmt.Bytes `json:"found,omitempty"`
	New        hexfmt.Bytes `json:"new,omitempty"`
	WasEnabled bool         `json:"was_enabled"`
	Enabled    bool         `json:"enabled"`
}

// Knows reports whether the value is one that the PIN had or was to have.
func (c PINChange) Knows(value [8]byte) bool {
	return bytes.Equal(c.Old, value[:]) || bytes.Equal(c.Found, value[:]) || bytes.Equal(c.New, value[:])
}

// Differs reports whether the change leaves something for a restore to put back.
func (c PINChange) Differs() bool {
	return c.Enabled != c.WasEnabled || c.Old != nil && !bytes.Equal(c.Old, c.New)
}

// NewEntry starts the record of a run.
func NewEntry(goal Goal, model string, tag Tag) *Entry {
	var id [6]byte
	rand.Read(id[:])
	return &Entry{
		Version: version, ID: ID(hex.EncodeToString(id[:])), Time: time.Now().UTC(),
		Goal: goal, Stage: Unfinished, Model: model, Tag: tag,
	}
}

// IsNote reports an entry whose details are in a store that is not open.
func (e *Entry) IsNote() bool { return e.SealedIn != "" }

// IsVersion1 reports an entry made from a journal that knew little of its card.
func (e *Entry) IsVersion1() bool { return e.version1 != nil }

// Concerns reports whether the card had the ICCID before the run or was to have it after.
func (e *Entry) Concerns(iccid ef.ICCID) bool {
	return e.Before.ICCID == iccid || e.After.ICCID == iccid
}

// Baseline is the card that the old contents make.
func (e *Entry) Baseline() Identity {
	if e.Goal == Restore {
		return e.After
	}
	return e.Before
}

func (e *Entry) String() string {
	return fmt.Sprintf("run %s (%s, %s)", e.ID, e.Goal, e.Time.Local().Format("2006-01-02 15:04"))
}

// Clone returns details that can be changed without changing these.
func (d Details) Clone() Details {
	d.Changes = slices.Clone(d.Changes)
	d.PINs = slices.Clone(d.PINs)
	d.Activations = slices.Clone(d.Activations)
	d.Rows = slices.Clone(d.Rows)
	return d
}

// Find returns the change of a place, or nil.
func (d *Details) Find(at Place) *Change {
	i := slices.IndexFunc(d.Changes, func(c Change) bool { return c.Place == at })
	if i < 0 {
		return nil
	}
	return &d.Changes[i]
}

// Add adds a change. A place that has one already keeps its old contents.
func (d *Details) Add(c Change) {
	known := d.Find(c.Place)
	if known == nil {
		d.Changes = append(d.Changes, c)
		return
	}
	known.SetHeld(c.Held())
	known.New = c.New
	known.Activated = known.Activated || c.Activated
	known.Given = known.Given || c.Given
}

// Activated returns the files that were deactivated before the run, whether or not it writes them.
func (d *Details) Activated() []fs.Path {
	paths := slices.Clone(d.Activations)
	for _, c := range d.Changes {
		if c.Activated && !slices.Contains(paths, c.Path) {
			paths = append(paths, c.Path)
		}
	}
	return paths
}

// PIN returns the change of a PIN, or nil.
func (d *Details) PIN(ref fs.KeyRef) *PINChange {
	i := slices.IndexFunc(d.PINs, func(c PINChange) bool { return c.Ref == ref })
	if i < 0 {
		return nil
	}
	return &d.PINs[i]
}

func (e *Entry) leastVersion() int {
	if e.Rules != nil {
		return versionWithRules
	}
	return version
}

func (e *Entry) encode() ([]byte, error) {
	stored := *e
	stored.Version = e.leastVersion()
	return json.MarshalIndent(&stored, "", " ")
}

var errDamaged = errors.New("it is damaged")

// ErrLaterVersion reports a record that a later release wrote.
var ErrLaterVersion = errors.New("a later release wrote it: upgrade simkit")

func decode(data []byte) (*Entry, error) {
	e := new(Entry)
	err := json.Unmarshal(data, e)
	if e.Version > versionWithRules {
		return nil, fmt.Errorf("it has version %d, so %w", e.Version, ErrLaterVersion)
	}
	if err != nil || e.Version != e.leastVersion() || !e.wellFormed() {
		return nil, errDamaged
	}
	e.Before.ICCID = e.Before.ICCID.Respelled()
	e.After.ICCID = e.After.ICCID.Respelled()
	return e, nil
}

// wellFormed checks what names a file or is sent to a card.
func (e *Entry) wellFormed() bool {
	if !validName.MatchString(string(e.ID)) || !validName.MatchString(e.Model) {
		return false
	}
	for _, c := range e.PINs {
		if !isPIN(c.Old) || !isPIN(c.Found) || !isPIN(c.New) || c.Ref != fs.PIN1 && c.Ref != fs.PIN2 {
			return false
		}
	}
	if c := e.Rules; c != nil && (c.Old == nil || c.Found == nil || c.New == nil) { // a missing list is not an empty one
		return false
	}
	if slices.ContainsFunc(e.Activations, func(p fs.Path) bool { return !validPath.MatchString(string(p)) }) {
		return false
	}
	return !slices.ContainsFunc(e.Changes, func(c Change) bool { return len(c.New) == 0 || !validPath.MatchString(string(c.Path)) })
}

func isPIN(value []byte) bool { return value == nil || len(value) == 8 }
