package globalplatform

import (
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/lookup"
	"simkit/internal/host/perso"
	"simkit/internal/keys/subscriber"
)

// PacketKeys finds the keys of a version for secured packets, by the rules for a secure channel's.
// ENC is KIc and MAC is KID. The type is set only where the card or the ledger gives it.
// Without an ADM key it sends the card nothing.
func PacketKeys(s *perso.Session, rows *lookup.Source, version byte, force bool) (gp.KeySet, error) {
	m := &manager{
		domain:     &domain{Session: s},
		Access:     Access{Rows: rows, Set: subscriber.OTASet(int(version)), Version: version, Force: force},
		forPackets: true,
	}
	if err := m.findKeys(s); err != nil {
		return gp.KeySet{}, err
	}
	if m.onCard != nil {
		return firstSet(m.claimFromCard(version))
	}
	if cut := m.unfinished(); cut != nil && cut.New.Version == version && !force {
		return gp.KeySet{}, refusal.Errorf("a change of this card's keys of version %d is unfinished, so it is not known which it has: "+
			"repeat that gp put-keys, or pass --force-keys to use the old ones", version)
	}
	c, err := m.claimFromRow(version)
	if err != nil {
		return gp.KeySet{}, err
	}
	return firstSet(c, m.checkNotOverwritten(c))
}

func firstSet(c claim, err error) (gp.KeySet, error) {
	if err != nil {
		return gp.KeySet{}, err
	}
	return c.sets[0], nil
}
