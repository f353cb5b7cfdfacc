package saip

import (
	"fmt"
	"reflect"
	"slices"

	"simkit/card/fs"
	"simkit/internal/base/tlv"
)

// The fields of a PIN or a PUK.
const (
	tagPINList = 0xA0
	tagPINPath = 0x81 // in place of the list: the directory whose PINs this one shares

	tagReference = 0x80
	tagCodeValue = 0x81
	tagPUKTries  = 0x82
	tagPUKRef    = 0x82
	tagPINFlags  = 0x83
	tagPINTries  = 0x84
)

// The flags of a PIN. The emulator knows only the first.
const (
	pinEnabled    = 0x01
	pinChangeable = 0x02
	pinSwitchable = 0x04
)

const (
	defaultPINFlags = pinEnabled | pinChangeable | pinSwitchable
	defaultPINTries = 0x33
	defaultPUKTries = 0xAA
)

// isPIN reports the reference of an application's PIN or second PIN, which a PUK may have too.
func isPIN(ref fs.KeyRef) bool { return ref&0x7F >= 0x01 && ref&0x7F <= 0x08 }

// isADM reports that of ADM1 to ADM10.
func isADM(ref fs.KeyRef) bool { return ref&0x7F >= 0x0A && ref&0x7F <= 0x0E }

// isLocal reports a second PIN, which belongs to a directory.
func isLocal(ref fs.KeyRef) bool { return isPIN(ref) && ref&0x80 != 0 }

// A placedPIN knows the directory that has defined it.
type placedPIN struct {
	PIN
	dir *fs.File
}

// readCode reads a value and its counter, whose high nibble is the most tries.
func readCode(entry object, triesTag tlv.Tag, defaultTries int) (Code, error) {
	value := entry.field(tagCodeValue).value
	if len(value) != 8 {
		return Code{}, fmt.Errorf("its value has %d bytes, not 8", len(value))
	}
	tries := entry.number(triesTag, defaultTries)
	code := Code{Value: [8]byte(value), MaxTries: tries >> 4, Tries: tries & 0xF}
	if code.MaxTries < 1 || code.MaxTries > 0xF || code.Tries > code.MaxTries {
		return Code{}, fmt.Errorf("it has %d tries left of %d", code.Tries, code.MaxTries)
	}
	return code, nil
}

func (d *decoder) readPUKs(e object) error {
	for _, entry := range e.field(tagBody).fields {
		ref := entry.number(tagReference, 0)
		code, err := readCode(entry, tagPUKTries, defaultPUKTries)
		if err != nil {
			return fmt.Errorf("PUK %02X: %w", ref, err)
		}
		if _, twice := d.puks[ref]; twice {
			return fmt.Errorf("PUK %02X is given twice", ref)
		}
		d.puks[ref] = code
	}
	return nil
}

