package saip

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
)

// A card's file may hold its access rule itself, but a package's can only refer to a record. So a package of
// simkit's has one more file of rules in the MF or in an application, and the card's own EF.ARR stay as they are.
const (
	// OwnName is what the header of such a package calls it.
	OwnName = "simkit"

	ownRulesInMF  fs.FID = 0x2F46
	ownRulesInADF fs.FID = 0x6F16
)

// maxOwnRule is the longest rule that fits in a response to SELECT.
const maxOwnRule = 150

// rulesPlaceFor returns where a file's rule goes. The search for it does not leave an application (TS 102 221, 9.2.7).
func rulesPlaceFor(mf, f *fs.File) place {
	for dir := f.Parent; dir != nil; dir = dir.Parent {
		if dir.AID != nil {
			return place{dir, ownRulesInADF}
		}
	}
	return place{mf, ownRulesInMF}
}

// moveRules makes every file refer to a record.
func (e *encoder) moveRules() error {
	const readByAll = 10
	var places []place
	rules := map[place][][]byte{}
	for f := range e.MF.All() {
		if _, _, referenced := f.Security.Reference(); referenced {
			continue
		}
		at := rulesPlaceFor(e.MF, f)
		if rules[at] == nil {
			places = append(places, at)
			rules[at] = [][]byte{presetRule(readByAll)} // for the file of rules itself
		}
		rule := expandedRule(f)
		i := slices.IndexFunc(rules[at], func(other []byte) bool { return bytes.Equal(other, rule) })
		if i < 0 {
			i = len(rules[at])
			rules[at] = append(rules[at], rule)
		}
		f.Security = fs.InARR(at.id, i+1)
	}
	for _, at := range places {
		if err := addRules(at, rules[at]); err != nil {
			return err
		}
	}
	return nil
}

func expandedRule(f *fs.File) []byte {
	if f.Security.Form == fs.Expanded && len(ef.Unpad(f.Security.Value)) > 0 {
		return f.Security.Value
	}
	rule, _ := f.Rule() // a file without a rule allows nothing
	return rule.Bytes()
}

func addRules(at place, rules [][]byte) error {
	width := len(slices.MaxFunc(rules, func(a, b []byte) int { return len(a) - len(b) }))
	for f := range at.dir.All() {
		if f.ID == at.id && rulesPlaceFor(at.dir, f) == at {
			return fmt.Errorf("the card has a file %s, and the package needs that identifier for access rules", nameOf(f))
		}
	}
	if len(rules) >= maxRecords || width > maxRecord {
		return fmt.Errorf("the files of %s have more access rules, or longer ones, than a file of records holds", nameOf(at.dir))
	}
	var data []byte
	for _, rule := range rules {
		data = slices.Concat(data, rule, ef.Blank(width-len(rule)))
	}
	f := &fs.File{Info: fs.Info{Kind: fs.Linear, ID: at.id, Security: fs.InARR(at.id, 1)}}
	at.dir.Add(f)
	f.SetData(data, width)
	return nil
}

// returnRules undoes [encoder.moveRules].
func (d *decoder) returnRules() {
	if d.Name != OwnName {
		return
	}
	holders := []*fs.File{d.MF.Child(ownRulesInMF)}
	for _, f := range d.MF.Children {
		if f.AID != nil {
			holders = append(holders, f.Child(ownRulesInADF))
		}
	}
	for _, holder := range holders {
		if holder == nil || holder.Kind != fs.Linear || holder.RecordLen > maxOwnRule {
			continue
		}
		for f := range holder.Parent.All() {
			if id, record, _ := f.Security.Reference(); id == holder.ID && f.ARR(id) == holder && hasRule(f) {
				f.Security = fs.Security{Form: fs.Expanded, Value: bytes.Clone(ef.Unpad(holder.Record(record)))}
			}
		}
		holder.Remove()
	}
}
