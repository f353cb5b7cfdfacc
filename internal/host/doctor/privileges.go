package doctor

import (
	"errors"
	"fmt"

	"simkit/internal/content/aram"
	"simkit/internal/host/privileges"
)

// privileges looks for access rules that do not do what they were stored for.
func (d *doctor) privileges() error {
	if d.Shared() { // on a modem without a logical channel, the applet would take the modem's own
		d.unchecked("the access rules, which simperso aram list shows through a modem")
		return nil
	}
	list, err := privileges.Read(d.Terminal)
	if errors.Is(err, privileges.ErrUnreadable) {
		d.warn("aram-unreadable", "install the applet anew", "%v, so Android may grant no carrier privileges", err)
		return nil
	}
	if err != nil {
		return err
	}
	for i, r := range list.Rules {
		fix := fmt.Sprintf("simperso aram delete --hash %v, and then simperso aram add with that hash", r.Hash)
		if _, err := aram.ParseHash(r.Hash.String()); err != nil {
			fix = "simperso aram delete --all, and then simperso aram add for each app"
		}
		message := fmt.Sprintf("access rule %d, %s: %s", i+1, r.Name(), r.Outcome())
		switch {
		case r.Android == aram.BreaksAll:
			d.find("aram-rules-lost", fix, "%s", message)
		case r.Android == aram.Dropped && r.AID != nil: // it may be meant for access to that applet
			d.warn("aram-rule-dropped", "if it is meant for carrier privileges: simperso aram add", "%s", message)
		case r.Android == aram.Dropped:
			d.find("aram-rule-dropped", fix, "%s", message)
		}
	}
	if f := list.Fallback; f != nil && f.Hidden && len(f.Hashes) > 0 && len(list.Rules) == 0 {
		d.warn("aram-hides-fallback", fmt.Sprintf("simperso aram add --hash %v", f.Hashes[0]),
			"the ARA-M is empty, and Android reads the PKCS#15 rules only of a card without one")
	}
	return nil
}