// readPINs takes a list. One that only shares another directory's adds nothing, since the emulator's are all shared.
func (d *decoder) readPINs(e object) error {
	if d.dir == nil {
		return nil
	}
	for _, entry := range e.field(tagBody).field(tagPINList).fields {
		number := entry.number(tagReference, 0)
		ref := fs.KeyRef(number)
		if number == 0 || number > 0xFF {
			return fmt.Errorf("a PIN has the reference %X", number)
		}
		pin, err := d.readPIN(ref, entry)
		if err != nil {
			return fmt.Errorf("%v: %w", ref, err)
		}
		if err := d.addPIN(placedPIN{pin, d.dir}); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) readPIN(ref fs.KeyRef, entry object) (PIN, error) {
	code, err := readCode(entry, tagPINTries, defaultPINTries)
	if err != nil {
		return PIN{}, err
	}
	pin := PIN{Ref: ref, Code: code, Enabled: entry.number(tagPINFlags, defaultPINFlags)&pinEnabled != 0}
	if !entry.has(tagPUKRef) {
		return pin, nil
	}
	pukRef := entry.number(tagPUKRef, 0)
	puk, found := d.puks[pukRef]
	if !found {
		return PIN{}, fmt.Errorf("no PUK %02X comes before it", pukRef)
	}
	pin.PUK = &puk
	return pin, nil
}

// addPIN keeps one PIN of each reference: the USIM's, or else the first.
func (d *decoder) addPIN(pin placedPIN) error {
	i := slices.IndexFunc(d.pins, func(other placedPIN) bool { return other.Ref == pin.Ref })
	switch {
	case i < 0 && len(d.pins) == d.room.PINs:
		d.notef("skipped: %v, since a card here has at most %d PINs and keys", pin.Ref, d.room.PINs)
		return nil
	case i < 0:
		d.pins = append(d.pins, pin)
		return nil
	case d.pins[i].dir == pin.dir:
		return fmt.Errorf("%v is given twice in %s", pin.Ref, nameOf(pin.dir))
	}
	kept, lost := d.pins[i], pin
	if isLocal(pin.Ref) && pin.dir.Path() == fs.USIM {
		kept, lost = lost, kept
	}
	if !reflect.DeepEqual(kept.PIN, lost.PIN) {
		d.notef("skipped: the %v of %s, which differs from that of %s; a card here has one", pin.Ref, nameOf(lost.dir), nameOf(kept.dir))
	}
	d.pins[i] = kept
	return nil
}

func (d *decoder) finishPINs() error {
	for _, pin := range d.pins {
		d.PINs = append(d.PINs, pin.PIN)
	}
	if !slices.ContainsFunc(d.PINs, func(pin PIN) bool { return pin.Ref == fs.PIN1 }) {
		d.notef("warning: the package has no PIN1, so the files that need it stay shut")
	}
	return nil
}

func (c Code) counter() int { return c.MaxTries<<4 | c.Tries }

// choosePINs sorts the card's PINs into those of the MF and those of a directory.
func (e *encoder) choosePINs() {
	for _, pin := range e.PINs {
		if pin.PUK != nil && !isPIN(pin.Ref) {
			e.notef("left out: the PUK of %v", pin.Ref)
			pin.PUK = nil
		}
		switch {
		case isLocal(pin.Ref):
			e.localPINs = append(e.localPINs, pin)
		case isPIN(pin.Ref) || isADM(pin.Ref):
			e.globalPINs = append(e.globalPINs, pin)
		default:
			e.notef("left out: %v, since a package has no such reference", pin.Ref)
		}
	}
}

// writePUKs gives each PUK its PIN's reference.
func (e *encoder) writePUKs() {
	var list []byte
	for _, pin := range slices.Concat(e.globalPINs, e.localPINs) {
		if pin.PUK == nil {
			continue
		}
		list = append(list, tlv.New(tagSequence,
			tlv.Integer(tagReference, int(pin.Ref)),
			tlv.New(tagCodeValue, pin.PUK.Value[:]),
			integerUnless(tagPUKTries, pin.PUK.counter(), defaultPUKTries),
		)...)
	}
	if list != nil {
		e.element(tagPUKs, tlv.New(tagBody, list))
	}
}

func (e *encoder) writePINs(pins []PIN) {
	var list []byte
	for _, pin := range pins {
		list = append(list, pin.bytes()...)
	}
	if list != nil {
		e.element(tagPINs, tlv.New(tagBody, tlv.New(tagPINList, list)))
	}
}

func (pin PIN) bytes() []byte {
	flags := pinChangeable
	if pin.Enabled {
		flags |= pinEnabled
	}
	if pin.Ref == fs.PIN1 || !pin.Enabled {
		flags |= pinSwitchable
	}
	var puk []byte
	if pin.PUK != nil {
		puk = tlv.Integer(tagPUKRef, int(pin.Ref))
	}
	return tlv.New(tagSequence,
		tlv.Integer(tagReference, int(pin.Ref)),
		tlv.New(tagCodeValue, pin.Value[:]),
		puk,
		integerUnless(tagPINFlags, flags, defaultPINFlags),
		integerUnless(tagPINTries, pin.counter(), defaultPINTries),
	)
}

// writeLocalPINs defines them in the first directory that is made, and lets each later one share them.
func (e *encoder) writeLocalPINs(dir *fs.File) {
	switch {
	case e.localPINs == nil:
	case e.pinHome == nil:
		e.pinHome = dir
		e.writePINs(e.localPINs)
	default:
		e.element(tagPINs, tlv.New(tagBody, tlv.New(tagPINPath, e.pathOf(e.pinHome))))
	}
}

// keyRefs lists the PINs that a directory asks for.
func (e *encoder) keyRefs(dir *fs.File) (refs []byte) {
	pins := e.globalPINs
	if dir.Parent != nil {
		pins = slices.Concat(e.localPINs, pins)
	}
	for _, pin := range pins {
		refs = append(refs, byte(pin.Ref))
	}
	return refs
}
