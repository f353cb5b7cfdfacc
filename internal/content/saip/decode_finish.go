package saip

import (
	"bytes"
	"math/bits"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
)

// finishFiles does what needs all the files to be there.
func (d *decoder) finishFiles() error {
	if err := d.settleLinks(false); err != nil {
		return err
	}
	if err := d.writeLate(); err != nil {
		return err
	}
	d.supplyRules()
	if err := d.settleLinks(true); err != nil {
		return err
	}
	d.returnRules()
	var shut []*fs.File
	for f := range d.MF.All() {
		if f.AID != nil { // its identifier has served only in the package's paths
			f.ID = 0
		}
		if f.Kind != fs.DF && !hasRule(f) {
			shut = append(shut, f)
		}
	}
	if shut != nil {
		d.notef("warning: shut to everyone, for want of their rule in EF.ARR: %s", Several(shut))
	}
	d.unlistSkipped()
	d.compareICCID()
	return nil
}

// unlistSkipped keeps EF.DIR from naming an application that no phone could select.
func (d *decoder) unlistSkipped() {
	const idDIR = 0x2F00
	dir := d.MF.Child(idDIR)
	if dir == nil || dir.Kind != fs.Linear {
		return
	}
	var kept []byte
	for record := range slices.Chunk(dir.Data, dir.RecordLen) {
		listed, ok := ef.DecodeApplication(record)
		if !ok || !slices.ContainsFunc(d.skippedAIDs, func(aid []byte) bool { return bytes.Equal(aid, listed.AID) }) {
			kept = append(kept, record...)
		}
	}
	copy(dir.Data, append(kept, ef.Blank(dir.Size-len(kept))...))
}

// hasRule reports whether a file's reference leads to a record that is in use.
func hasRule(f *fs.File) bool {
	if _, err := f.Rule(); err != nil {
		return false
	}
	id, record, referenced := f.Security.Reference()
	return !referenced || len(ef.Unpad(f.ARR(id).Record(record))) > 0
}

// supplyRules gives the standard's rule to a file that leaves its rule to the template, if EF.ARR lacks that record.
func (d *decoder) supplyRules() {
	var supplied []*fs.File
	for _, f := range d.presetRules {
		if hasRule(f) || d.skipped[place{f.Parent, f.ID}] {
			continue
		}
		_, record, _ := f.Security.Reference()
		f.Security = fs.Security{Form: fs.Expanded, Value: presetRule(record)}
		supplied = append(supplied, f)
	}
	if supplied != nil {
		d.notef("warning: given the access rule that their template means, which EF.ARR lacks; an eUICC may keep them shut: %s", Several(supplied))
	}
}

const iccidSize = 10

// swapped turns the header's ICCID into that of EF.ICCID, and back.
func swapped(iccid []byte) []byte {
	b := make([]byte, len(iccid))
	for i, v := range iccid {
		b[i] = bits.RotateLeft8(v, 4)
	}
	return b
}

func (d *decoder) compareICCID() {
	f := d.MF.Find(ef.PathICCID)
	inHeader := swapped(d.iccid)
	switch {
	case f == nil || f.Kind != fs.Transparent || bytes.Equal(f.Data, inHeader):
	case len(ef.Unpad(f.Data)) == 0:
		copy(f.Data, inHeader)
		d.notef("EF.ICCID is blank in the package, and gets the header's ICCID")
	default:
		d.notef("warning: the header has the ICCID %s, but EF.ICCID has %s, which the card shows", ef.DecodeICCID(inHeader), d.ICCID())
	}
}
