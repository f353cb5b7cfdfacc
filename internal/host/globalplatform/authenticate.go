package globalplatform

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/ledger"
	"simkit/internal/host/statusword"
)

var (
	// errRefused marks an authentication that the card may have counted as failed.
	errRefused = errors.New("refused")
	// errNotBegun marks one that the card turned down before it used any key.
	errNotBegun = errors.New("not begun")
)

const noRetry = "A few failed authentications lock a card for good, so none is tried again until you check the keys and pass --force-keys"

// A session is an open secure channel.
type session struct {
	*domain
	channel  *gp.HostChannel
	greeting gp.Greeting
	set      gp.KeySet // that the card has accepted
}

// open is for a command that changes no keys. In a dry run it returns nil.
func (m *manager) open() (*session, error) {
	c, err := m.claim()
	if err != nil || m.DryRun {
		return nil, err
	}
	s, err := m.authenticate(c)
	if err != nil {
		return nil, err
	}
	m.catchUp(s.set)
	return s, nil
}

// authenticate puts the attempt on the disk, makes it and notes the answer.
func (m *manager) authenticate(c claim) (*session, error) {
	if err := m.checkLevel(c.version); err != nil {
		return nil, err
	}
	attempts := m.Ledger.KeyAttempts(m.ICCID)
	defer attempts.Close()
	earlier := slices.Clip(attempts.List)
	if err := cmp.Or(attempts.Err, checkEarlier(earlier, c)); err != nil && !m.Force {
		return nil, err
	}
	attempt := ledger.Attempt{Digest: ledger.KeyDigest(c.sets[0]), Repeat: slices.ContainsFunc(earlier, isUnanswered)}
	if err := attempts.Save(append(earlier, attempt)); err != nil && !m.Force {
		_ = attempts.Save(earlier) // it may be in one of its two places
		return nil, fmt.Errorf("the authentication cannot be noted, so it is not tried: %w", err)
	}
	// From here on a note that fails leaves the attempt unanswered, which is the safe side.
	s, err := m.handshake(c)
	switch {
	case err == nil:
		m.noteOutcome(attempts, afterAcceptance(earlier, s.set))
	case errors.Is(err, errNotBegun):
		m.noteOutcome(attempts, earlier)
	case errors.Is(err, errRefused):
		attempt.Refused = true
		m.noteOutcome(attempts, append(earlier, attempt))
	default:
		err = fmt.Errorf("authenticating: %w", err)
	}
	return s, err
}

func (m *manager) noteOutcome(attempts *ledger.KeyAttempts, list []ledger.Attempt) {
	if err := attempts.Save(list); err != nil {
		m.Notef("warning: the outcome of the authentication cannot be noted, so the next one may need --force-keys: %v", err)
	}
}

func isUnanswered(a ledger.Attempt) bool { return !a.Refused }

// checkEarlier lets one unanswered attempt pass if it was made with proven keys, so that a change can be finished.
func checkEarlier(earlier []ledger.Attempt, c claim) error {
	for _, a := range slices.Backward(earlier) {
		same := slices.ContainsFunc(c.sets, func(set gp.KeySet) bool { return ledger.KeyDigest(set) == a.Digest })
		switch {
		case a.Outdated && (!same || c.proven):
		case !a.Refused && same && c.proven && !a.Repeat:
		case !a.Refused:
			return refusal.Errorf("an authentication to this card, or one with its ICCID, got no answer and may have failed. %s", noRetry)
		case same:
			return refusal.Errorf("this card, or one with its ICCID, has refused these keys before. %s", noRetry)
		default:
			return refusal.Errorf("this card, or one with its ICCID, has refused other keys before. %s", noRetry)
		}
	}
	return nil
}

// afterAcceptance keeps only the keys that are known to be wrong. The card's counter is full again.
func afterAcceptance(earlier []ledger.Attempt, accepted gp.KeySet) (kept []ledger.Attempt) {
	for _, a := range earlier {
		if a.Refused && a.Digest != ledger.KeyDigest(accepted) {
			kept = append(kept, ledger.Attempt{Digest: a.Digest, Refused: true, Outdated: true})
		}
	}
	return kept
}

// offer returns what the card says of the protocol that goes with a key version.
func (m *manager) offer(version byte) (gp.Offer, bool) {
	k, listed := m.keyInfo(version)
	for _, offer := range m.data.Offers {
		if listed && offer.Protocol == k.Type.Protocol() || !listed && len(m.data.Offers) == 1 {
			return offer, true
		}
	}
	return gp.Offer{}, false
}

// checkLevel comes before the authentication, which a card may count if it is broken off.
func (m *manager) checkLevel(version byte) error {
	offer, known := m.offer(version)
	if !known {
		return nil
	}
	if offer.Protocol != gp.SCP02 && offer.Protocol != gp.SCP03 {
		return refusal.Errorf("the card's secure channel is %v, and only SCP02 and SCP03 are spoken", offer.Protocol)
	}
	if !offer.Protocol.Offers(offer.Options, m.level()) {
		return refusal.Errorf("the card's %v has no security level %02X; leave out --security-level", offer.Protocol, byte(m.level()))
	}
	return nil
}

func (m *manager) level() gp.Level { return cmp.Or(m.Level, gp.CMAC) }

