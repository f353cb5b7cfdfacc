package batch

import (
	"errors"
	"sync"

	"simkit/card/ef"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// overrides keeps --force-adm and --force-pin from costing a card more than one try. A bad contact
// or a restart of the service makes the same card look like a new one, so they go by the ICCID.
type overrides struct {
	mu       sync.Mutex
	accepted map[attempt]bool // what became of the last one
}

type attempt struct {
	iccid ef.ICCID
	adm   bool // or else a PIN or PUK
}

// note takes no answer for a refusal, unless a card with that ICCID has accepted the secret before.
func (o *overrides) note(iccid ef.ICCID, secret ledger.Secret, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.accepted == nil {
		o.accepted = map[attempt]bool{}
	}
	a := attempt{iccid, secret == ledger.ADM}
	refused := errors.Is(err, perso.ErrADM) || errors.Is(err, perso.ErrPIN)
	o.accepted[a] = err == nil || o.accepted[a] && !refused
}

// limit drops the overrides that this card may have used up.
func (o *overrides) limit(s *perso.Session) {
	o.mu.Lock()
	defer o.mu.Unlock()
	holds := func(adm bool) bool {
		accepted, tried := o.accepted[attempt{s.ICCID, adm}]
		return accepted || !tried
	}
	s.ForceADM = s.ForceADM && holds(true)
	s.ForcePIN = s.ForcePIN && holds(false)
}
