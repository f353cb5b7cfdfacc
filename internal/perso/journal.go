package perso

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/hexfmt"
)

const journalVersion = 1

// A place is a transparent file, or one record.
type place struct {
	Path   fs.Path `json:"path"`
	Record int     `json:"record,omitempty"`
}

// A change is what a run does to one place.
type change struct {
	place
	Old       hexfmt.Bytes `json:"old,omitempty"` // empty if it could not be read
	New       hexfmt.Bytes `json:"new"`
	Activated bool         `json:"activated,omitempty"` // the file was deactivated before
}

// A journal records a card's last run, and is saved before the card is changed.
type journal struct {
	Version  int          `json:"simkit-journal"`
	Time     time.Time    `json:"time"`
	Model    string       `json:"model"`
	ICCIDs   []ef.ICCID   `json:"iccids"` // before and after
	Finished bool         `json:"finished"`
	K        hexfmt.Bytes `json:"k,omitempty"` // the new key, as given or generated
	OPc      hexfmt.Bytes `json:"opc,omitempty"`
	Changes  []change     `json:"changes"`
	// Loan marks a run that tests the card. Earlier is the finished run before it, which
	// comes back when it ends.
	Loan    bool     `json:"loan,omitempty"`
	Earlier *journal `json:"earlier,omitempty"`
}

func (j *journal) find(at place) *change {
	if i := slices.IndexFunc(j.Changes, func(c change) bool { return c.place == at }); i >= 0 {
		return &j.Changes[i]
	}
	return nil
}

// add keeps the oldest contents of each place.
func (j *journal) add(c change) {
	if known := j.find(c.place); known != nil {
		known.New, known.Activated = c.New, known.Activated || c.Activated
	} else {
		j.Changes = append(j.Changes, c)
	}
	if iccid := ef.DecodeICCID(c.New); c.Path == ef.PathICCID && !slices.Contains(j.ICCIDs, iccid) {
		j.ICCIDs = append(j.ICCIDs, iccid)
	}
}

// name identifies the card in the vault.
func (s *Session) name() string { return s.nameFor(s.ICCID) }

func (s *Session) nameFor(iccid ef.ICCID) string {
	return fmt.Sprintf("%s-%X", s.Model.Name, iccid.Bytes())
}

// names lists where an unfinished journal is kept: under each ICCID that the card may have.
func (s *Session) names(j *journal) (names []string) {
	if s.Tag != "" {
		return []string{"tag-" + s.Tag}
	}
	for _, iccid := range j.ICCIDs {
		names = append(names, s.nameFor(iccid))
	}
	return names
}

func (s *Session) newJournal() *journal {
	return &journal{Version: journalVersion, Model: s.Model.Name, ICCIDs: []ef.ICCID{s.ICCID}}
}

// lastJournal returns the record of the card's last run, or nil.
func (s *Session) lastJournal() (*journal, error) {
	name := s.names(s.newJournal())[0]
	data, err := s.Vault.Load(name)
	if data == nil || err != nil {
		return nil, err
	}
	j := new(journal)
	if err := json.Unmarshal(data, j); j.Version > journalVersion {
		return nil, fmt.Errorf("the card's journal has version %d, and this program reads up to %d: upgrade simkit", j.Version, journalVersion)
	} else if err != nil || j.Version < 1 {
		return nil, fmt.Errorf("the card's journal %s is damaged; move it away to go on without it", name)
	}
	if fits, err := s.fits(j); !fits {
		return nil, err
	}
	return j, nil
}

// fits reports whether the card has the IMSI that the journal found or wrote. If not,
// the journal is of another card with this ICCID, or another tool has been at work since.
func (s *Session) fits(j *journal) (bool, error) {
	for _, p := range ef.Copies(ef.FileIMSI) {
		if c := j.find(place{p, 0}); c != nil && c.Old != nil && s.Tag == "" {
			now, err := s.Read(p, 0)
			if IsFault(err) || err == nil && !bytes.Equal(now, c.Old) && !bytes.Equal(now, c.New) {
				return false, err
			}
		}
	}
	return true, nil
}

func (s *Session) save(j *journal, names ...string) error {
	j.Time = time.Now().UTC().Truncate(time.Second)
	data, err := json.MarshalIndent(j, "", " ")
	for i := 0; err == nil && i < len(names); i++ {
		err = s.Vault.Save(names[i], data)
	}
	if err != nil {
		return fmt.Errorf("saving the card's journal: %w", err)
	}
	return nil
}

// close ends an unfinished journal. What is kept in its place, if anything, goes under the
// ICCID that the card has now.
func (s *Session) close(j, kept *journal) (err error) {
	stale := s.names(j)
	if kept != nil {
		kept.Finished = true
		err = s.save(kept, s.name())
		stale = slices.DeleteFunc(stale, func(name string) bool { return name == s.name() })
	}
	for i := 0; err == nil && i < len(stale); i++ {
		err = s.Vault.Delete(stale[i])
	}
	return err
}

// Unfinished reports whether the card's last run was cut short.
func (s *Session) Unfinished() (bool, error) {
	j, err := s.lastJournal()
	return j != nil && !j.Finished, err
}
