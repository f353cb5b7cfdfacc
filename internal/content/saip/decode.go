package saip

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"simkit/card/fs"
	"simkit/internal/base/textfile"
	"simkit/internal/content/auth"
)

// A decoder installs the elements of a package, one after another.
type decoder struct {
	notebook
	Card
	room  Room // that is left
	iccid []byte

	// dir is the directory last made or entered, and nil if that is skipped.
	dir *fs.File
	// roots are the latest USIM and ISIM, and application the later of the two.
	roots       map[fs.Path]*fs.File
	application *fs.File
	skipped     map[place]bool
	skippedAIDs [][]byte

	links       []*link
	lateWrites  []lateWrite
	presetRules []*fs.File // those whose rule is a template's

	puks      map[int]Code
	pins      []placedPIN
	akaByRoot map[*fs.File]AKA
}

// Decode reads a package in DER, hex or base64. The notes list what of it is left out or changed.
func Decode(file []byte, room Room) (_ *Card, notes []string, err error) {
	der, err := derOf(file)
	if err != nil {
		return nil, nil, err
	}
	if len(der) > MaxSize {
		return nil, nil, fmt.Errorf("the package is larger than the limit of %s", textfile.Size(MaxSize))
	}
	elements, err := split(der)
	if err != nil {
		return nil, nil, err
	}
	d := &decoder{
		Card: Card{AKA: map[auth.Context]AKA{}}, room: room,
		roots: map[fs.Path]*fs.File{}, skipped: map[place]bool{}, puks: map[int]Code{}, akaByRoot: map[*fs.File]AKA{},
	}
	for i, e := range elements {
		if err := d.element(i, e); err != nil {
			return nil, nil, fmt.Errorf("element %d (%s) at byte %d: %w", i+1, elementName(e), e.at, err)
		}
	}
	if d.MF == nil {
		return nil, nil, errors.New("the package has no MF")
	}
	for _, step := range []func() error{d.finishFiles, d.finishPINs, d.finishAKA, d.finishDomain} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	return &d.Card, d.lines(), nil
}

// split returns the elements, from the header to the end.
func split(der []byte) (elements objects, err error) {
	p := parser{der: der}
	for at := 0; at < len(der); {
		e, next, err := p.object(at, len(der), 0)
		if errors.Is(err, errCut) {
			return nil, fmt.Errorf("the package is cut short: it ends within element %d, which starts at byte %d", len(elements)+1, at)
		}
		if err != nil {
			return nil, fmt.Errorf("element %d: %w", len(elements)+1, err)
		}
		elements = append(elements, e)
		at = next
		if e.tag != tagEnd {
			continue
		}
		if rest := bytes.TrimRight(der[at:], "\x00\r\n"); len(rest) > 0 {
			return nil, fmt.Errorf("the package ends at byte %d, and %d more bytes follow; a file holds one package", at, len(der)-at)
		}
		return elements, nil
	}
	return nil, fmt.Errorf("the package is cut short: its %d elements lack the one that ends it", len(elements))
}

var elementNames = map[int]string{
	tagHeader: "header", tagGeneric: "generic files", tagPINs: "PINs", tagPUKs: "PUKs", tagAKA: "AKA", tagDomain: "security domain",
	tagRFM: "remote file management", tagCSIM: "csim", tagEAP: "eap", tagIoT: "iot", tagOptIoT: "opt-iot",
}

func elementName(e object) string {
	if t := templateOf(e.tag); t != nil {
		return t.name
	}
	if name, known := elementNames[int(e.tag)]; known {
		return name
	}
	return fmt.Sprintf("tag %02X", e.tag)
}

func (d *decoder) element(index int, e object) error {
	t := templateOf(e.tag)
	switch {
	case index == 0:
		return d.header(e)
	case e.tag == tagHeader:
		return errors.New("a second header comes before the end; a file holds one package")
	case e.tag == tagIoT || e.tag == tagOptIoT:
		return errors.New("this is an IoT minimal profile, and the defaults of its templates are not known; ask for a full profile")
	case t == templateFor(fs.MF):
		return d.template(t, e)
	case e.tag == tagEnd:
		return nil
	case d.MF == nil:
		return errors.New("it comes before the MF")
	case t != nil:
		return d.template(t, e)
	}
	switch e.tag {
	case tagGeneric:
		return d.generic(e)
	case tagPUKs:
		return d.readPUKs(e)
	case tagPINs:
		return d.readPINs(e)
	case tagAKA:
		return d.readAKA(e)
	case tagDomain:
		return d.readDomain(e)
	case tagRFM:
		return d.readRFM(e)
	}
	d.skip(e)
	return nil
}

// The fields of the header.
const (
	tagMajorVersion = 0x80
	tagMinorVersion = 0x81
	tagName         = 0x82
	tagICCID        = 0x83
	tagPolicy       = 0x84
	tagServices     = 0xA5
	tagTemplateIDs  = 0xA6
	tagConnectivity = 0x87
)

const latestMajorVersion = 3

func (d *decoder) header(e object) error {
	if major := e.number(tagMajorVersion, 0); major < 1 || major > latestMajorVersion {
		return fmt.Errorf("the package has version %d of the format, and 1 to %d are known", major, latestMajorVersion)
	}
	d.Name = printable(string(e.bytes(tagName)))
	d.iccid = e.bytes(tagICCID)
	if len(d.iccid) != iccidSize {
		return fmt.Errorf("its ICCID has %d bytes, not %d", len(d.iccid), iccidSize)
	}
	if e.has(tagPolicy) || e.has(tagConnectivity) {
		d.notef("skipped: the header's policy rules and connectivity parameters, which are for an eUICC")
	}
	return nil
}

const maxName = 100

// printable makes a name fit for a terminal.
func printable(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, name)
	runes := []rune(name)
	return string(runes[:min(len(runes), maxName)])
}

// skip notes an element for which the emulator has nothing.
func (d *decoder) skip(e object) {
	switch e.tag {
	case tagCSIM:
		d.skipDirectory(d.MF, e)
		d.skippedAIDs = append(d.skippedAIDs, e.field(fileTag(0)).field(tagFCP).bytes(tagAID))
		d.notef("skipped: the CSIM, and its record of EF.DIR")
	case tagOptCSIM:
		d.dir = nil
	case tagCDMA:
		d.notef("skipped: the CDMA keys")
	case tagEAP:
		d.skipDirectory(d.application, e)
		d.notef("skipped: the EAP client and its files")
	case tagApplets:
		d.skipApplets(e)
	case tagNonStandard:
		d.notef("skipped: a non-standard element, which only its issuer's eUICCs know")
	default:
		d.notef("skipped: an element of the unknown tag %02X", e.tag)
	}
}

// skipDirectory remembers the directory of a skipped template, so that what the package adds to it is skipped too.
func (d *decoder) skipDirectory(parent *fs.File, e object) {
	id := e.field(fileTag(0)).field(tagFCP).number(tagID, 0)
	d.skipped[place{parent, fs.FID(id)}] = true
	d.dir = nil
}

func (d *decoder) skipApplets(e object) {
	const tagLoadBlock, tagInstances = 0xA1, 0xA2
	if e.has(tagLoadBlock) {
		d.notef("skipped: the Java Card package %s", aidText(e.field(tagLoadBlock).bytes(tagApplicationID)))
	}
	for _, instance := range e.field(tagInstances).fields {
		d.notef("skipped: the applet %s", aidText(instanceAID(instance)))
	}
}

func aidText(aid []byte) string { return fmt.Sprintf("%X", aid[:min(len(aid), 16)]) }
