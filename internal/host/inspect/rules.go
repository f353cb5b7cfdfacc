package inspect

import (
	"errors"

	"simkit/internal/host/perso"
	"simkit/internal/host/privileges"
)

// readRules leaves a modem's card alone: without a logical channel the applet would take the modem's own.
func (info *Info) readRules(s *perso.Session) error {
	if s.Shared() {
		return nil
	}
	err := privileges.With(s.Terminal, func(a privileges.Applet) error {
		rules, err := a.Rules()
		for _, r := range privileges.Judge(rules) {
			info.Rules = append(info.Rules, Field{"Access rule", r.Name() + "; " + r.Outcome()})
		}
		return err
	})
	if errors.Is(err, privileges.ErrNoApplet) || errors.Is(err, privileges.ErrUnreadable) || !perso.IsFault(err) {
		return nil
	}
	return err
}
