package saip

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// The fields of remote file management.
const (
	tagTARs  = 0xA0 // as the element's own header
	tagLevel = 0x81

	tagADFAID    = 0x80
	tagADFAccess = 0x81
	tagADFAdmin  = 0x82
)

var targetKinds = map[fs.Path]ota.TargetKind{fs.USIM: ota.ForUSIM, fs.ISIM: ota.ForISIM}

func (d *decoder) readRFM(e object) error {
	ids := e.all(tagApplicationID)
	domains := e.all(tagOctets)
	if len(ids) == 0 || len(domains) == 0 || len(e.field(tagLevel).value) != 1 {
		return errors.New("it needs an AID, a minimum security level and an access domain")
	}
	tars, err := tarsOf(e, ids[0].value)
	if err != nil {
		return err
	}
	target := ota.Target{Application: ota.ForMF, MinimumLevel: new(gp.Octet(e.number(tagLevel, 0)))}
	access := domains[0].value
	reason := ""
	if adf := e.field(tagSequence); adf.value != nil {
		access = adf.field(tagADFAccess).value
		target.Application = d.targetKind(adf.field(tagADFAID).value)
	}
	target.Access, err = rightsOf(access)
	switch {
	case d.ISD == nil || len(ids) > 1 && !bytes.Equal(ids[1].value, d.ISD.AID):
		reason = "it does not belong to the first security domain"
	case target.Application == "":
		reason = "its application is neither the first USIM nor the first ISIM"
	case err != nil:
		reason = err.Error()
	}
	for _, tar := range tars {
		if reason != "" {
			d.notef("skipped: TAR %X, since %s", tar, reason)
			continue
		}
		d.addTarget(tar, target)
	}
	return nil
}

// tarsOf returns those listed, or else the one within the instance's AID (TS 101 220, annex D).
func tarsOf(e object, aid []byte) (tars [][]byte, err error) {
	for _, list := range e.all(tagTARs) {
		for _, tar := range list.all(tagOctets) {
			if len(tar.value) != 3 {
				return nil, fmt.Errorf("a TAR has %d bytes, not 3", len(tar.value))
			}
			tars = append(tars, tar.value)
		}
	}
	if tars == nil && len(aid) >= 15 {
		return [][]byte{aid[12:15]}, nil
	}
	return tars, nil
}

func (d *decoder) targetKind(aid []byte) ota.TargetKind {
	root := fs.RootOf(aid)
	if f := d.MF.Find(root); f == nil || !bytes.HasPrefix(f.AID, aid) {
		return ""
	}
	return targetKinds[root]
}

func (d *decoder) addTarget(tar []byte, t ota.Target) {
	t.TAR = bytes.Clone(tar)
	t.Expanded = isExpanded(tar)
	trial := ota.Setup{Refusals: d.OTA.Refusals, Targets: []ota.Target{t}}
	switch {
	case trial.Check() != nil:
		d.notef("skipped: TAR %X, since no packet here meets its minimum security level %02X", tar, byte(*t.MinimumLevel))
	case d.OTA.Target(tar) != nil:
		d.notef("skipped: the second application of TAR %X", tar)
	case len(d.OTA.Targets) == ota.MaxTARs:
		d.notef("skipped: TAR %X, since a card here has at most %d", tar, ota.MaxTARs)
	default:
		d.OTA.Targets = append(d.OTA.Targets, t)
	}
}

// isExpanded reports a TAR of the ranges for expanded scripts (TS 101 220, annex D).
func isExpanded(tar []byte) bool {
	n := unsigned(tar)
	return n == 0xB20100 || n >= 0xB00120 && n <= 0xB001FF
}

// The first byte of an access domain (TS 102 226, 8.2.1.3.2.5).
const (
	fullAccess   = 0x00
	listedAccess = 0x02
	noAccess     = 0xFF
)

// accessBits are the rights of a listed access, from the lowest bit of its first byte. Zero stands for "always".
var accessBits = []fs.KeyRef{
	0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08,
	0x0A, 0x0B, 0x0C, 0x0D, 0x0E, 0x8A, 0x8B, 0x8C,
	0x8D, 0x8E, 0, fs.PIN2,
}

// rightsOf reads an access domain. Full access is nil until the card's PINs are known.
func rightsOf(domain []byte) (*[]ota.Right, error) {
	switch {
	case bytes.Equal(domain, []byte{fullAccess}):
		return nil, nil
	case bytes.Equal(domain, []byte{noAccess}):
		return nil, errors.New("it may touch no file")
	case len(domain) != 4 || domain[0] != listedAccess:
		return nil, errors.New("its access domain is of no known form")
	}
	rights := []ota.Right{}
	for bit, ref := range accessBits {
		if domain[1+bit/8]>>(bit%8)&1 != 0 && ref != 0 {
			rights = append(rights, ota.Right(ref))
		}
	}
	return &rights, nil
}

func allRights(pins []PIN) []ota.Right {
	rights := []ota.Right{}
	for _, pin := range pins {
		rights = append(rights, ota.Right(pin.Ref))
	}
	slices.Sort(rights)
	return rights
}

func (e *encoder) accessDomain(rights []ota.Right) []byte {
	lacks := func(r ota.Right) bool { return !slices.Contains(rights, r) }
	if !slices.ContainsFunc(allRights(e.PINs), lacks) {
		return []byte{fullAccess}
	}
	domain := []byte{listedAccess, 0, 0, 0}
	for bit, ref := range accessBits {
		if ref == 0 || !lacks(ota.Right(ref)) {
			domain[1+bit/8] |= 1 << (bit % 8)
		}
	}
	return domain
}

// targets returns the TARs that a package can describe as they are.
func (e *encoder) targets() (all []ota.Target) {
	if e.OTA == nil {
		return nil
	}
	for _, t := range e.OTA.Targets {
		switch {
		case t.KeyVersions != nil:
			e.notef("left out: TAR %v, since a package cannot keep it to some key versions", t.TAR)
		case t.Expanded != isExpanded(t.TAR):
			e.notef("left out: TAR %v, since in a package its number would choose the other form of script", t.TAR)
		default:
			all = append(all, t)
		}
	}
	return all
}

// rfmAID is the start of the AIDs that public packages give these instances.
var rfmAID = []byte{0xA0, 0x00, 0x00, 0x05, 0x59, 0x10, 0x10, 0x00}

func (e *encoder) writeRFMs() {
	roots := map[ota.TargetKind]fs.Path{ota.ForMF: fs.MF, ota.ForUSIM: fs.USIM, ota.ForISIM: fs.ISIM}
	for i, t := range e.targets() {
		root, managesFiles := roots[t.Application]
		if !managesFiles {
			continue
		}
		start := e.MF.Find(root)
		if start == nil {
			e.notef("left out: TAR %v, since the card has no %s", t.TAR, root)
			continue
		}
		access := e.accessDomain(*t.Access)
		var adf []byte
		if start.AID != nil {
			adf = tlv.New(tagSequence, tlv.New(tagADFAID, start.AID), tlv.New(tagADFAccess, access), tlv.New(tagADFAdmin, access))
		}
		e.element(tagRFM,
			tlv.New(tagApplicationID, rfmAID, []byte{byte(i + 1)}),
			tlv.New(tagTARs, tlv.New(tagOctets, t.TAR)),
			tlv.Of(tagLevel, byte(*t.MinimumLevel)),
			tlv.New(tagOctets, access),
			tlv.New(tagOctets, access),
			adf,
		)
	}
}
