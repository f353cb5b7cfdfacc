package globalplatform

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/content/settings"
	"simkit/internal/host/ledger"
	"simkit/internal/host/lookup"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

// Access says where a card's keys are. The first of these gives them: Keys, an SJA's own file if the
// session has an ADM key, and the card's row.
type Access struct {
	Keys *gp.KeySet // only the three keys count
	Rows *lookup.Source
	Set  subscriber.SetName // of the row, where that cannot be worked out

	Version byte // 0 for the card's default
	Level   gp.Level
	Force   bool // authenticate although an earlier attempt has failed, or the ledger has newer keys
	DryRun  bool // stop before the authentication
}

// A manager is a domain together with what is known of its keys.
type manager struct {
	*domain
	Access
	imsi    ef.IMSI
	onCard  []gp.KeySet // from an SJA's file
	row     store.Row
	noRow   error
	changes []*ledger.KeyChange
	writes  []keyWrite
	// forPackets says that the keys are for secured packets, which need no third one.
	forPackets bool
}

// keyFlags names the flags that give the keys themselves.
func (m *manager) keyFlags() string {
	if m.forPackets {
		return "--kic and --kid"
	}
	return "--key-enc, --key-mac and --key-dek"
}

// manage reads what it needs of the files first, and then selects the domain.
func manage(s *perso.Session, a Access) (m *manager, err error) {
	m = &manager{Access: a}
	m.imsi, _, _ = settings.Identity(s.Files()) // a card that asks for its PIN does without
	if err := m.findKeys(s); err != nil {
		return nil, err
	}
	m.domain, err = selectDomain(s)
	return m, err
}

// findKeys gathers what the row, the ledger and the card's own file say of its keys.
func (m *manager) findKeys(s *perso.Session) (err error) {
	m.noRow = fmt.Errorf("no keys are given, and no default keys are tried: pass %s, or --keys or --store; "+
		"on a sysmoISIM-SJA2 or SJA5, --pin-adm reads them from the card", m.keyFlags())
	if m.Rows != nil {
		if m.Rows.Store != nil {
			s.Ledger = s.Ledger.WithStore(m.Rows.Store)
		}
		m.row, m.noRow = m.Rows.KeySetRow(s, m.keyFlags())
		if m.noRow != nil && !errors.Is(m.noRow, store.ErrNoRow) {
			return m.noRow
		}
	}
	m.changes, err = s.Ledger.KeyChanges(s.ICCID)
	if err != nil && !m.Force {
		return refusal.Errorf("%w. It may have newer keys of this card; check the keys, then pass --force-keys", err)
	}
	m.writes, err = keyWrites(s)
	if err != nil && !m.Force {
		return refusal.Errorf("%w. A run may have overwritten this card's keys; check the keys, then pass --force-keys", err)
	}
	if m.Keys == nil && s.ADM != nil && isSJA(s.Model) {
		m.onCard, err = readKeyFile(s)
		if err != nil {
			return err
		}
	}
	if m.Keys == nil && m.onCard == nil && m.noRow != nil {
		return m.noRow
	}
	return nil
}

// A claim is the keys with which one authentication is made.
type claim struct {
	version byte // 0 leaves it to the card
	// sets has one set or, where the ledger says that the card has one of two, both. The card's one
	// cryptogram shows which, so the other is never presented.
	sets []gp.KeySet
	// others were given to cards with this ICCID. The same cryptogram is compared with them last.
	others []gp.KeySet
	// proven says that the card has accepted the one, and that the other is what it was then sent.
	proven bool
}

// claim works out the keys of a command that changes none.
func (m *manager) claim() (claim, error) {
	version, err := m.chosenVersion()
	cut := m.unfinished()
	if cut != nil && m.onCard == nil && (err != nil || version == 0 || version == cut.New.Version || version == cut.Via.Version) {
		switch {
		case cut.IsNote() && !m.Force:
			return claim{}, m.errSealed(cut)
		case !cut.IsNote() && m.knows(cut):
			m.Notef("warning: a change of this card's keys is unfinished; repeat that gp put-keys")
			return m.claimAfter(cut), nil
		}
	}
	if err != nil {
		return claim{}, err
	}
	var c claim
	switch {
	case m.Keys != nil:
		c, err = m.claimGiven(version)
	case m.onCard != nil:
		return m.claimFromCard(version)
	default:
		c, err = m.claimFromRow(version)
		c.others = m.recorded(version)
	}
	if err != nil {
		return claim{}, err
	}
	return c, m.checkNotOverwritten(c)
}

