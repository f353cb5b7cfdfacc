package inspect

import (
	"bytes"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/catalog"
	"simkit/profiles"
)

// The tags of EF.PBR (TS 31.102, 4.4.2.1).
const (
	oneToEachEntry tlv.Tag = 0xA8
	throughIAP     tlv.Tag = 0xA9

	roleADN  tlv.Tag = 0xC0
	roleIAP  tlv.Tag = 0xC1
	roleEXT1 tlv.Tag = 0xC2
)

// A phonebookFile is one that EF.PBR names.
type phonebookFile struct {
	id         fs.FID
	sfi        byte
	role, link tlv.Tag
}

// phonebookSets returns the files that each record of a directory's EF.PBR names.
func phonebookSets(dir *fs.File) (sets [][]phonebookFile) {
	pbr := dir.Child(0x4F30)
	for n := 1; pbr != nil && dir.ID == 0x5F3A && n <= pbr.Records(); n++ {
		var set []phonebookFile
		links, _ := tlv.Parse(pbr.Record(n)) // a damaged record names no more files
		for _, link := range links {
			files, _ := tlv.Parse(link.Value)
			for _, f := range files {
				if len(f.Value) < 2 || f.Value[0] != 0x4F {
					continue
				}
				named := phonebookFile{id: fs.FIDFrom(f.Value), role: f.Tag, link: link.Tag}
				if len(f.Value) > 2 && f.Value[2] < 0x1F {
					named.sfi = f.Value[2]
				}
				set = append(set, named)
			}
		}
		sets = append(sets, set)
	}
	return sets
}

func phonebookFiles(_ fs.Path, dir *fs.File) (ids []fs.FID) {
	for _, f := range slices.Concat(phonebookSets(dir)...) {
		ids = append(ids, f.id)
	}
	return ids
}

// emptyRecords holds an unused record of each role. The lengths of names are our choice.
var emptyRecords = map[tlv.Tag][]byte{
	roleADN:  ef.Blank(34),
	roleEXT1: append([]byte{0}, ef.Blank(12)...),
	0xC3:     ef.Blank(18), // SNE
	0xC4:     ef.Blank(15), // ANR
	0xC5:     {0, 0},       // PBC
	0xC6:     {0, 0},       // GRP
	0xC7:     ef.Blank(16), // AAS
	0xC8:     ef.Blank(16), // GAS
	0xC9:     {0, 0},       // UID
	0xCA:     ef.Blank(40), // EMAIL
	0xCB:     ef.Blank(15), // CCP1
}

// seenBySIM holds the files of DF.TELECOM that show the first set of the phonebook beside them to a 2G phone.
var seenBySIM = map[tlv.Tag]fs.FID{roleADN: 0x6F3A, roleEXT1: 0x6F4A}

// makePhonebooks adds the files that an EF.PBR names and the card lacks, and counts them.
func makePhonebooks(p *profiles.Profile) (made int) {
	for _, dir := range slices.Collect(p.MF.All()) {
		if !catalog.IsPhonebook(dir.Path()) || dir.Kind != fs.DF {
			continue
		}
		const mostSets = 4 // so that a clone stays within the limits of a card
		sets := phonebookSets(dir)
		for i, set := range sets[:min(len(sets), mostSets)] {
			made += makeSet(dir, set, i == 0)
		}
	}
	return made
}

func makeSet(dir *fs.File, set []phonebookFile, first bool) (made int) {
	rule, _ := fs.ParseRuleText(catalog.PhonebookRule) // it is tested
	entries := 100
	for _, named := range set {
		f := dir.Child(named.id)
		if record := named.emptyRecord(set); f == nil && record != nil {
			f = &fs.File{Info: fs.Info{ID: named.id, Kind: fs.Linear, SFI: named.sfi, Security: fs.Security{Form: fs.Expanded, Value: rule.Bytes()}}}
			dir.Add(f)
			f.SetData(bytes.Repeat(record, named.records(entries)), len(record))
			if old := dir.Parent.Child(seenBySIM[named.role]); first && old != nil && old.Kind == fs.Linear {
				f.LinkTo(old)
			}
			made++
		}
		if named.role == roleADN && f.Records() > 0 { // it comes first
			entries = f.Records()
		}
	}
	return made
}

func (f phonebookFile) records(entries int) int {
	switch f.link {
	case oneToEachEntry:
		return entries
	case throughIAP:
		return 20
	}
	return 5
}

// emptyRecord returns nil for an unknown role.
func (f phonebookFile) emptyRecord(set []phonebookFile) []byte {
	record := emptyRecords[f.role]
	switch {
	case f.role == roleIAP:
		indirect := slices.DeleteFunc(slices.Clone(set), func(other phonebookFile) bool { return other.link != throughIAP })
		return ef.Blank(max(1, len(indirect)))
	case f.link == throughIAP && record != nil: // it ends in a pointer to its entry
		return slices.Concat(record, ef.Blank(2))
	}
	return record
}
