package globalplatform

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"

	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
	"simkit/internal/host/statusword"
)

// A KeyOrder says which keys a card is to get.
type KeyOrder struct {
	Keys      *gp.KeySet // only the three keys count; nil for random ones
	Version   byte       // 0 for the one that opens the session
	Add       bool       // the version is new to the card
	NoWayBack bool
	StartOver bool // set the card's unfinished change aside
}

// A Proof is how it is known that a card has its new keys.
type Proof string

// The proofs.
const (
	BySession     Proof = "session"
	ByCheckValues Proof = "check-values" // for a set that opens no session
)

// A KeyReport shows no key.
type KeyReport struct {
	ICCID       ef.ICCID       `json:"iccid"`
	Version     hexfmt.Bytes   `json:"key_version"`
	Type        string         `json:"type,omitempty"`
	CheckValues []hexfmt.Bytes `json:"check_values,omitempty"`
	Record      ledger.ID      `json:"record,omitempty"`
	Proof       Proof          `json:"proof,omitempty"`
	Already     bool           `json:"already,omitempty"` // the card had the keys before this command
	RowUpdated  bool           `json:"row_updated,omitempty"`
	DryRun      bool           `json:"dry_run,omitempty"`
}

// Print says what the card has now.
func (r KeyReport) Print(w io.Writer) {
	switch {
	case r.DryRun:
		fmt.Fprintf(w, "card %s: key version %v would get new keys\n%s\n", r.ICCID, r.Version, dryRunLine)
		return
	case r.Already:
		fmt.Fprintf(w, "card %s: key version %v has the new keys already\n", r.ICCID, r.Version)
	default:
		fmt.Fprintf(w, "card %s: key version %v has new keys\n", r.ICCID, r.Version)
	}
	fmt.Fprintf(w, "%s check values  enc %v  mac %v  dek %v\n", r.Type, r.CheckValues[0], r.CheckValues[1], r.CheckValues[2])
	if r.Proof == BySession {
		fmt.Fprintln(w, "proved by a new session")
	} else {
		fmt.Fprintln(w, "proved by the card's check values only, since this version opens no session")
	}
	if r.RowUpdated {
		fmt.Fprintln(w, "the card's row has them")
	}
	if r.Record != "" {
		fmt.Fprintln(w, "simperso history --show-secrets shows them")
	}
}

// PutKeys records new keys, sends them, proves them, and then gives them to the card's row. It
// finishes a change that was cut.
func PutKeys(card *perso.Session, a Access, order KeyOrder) (KeyReport, error) {
	m, err := manage(card, a)
	if err != nil {
		return KeyReport{}, err
	}
	cut := m.unfinished()
	switch {
	case cut == nil || order.StartOver:
		return m.change(order)
	case cut.IsNote() && m.storeLacks(cut):
		return KeyReport{}, refusal.Errorf("a change of this card's keys is unfinished, but %s lacks that change (%s) and may be an older copy: "+
			"pass one that has it, or --start-over", cut.SealedIn, cut.ID)
	case cut.IsNote():
		return KeyReport{}, refusal.Errorf("a change of this card's keys is unfinished, and sealed in %s: repeat that command with its --store, or pass --start-over", cut.SealedIn)
	case !m.knows(cut) || !order.isOf(cut):
		return KeyReport{}, refusal.Errorf("a change of this card's key version %02X is unfinished, and this command is another: repeat that one, "+
			"whose keys simperso history --show-secrets shows, or pass --start-over", cut.New.Version)
	}
	return m.resume(cut)
}

// isOf reports an order that a recorded change fulfils.
func (o KeyOrder) isOf(c *ledger.KeyChange) bool {
	return cmp.Or(o.Version, c.Via.Version) == c.New.Version && (o.Keys == nil || sameKeys(*o.Keys, c.New.Set()))
}

// setAside closes the unfinished changes, once the card has shown which keys it has.
func (m *manager) setAside(accepted gp.KeySet) error {
	for c := m.unfinished(); c != nil; c = m.unfinished() {
		c.Stage = ledger.SetAside
		if sameKeys(accepted, c.New.Set()) {
			c.Stage = ledger.Finished
		}
		if err := m.Ledger.SaveKeyChange(c); err != nil {
			return err
		}
	}
	return nil
}

// claimFor lets the command that made the last change be repeated with the keys that it replaced.
func (m *manager) claimFor(order KeyOrder) (c claim, repeats *ledger.KeyChange, err error) {
	last := m.current(0)
	if m.Keys != nil && last != nil && !last.IsNote() && endsVia(last) && order.isOf(last) && sameKeys(*m.Keys, last.Via.Set()) &&
		(m.Version == 0 || m.Version == last.Via.Version) {
		return m.claimAfter(last), last, nil
	}
	c, err = m.claim()
	return c, nil, err
}

