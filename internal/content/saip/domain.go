package saip

import (
	"bytes"
	"errors"
	"slices"

	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// The fields of a security domain, and of its instance.
const (
	tagInstance  = 0xA1
	tagKeys      = 0xA2
	tagPersoData = 0xA3

	tagApplicationID  = 0x4F // the package's, the class's and the instance's, in that order
	tagPrivileges     = 0x82
	tagState          = 0x83
	tagParameters     = 0xC9
	tagProtocol       = 0x81 // within those: a secure channel and its options
	tagUICCParameters = 0xEA
	tagToolkit        = 0x80 // within those
)

func instanceAID(instance object) []byte {
	ids := instance.all(tagApplicationID)
	if len(ids) < 3 {
		return nil
	}
	return bytes.Clone(ids[2].value)
}

// newDomain returns a domain without keys. What a package does not say is as on the test USIM.
func newDomain(aid []byte) *gp.Domain {
	return &gp.Domain{
		AID: aid, Issuer: []byte{0, 0, 0}, CardImage: []byte{0, 0}, State: gp.CardState(gp.CardSecured), LongFCI: new(false),
		Tries: new(10), MaxTries: new(10), SCP02: new(gp.Octet(0x55)), SCP03: new(gp.Octet(0x70)), KeySets: &[]gp.StoredKeys{},
	}
}

// readDomain takes the first one, which is the operator's, as the card's issuer security domain.
func (d *decoder) readDomain(e object) error {
	instance := e.field(tagInstance)
	aid := instanceAID(instance)
	if !gp.IsAID(aid) {
		return errors.New("its instance has no AID of 5 to 16 bytes")
	}
	if d.ISD != nil {
		d.notef("skipped: the security domain %X, since a card here has only the first", aid)
		return nil
	}
	d.ISD = newDomain(aid)
	d.OTA = &ota.Setup{Refusals: ota.RefusePlainly, Refresh: new(true), KeySets: &[]ota.StoredKeys{}, Targets: []ota.Target{}}
	d.readProtocols(instance.field(tagParameters).value)
	if err := d.readKeys(e.field(tagKeys)); err != nil {
		return err
	}
	if e.has(tagPersoData) {
		d.notef("skipped: the security domain's personalisation data")
	}
	return d.readDomainTARs(instance.field(tagUICCParameters).field(tagToolkit).value)
}

func (d *decoder) readProtocols(parameters []byte) {
	list, _ := tlv.Parse(parameters) // what is damaged names no protocol
	for _, o := range list {
		if o.Tag != tagProtocol || len(o.Value) != 2 {
			continue
		}
		protocol, options := gp.Protocol(o.Value[0]), gp.Options(o.Value[1])
		switch {
		case protocol != gp.SCP02 && protocol != gp.SCP03:
		case protocol.CheckOptions(options) != nil:
			d.notef("skipped: the options %02X of %v; the security domain has %02X", byte(options), protocol, byte(d.ISD.Options(protocol)))
		case protocol == gp.SCP02:
			*d.ISD.SCP02 = gp.Octet(options)
		default:
			*d.ISD.SCP03 = gp.Octet(options)
		}
	}
}

var errToolkit = errors.New("its toolkit parameters are cut short")

// readDomainTARs reads the toolkit parameters of TS 102 226, 8.2.1.3.2.2.1.
func (d *decoder) readDomainTARs(parameters []byte) error {
	if parameters == nil {
		return nil
	}
	const menuEntriesAt = 3 // after the priority, the timers and the length of an entry's text
	if len(parameters) <= menuEntriesAt {
		return errToolkit
	}
	levelAt := menuEntriesAt + 1 + 2*int(parameters[menuEntriesAt]) + 1 // after the entries and the channels
	level, rest, ok := tlv.CutLV(parameters[min(levelAt, len(parameters)):])
	if !ok {
		return errToolkit
	}
	tars, _, ok := tlv.CutLV(rest)
	if !ok || len(tars)%3 != 0 {
		return errToolkit
	}
	target := ota.Target{Application: ota.ForDomain, MinimumLevel: new(gp.Octet(0))}
	if len(level) > 0 {
		*target.MinimumLevel = gp.Octet(level[len(level)-1])
	}
	for tar := range slices.Chunk(tars, 3) {
		d.addTarget(tar, target)
	}
	return nil
}

// finishDomain gives a script with full access the rights of every PIN and key.
func (d *decoder) finishDomain() error {
	if d.OTA == nil {
		return nil
	}
	for i, t := range d.OTA.Targets {
		if t.Application != ota.ForDomain && t.Access == nil {
			d.OTA.Targets[i].Access = new(allRights(d.PINs))
		}
	}
	return nil
}

// The Java Card package and class of a security domain (GlobalPlatform, annex H), and what an operator's has.
var (
	domainPackage    = []byte{0xA0, 0x00, 0x00, 0x01, 0x51, 0x53, 0x50}
	domainClass      = []byte{0xA0, 0x00, 0x00, 0x01, 0x51, 0x53, 0x50, 0x41}
	domainPrivileges = []byte{0x82, 0xDC, 0x00}
)

const (
	personalised = 0x0F
	scp80        = 0x80
)

func (e *encoder) writeDomain() {
	if e.ISD == nil && e.OTA == nil {
		return
	}
	isd := e.ISD
	if isd == nil {
		isd = newDomain([]byte{0xA0, 0x00, 0x00, 0x01, 0x51, 0x00, 0x00, 0x00})
	}
	if usual := newDomain(nil); isd.State != usual.State || *isd.Tries != *usual.Tries || *isd.MaxTries != *usual.MaxTries {
		e.notef("left out: the security domain's state and its count of tries")
	}
	instance := tlv.New(tagInstance,
		tlv.New(tagApplicationID, domainPackage),
		tlv.New(tagApplicationID, domainClass),
		tlv.New(tagApplicationID, isd.AID),
		tlv.New(tagPrivileges, domainPrivileges),
		tlv.Of(tagState, personalised),
		tlv.New(tagParameters, e.protocolBytes(isd)),
		e.domainTARs(),
	)
	e.element(tagDomain, instance, e.keyList(isd))
	e.writeRFMs()
}

func (e *encoder) protocolBytes(isd *gp.Domain) (b []byte) {
	if e.OTA != nil {
		b = tlv.Of(tagProtocol, scp80, 0x00)
	}
	for _, p := range []gp.Protocol{gp.SCP02, gp.SCP03} {
		if slices.ContainsFunc(*isd.KeySets, func(s gp.StoredKeys) bool { return s.Protocol == p }) {
			b = append(b, tlv.Of(tagProtocol, byte(p), byte(isd.Options(p)))...)
		}
	}
	return b
}

// domainTARs returns the toolkit parameters. They hold one minimum level, so a TAR that differs from the first is left out.
func (e *encoder) domainTARs() []byte {
	var tars []byte
	var level gp.Octet
	for _, t := range e.targets() {
		if t.Application != ota.ForDomain {
			continue
		}
		if tars != nil && *t.MinimumLevel != level {
			e.notef("left out: TAR %v, since the security domain of a package has one minimum level", t.TAR)
			continue
		}
		level = *t.MinimumLevel
		tars = append(tars, t.TAR...)
	}
	if tars == nil {
		return nil
	}
	const priority, none, minimumSPI = 0x01, 0x00, 0x01
	start := []byte{priority, none, none, none, none} // no timer, text, menu entry or channel
	return tlv.New(tagUICCParameters, tlv.New(tagToolkit, start, tlv.LV([]byte{minimumSPI, byte(level)}, tars), []byte{none}))
}
