package emu

import (
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
)

// remoteInstructions are the commands of remote file management (TS 102 226, 7.1 and 7.2).
var remoteInstructions = []apdu.Instruction{
	apdu.Select, apdu.ReadBinary, apdu.UpdateBinary, apdu.ReadRecord, apdu.UpdateRecord, apdu.SearchRecord, apdu.Increase,
	apdu.RetrieveData, apdu.SetData, apdu.Verify, apdu.ChangePIN, apdu.DisablePIN, apdu.EnablePIN, apdu.UnblockPIN,
	apdu.Deactivate, apdu.Activate, apdu.CreateFile, apdu.DeleteFile, apdu.ResizeFile,
}

// rights are what decides whether the one who sends commands may touch a file.
type rights struct {
	verified [256]bool
	quirks   model.Quirks
	remote   bool // a PIN that is disabled grants nothing (TS 102 226, 8.2.1.3.2.5)
}

// A fileManager runs one script, on a selection and with rights of its own.
type fileManager struct {
	card    *Card
	channel *channel
	rights  rights
}

// startOf returns the directory in which a TAR's scripts start, or nil if the card lacks it.
func (c *Card) startOf(t *ota.Target) *fs.File {
	switch t.Application {
	case ota.ForUSIM:
		return c.profile.MF.Find(fs.USIM)
	case ota.ForISIM:
		return c.profile.MF.Find(fs.ISIM)
	}
	return c.profile.MF
}

func (c *Card) newFileManager(t *ota.Target) *fileManager {
	m := &fileManager{card: c, channel: &channel{}, rights: rights{quirks: c.model.Quirks(), remote: true}}
	m.channel.enter(c.startOf(t))
	for _, ref := range *t.Access {
		m.rights.verified[ref] = true
	}
	return m
}

// run answers a command with all its data. An Le of 256 asks for all there is.
func (m *fileManager) run(cmd apdu.Command) apdu.Response {
	c := m.card
	terminals := c.rights
	c.rights = m.rights
	defer func() { m.rights, c.rights = c.rights, terminals }()

	r := request{cmd, m.channel, cmd.CLA == apdu.ClassGSM}
	response := m.carryOut(r)
	if r.gsm && c.profile.GSM {
		response.SW = inGSM(response.SW)
	}
	response.Data = slices.Clone(response.Data) // a later command may change the file
	return response
}

func (m *fileManager) carryOut(r request) apdu.Response {
	c := m.card
	cmd := commandFor(r)
	switch {
	case r.gsm && !c.profile.GSM, !r.gsm && (!c.profile.UICC || r.CLA&0x7F != 0):
		return fail(apdu.UnknownClass)
	case !slices.Contains(remoteInstructions, r.INS):
		return fail(apdu.UnknownCommand)
	case r.INS == apdu.Select && r.P1 == byName:
		return fail(apdu.WrongParameters)
	}
	if len(r.Data) == 0 && r.Le == 0 {
		r.Le = 256
	}
	if sw := cmd.check(r); sw != apdu.OK {
		return fail(sw)
	}
	if r.INS == apdu.ReadBinary && r.Le == 256 {
		r.Le = 0xFFFF
	}
	response := cmd.run(c, r)
	if r.INS == apdu.ReadRecord && r.Le == 256 && response.SW.SW1() == apdu.WrongLe.SW1() {
		r.Le = response.SW.Length()
		return cmd.run(c, r)
	}
	if r.INS == apdu.ReadBinary && r.Le < 256 && response.SW == apdu.OK && len(response.Data) < r.Le {
		return wrongLe(len(response.Data))
	}
	return response
}
