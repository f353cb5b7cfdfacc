package settings

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
)

// An Outcome is what the card holds once the settings are applied.
type Outcome struct {
	Keys  auth.Keys // those that the settings concern; each can be proved
	Notes []string  // what the user should know
	// Edited are the files that the edits name.
	Edited []fields.File
}

// Apply writes the settings and all that depends on them. It also writes what a
// file already holds: telling the difference is left to f.
func Apply(f model.Files, m *model.Model, s Settings) (Outcome, error) {
	p := planner{Files: f, model: m, Settings: s}
	err := run(
		p.edits, p.keys, p.sequence, p.peekAtSessions, p.iccid, p.identity, p.networks, p.smsp, p.subscriber,
		p.operatorName, p.groupIdentifiers, p.emergencyNumbers, p.epdg,
		p.groups, p.ims, p.suci, p.services, p.serviceFiles, p.sessions,
	)
	return p.Outcome, err
}

// ApplyKeys writes only the keys, the sequence numbers and the groups.
func ApplyKeys(f model.Files, m *model.Model, s Settings) (auth.Keys, error) {
	p := planner{Files: f, model: m, Settings: s}
	err := run(p.keys, p.sequence, p.groups, p.services)
	return p.Keys, err
}

func run(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

type planner struct {
	model.Files
	Settings
	Outcome
	model *model.Model

	newKey           bool
	givenMNCLen      int // by an edit of EF.AD
	oldIMSI          ef.IMSI
	oldHome, newHome ef.PLMN // set when an IMSI or an MNC length is given
}

func (p *planner) notef(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// edit changes a transparent file or a record in place.
func (p *planner) edit(path fs.Path, record int, change func(b []byte) error) error {
	b, err := p.Read(path, record)
	if err != nil {
		return err
	}
	if err := change(b); err != nil {
		return fmt.Errorf("%s: %w", catalog.Name(path), err)
	}
	return p.Write(path, record, b)
}

// wherever runs do on each of the paths that the card has.
func wherever(paths []fs.Path, do func(fs.Path) error) error {
	for _, path := range paths {
		if err := model.Optional(do(path)); err != nil {
			return err
		}
	}
	return nil
}

// asked is [wherever] for a file that the user asked for: the card must have one
// of the paths, and a deactivated one is activated.
func (p *planner) asked(paths []fs.Path, do func(fs.Path) error) error {
	found := false
	err := wherever(paths, func(path fs.Path) error {
		if err := p.activate(path); err != nil {
			return err
		}
		found = true
		return do(path)
	})
	if err != nil {
		return err
	}
	if !found {
		return fmt.Errorf("the card has no %s: %w", anyOf(paths), apdu.FileNotFound)
	}
	return nil
}

func anyOf(paths []fs.Path) string {
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = catalog.Name(path)
	}
	return strings.Join(names, " or ")
}

func (p *planner) activate(path fs.Path) error {
	info, err := p.Stat(path)
	if err != nil || !info.Deactivated {
		return err
	}
	return p.Activate(path)
}

func (p *planner) fill(paths []fs.Path, data []byte) error {
	return p.asked(paths, func(path fs.Path) error { return model.Fill(p.Files, path, 0, data) })
}

// fillRecords writes one value to each record, and blanks the records after them.
func (p *planner) fillRecords(path fs.Path, values [][]byte) error {
	return p.asked([]fs.Path{path}, func(path fs.Path) error {
		info, err := p.Stat(path)
		if err != nil {
			return err
		}
		if len(values) > info.Records() {
			return fmt.Errorf("%s: there are %d values, but room for %d", catalog.Name(path), len(values), info.Records())
		}
		blanks := make([][]byte, info.Records()-len(values))
		for i, data := range slices.Concat(values, blanks) {
			if err := model.Fill(p.Files, path, i+1, data); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p *planner) iccid() error {
	if p.ICCID == "" {
		return nil
	}
	if old, err := p.Read(ef.PathICCID, 0); err == nil && !bytes.Equal(old, p.ICCID.Bytes()) && !p.ICCID.Valid() {
		p.notef("the last digit of ICCID %s is not its Luhn check digit", p.ICCID)
	}
	return p.fill([]fs.Path{ef.PathICCID}, p.ICCID.Bytes())
}