// recorded returns the keys that finished changes have given a version.
func (m *manager) recorded(version byte) (sets []gp.KeySet) {
	for _, c := range m.changes {
		if c.Stage == ledger.Finished && !c.IsNote() && c.New.Version == version {
			sets = append(sets, c.New.Set())
		}
	}
	return sets
}

func (m *manager) chosenVersion() (byte, error) {
	versions := m.versions()
	switch {
	case len(versions) == 0:
		return m.Version, nil
	case m.Version == 0:
		return versions[0], nil
	case !m.has(m.Version):
		return 0, refusal.Errorf("the card has no key version %02X, but only % X", m.Version, versions)
	}
	return m.Version, nil
}

func (m *manager) unfinished() *ledger.KeyChange {
	return m.last(func(c *ledger.KeyChange) bool { return c.Stage == ledger.Unfinished })
}

// current returns the last finished change of a version, or of any for 0.
func (m *manager) current(version byte) *ledger.KeyChange {
	return m.last(func(c *ledger.KeyChange) bool {
		return c.Stage == ledger.Finished && (version == 0 || c.New.Version == version)
	})
}

func (m *manager) last(fits func(*ledger.KeyChange) bool) *ledger.KeyChange {
	for _, c := range slices.Backward(m.changes) {
		if fits(c) {
			return c
		}
	}
	return nil
}

// knows reports whether the command may use a record's keys. Keys that are given must be among them.
func (m *manager) knows(c *ledger.KeyChange) bool {
	return m.Keys == nil || sameKeys(*m.Keys, c.Via.Set()) || sameKeys(*m.Keys, c.New.Set())
}

func sameKeys(a, b gp.KeySet) bool {
	return bytes.Equal(a.ENC, b.ENC) && bytes.Equal(a.MAC, b.MAC) && bytes.Equal(a.DEK, b.DEK)
}

// storeLacks reports a note whose store is open, and yet does not have the record.
func (m *manager) storeLacks(note *ledger.KeyChange) bool {
	return m.Ledger.Store != nil && m.Ledger.Store.Location() == note.SealedIn
}

func (m *manager) errSealed(c *ledger.KeyChange) error {
	if m.storeLacks(c) {
		return refusal.Errorf("gp put-keys has given a card with this ICCID new keys, or was cut while it did, but %s lacks that change (%s) and may be an older copy: "+
			"pass one that has it. If you know the card's keys otherwise, pass --force-keys", c.SealedIn, c.ID)
	}
	return refusal.Errorf("gp put-keys has given a card with this ICCID new keys, or was cut while it did, and they are sealed in %s: pass that with --store. "+
		"If you know the card's keys otherwise, pass --force-keys", c.SealedIn)
}

// endsVia reports a change that takes away the keys with which it was made.
func endsVia(c *ledger.KeyChange) bool {
	return c.Via.Version == c.New.Version || c.Via.Version == gp.FactoryVersion
}

// claimAfter is for a card that may or may not have carried out a change.
func (m *manager) claimAfter(c *ledger.KeyChange) claim {
	either := claim{version: c.Via.Version, sets: []gp.KeySet{c.New.Set(), c.Via.Set()}, proven: true}
	switch {
	case !endsVia(c):
		either.sets = either.sets[1:]
	case m.has(c.New.Version):
		either.version = c.New.Version
	case len(m.versions()) == 0 && c.Via.Version == gp.FactoryVersion:
		either.version = 0
	}
	return either
}

// replaced reports keys that a finished change has taken off the card.
func (m *manager) replaced(version byte, keys gp.KeySet) bool {
	now := m.current(version)
	digest := ledger.KeyDigest(keys)
	if now == nil || now.New.Digest == digest {
		return false
	}
	return nil != m.last(func(c *ledger.KeyChange) bool {
		return c.Stage == ledger.Finished && c.New.Version == now.New.Version && (c.New.Digest == digest || endsVia(c) && c.Via.Digest == digest)
	})
}

func (m *manager) claimGiven(version byte) (claim, error) {
	if !m.Force && m.replaced(version, *m.Keys) {
		return claim{}, refusal.Errorf("gp put-keys has replaced these keys on a card with this ICCID, so they are not tried: " +
			"simperso history --show-secrets has the new ones. If the card has these all the same, pass --force-keys")
	}
	return m.checked(claim{version: version, sets: []gp.KeySet{*m.Keys}})
}

func (m *manager) claimFromCard(version byte) (claim, error) {
	i := slices.IndexFunc(m.onCard, func(set gp.KeySet) bool { return set.Version == version || version == 0 })
	if i < 0 || m.onCard[i].Check() != nil {
		return claim{}, refusal.Errorf("the card's key file has no whole set of version %02X; choose another with --key-version", version)
	}
	return claim{version: m.onCard[i].Version, sets: m.onCard[i : i+1]}, nil
}