func (m *manager) change(order KeyOrder) (KeyReport, error) {
	c, repeats, err := m.claimFor(order)
	if err != nil {
		return KeyReport{}, err
	}
	version := cmp.Or(order.Version, c.version)
	if err := cmp.Or(m.checkNotSealed(c.version), m.checkNotSealed(version)); err != nil {
		return KeyReport{}, err
	}
	if repeats == nil {
		if err := m.checkOrder(order, c.version); err != nil {
			return KeyReport{}, err
		}
	}
	if m.DryRun {
		m.warnOfCopy(version)
		return KeyReport{ICCID: m.ICCID, Version: hexfmt.Bytes{version}, DryRun: true}, nil
	}
	s, err := m.authenticate(c)
	if err != nil {
		return KeyReport{}, err
	}
	if err := m.setAside(s.set); err != nil {
		return KeyReport{}, err
	}
	if repeats != nil && sameKeys(s.set, repeats.New.Set()) {
		return m.follow(repeats, BySession, true)
	}
	keys := m.newKeys(order, s.set)
	if keys.Version == s.set.Version && sameKeys(keys, s.set) {
		return m.follow(&ledger.KeyChange{Via: ledger.Recorded(keys), New: ledger.Recorded(keys)}, BySession, true)
	}
	if err := cmp.Or(m.checkOrder(order, s.set.Version), checkNewKeys(keys, s.set)); err != nil {
		return KeyReport{}, err
	}
	record := &ledger.KeyChange{
		Model: m.Model.Name, ICCID: m.ICCID, IMSI: m.imsi, Diversification: s.greeting.Diversification[:],
		Via: ledger.Recorded(s.set), New: ledger.Recorded(keys), Adds: order.Add,
	}
	if err := m.Ledger.BeginKeyChange(record, m.changes); err != nil {
		return KeyReport{}, fmt.Errorf("%w; the card's keys are as they were", err)
	}
	return m.put(s, record, true)
}

// checkNotSealed keeps a change from leaving a store behind, and from recording that store's keys outside it.
func (m *manager) checkNotSealed(version byte) error {
	now := m.current(version)
	if now == nil || !now.IsNote() || m.Force {
		return nil
	}
	return m.errSealed(now)
}

// checkOrder refuses what the card would, and what could lose it. via is the version that opens the session, if that is known.
func (m *manager) checkOrder(o KeyOrder, via byte) error {
	version := cmp.Or(o.Version, via)
	old, listed := m.keyInfo(version)
	sets := len(m.versions())
	switch {
	case version == gp.FactoryVersion:
		return errors.New("the factory keys, of version FF, can only give way to another version: pass --add and --new-version")
	case o.Add && listed && m.current(version) == nil:
		return refusal.Errorf("the card has key version %02X already; to replace it, leave out --add", version)
	case !o.Add && !listed && sets > 0:
		return refusal.Errorf("the card has no key version %02X, but only % X; to add it, pass --add", version, m.versions())
	case !listed && isSJA(m.Model) && sets >= sjaSets:
		return refusal.Errorf("%s has no room for a further key set; replace one", m.Model.Title)
	case listed && o.Keys != nil && len(o.Keys.ENC) != old.Length:
		return refusal.Errorf("key version %02X has keys of %d bytes, and new ones must be as long", version, old.Length)
	case o.NoWayBack:
		return nil
	case via == gp.FactoryVersion:
		return refusal.Errorf("the factory keys vanish with the first other set, so the card will depend on the new keys alone; if that is meant, pass --no-way-back")
	case (listed || !o.Add) && sets <= 1:
		return refusal.Errorf("the card shows no other key set, so it will depend on the new keys alone; " +
			"add a second set with --add and --new-version or, if that is meant, pass --no-way-back")
	}
	return nil
}

// newKeys have the type and length of the set that they replace, or else of the one that opened the session.
func (m *manager) newKeys(o KeyOrder, via gp.KeySet) gp.KeySet {
	keys := gp.KeySet{Version: cmp.Or(o.Version, via.Version), Type: via.Type}
	length := len(via.ENC)
	if old, listed := m.keyInfo(keys.Version); listed {
		keys.Type = old.Type
		length = old.Length
	}
	if o.Keys != nil {
		keys.ENC, keys.MAC, keys.DEK = o.Keys.ENC, o.Keys.MAC, o.Keys.DEK
		return keys
	}
	for _, key := range []*[]byte{&keys.ENC, &keys.MAC, &keys.DEK} {
		*key = make([]byte, length)
		rand.Read(*key)
	}
	return keys
}

// checkNewKeys makes sure that, after a cut, the card's cryptogram tells the new keys from the old.
func checkNewKeys(keys, via gp.KeySet) error {
	if err := keys.Check(); err != nil {
		return err
	}
	if keys.Version != via.Version && via.Version != gp.FactoryVersion {
		return nil
	}
	if sameKey(keys.Type, keys.ENC, via.ENC) || sameKey(keys.Type, keys.MAC, via.MAC) {
		return errors.New("the new ENC and MAC keys must both differ from the old ones: after a cut nothing else would show which set the card has")
	}
	return nil
}

// sameKey goes by the check value, since DES ignores a bit of each byte.
func sameKey(t gp.KeyType, a, b []byte) bool {
	return bytes.Equal(gp.Key{Type: t, Value: a}.CheckValue(), gp.Key{Type: t, Value: b}.CheckValue())
}

