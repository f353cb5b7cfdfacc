package globalplatform

import (
	"bytes"
	"fmt"
	"slices"

	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/perso"
)

// A Deletion names a package or an application by its whole AID.
type Deletion struct {
	AID           []byte
	WithInstances bool
	NoWayBack     bool
}

var errOwnDomain = refusal.Errorf("that is the card's security domain, without which nothing can be managed; it is never deleted")

// Delete removes what the registry lists under exactly that AID.
func Delete(card *perso.Session, a Access, d Deletion) (Report, error) {
	report := Report{DryRun: a.DryRun, Steps: []Step{}}
	m, err := manage(card, a)
	if err != nil {
		return report, err
	}
	if bytes.HasPrefix(m.aid, d.AID) {
		return report, errOwnDomain
	}
	if err := d.checkSpare(Entry{AID: d.AID}); err != nil {
		return report, err
	}
	s, err := m.open()
	if err != nil {
		return report, err
	}
	if a.DryRun {
		report.Steps = []Step{{Action: actionDelete, AID: d.AID}}
		return report, nil
	}
	held, err := s.registry()
	if err != nil {
		return report, err
	}
	steps, err := d.plan(held)
	if err != nil {
		return report, err
	}
	_, isPackage := find(held.Packages, d.AID)
	if _, err := s.do(gp.Delete{AID: d.AID, Related: isPackage && d.WithInstances}.Command()); err != nil {
		return report, fmt.Errorf("delete %X: %w", d.AID, err)
	}
	report.Steps = steps
	return report, s.checkHeld(steps)
}

func (d Deletion) plan(held Registry) (steps []Step, err error) {
	target, listed := find(slices.Concat(held.Applications, held.Packages), d.AID)
	if bytes.Equal(held.Domain.AID, d.AID) || bytes.Equal(held.Domain.Package, d.AID) {
		return nil, errOwnDomain
	}
	if !listed {
		return nil, refusal.Errorf("the card has nothing with the AID %X; give the whole AID, as gp list shows it", d.AID)
	}
	var doomed []Entry
	for _, app := range held.Applications {
		if !app.mayBeOf(target) {
			continue
		}
		if !d.WithInstances {
			return nil, refusal.Errorf("the package has the instance %v; delete that first, or pass --with-instances", app.AID)
		}
		doomed = append(doomed, app)
	}
	for _, e := range append(doomed, target) {
		if err := d.checkSpare(e); err != nil {
			return nil, err
		}
		steps = append(steps, Step{Action: actionDelete, AID: e.AID})
	}
	return steps, nil
}

// mayBeOf goes by the applets' AIDs where the card does not name an application's package.
func (e Entry) mayBeOf(p Entry) bool {
	if e.Package != nil {
		return bytes.Equal(e.Package, p.AID)
	}
	for _, applet := range p.Applets {
		if bytes.Equal(applet, e.AID) {
			return true
		}
	}
	return false
}

// checkSpare refuses what no CAP file brings back.
func (d Deletion) checkSpare(e Entry) error {
	const securityDomain = 0x80
	switch {
	case d.NoWayBack:
		return nil
	case gp.IsNetworkAID(e.AID):
		return refusal.Errorf("%v is a part of the SIM itself, which would stop working; if that is meant, pass --no-way-back", e.AID)
	case len(e.Privileges) > 0 && e.Privileges[0]&securityDomain != 0:
		return refusal.Errorf("%v is a security domain, whose keys would go with it; if that is meant, pass --no-way-back", e.AID)
	}
	return nil
}