// claimFromRow also knows the keys that the ledger has and the row lacks, as a key file always does.
func (m *manager) claimFromRow(version byte) (claim, error) {
	set, err := m.rowSet(version)
	keys := keysOf(set)
	now := m.current(version)
	switch {
	case now == nil || err == nil && now.New.Digest == ledger.KeyDigest(keys):
	case !now.IsNote() && err != nil:
		return claim{version: now.New.Version, sets: []gp.KeySet{now.New.Set()}}, nil
	case !now.IsNote() && set.Changed:
		return claim{version: version, sets: []gp.KeySet{keys, now.New.Set()}}, nil
	case !now.IsNote():
		return claim{version: version, sets: []gp.KeySet{now.New.Set(), keys}}, nil
	case !m.Force && (!set.Changed || m.replaced(version, keys)):
		return claim{}, m.errSealed(now)
	}
	if err != nil {
		return claim{}, err
	}
	return m.checked(claim{version: version, sets: []gp.KeySet{keys}})
}

func keysOf(set subscriber.KeySet) gp.KeySet {
	return gp.KeySet{ENC: set.Keys[subscriber.KIC], MAC: set.Keys[subscriber.KID], DEK: set.Keys[subscriber.KIK]}
}

// checked refuses keys that cannot be the card's.
func (m *manager) checked(c claim) (claim, error) {
	if m.forPackets { // a packet's own cipher judges them
		return c, nil
	}
	keys := c.sets[0]
	keys.Type = gp.AES // which has every length
	if err := keys.Check(); err != nil {
		return c, err
	}
	if k, listed := m.keyInfo(c.version); listed && k.Length != len(keys.ENC) {
		return c, refusal.Errorf("the card's keys of version %02X have %d bytes, and these have %d, so they are not tried", c.version, k.Length, len(keys.ENC))
	}
	return c, nil
}

// rowSet returns the one set of the row that is for a key version.
func (m *manager) rowSet(version byte) (subscriber.KeySet, error) {
	names := m.namesFor(version)
	if len(names) != 1 {
		return subscriber.KeySet{}, m.errNoSet(version)
	}
	set, found := m.row.KeySets.Get(names[0])
	switch {
	case !found:
		return set, m.errNoSet(version)
	case m.forPackets && (set.Keys[subscriber.KIC] == nil || set.Keys[subscriber.KID] == nil):
		return set, fmt.Errorf("%v of %v lacks its KIC or its KID; pass them with %s", set, m.row, m.keyFlags())
	case !m.forPackets && !set.Whole():
		return set, fmt.Errorf("%v of %v lacks one of its three keys; pass them with --key-enc, --key-mac and --key-dek", set, m.row)
	case m.row.Stray && !set.Changed:
		return set, refusal.Errorf("the row of %v was written to another card than the one it came with, so its key sets are not this card's; "+
			"pass %s", m.row, m.keyFlags())
	}
	return set, nil
}

// namesFor prefers a set that is known to have the version, and then one that is named for the protocol.
func (m *manager) namesFor(version byte) (names []subscriber.SetName) {
	if m.Set != "" {
		return []subscriber.SetName{m.Set}
	}
	k, listed := m.keyInfo(version)
	for _, set := range m.row.KeySets.Own() {
		stated, known := set.Name.Version()
		protocol := set.Name.Protocol()
		switch {
		case known && stated == version:
			return []subscriber.SetName{set.Name}
		case protocol == 0 || known && version != 0:
		case !listed || protocol == int(k.Type.Protocol()):
			names = append(names, set.Name)
		}
	}
	if names == nil && version == sjaChannelVersion {
		return []subscriber.SetName{subscriber.OTASet(sjaCopiedVersion)}
	}
	return names
}

func (m *manager) errNoSet(version byte) error {
	var names []subscriber.SetName
	for _, set := range m.row.KeySets.Own() {
		names = append(names, set.Name)
	}
	if names == nil {
		return fmt.Errorf("the row of %v has no key sets; take the vendor's file with its columns KIC1, KID1 and KIK1, and import it again", m.row)
	}
	if m.forPackets {
		return fmt.Errorf("the row of %v has the key sets %v, and not %d: choose one with --key-version", m.row, names, version)
	}
	return fmt.Errorf("the row of %v has the key sets %v, and only one may be tried for key version %02X: name it with --key-set", m.row, names, version)
}

var publicTestKey = []byte("@ABCDEFGHIJKLMNO") // 40 to 4F

func isPublic(set gp.KeySet) bool {
	return slices.ContainsFunc(set.Keys(), func(k gp.Key) bool { return bytes.HasPrefix(k.Value, publicTestKey) })
}
