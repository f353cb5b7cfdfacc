package cap

import (
	"encoding/binary"
	"errors"
	"slices"

	"simkit/internal/base/tlv"
)

// An API is the toolkit that an applet is written for.
type API string

// The two, of which an applet can have one.
const (
	SIMToolkit  API = "sim"  // sim.toolkit, with the parameters CA
	UICCToolkit API = "uicc" // uicc.toolkit, with EA
)

// The access domains (TS 102 226, 8.2.1.3.2.5).
const (
	FullAccess = 0x00
	NoAccess   = 0xFF
)

// A MenuEntry is a place in the card's menu. A zero leaves the choice to the card.
type MenuEntry struct{ Position, ID byte }

// Toolkit is what a toolkit applet may use (TS 102 226, 8.2.1.3.2).
type Toolkit struct {
	API                        API
	FileAccess                 bool // to all files, whatever their rules; else to none
	Priority, Timers, MenuText byte
	Menu                       []MenuEntry
	Channels, Services         byte
	LeastSPI                   *byte // the minimum security level of a packet, if any
	TARs                       [][3]byte
}

// Parameters are those of INSTALL for install.
type Parameters struct {
	Applet       []byte // for the applet itself
	RAM, Storage uint16 // to reserve, unless zero
	Toolkit      *Toolkit
}

// Bytes codes the parameters.
func (p Parameters) Bytes() ([]byte, error) {
	var system, beside []byte
	if p.RAM > 0 {
		system = tlv.New(0xC7, binary.BigEndian.AppendUint16(nil, p.RAM))
	}
	if p.Storage > 0 {
		system = append(system, tlv.New(0xC8, binary.BigEndian.AppendUint16(nil, p.Storage))...)
	}
	if t := p.Toolkit; t != nil {
		if err := t.check(); err != nil {
			return nil, err
		}
		if t.API == SIMToolkit {
			system = append(system, t.forSIM()...)
		} else {
			beside = t.forUICC()
		}
	}
	if system != nil {
		system = tlv.New(0xEF, system)
	}
	all := slices.Concat(tlv.New(0xC9, p.Applet), system, beside)
	if len(all) > 255 {
		return nil, errTooLong
	}
	return all, nil
}

var errTooLong = errors.New("the install parameters do not fit in one command; shorten them")

func (t Toolkit) check() error {
	switch {
	case t.API != SIMToolkit && t.API != UICCToolkit:
		return errors.New("the toolkit is sim or uicc")
	case 2*len(t.Menu)+3*len(t.TARs) > 255:
		return errTooLong
	case t.Timers > 8:
		return errors.New("a terminal has 8 timers, so an applet cannot have more")
	case t.Channels > 7:
		return errors.New("a terminal has 7 channels, so an applet cannot have more")
	case t.Services > 0 && t.API == SIMToolkit:
		return errors.New("only an applet for the uicc toolkit has services")
	}
	for i, entry := range t.Menu {
		repeated := slices.ContainsFunc(t.Menu[:i], func(other MenuEntry) bool { return other.ID == entry.ID })
		if entry.ID > 127 || entry.ID != 0 && repeated {
			return errors.New("each menu entry needs an identifier of its own from 1 to 127, or 0 for the card's choice")
		}
	}
	return nil
}

func (t Toolkit) forSIM() []byte {
	domain := []byte{NoAccess}
	if t.FileAccess {
		domain[0] = FullAccess
	}
	return tlv.New(0xCA, tlv.LV(domain), t.resources())
}

// forUICC gives access, if any, to the files under the MF: that is an empty AID, the domain and no signature.
func (t Toolkit) forUICC() []byte {
	var access []byte
	if t.FileAccess {
		access = tlv.New(0x81, tlv.LV(nil, []byte{FullAccess}, nil))
	}
	return tlv.New(0xEA, tlv.New(0x80, t.resources(), []byte{t.Services}), access)
}

// resources is the part that both forms share.
func (t Toolkit) resources() []byte {
	b := []byte{t.Priority, t.Timers, t.MenuText, byte(len(t.Menu))}
	for _, entry := range t.Menu {
		b = append(b, entry.Position, entry.ID)
	}
	var level, tars []byte
	if t.LeastSPI != nil {
		level = []byte{0x01, *t.LeastSPI}
	}
	for _, tar := range t.TARs {
		tars = append(tars, tar[:]...)
	}
	return slices.Concat(b, []byte{t.Channels}, tlv.LV(level, tars))
}
