package emu

import (
	"cmp"
	"crypto/subtle"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// satisfied reports whether a PIN or key is verified or need not be.
func (c *Card) satisfied(ref fs.KeyRef) bool {
	if c.verified[ref] {
		return true
	}
	pin := c.profile.PIN(ref)
	return pin != nil && !pin.Enabled && !c.remote
}

func isADM(ref fs.KeyRef) bool { return ref != fs.PIN1 && ref != fs.PIN2 }

// pin finds the PIN that P2 names, and checks that the data has one of the sizes.
// A UICC also takes no data, as a question for the tries left.
func (c *Card) pin(r request, size int) (*profiles.PIN, apdu.SW) {
	ref := fs.KeyRef(r.P2)
	if r.gsm && r.P2 == 2 {
		ref = fs.PIN2
	} else if r.gsm && r.P2 == 0 && r.INS == apdu.UnblockPIN {
		ref = fs.PIN1
	}
	question := len(r.Data) == 0 && !r.gsm && (r.INS == apdu.Verify || r.INS == apdu.UnblockPIN)
	i := slices.IndexFunc(c.profile.PINs, func(pin *profiles.PIN) bool { return cmp.Or(pin.VerifyAs, pin.Ref) == ref })
	switch {
	case r.P1 != 0:
		return nil, apdu.WrongParameters
	case i < 0:
		return nil, apdu.NoSuchReference
	case len(r.Data) != size && !question:
		return nil, apdu.WrongLength
	}
	return c.profile.PINs[i], apdu.OK
}

// present checks a value against a code and counts the try.
func (c *Card) present(code *profiles.Code, value []byte) apdu.SW {
	switch {
	case len(value) == 0:
		return apdu.WrongPIN.With(code.Tries)
	case code.Tries == 0:
		return apdu.PINBlocked
	case subtle.ConstantTimeCompare(code.Value[:], value[:8]) == 0:
		code.Tries--
		c.dirty = true
		return apdu.WrongPIN.With(code.Tries)
	}
	if code.Tries != code.MaxTries {
		code.Tries = code.MaxTries
		c.dirty = true
	}
	return apdu.OK
}

// presentPIN is present for the PIN itself, which it marks as verified or not.
func (c *Card) presentPIN(pin *profiles.PIN, value []byte) apdu.SW {
	sw := c.present(&pin.Code, value)
	if len(value) > 0 {
		c.verified[pin.Ref] = sw == apdu.OK
	}
	if sw == apdu.OK {
		c.quirks.Verified(cmp.Or(pin.VerifyAs, pin.Ref))
	}
	return sw
}

// wrongState refuses a command for a PIN that is disabled, or is not.
func wrongState(r request) apdu.Response {
	if r.gsm || r.INS == apdu.EnablePIN {
		return fail(apdu.NotAllowed)
	}
	return fail(apdu.Invalidated)
}

// verify is TS 102 221, 11.1.9. The question for the tries gets a count even after
// a successful VERIFY, as on the sysmocom cards.
func (c *Card) verify(r request) apdu.Response {
	pin, sw := c.pin(r, 8)
	switch {
	case pin == nil:
		return fail(sw)
	case !pin.Enabled && len(r.Data) > 0:
		return wrongState(r)
	}
	return fail(c.presentPIN(pin, r.Data))
}

func (c *Card) changePIN(r request) apdu.Response {
	pin, sw := c.pin(r, 16)
	switch {
	case pin == nil:
		return fail(sw)
	case !pin.Enabled:
		return wrongState(r)
	}
	if sw := c.presentPIN(pin, r.Data); sw != apdu.OK {
		return fail(sw)
	}
	pin.Value = [8]byte(r.Data[8:])
	c.dirty = true
	return ok()
}

// switchPIN enables or disables PIN1.
func (c *Card) switchPIN(r request) apdu.Response {
	pin, sw := c.pin(r, 8)
	enable := r.INS == apdu.EnablePIN
	switch {
	case pin == nil:
		return fail(sw)
	case pin.Ref != fs.PIN1:
		return fail(apdu.WrongParameters)
	case pin.Enabled == enable:
		return wrongState(r)
	}
	if sw := c.presentPIN(pin, r.Data); sw != apdu.OK {
		return fail(sw)
	}
	pin.Enabled = enable
	c.dirty = true
	return ok()
}

// unblockPIN sets a new PIN, which is then enabled and verified (TS 102 221, 11.1.13).
func (c *Card) unblockPIN(r request) apdu.Response {
	pin, sw := c.pin(r, 16)
	switch {
	case pin == nil:
		return fail(sw)
	case pin.PUK == nil:
		return fail(apdu.NoSuchReference)
	}
	if sw := c.present(pin.PUK, r.Data); sw != apdu.OK {
		return fail(sw)
	}
	pin.Value = [8]byte(r.Data[8:])
	pin.Tries = pin.MaxTries
	pin.Enabled = true
	c.verified[pin.Ref] = true
	c.dirty = true
	return ok()
}

// vendorCommand answers the commands that only this card's model has.
func (c *Card) vendorCommand(r request) (apdu.Response, bool) {
	for path, cmd := range c.model.Commands {
		if r.CLA == cmd.CLA && r.INS == cmd.INS && r.P1 == cmd.P1 && r.P2 == cmd.P2 {
			f := c.profile.MF.Find(path)
			if f == nil || len(r.Data) != f.Size {
				return fail(apdu.WrongLength), true
			}
			c.store(f.Data, r.Data)
			return ok(), true
		}
	}
	master := c.profile.PIN(c.model.ADM.Ref)
	switch {
	case !r.gsm || master == nil || len(r.Data) != 8 || r.INS != c.model.ADM.Instruction || r.INS == 0:
		return apdu.Response{}, false
	case r.INS == model.InsOpenCellsUnlock:
		return fail(c.presentPIN(master, r.Data)), true
	case r.P1 != 0x3A || c.profile.PIN(fs.KeyRef(r.P2)) == nil:
		return fail(apdu.WrongParameters), true
	case !c.verified[master.Ref]:
		return fail(apdu.AccessDenied), true
	}
	key := c.profile.PIN(fs.KeyRef(r.P2))
	key.Value = [8]byte(r.Data)
	key.Tries = key.MaxTries
	c.dirty = true
	return ok(), true
}