func (m *manager) resume(c *ledger.KeyChange) (KeyReport, error) {
	m.Notef("going on with the unfinished change %s", c.ID)
	if m.DryRun {
		return KeyReport{ICCID: m.ICCID, Version: hexfmt.Bytes{c.New.Version}, Record: c.ID, DryRun: true}, nil
	}
	s, err := m.authenticate(m.claimAfter(c))
	if err != nil {
		return KeyReport{}, err
	}
	if endsVia(c) && sameKeys(s.set, c.New.Set()) {
		return m.finish(c, BySession)
	}
	otherIMSI := m.imsi != "" && c.IMSI != "" && m.imsi != c.IMSI
	if otherIMSI || !bytes.Equal(s.greeting.Diversification[:], c.Diversification) {
		return KeyReport{}, refusal.Errorf("the unfinished change %s seems to be that of another card with this ICCID, whose keys this one must not get: "+
			"finish it on that card, or pass --start-over", c.ID)
	}
	return m.put(s, c, endsVia(c))
}

// put sends the keys and proves them. untouched says that the card is known not to have them yet.
func (m *manager) put(s *session, c *ledger.KeyChange, untouched bool) (KeyReport, error) {
	keys := c.New.Set()
	replace := keys.Version
	if c.Adds && !m.has(keys.Version) {
		replace = 0
	}
	if isPublic(keys) {
		m.Notef("warning: the new keys include the public test key 404142..4F, with which anyone can load applets")
	}
	put := keys.Put(replace)
	cmd, err := put.Command(s.channel.DEK())
	if err != nil {
		return KeyReport{}, m.stop(c, err)
	}
	receipt, err := s.do(cmd)
	if statusword.IsRefusal(err) && untouched {
		return KeyReport{}, m.stop(c, fmt.Errorf("the card refused PUT KEY, and keeps its keys: %w. Check the DEK, which no authentication proves", err))
	}
	if err != nil {
		return KeyReport{}, unfinished(fmt.Errorf("PUT KEY: %w", err))
	}
	confirmed := bytes.Equal(receipt, put.Receipt())
	if len(receipt) > 0 && !confirmed {
		return KeyReport{}, unfinished(refusal.Errorf("the card has confirmed other check values than those of the new keys"))
	}
	_, err = m.authenticate(claim{version: keys.Version, sets: []gp.KeySet{keys}, proven: true})
	if errors.Is(err, errNotBegun) && confirmed && !endsVia(c) {
		return m.finish(c, ByCheckValues)
	}
	if err != nil {
		return KeyReport{}, unfinished(fmt.Errorf("proving the new keys: %w", err))
	}
	return m.finish(c, BySession)
}

func unfinished(err error) error {
	return fmt.Errorf("%w. The card may have the old keys or the new, and simperso history --show-secrets has both; the same command finishes the change", err)
}

// stop closes a change that has left the card as it was.
func (m *manager) stop(c *ledger.KeyChange, cause error) error {
	c.Stage = ledger.Stopped
	c.Error = cause.Error()
	return errors.Join(cause, m.Ledger.SaveKeyChange(c))
}

// finish closes the record last, so that a cut before the row has followed leaves it unfinished.
func (m *manager) finish(c *ledger.KeyChange, proof Proof) (KeyReport, error) {
	report, err := m.follow(c, proof, false)
	if err == nil {
		c.Stage = ledger.Finished
		err = m.Ledger.SaveKeyChange(c)
	}
	if err != nil {
		return report, fmt.Errorf("the card has the new keys, and simperso history --show-secrets shows them, but: %w. The same command finishes the change", err)
	}
	m.warnOfCopy(c.New.Version)
	return report, nil
}

// follow gives the card's row the keys that are proved.
func (m *manager) follow(c *ledger.KeyChange, proof Proof, already bool) (KeyReport, error) {
	keys := c.New.Set()
	report := KeyReport{ICCID: m.ICCID, Version: hexfmt.Bytes{keys.Version}, Type: keys.Type.String(), Record: c.ID, Proof: proof, Already: already}
	for _, key := range keys.Keys() {
		report.CheckValues = append(report.CheckValues, key.CheckValue())
	}
	switch {
	case m.Rows == nil && c.ID == "": // the keys were given, and nothing is recorded
		return report, nil
	case m.Rows == nil:
		m.Notef("the new keys are only in the state folder, in clear; keep a copy of them")
		return report, nil
	case m.Rows.Store == nil:
		m.Notef("%s is not changed, so the new keys are only in the state folder, in clear; keep a copy of them", m.Rows.File)
		return report, nil
	case m.noRow != nil:
		m.Notef("the store has no row for this card, so the new keys are only in its ledger")
		return report, nil
	case !m.ownsRow(c):
		m.Notef("warning: the row keeps its keys, which gp put-keys gave to what may be another card with this ICCID; the new keys are only in the ledger")
		return report, nil
	}
	err := m.giveRow(c)
	report.RowUpdated = err == nil
	return report, err
}
