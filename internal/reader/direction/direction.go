// Package direction knows which way a command's data goes. Five bytes do not show that, and a
// reader must know it to put them on T=0 or T=1.
package direction

import (
	"slices"

	"simkit/card/apdu"
	"simkit/internal/content/gp"
)

var toCard = []apdu.Instruction{
	apdu.Deactivate, apdu.TerminalProfile, apdu.TerminalResponse, apdu.Verify, apdu.ChangePIN, apdu.DisablePIN,
	apdu.EnablePIN, apdu.UnblockPIN, apdu.Increase, apdu.Activate, apdu.Authenticate, apdu.SearchRecord, apdu.Select,
	apdu.TerminalCapability, apdu.Envelope, apdu.ResizeFile, apdu.UpdateBinary, apdu.SetData, apdu.UpdateRecord,
	apdu.CreateFile, apdu.DeleteFile,
	gp.InsInitializeUpdate, gp.InsExternalAuthenticate, gp.InsPutKey, gp.InsStoreData, gp.InsInstall, gp.InsLoad,
}

// ToCard reports an instruction whose P3 counts the bytes that the card is sent.
func ToCard(ins apdu.Instruction) bool { return slices.Contains(toCard, ins) }

// Neither reports a command whose P3 of 00 means no data, and not 256 bytes from the card.
func Neither(cmd apdu.Command) bool {
	if len(cmd.Data) > 0 || cmd.Le%256 != 0 {
		return false
	}
	switch cmd.INS {
	case apdu.Status:
		return cmd.P2 == 0x0C
	case apdu.ManageChannel:
		return cmd.P2 != 0 // only a channel that the card chooses is named in the answer
	}
	return cmd.INS == apdu.Sleep || ToCard(cmd.INS)
}

const proprietary = 0x80 // in a class

// ResponseClass returns the class of the GET RESPONSE for a command. It names the same channel, and no secure messaging.
func ResponseClass(cmd apdu.Command) byte {
	const furtherChannel, secured, furtherSecured = 0x40, 0x04, 0x20
	switch {
	case cmd.CLA == apdu.ClassGSM:
		return cmd.CLA
	case cmd.CLA&0xF0 == proprietary:
		return cmd.CLA &^ (proprietary | secured)
	case cmd.CLA&0xF0 == proprietary|furtherChannel|furtherSecured:
		return cmd.CLA &^ (proprietary | furtherSecured)
	}
	return cmd.CLA &^ proprietary
}

// Back reports a command for whose response T=0 needs GET RESPONSE.
func Back(cmd apdu.Command) bool {
	switch cmd.INS {
	case apdu.Select:
		return cmd.P2&0x0C != 0x0C
	case apdu.RetrieveData:
		return cmd.P2&apdu.FirstBlock != 0
	case gp.InsInitializeUpdate, gp.InsPutKey, gp.InsInstall, gp.InsLoad, gp.InsDelete, gp.InsGetStatus, gp.InsGetData:
		return cmd.CLA&proprietary != 0 && len(cmd.Data) > 0
	case gp.InsStoreData: // under a secure channel the answer may be only its MAC
		return cmd.CLA&proprietary != 0 && (gp.StoreFormat(cmd.P1)&gp.StoreAnswered != 0 || gp.IsSecured(cmd))
	}
	return slices.Contains([]apdu.Instruction{apdu.Authenticate, apdu.Envelope, apdu.SearchRecord, apdu.Increase}, cmd.INS)
}
