package overair

import (
	"fmt"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/ota"
	"simkit/internal/host/perso"
)

// A service is the entry of a service table by which a card takes packets.
type service struct {
	table  fs.Path
	number int
	bearer ota.Bearer
}

// TS 31.102, 4.2.8, and TS 51.014, 7.1.1.
var (
	smsService    = service{ef.PathUST, 28, ota.SMS}
	ussdService   = service{ef.PathUST, ef.ServiceUSSDDownload, ota.USSD}
	simSMSService = service{ef.PathSST, 26, ota.SMS}
)

func (v service) String() string {
	return fmt.Sprintf("service %d of %s", v.number, catalog.Name(v.table))
}

func (v service) isOn(table []byte) bool {
	return ef.ServiceTable{Data: table, SIM: v.table == ef.PathSST}.Has(v.number)
}

func (c *change) switchesOff(v service) bool {
	return c.Path == v.table && v.isOn(c.old) && !v.isOn(c.new)
}

func isIMSI(p fs.Path) bool {
	const id = 0x6F07
	return p == fs.USIM.Child(id) || p == ef.DFGSM.Child(id)
}

// isLifeline reports a file without which no packet may reach the card.
func isLifeline(p fs.Path) bool { return p == ef.PathUST || p == ef.PathSST || isIMSI(p) }

// service returns that of the bearer in use. A 2G SIM has none for USSD.
func (out *sender) service() (v service, exists bool) {
	switch {
	case !out.s.UICC():
		return simSMSService, out.Bearer == ota.SMS
	case out.Bearer == ota.USSD:
		return ussdService, true
	}
	return smsService, true
}

// checkService lets a card pass whose table cannot be read. Some take packets by SMS whatever it says.
func (out *sender) checkService() error {
	v, exists := out.service()
	if !exists {
		return nil
	}
	table, err := out.s.Read(v.table, 0)
	switch {
	case perso.IsFault(err):
		return err
	case err != nil || v.isOn(table):
		return nil
	case v.bearer == ota.USSD:
		return refusal.Errorf("%v is off, so the card takes no packets by ussd: switch it on with --ust +%d, by sms or with simperso write", v, v.number)
	}
	out.s.Notef("warning: %v is off, so the card may take no packets by sms; simperso write switches it on", v)
	return nil
}

// bearerAdvice is for a card that turns a packet away without a receipt.
func (out *sender) bearerAdvice() string {
	advice := fmt.Sprintf("check that it takes packets by %s", out.Bearer)
	if v, exists := out.service(); exists {
		advice += fmt.Sprintf(", which needs %v", v)
	}
	return advice
}

// checkKeepsBearers refuses a change that switches off any bearer.
func (out *sender) checkKeepsBearers(c *change) error {
	for _, v := range []service{smsService, ussdService, simSMSService} {
		if c.switchesOff(v) && !out.NoWayBack {
			return refusal.Errorf("this switches off %v, without which no packet reaches the card by %s. If that is meant, pass --no-way-back", v, v.bearer)
		}
	}
	return nil
}

// endsBearer reports a change after which no further packet may arrive.
func (out *sender) endsBearer(c *change) bool {
	v, exists := out.service()
	return exists && c.switchesOff(v)
}
