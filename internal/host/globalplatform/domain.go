// Package globalplatform manages a card through its issuer security domain: it lists, installs
// and deletes applets, and changes keys. A failed authentication can lock a card for good, so
// it is guarded as an ADM key is. docs/globalplatform.md has the rules.
package globalplatform

import (
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/host/perso"
	"simkit/internal/host/statusword"
)

// A domain is a selected issuer security domain, with what it tells without keys. While it is
// selected no file can be, and the card is never reset, since a reset may reach another one.
type domain struct {
	*perso.Session
	aid  []byte
	keys gp.KeyInformation // empty if the card does not tell
	data gp.CardData
}

// usualAIDs end with the empty one, by which a card gives its default application.
var usualAIDs = [][]byte{{0xA0, 0, 0, 0, 0x03, 0, 0, 0}, {0xA0, 0, 0, 0x01, 0x51, 0, 0, 0}, nil}

var errNoDomain = refusal.Errorf("the card has no GlobalPlatform security domain that can be selected")

func selectDomain(s *perso.Session) (*domain, error) {
	if !s.UICC() {
		return nil, errNoDomain
	}
	if err := s.UseClass(false); err != nil {
		return nil, err
	}
	iccid, err := s.Terminal.Read(ef.PathICCID, 0)
	if perso.IsFault(err) {
		return nil, err
	}
	if ef.DecodeICCID(iccid) != s.ICCID {
		return nil, refusal.Errorf("the card's ICCID is no longer %s, so it may have been swapped; run the command again", s.ICCID)
	}
	d := &domain{Session: s}
	for _, aid := range usualAIDs {
		if err := d.selectAID(aid); err != nil {
			return nil, err
		}
		if d.aid != nil {
			return d, d.describe()
		}
	}
	return nil, errNoDomain
}

func (d *domain) selectAID(aid []byte) error {
	const cardLocked apdu.SW = 0x6283
	defer d.Forget()
	response, err := d.Send(apdu.Command{INS: apdu.Select, P1: 0x04, Data: aid})
	switch {
	case err != nil:
		return err
	case statusword.IsTechnical(response.SW):
		return refusal.Errorf("selecting the security domain: %w", response.SW)
	case !response.SW.Success() && response.SW != cardLocked:
		return nil
	}
	fci, _ := tlv.Inside(0x6F, response.Data) // a file system answers with another tag
	d.aid = aid
	if named := fci.Get(0x84); gp.IsAID(named) {
		d.aid = named
	}
	return nil
}

// object returns nil for one that the card does not give.
func (d *domain) object(tag tlv.Tag) ([]byte, error) {
	response, err := d.Send(gp.GetData(tag))
	switch {
	case err != nil:
		return nil, err
	case statusword.IsTechnical(response.SW):
		return nil, refusal.Errorf("GET DATA for %X: %w", uint32(tag), response.SW)
	case !response.SW.Success():
		return nil, nil
	}
	return response.Data, nil
}

func (d *domain) describe() error {
	data, err := d.object(gp.TagCardData)
	if err != nil {
		return err
	}
	d.data, _ = gp.ParseCardData(data) // the answer to INITIALIZE UPDATE decides
	keys, err := d.object(gp.TagKeyInformation)
	if err != nil || keys == nil {
		return err
	}
	d.keys, err = gp.ParseKeyInformation(keys)
	if err != nil {
		return refusal.Errorf("the card's list of keys cannot be read: %w", err)
	}
	return nil
}

// versions lists the card's key sets in its own order, which starts with its default one.
func (d *domain) versions() (versions []byte) {
	for _, k := range d.keys {
		if (k.Type == gp.DES || k.Type == gp.AES) && !slices.Contains(versions, k.Version) {
			versions = append(versions, k.Version)
		}
	}
	return versions
}

// keyInfo describes the first key of a version.
func (d *domain) keyInfo(version byte) (gp.KeyInfo, bool) {
	i := slices.IndexFunc(d.keys, func(k gp.KeyInfo) bool { return k.Version == version })
	if i < 0 {
		return gp.KeyInfo{}, false
	}
	return d.keys[i], true
}

func (d *domain) has(version byte) bool { return slices.Contains(d.versions(), version) }

// statusOf returns the card's own word in an error, or zero.
func statusOf(err error) apdu.SW {
	sw, _ := errors.AsType[apdu.SW](err)
	return sw
}
