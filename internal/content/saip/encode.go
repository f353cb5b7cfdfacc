package saip

import (
	"errors"
	"maps"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
)

// An encoder writes a card's elements in the order in which an eUICC needs them.
type encoder struct {
	notebook
	*Card
	elements []byte
	count    int

	globalPINs, localPINs []PIN
	pinHome               *fs.File // the directory that has defined the local ones

	temporaryIDs map[*fs.File]fs.FID
	// holders gives, for the owner of linked data, the first file that has been written with it.
	holders map[*fs.File]*fs.File

	services  map[tlv.Tag]bool
	templates []*template
}

// Encode returns the card as a package of version 2.3, in DER. The notes say what is left out or changed.
// It uses c up, whose key sets must be listed. It is named [OwnName].
func (c *Card) Encode() (der []byte, notes []string, err error) {
	if c.MF.Find(fs.USIM) == nil && c.MF.Find(fs.ISIM) == nil {
		return nil, nil, errors.New("the card has neither a USIM nor an ISIM, and a package has no place for a 2G SIM alone")
	}
	e := &encoder{Card: c, temporaryIDs: map[*fs.File]fs.FID{}, holders: map[*fs.File]*fs.File{}, services: map[tlv.Tag]bool{}}
	e.choosePINs()
	e.numberApplications()
	if err := e.moveRules(); err != nil {
		return nil, nil, err
	}
	if err := e.writeFiles(); err != nil {
		return nil, nil, err
	}
	e.writeDomain()
	e.element(tagEnd)
	return append(e.header(), e.elements...), e.lines(), nil
}

// element adds one, marked as mandatory so that an eUICC refuses the package rather than install a part of it.
func (e *encoder) element(tag tlv.Tag, fields ...[]byte) {
	e.count++
	header := tlv.New(tagElementHeader, tlv.Of(tagMandated), tlv.Integer(tagNumber, e.count))
	e.elements = append(e.elements, tlv.New(tag, header, slices.Concat(fields...))...)
}

// The services that a header may demand of an eUICC.
const (
	serviceUSIM         = 0x81
	serviceISIM         = 0x82
	serviceMilenage     = 0x84
	serviceTUAK128      = 0x85
	serviceSeveralUSIMs = 0x8D
	serviceSeveralISIMs = 0x8E
	serviceTUAK256      = 0x90
	serviceXOR          = 0x91
	serviceBERTLV       = 0x92
	serviceGetIdentity  = 0x95
	serviceProfileA     = 0x96
	serviceProfileB     = 0x97
)

func (e *encoder) needKey(key auth.Key) {
	switch {
	case key.Algo == auth.Milenage:
		e.services[serviceMilenage] = true
	case key.Algo == auth.XOR3G:
		e.services[serviceXOR] = true
	case len(key.K) == 16:
		e.services[serviceTUAK128] = true
	default:
		e.services[serviceTUAK256] = true
	}
}

func (e *encoder) needApplication(root fs.Path) {
	one, several := tlv.Tag(serviceUSIM), tlv.Tag(serviceSeveralUSIMs)
	if root == fs.ISIM {
		one, several = serviceISIM, serviceSeveralISIMs
	}
	if e.services[one] {
		e.services[several] = true
	}
	e.services[one] = true
}

// needConcealment asks for what a USIM needs that works out the SUCI itself.
func (e *encoder) needConcealment() {
	ust := e.MF.Find(ef.PathUST)
	schemes := e.MF.Find(ef.PathCardSUCIInfo)
	if ust == nil || !(ef.ServiceTable{Data: ust.Data}).Has(ef.ServiceSUCIByCard) {
		return
	}
	e.services[serviceGetIdentity] = true
	if schemes == nil {
		return
	}
	protections, _ := ef.DecodeProtections(schemes.Data) // a damaged file names no scheme
	for _, p := range protections {
		switch p.Scheme {
		case 1:
			e.services[serviceProfileA] = true
		case 2:
			e.services[serviceProfileB] = true
		}
	}
}

func (e *encoder) header() []byte {
	e.needConcealment()
	var services, ids []byte
	for _, tag := range slices.Sorted(maps.Keys(e.services)) {
		services = append(services, tlv.Of(tag)...)
	}
	for _, t := range e.templates {
		ids = append(ids, tlv.New(tagOID, t.oid())...)
	}
	iccid := ef.Blank(iccidSize)
	if f := e.MF.Find(ef.PathICCID); f != nil {
		copy(iccid, f.Data)
	}
	if len(ef.Unpad(iccid)) == 0 {
		e.notef("warning: the card has no ICCID, and an eUICC tells its profiles apart by theirs")
	}
	return tlv.New(tagHeader,
		tlv.Integer(tagMajorVersion, 2),
		tlv.Integer(tagMinorVersion, 3),
		tlv.New(tagName, []byte(OwnName)),
		tlv.New(tagICCID, swapped(iccid)),
		tlv.New(tagServices, services),
		tlv.New(tagTemplateIDs, ids),
	)
}