func (m *manager) handshake(c claim) (*session, error) {
	challenge, greeting, err := m.greet(c.version)
	if err != nil {
		return nil, err
	}
	s := &session{domain: m.domain, greeting: greeting}
	var external apdu.Command
	for _, s.set = range slices.Concat(c.sets, c.others) {
		s.channel, external, err = gp.Authenticate(s.set, challenge, greeting, m.level())
		if err == nil {
			break
		}
	}
	if err != nil {
		return nil, refusal.Marked(errRefused, "%w. Check that the keys belong to ICCID %s%s. %s", err, m.ICCID, m.historyHint(), noRetry)
	}
	s.set.Version = greeting.Version
	s.set.Type = greeting.Protocol.KeyType()
	_, err = m.Do(external)
	if sw := statusOf(err); !countsAsUnanswered(sw) {
		return nil, refusal.Marked(errRefused, "the card refused the authentication (%04X) after its own cryptogram was right, so check the MAC key. %s", uint16(sw), noRetry)
	}
	if err != nil {
		return nil, err
	}
	if isPublic(s.set) {
		m.Notef("warning: the card has the public test key 404142..4F, so anyone can load applets; change it with gp put-keys")
	}
	return s, nil
}

// countsAsUnanswered reports no answer, or a technical one. Proven keys may then be tried once more, so
// a SIM's memory problem, which no security domain should report, takes the stricter way of a refusal.
func countsAsUnanswered(sw apdu.SW) bool {
	return sw == 0 || statusword.IsTechnical(sw) && sw != apdu.GSMMemoryProblem
}

func (m *manager) historyHint() string {
	if len(m.changes) == 0 && len(m.writes) == 0 {
		return ""
	}
	return "; simperso history --show-secrets has changes of keys for that ICCID"
}

// greet sends INITIALIZE UPDATE. A card in mode S16 turns down a short challenge unseen.
func (m *manager) greet(version byte) ([]byte, gp.Greeting, error) {
	challenge := make([]byte, 16)
	rand.Read(challenge)
	size := 8
	if offer, known := m.offer(version); known {
		size = offer.Protocol.ChallengeSize(offer.Options)
	}
	answer, err := m.Do(gp.InitializeUpdate(version, challenge[:size]))
	if statusOf(err) == apdu.WrongLength && size == 8 {
		size = 16
		answer, err = m.Do(gp.InitializeUpdate(version, challenge))
	}
	if err != nil {
		return nil, gp.Greeting{}, explainNoGreeting(err, version)
	}
	greeting, err := gp.ParseGreeting(answer)
	if err != nil {
		return nil, greeting, refusal.Errorf("the card's answer to INITIALIZE UPDATE: %w", err)
	}
	return challenge[:size], greeting, nil
}

var beforeAnyKey = []apdu.SW{
	apdu.NoSuchReference, apdu.UnknownCommand, apdu.UnknownClass, apdu.WrongParameters, apdu.WrongLength, apdu.NotSupported, apdu.NoSuchChannel,
}

func explainNoGreeting(err error, version byte) error {
	sw := statusOf(err)
	switch {
	case errors.Is(err, errors.ErrUnsupported): // the reader did not send it
		return refusal.Marked(errNotBegun, "%w", err)
	case countsAsUnanswered(sw):
		return err
	case slices.Contains(beforeAnyKey, sw):
		return refusal.Marked(errNotBegun, "the card opens no secure channel with key version %02X: %w. That cost no try; gp info lists its versions", version, sw)
	}
	return refusal.Marked(errRefused, "the card starts no authentication (%04X): its security domain may be locked after too many failed ones", uint16(sw))
}

// send protects a command. It is sent once: its MAC is data, so the terminal does not repeat it for 6Cxx.
func (s *session) send(cmd apdu.Command) (apdu.Response, error) {
	cmd, err := s.channel.Wrap(cmd)
	if err != nil {
		return apdu.Response{}, err
	}
	response, err := s.Send(cmd)
	if err != nil {
		return response, err
	}
	response, err = s.channel.Unwrap(response)
	if err != nil {
		return response, refusal.Errorf("%w", err)
	}
	return response, nil
}

// do is send for a command that must succeed.
func (s *session) do(cmd apdu.Command) ([]byte, error) {
	response, err := s.send(cmd)
	if err == nil && !response.SW.Success() {
		err = explained(response.SW)
	}
	return response.Data, err
}

// managementWords are the meanings that differ from a file system's (GlobalPlatform Card Specification, 11).
var managementWords = map[apdu.SW]string{
	0x6982:             "the secure channel is closed, or its level is too low",
	0x6985:             "the card's contents do not allow it, as when the AID is in use or something depends on it",
	0x6A80:             "the card does not take the data",
	0x6A84:             "the card has no room for it",
	0x6A88:             "the card lacks something that it refers to",
	gp.WrongCheckValue: "a check value is wrong",
}

func explained(sw apdu.SW) error {
	return refusal.Errorf("%w", managementStatus(sw))
}

// A managementStatus is a status word, put in the words of card management.
type managementStatus apdu.SW

func (s managementStatus) Unwrap() error { return apdu.SW(s) }

func (s managementStatus) Error() string {
	return fmt.Sprintf("%s (%04X)", cmp.Or(managementWords[apdu.SW(s)], apdu.SW(s).Meaning()), uint16(s))
}
