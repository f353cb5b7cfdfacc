package emu

import (
	"crypto/rand"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// A request is a command on its channel.
type request struct {
	apdu.Command
	*channel
	gsm bool
}

// A handler carries out a command. It answers in a UICC's status words and with all
// its data: answer translates the one, and applies T=0 to the other.
type handler func(*Card, request) apdu.Response

// A shape says which way a command's data goes.
type shape uint8

const (
	incoming shape = iota // data or nothing; any response waits for GET RESPONSE
	outgoing              // no data; the response comes at once, if Le is its length
	byBlock               // incoming for the first block of a data object, and outgoing for the others
)

type command struct {
	run   handler
	shape shape
	class byte // of a UICC; ClassGSM if only a SIM has the command
	inGSM bool
}

var commands = [256]command{
	apdu.Select:             {(*Card).selectFile, incoming, apdu.ClassISO, true},
	apdu.Status:             {(*Card).status, outgoing, apdu.ClassUICC, true},
	apdu.ReadBinary:         {(*Card).readBinary, outgoing, apdu.ClassISO, true},
	apdu.UpdateBinary:       {(*Card).updateBinary, incoming, apdu.ClassISO, true},
	apdu.ReadRecord:         {(*Card).readRecord, outgoing, apdu.ClassISO, true},
	apdu.UpdateRecord:       {(*Card).updateRecord, incoming, apdu.ClassISO, true},
	apdu.SearchRecord:       {(*Card).searchRecord, incoming, apdu.ClassISO, true},
	apdu.RetrieveData:       {(*Card).retrieveData, byBlock, apdu.ClassUICC, false},
	apdu.SetData:            {(*Card).setData, incoming, apdu.ClassUICC, false},
	apdu.Increase:           {(*Card).increase, incoming, apdu.ClassUICC, true},
	apdu.Verify:             {(*Card).verify, incoming, apdu.ClassISO, true},
	apdu.ChangePIN:          {(*Card).changePIN, incoming, apdu.ClassISO, true},
	apdu.DisablePIN:         {(*Card).switchPIN, incoming, apdu.ClassISO, true},
	apdu.EnablePIN:          {(*Card).switchPIN, incoming, apdu.ClassISO, true},
	apdu.UnblockPIN:         {(*Card).unblockPIN, incoming, apdu.ClassISO, true},
	apdu.Deactivate:         {(*Card).switchFile, incoming, apdu.ClassISO, true},
	apdu.Activate:           {(*Card).switchFile, incoming, apdu.ClassISO, true},
	apdu.Authenticate:       {(*Card).offer, incoming, apdu.ClassISO, true},
	apdu.GetIdentity:        {(*Card).offer, outgoing, apdu.ClassUICC, false},
	apdu.GetChallenge:       {(*Card).getChallenge, outgoing, apdu.ClassISO, false},
	apdu.ManageChannel:      {(*Card).manageChannel, outgoing, apdu.ClassISO, false},
	apdu.TerminalCapability: {(*Card).terminalCapability, incoming, apdu.ClassUICC, false},
	apdu.CreateFile:         {(*Card).createFile, incoming, apdu.ClassISO, false},
	apdu.DeleteFile:         {(*Card).deleteFile, incoming, apdu.ClassISO, false},
	apdu.ResizeFile:         {(*Card).resizeFile, incoming, apdu.ClassUICC, false},
	apdu.TerminalProfile:    {(*Card).terminalProfile, incoming, apdu.ClassUICC, true},
	apdu.Envelope:           {(*Card).envelope, incoming, apdu.ClassUICC, true},
	apdu.Fetch:              {(*Card).fetch, outgoing, apdu.ClassUICC, true},
	apdu.TerminalResponse:   {(*Card).terminalResponse, incoming, apdu.ClassUICC, true},
	apdu.Sleep:              {func(*Card, request) apdu.Response { return ok() }, incoming, apdu.ClassGSM, true},
}

func ok(parts ...[]byte) apdu.Response {
	if len(parts) == 1 {
		return apdu.Response{Data: parts[0], SW: apdu.OK}
	}
	return apdu.Response{Data: slices.Concat(parts...), SW: apdu.OK}
}

func fail(sw apdu.SW) apdu.Response { return apdu.Response{SW: sw} }

func (c *Card) answer(raw []byte) apdu.Response {
	last := c.lastCommand
	c.lastCommand = lastCommand{}
	cmd, err := apdu.ParseCommand(raw)
	if err != nil {
		return fail(apdu.WrongLength)
	}
	if len(raw) == 4 { // a reader completes the header with P3 = 00
		cmd.Le = 256
	}
	r := request{cmd, c.channels[0], cmd.CLA == apdu.ClassGSM}
	if c.isForFileless(&r) {
		return c.runFileless(r, last.correction)
	}
	response, vendor := c.vendorCommand(r)
	switch sw := c.checkClass(&r); {
	case vendor:
	case sw != apdu.OK:
		response = fail(sw)
	case r.INS == apdu.GetResponse:
		if last.fresh && r.gsm { // the MF is selected implicitly (TS 51.011, 9.2.18)
			last.pending = ok(c.describe(r, c.profile.MF))
		}
		response = c.getResponse(r, last.pending)
	default:
		response = c.run(r)
	}
	if n := c.session.waiting(); n > 0 {
		response.SW = announce(response.SW, n)
	}
	if r.gsm && c.profile.GSM {
		response.SW = inGSM(response.SW)
	}
	return response
}

// announce returns the form of a status word which adds that a proactive command waits.
func announce(sw apdu.SW, length int) apdu.SW {
	switch sw {
	case apdu.OK:
		return apdu.CommandWaiting.With(length)
	case apdu.MoreData:
		return apdu.MoreDataAndCommand
	case apdu.MoreExpected:
		return apdu.MoreExpectedAndCommand
	}
	return sw
}

// checkClass also finds the request's channel (TS 102 221, 10.1.1).
func (c *Card) checkClass(r *request) apdu.SW {
	switch kind := r.CLA & 0x70; {
	case r.gsm && c.profile.GSM:
		return apdu.OK
	case !c.profile.UICC || kind != 0x00 && kind != 0x40 && kind != 0x60:
		return apdu.UnknownClass
	case (kind == 0x60 || kind == 0x00 && r.CLA&0x0C != 0) && !c.isFilelessResponse(*r):
		return apdu.NoSecureMessages
	case r.Channel() >= len(c.channels) || c.channels[r.Channel()] == nil:
		return apdu.NoSuchChannel
	}
	r.channel = c.channels[r.Channel()]
	return apdu.OK
}

// commandFor returns the command that a request names, in the shape that it has there.
func commandFor(r request) command {
	cmd := commands[r.INS]
	if cmd.shape == byBlock {
		cmd.shape = outgoing
		if r.P2&apdu.FirstBlock != 0 {
			cmd.shape = incoming
		}
	}
	return cmd
}

// check returns why a request does not have the command's form, or 9000.
func (cmd command) check(r request) apdu.SW {
	switch {
	case cmd.run == nil, r.gsm && !cmd.inGSM, !r.gsm && cmd.class == apdu.ClassGSM:
		return apdu.UnknownCommand
	case !r.gsm && r.CLA&0x80 != cmd.class:
		return apdu.UnknownClass
	case cmd.shape == outgoing && len(r.Data) > 0:
		return apdu.WrongLength
	case cmd.shape == incoming && len(r.Data) == 0 && r.Le != 256 && r.INS != apdu.Select:
		return apdu.WrongLength // P3 announces data that is not there
	}
	return apdu.OK
}

func (c *Card) run(r request) apdu.Response {
	cmd := commandFor(r)
	if sw := cmd.check(r); sw != apdu.OK {
		return fail(sw)
	}
	response := cmd.run(c, r)
	switch n := len(response.Data); {
	case n == 0:
	case cmd.shape == incoming:
		// After a warning the terminal asks for the data unprompted (TS 102 221, 7.3.1.1.4).
		c.pending = ok(response.Data)
		response.Data = nil
		if response.SW == apdu.OK {
			response.SW = apdu.DataWaiting.With(min(n, 256))
		}
	case n > r.Le && r.gsm: // a SIM gives the start of its STATUS
		response.Data = response.Data[:r.Le]
	case n != r.Le:
		return wrongLe(n)
	}
	return response
}

func wrongLe(n int) apdu.Response { return fail(apdu.WrongLe.With(min(n, 256))) }

// getResponse hands out the data that the last command left (TS 102 221, 12.1.1).
func (c *Card) getResponse(r request, pending apdu.Response) apdu.Response {
	c.pending = pending
	n := len(pending.Data)
	switch {
	case r.P1 != 0 || r.P2 != 0:
		return fail(apdu.WrongParameters)
	case len(r.Data) > 0:
		return fail(apdu.WrongLength)
	case n == 0 && r.gsm:
		return fail(apdu.Technical)
	case n == 0:
		return fail(apdu.NotAllowed)
	case r.Le > n:
		return wrongLe(n)
	}
	if r.gsm || r.Le == n {
		c.pending = apdu.Response{}
		return apdu.Response{Data: pending.Data[:r.Le], SW: pending.SW}
	}
	c.pending.Data = pending.Data[r.Le:]
	return apdu.Response{Data: pending.Data[:r.Le], SW: apdu.DataWaiting.With(min(n-r.Le, 256))}
}

// inGSM translates a status word for class A0 (TS 51.011, 9.4).
func inGSM(sw apdu.SW) apdu.SW {
	switch sw & 0xFF00 {
	case apdu.OK, apdu.CommandWaiting:
		return sw
	case apdu.DataWaiting:
		return apdu.GSMDataWaiting.With(sw.Length())
	case apdu.WrongLe:
		return apdu.WrongLength.With(sw.Length())
	}
	if tries, counted := sw.Tries(); counted && tries > 0 {
		return apdu.GSMAccessDenied
	} else if counted {
		return apdu.GSMPINBlocked
	}
	if translated, ok := gsmStatus[sw]; ok {
		return translated
	}
	return sw
}

var gsmStatus = map[apdu.SW]apdu.SW{
	apdu.NoFileSelected: apdu.GSMNoFileSelected, apdu.RecordNotFound: apdu.GSMOutOfRange,
	apdu.FileNotFound: apdu.GSMNotFound, apdu.NoMatch: apdu.GSMNotFound, apdu.WrongStructure: apdu.GSMWrongStructure,
	apdu.NoSuchReference: apdu.GSMNoPIN, apdu.AccessDenied: apdu.GSMAccessDenied, apdu.NotAllowed: apdu.GSMPINStatus,
	apdu.Invalidated: apdu.GSMInvalidated, apdu.WrongParameters: apdu.WrongOffset, apdu.LengthMismatch: apdu.WrongLength,
	apdu.WrongData: apdu.Technical, apdu.NotSupported: apdu.Technical,
}

// getChallenge gives random bytes (TS 102 221, 11.1.18).
func (c *Card) getChallenge(r request) apdu.Response {
	if r.P1 != 0 || r.P2 != 0 {
		return fail(apdu.WrongParameters)
	}
	b := make([]byte, r.Le)
	rand.Read(b)
	return ok(b)
}

// terminalCapability takes note of nothing: no capability changes what this card
// does (TS 102 221, 11.1.19).
func (c *Card) terminalCapability(r request) apdu.Response {
	if r.P1 != 0 || r.P2 != 0 {
		return fail(apdu.WrongParameters)
	}
	if _, err := tlv.Inside(0xA9, r.Data); err != nil {
		return fail(apdu.WrongData)
	}
	return ok()
}
