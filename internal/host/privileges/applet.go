package privileges

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/terminal"
	"simkit/internal/base/refusal"
	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
	"simkit/internal/host/statusword"
)

// ErrNoApplet reports a card without an ARA-M.
var ErrNoApplet = refusal.Errorf("the card has no ARA-M, the applet that holds access rules: " +
	"install one with simperso gp install, or use a card that comes with one, such as a sysmoISIM-SJA2 or SJA5")

// ErrUnreadable marks an answer of the applet's from which neither simperso nor Android gets any rule.
var ErrUnreadable = errors.New("the ARA-M's rules cannot be read")

// An Applet is a card's ARA-M while it is selected.
type Applet struct{ channel }

// With selects the ARA-M for the time of a function.
func With(t *terminal.Terminal, do func(Applet) error) error {
	err := within(t, aram.AID, func(c channel) error { return do(Applet{c}) })
	if errors.Is(err, errAbsent) {
		return ErrNoApplet
	}
	return err
}

// Rules reads twice, since a run records the answer and some links have no checksum.
func (a Applet) Rules() (aram.Rules, error) {
	first, err := a.readRules()
	if err != nil {
		return nil, err
	}
	again, err := a.readRules()
	if err == nil && !slices.Equal(first, again) {
		return nil, refusal.Errorf("the ARA-M's rules read differently each time: check the cable and the card's contacts")
	}
	return again, err
}

func (a Applet) readRules() (aram.Rules, error) {
	answer, err := a.getData(aram.GetAll)
	if errors.Is(err, apdu.NoSuchReference) { // as some applets say that they are empty
		return aram.Rules{}, nil
	}
	if err != nil {
		return nil, err
	}
	size, all, err := aram.ParseStart(answer)
	if err != nil {
		return nil, unreadable(err)
	}
	for len(all) < size {
		part, err := a.getData(aram.GetNext)
		if err != nil {
			return nil, err
		}
		if len(part) == 0 {
			break
		}
		all = append(all, part...)
	}
	if len(all) != size {
		return nil, unreadable(fmt.Errorf("it announces %d bytes, and gives %d", size, len(all)))
	}
	rules, err := aram.ParseRules(all)
	if err != nil {
		return nil, unreadable(err)
	}
	return rules, nil
}

func unreadable(cause error) error { return refusal.Errorf("%w: %w", ErrUnreadable, cause) }

func (a Applet) getData(object uint16) ([]byte, error) {
	b, err := a.do(apdu.Command{CLA: apdu.ClassUICC, INS: aram.InsGetData, P1: byte(object >> 8), P2: byte(object), Le: 256})
	if statusword.IsRefusal(err) {
		return nil, unreadable(err)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the ARA-M's rules: %w", err)
	}
	return b, nil
}

func (a Applet) storeData(command tlv.Tag, value []byte) error {
	const storedTwice, storedInPart = 0x6381, 0x6382 // reading back decides
	_, err := a.do(apdu.Command{CLA: apdu.ClassUICC, INS: aram.InsStoreData, P1: aram.LastBlock, Data: tlv.New(command, value)})
	switch {
	case errors.Is(err, apdu.SW(storedTwice)), errors.Is(err, apdu.SW(storedInPart)):
		return nil
	case errors.Is(err, apdu.AccessDenied), errors.Is(err, apdu.NotAllowed):
		return refusal.Marked(errLocked, "the ARA-M is locked, and says %w: only its security domain can change or unlock it, with the card's GlobalPlatform keys", err)
	}
	return err
}

var errLocked = errors.New("locked")

// Check finds out, without a change, whether the applet would go from the rules that it holds to others.
func (a Applet) Check(held, wanted aram.Rules) error {
	surplus, missing := held.Without(wanted), wanted.Without(held)
	for _, r := range slices.Concat(held, missing) {
		if !r.Fits() && (surplus.TakeAlong(r) || slices.Contains(missing, r)) {
			return refusal.Errorf("the rule %v is too long for one command, so it could not be stored again; nothing is written", r)
		}
	}
	const sha1Size = 20
	understood, err := a.takes(aram.Decoy(sha1Size, "", held))
	if err != nil || !understood { // then its refusals say nothing about a rule
		return err
	}
	for _, r := range missing {
		hash, name := r.App()
		if len(hash) > sha1Size {
			if err := a.require(aram.Decoy(len(hash), "", held), "a SHA-256 hash", "use the certificate's SHA-1"); err != nil {
				return err
			}
		}
		if name != "" {
			if err := a.require(aram.Decoy(len(hash), name, held), "a package name", "leave it out, so that the rule holds for every app with that certificate"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a Applet) require(decoy aram.Rule, what, remedy string) error {
	taken, err := a.takes(decoy)
	if err != nil || taken {
		return err
	}
	return refusal.Errorf("the card's ARA-M refuses %s: %s; nothing is written", what, remedy)
}

func (a Applet) takes(decoy aram.Rule) (bool, error) {
	err := a.storeData(aram.Delete, decoy.Bytes())
	switch {
	case err == nil, errors.Is(err, apdu.NoSuchReference):
		return true, nil
	case errors.Is(err, errLocked):
		return false, err
	case statusword.IsRefusal(err):
		return false, nil
	}
	return false, fmt.Errorf("asking the ARA-M what it takes: %w", err)
}

// Change goes from the rules that the applet holds to others, and reads them back. A deletion may
// take a rule's neighbours along, so it looks at what is left before it stores.
func (a Applet) Change(held, wanted aram.Rules) error {
	left, err := a.deleteSurplus(held, wanted)
	if err != nil {
		return err
	}
	for _, r := range slices.Backward(wanted.Without(left)) { // the newest is listed first
		if err := a.storeData(aram.Store, r.Bytes()); err != nil {
			return fmt.Errorf("storing the rule %v: %w", r, err)
		}
	}
	// The tag tells a phone that its copy is old. Not every applet wants to be asked for a new one.
	if err := a.storeData(aram.Refresh, nil); err != nil && !statusword.IsRefusal(err) {
		return fmt.Errorf("renewing the ARA-M's refresh tag: %w", err)
	}
	now, err := a.Rules()
	if err == nil && !now.Same(wanted) {
		return refusal.Errorf("the ARA-M acknowledged the change, but does not hold the new rules")
	}
	return err
}

func (a Applet) deleteSurplus(held, wanted aram.Rules) (left aram.Rules, err error) {
	surplus := held.Without(wanted)
	if len(surplus) == 0 {
		return held, nil
	}
	if len(wanted) == 0 {
		if err := a.storeData(aram.Delete, nil); err != nil {
			return nil, fmt.Errorf("deleting all rules: %w", err)
		}
		return a.Rules()
	}
	for _, r := range surplus {
		if err := a.deleteRule(r); err != nil {
			return nil, fmt.Errorf("deleting the rule %v: %w", r, err)
		}
	}
	return a.Rules()
}

// deleteRule names the whole rule, which spares most neighbours, and else its reference.
func (a Applet) deleteRule(r aram.Rule) error {
	err := a.storeData(aram.Delete, r.Bytes())
	if statusword.IsRefusal(err) && !errors.Is(err, apdu.NoSuchReference) {
		err = a.storeData(aram.Delete, r.Reference())
	}
	if errors.Is(err, apdu.NoSuchReference) { // it has gone with a neighbour
		return nil
	}
	return err
}
