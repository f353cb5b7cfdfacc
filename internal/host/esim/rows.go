package esim

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/gp"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
	"simkit/internal/content/saip"
	"simkit/internal/content/settings"
	"simkit/internal/keys/subscriber"
	"simkit/profiles"
)

// A Series makes a package for each subscriber, from one card.
type Series struct {
	// Notes say, each once, what the packages so far lack.
	Notes []string

	pattern []byte // the card as a package
	said    map[string]bool
}

// NewSeries uses p up. It takes none of its subscriber keys, so they need not be known.
func NewSeries(p *profiles.Profile) (*Series, error) {
	c, err := convert(p)
	if err != nil {
		return nil, err
	}
	if err := c.takeFiles(p); err != nil {
		return nil, err
	}
	for i := range c.PINs {
		restoreTries(&c.PINs[i])
	}
	pattern, more, err := c.Encode()
	if err != nil {
		return nil, err
	}
	s := &Series{Notes: slices.Concat(c.notes, more), pattern: pattern, said: map[string]bool{}}
	for _, text := range s.Notes {
		s.said[text] = true
	}
	return s, nil
}

// restoreTries keeps what a laboratory has spent on the card from its new subscribers.
func restoreTries(pin *saip.PIN) {
	pin.Tries = pin.MaxTries
	if pin.PUK != nil {
		pin.PUK.Tries = pin.PUK.MaxTries
	}
}

// note takes the notes that are new, and says whose package was the first that they are about.
func (s *Series) note(sub subscriber.Subscriber, notes []string) {
	for _, text := range notes {
		if !s.said[text] {
			s.said[text] = true
			s.Notes = append(s.Notes, fmt.Sprintf("%s (first for %v)", text, sub))
		}
	}
}

// For returns a subscriber's package, which it has read again to see that it has the subscriber's identity and key.
func (s *Series) For(sub subscriber.Subscriber) ([]byte, error) {
	der, err := s.make(sub)
	if err == nil {
		err = prove(der, sub)
	}
	if err != nil {
		return nil, fmt.Errorf("the row of %v: %w", sub, err)
	}
	return der, nil
}

func (s *Series) make(sub subscriber.Subscriber) ([]byte, error) {
	switch {
	case sub.ICCID == "":
		return nil, errors.New("it has no ICCID, which a package needs")
	case sub.K == nil:
		return nil, errors.New("it has no key; store generate --for-imported gives it one")
	case sub.IMSI == "":
		return nil, errors.New("it has no IMSI")
	case sub.Algo.GSMOnly():
		return nil, fmt.Errorf("a package has no place for %s", sub.Algo)
	}
	blank, err := Parse(s.pattern)
	if err != nil {
		return nil, err
	}
	p := blank.Profile
	if err := personalise(p, sub); err != nil {
		return nil, err
	}
	hadDomain := p.ISD != nil
	if err := takeKeySets(p, sub.KeySets); err != nil {
		return nil, err
	}
	der, notes, err := Write(p)
	if !hadDomain && p.ISD != nil {
		notes = append(notes, "the profile has no security domain, so a row's key sets get that of test-usim, with its TARs for managing the card")
	}
	s.note(sub, notes)
	return der, err
}

func personalise(p *profiles.Profile, sub subscriber.Subscriber) error {
	var wanted settings.Settings
	if err := sub.Apply(&wanted); err != nil {
		return err
	}
	wanted.PINs = sub.PINs()
	if wanted.ARAM != nil {
		return errors.New("it has rules for the ARA-M, for which a package has no place")
	}
	if _, err := p.Apply(wanted); err != nil {
		return err
	}
	if sub.ADM == nil {
		return nil
	}
	adm := p.PIN(fs.ADM1)
	if adm == nil {
		return errors.New("it has an ADM key, and the profile has no ADM1")
	}
	adm.Value = [8]byte(sub.ADM)
	return nil
}

// takeKeySets gives a card those of its row, if that has any, and no others: the profile's would open every package.
func takeKeySets(p *profiles.Profile, sets subscriber.KeySets) error {
	sets = slices.DeleteFunc(slices.Clone(sets), func(k subscriber.KeySet) bool { return k.Of != "" })
	if len(sets) == 0 {
		return nil
	}
	if p.ISD == nil {
		usual, err := profiles.Load(model.TestUSIM.Name)
		if err != nil {
			return err
		}
		p.ISD = usual.ISD
		p.OTA = usual.OTA
	}
	packets := []ota.StoredKeys{}
	channels := []gp.StoredKeys{}
	for _, set := range sets {
		if set.Name.Protocol() == 0 {
			packets = append(packets, packetKeys(p.OTA, set))
		} else {
			channels = append(channels, channelKeys(channels, set))
		}
	}
	p.OTA.KeySets = &packets
	p.ISD.KeySets = &channels
	if p.OTA.Check() != nil || p.ISD.Check() != nil { // their errors speak of a profile's lines
		return errors.New("one of its key sets lacks a key, or has keys of a length that its cipher does not take")
	}
	return nil
}

// packetKeys takes the cipher, which no row gives, from the profile's set of that version, or else from the keys' length.
func packetKeys(profile *ota.Setup, set subscriber.KeySet) ota.StoredKeys {
	version, _ := set.Name.Version()
	k := ota.StoredKeys{Version: int(version), Kind: ota.KindTripleDES, KIc: set.Keys[subscriber.KIC], KID: set.Keys[subscriber.KID], KIK: set.Keys[subscriber.KIK]}
	same := profile.Stored(k.Version)
	switch {
	case len(k.KIc) == 8:
		k.Kind = ota.KindDES
	case len(k.KIc) == 32:
		k.Kind = ota.KindAES
	case same != nil && same.Kind == ota.KindAES:
		k.Kind = ota.KindAES
		k.ShortMAC = same.ShortMAC
	}
	return k
}

// channelKeys takes the version that the set's name gives, or else the next of its protocol's range.
func channelKeys(earlier []gp.StoredKeys, set subscriber.KeySet) gp.StoredKeys {
	protocol := gp.Protocol(set.Name.Protocol())
	version, known := set.Name.Version()
	if !known {
		version = byte(protocol) << 4
		for slices.ContainsFunc(earlier, func(k gp.StoredKeys) bool { return byte(k.Version) == version }) {
			version++
		}
	}
	return gp.StoredKeys{Version: gp.Octet(version), Protocol: protocol, ENC: set.Keys[subscriber.KIC], MAC: set.Keys[subscriber.KID], DEK: set.Keys[subscriber.KIK]}
}

var errUnproved = errors.New("its package does not read back with the row's ICCID, IMSI and key; does the profile lack a USIM?")

func prove(der []byte, sub subscriber.Subscriber) error {
	c, _, err := saip.Decode(der, room)
	if err != nil {
		return err
	}
	wanted, err := sub.Key(auth.UMTS)
	if err != nil {
		return err
	}
	imsiFile, readErr := model.Tree{MF: c.MF}.Read(fs.USIM.Child(ef.FileIMSI), 0)
	imsi, decodeErr := ef.DecodeIMSI(imsiFile)
	if cmp.Or(readErr, decodeErr) != nil || imsi != sub.IMSI || c.ICCID() != sub.ICCID || !reflect.DeepEqual(c.AKA[auth.UMTS].Key, wanted) {
		return errUnproved
	}
	return nil
}
