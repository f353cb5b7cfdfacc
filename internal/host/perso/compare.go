package perso

import (
	"bytes"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
)

// A comparison is how a card stands to the record of a run, as far as it can be read now.
type comparison struct {
	touched bool // something may no longer be as the run found it
	shown   bool // and the card shows that, in more than an ICCID, which may be its own
	partial bool // something is not as the run meant to leave it
	// scattered says that a place is touched although an earlier one is not, which no cut explains.
	scattered bool
	foreign   []fs.Path // they hold what the run neither found nor wrote
}

// matches reports a card that is as the run meant to leave it.
func (c comparison) matches() bool { return !c.partial && c.foreign == nil }

// isVolatile reports a file that changes whenever the card is used, and so is no evidence.
func (s *Session) isVolatile(p fs.Path) bool {
	return settings.IsSessionFile(p) || s.Model.IsSequenceFile(p, auth.UMTS) || s.Model.IsSequenceFile(p, auth.IMS)
}

// isPersonal reports a file that makes the card a certain subscriber.
func isPersonal(p fs.Path) bool {
	return p != rulesPath && (isVendors(p) || p == ef.PathICCID || p.ID() == ef.FileIMSI)
}

func (s *Session) compare(e *ledger.Entry) (comparison, error) {
	var result comparison
	s.compareHiddenKeys(e, &result)
	s.comparePINs(e, &result)
	if err := s.compareRules(e, &result); err != nil {
		return result, err
	}
	if err := s.compareActivations(e, &result); err != nil {
		return result, err
	}
	var torn []byte              // one write may have been torn, and its file may have links
	skipped := result.partial    // PINs, rules, activations and keys that are hidden come first
	reached := map[fs.FID]bool{} // a later file with the same identifier may be a link
	for _, c := range e.Changes {
		now, err := s.current(c.Place)
		if model.Absent(err) {
			result.foreign = append(result.foreign, c.Path)
			continue
		}
		if err != nil {
			return result, err
		}
		if now == nil {
			continue
		}
		isOld := bytes.Equal(now, c.Old) && !c.Activated
		isNew := bytes.HasPrefix(now, c.New)
		result.touched = result.touched || !isOld && !slices.Contains(kcFiles, c.Path)
		onlyEvidence := c.Given && e.Stage == ledger.Finished // nothing else may tell the run's card from another
		if s.isVolatile(c.Path) && !onlyEvidence {
			continue
		}
		result.shown = result.shown || !isOld && c.Path != ef.PathICCID
		result.partial = result.partial || !isNew
		result.scattered = result.scattered || skipped && !isOld && !reached[c.Path.ID()] && !s.goesWithKeys(c.Path)
		reached[c.Path.ID()] = reached[c.Path.ID()] || !isOld
		skipped = skipped || isOld && !isNew
		switch {
		case isNew || c.Old == nil || bytes.Equal(now, c.Old) || bytes.Equal(now, c.Found):
		case e.Goal == ledger.Test && isInAnother(e, now): // a test writes one context, and another may be linked to it
		case e.Stage == ledger.Unfinished && s.mayBeTorn(now, c) && (torn == nil || bytes.Equal(now, torn)):
			torn = now
		default:
			result.foreign = append(result.foreign, c.Path)
		}
	}
	return result, nil
}

// isInAnother reports contents that a run has written to one of its files.
func isInAnother(e *ledger.Entry, now []byte) bool {
	return slices.ContainsFunc(e.Changes, func(c ledger.Change) bool { return bytes.Equal(now, c.New) || bytes.Equal(now, c.Found) })
}

// compareHiddenKeys goes by the fingerprint, which says nothing while the files are being written.
func (s *Session) compareHiddenKeys(e *ledger.Entry, result *comparison) {
	i := slices.IndexFunc(e.Changes, func(c ledger.Change) bool { return s.hidden(c.Path) })
	if i < 0 {
		return
	}
	expected := e.KeysWritten
	if !e.KeysBegun {
		expected = e.Before.Fingerprint
	}
	if expected != "" && expected != s.standing.identity.Fingerprint {
		result.foreign = append(result.foreign, e.Changes[i].Path)
	}
	result.touched = result.touched || e.KeysBegun
	result.partial = result.partial || e.Stage == ledger.Unfinished && e.KeysWritten == ""
}

func (s *Session) comparePINs(e *ledger.Entry, result *comparison) {
	for _, c := range e.PINs {
		result.touched = result.touched || c.New != nil || s.isEnabled(c.Ref) != c.WasEnabled
		result.partial = result.partial || s.isEnabled(c.Ref) != c.Enabled
	}
}

// isTorn reports contents that an interrupted write leaves: the start of the new ones, then
// erased bytes, then the end of those before. Each part may be empty.
func isTorn(now []byte, c ledger.Change) bool {
	before := c.Held()
	if len(now) != len(before) {
		return false
	}
	n := 0
	for n < len(now) && n < len(c.New) && now[n] == c.New[n] {
		n++
	}
	for n < len(now) && now[n] == 0xFF {
		n++
	}
	return bytes.Equal(now[n:], before[n:])
}

// hasICCIDOf reports whether the card's ICCID is one that a run found, wrote or may have torn.
func (s *Session) hasICCIDOf(e *ledger.Entry) bool {
	at := place{Path: ef.PathICCID}
	c := e.Find(at)
	return e.Concerns(s.ICCID) || c != nil && isTorn(s.contents[at], *c)
}

// needsADMToCompare reports a record with key files that the card shows once it is unlocked.
func (s *Session) needsADMToCompare(e *ledger.Entry) bool {
	return e != nil && s.Model.ReadableKeys && hasKeyFiles(e.Changes)
}

func hasKeyFiles(changes []ledger.Change) bool {
	return slices.ContainsFunc(changes, func(c ledger.Change) bool { return isVendors(c.Path) })
}

// fileNames lists a few files for a message.
func fileNames(paths []fs.Path) string {
	var names []string
	for _, p := range paths {
		var name string
		switch {
		case p == rulesPath:
			name = "the access rules"
		case isVendors(p):
			name = "the key files"
		default:
			name = catalog.Name(p)
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) > 3 {
		return strings.Join(names[:3], ", ") + " and more"
	}
	return strings.Join(names, ", ")
}
