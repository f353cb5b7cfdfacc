package profiles

import (
	"cmp"

	"simkit/internal/base/hexfmt"
	"simkit/internal/content/gp"
)

// domain replaces an inherited security domain whole. What the section leaves out is the model's own.
func (d *document) domain(p *Profile) error {
	if d.ISD != nil {
		p.ISD = d.ISD
	}
	if p.ISD == nil || p.ISD.Remove {
		p.ISD = nil
		return nil
	}
	fillDomain(p.ISD, stockDomain(p.Model))
	return p.ISD.Check()
}

func fillDomain(d *gp.Domain, stock gp.Domain) {
	d.AID = bytesOr(d.AID, stock.AID)
	d.Issuer = bytesOr(d.Issuer, stock.Issuer)
	d.CardImage = bytesOr(d.CardImage, stock.CardImage)
	d.State = cmp.Or(d.State, stock.State)
	d.LongFCI = cmp.Or(d.LongFCI, stock.LongFCI)
	d.MaxTries = cmp.Or(d.MaxTries, stock.MaxTries)
	d.Tries = cmp.Or(d.Tries, new(*d.MaxTries))
	d.SCP02 = cmp.Or(d.SCP02, stock.SCP02)
	d.SCP03 = cmp.Or(d.SCP03, stock.SCP03)
	d.KeySets = cmp.Or(d.KeySets, stock.KeySets)
}

func bytesOr(given, stock hexfmt.Bytes) hexfmt.Bytes {
	if given == nil {
		return stock
	}
	return given
}

// stockDomain returns a model's own domain. Any but sysmocom's get that of the test USIM.
func stockDomain(model string) gp.Domain {
	d := gp.Domain{
		AID: []byte{0xA0, 0, 0, 0, 0x03, 0, 0, 0}, Issuer: []byte{0, 0, 0}, CardImage: []byte{0, 0},
		State: gp.CardState(gp.CardSecured), LongFCI: new(false), MaxTries: new(10), SCP02: new(gp.Octet(0x15)), SCP03: new(gp.Octet(0x70)),
	}
	switch model {
	case "sysmoisim-sja5", "sysmoisim-sja2": // their keys are in files
	case "sysmousim-sjs1":
		d.State, d.LongFCI = gp.CardState(gp.CardInitialized), new(true)
		d.KeySets = &[]gp.StoredKeys{{Version: 0x01, Protocol: gp.SCP02, ENC: twinKey(0x12), MAC: twinKey(0x14), DEK: twinKey(0x16)}}
	default:
		d.SCP02 = new(gp.Octet(0x75))
		d.KeySets = &[]gp.StoredKeys{
			{Version: 0x20, Protocol: gp.SCP02, ENC: ascending(0x10), MAC: ascending(0x20), DEK: ascending(0x30)},
			{Version: 0x30, Protocol: gp.SCP03, ENC: ascending(0x50), MAC: ascending(0x60), DEK: ascending(0x70)},
		}
	}
	return d
}

// ascending returns 16 bytes that count up.
func ascending(first byte) (key []byte) {
	for i := range byte(16) {
		key = append(key, first+i)
	}
	return key
}

// twinKey returns a key of the kind that the SJA twins have in their files.
func twinKey(first byte) []byte { return append([]byte{first}, ascending(0)[1:]...) }
