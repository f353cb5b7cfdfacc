package profiles

import (
	"cmp"

	"simkit/card/fs"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
)

// The minimum security levels: ciphering and a cryptographic checksum, without and with a rising counter.
const (
	levelUncounted gp.Octet = 0x06
	levelCounted   gp.Octet = 0x16
)

// securedPackets replaces an inherited section whole. What the section leaves out is the model's own.
func (d *document) securedPackets(p *Profile) error {
	if d.OTA != nil {
		p.OTA = d.OTA
	}
	if p.OTA == nil || p.OTA.Remove {
		p.OTA = nil
		return nil
	}
	fillSetup(p.OTA, stockSetup(p.Model))
	return p.OTA.Check()
}

func fillSetup(s *ota.Setup, stock ota.Setup) {
	s.Refusals = cmp.Or(s.Refusals, stock.Refusals)
	s.Refresh = cmp.Or(s.Refresh, new(true))
	s.KeySets = cmp.Or(s.KeySets, stock.KeySets)
	if s.Targets == nil {
		s.Targets = stock.Targets
	}
	for i := range s.Targets {
		t := &s.Targets[i]
		t.MinimumLevel = cmp.Or(t.MinimumLevel, new(levelCounted))
		if t.Access == nil && t.Application != ota.ForDomain {
			t.Access = &[]ota.Right{ota.Right(fs.PIN1), ota.Right(fs.PIN2), ota.Right(fs.ADM1)}
		}
	}
}

// stockSetup returns a model's own keys and TARs. Any but sysmocom's get those of the test USIM.
func stockSetup(model string) ota.Setup {
	sysmocom := []ota.Target{
		{TAR: []byte{0x00, 0x00, 0x00}, Application: ota.ForDomain, MinimumLevel: new(levelUncounted)},
		{TAR: []byte{0xB0, 0x00, 0x10}, Application: ota.ForMF, MinimumLevel: new(levelUncounted)},
		{TAR: []byte{0xB0, 0x00, 0x11}, Application: ota.ForUSIM, MinimumLevel: new(levelUncounted)},
	}
	switch model {
	case "sysmoisim-sja5", "sysmoisim-sja2": // their keys are in files
		return ota.Setup{Refusals: ota.RefuseVaguely, Targets: sysmocom}
	case "sysmousim-sjs1":
		keys := []ota.StoredKeys{twinKeys(1, ota.KindTripleDES), twinKeys(2, ota.KindTripleDES), twinKeys(3, ota.KindTripleDES)}
		return ota.Setup{Refusals: ota.RefusePlainly, KeySets: &keys, Targets: sysmocom}
	}
	return ota.Setup{
		Refusals: ota.RefusePlainly,
		KeySets:  &[]ota.StoredKeys{twinKeys(1, ota.KindTripleDES), twinKeys(2, ota.KindAES)},
		Targets: []ota.Target{
			{TAR: []byte{0x00, 0x00, 0x00}, Application: ota.ForDomain},
			{TAR: []byte{0xB0, 0x00, 0x00}, Application: ota.ForMF},
			{TAR: []byte{0xB0, 0x00, 0x10}, Application: ota.ForMF},
			{TAR: []byte{0xB0, 0x00, 0x11}, Application: ota.ForUSIM},
			{TAR: []byte{0xB2, 0x01, 0x00}, Application: ota.ForDomain, Expanded: true},
			{TAR: []byte{0xB0, 0x01, 0x20}, Application: ota.ForMF, Expanded: true},
			{TAR: []byte{0xB0, 0x01, 0x30}, Application: ota.ForMF, Expanded: true},
			{TAR: []byte{0xB0, 0x01, 0x40}, Application: ota.ForUSIM, Expanded: true},
		},
	}
}

// twinKeys returns the keys that the SJA twins have under a version.
func twinKeys(version byte, kind ota.KeyKind) ota.StoredKeys {
	return ota.StoredKeys{Version: int(version), Kind: kind, KIc: twinKey(version<<4 | 2), KID: twinKey(version<<4 | 4), KIK: twinKey(version<<4 | 6)}
}
