package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
)

var managementNames = map[apdu.Instruction]string{
	gp.InsInitializeUpdate: "INITIALIZE UPDATE", gp.InsExternalAuthenticate: "EXTERNAL AUTHENTICATE", gp.InsGetData: "GET DATA",
	gp.InsPutKey: "PUT KEY", gp.InsStoreData: "STORE DATA", gp.InsDelete: "DELETE", gp.InsInstall: "INSTALL", gp.InsLoad: "LOAD",
	gp.InsSetStatus: "SET STATUS", gp.InsGetStatus: "GET STATUS",
}

// isManagement reports a command of GlobalPlatform. Its class tells DELETE from DELETE FILE, and P1 GET STATUS from STATUS.
func isManagement(cmd apdu.Command) bool {
	switch {
	case cmd.CLA == apdu.ClassGSM || managementNames[cmd.INS] == "":
		return false
	case cmd.INS == gp.InsGetData:
		return true
	case cmd.INS == gp.InsGetStatus && cmd.P1 < 0x10:
		return false
	}
	return cmd.CLA&0x80 != 0
}

// A secureChannel is what its opening shows of one. The zero value stands for one that was not seen to open.
type secureChannel struct {
	level   gp.Level
	macSize int
}

func openedBy(externalAuthenticate apdu.Command) secureChannel {
	return secureChannel{gp.Level(externalAuthenticate.P1), len(externalAuthenticate.Data) / 2}
}

// commandData returns a command's data without its MAC, unless it is ciphered.
func (s secureChannel) commandData(cmd apdu.Command) (data []byte, plain bool) {
	if !gp.IsSecured(cmd) {
		return cmd.Data, true
	}
	data = cmd.Data[:max(0, len(cmd.Data)-max(s.macSize, 8))]
	return data, s.level&gp.CEncryption == 0 || len(data) == 0
}

// responseData is commandData for a response.
func (s secureChannel) responseData(cmd apdu.Command, data []byte) (_ []byte, plain bool) {
	if cmd.INS == gp.InsInitializeUpdate || s.level&gp.RMAC == 0 {
		return data, true
	}
	data = data[:max(0, len(data)-s.macSize)]
	return data, s.level&gp.REncryption == 0 || len(data) == 0
}

// managesSecret reports a command that may carry keys: an applet's code, parameters and data may too.
func (e Exchange) managesSecret() bool {
	switch e.Origin.INS {
	case gp.InsPutKey, gp.InsLoad, gp.InsInstall:
		return true
	case gp.InsStoreData:
		return !e.concernsRules()
	}
	return false
}

func (e Exchange) readsUnknownObject() bool {
	object := objectOf(e.Origin)
	return e.Origin.INS == gp.InsGetData && objectNames[object] == "" && ruleObjectNames[object] == ""
}

var subsetNames = map[gp.Subset]string{
	gp.IssuerDomain: "the security domain", gp.Applications: "the applications", gp.LoadFiles: "the packages",
	gp.LoadFilesModules: "the packages and their applets",
}

var objectNames = map[tlv.Tag]string{
	gp.TagIssuer: "the issuer's number", gp.TagCardImage: "the card's number", gp.TagCardData: "the card data",
	gp.TagCounter: "the sequence counter", gp.TagDiversification: "the diversification data", gp.TagKeyInformation: "the key information",
	gp.TagProduction: "the production data", gp.TagResources: "the free memory",
}

func objectOf(getData apdu.Command) tlv.Tag { return tlv.Tag(getData.P1)<<8 | tlv.Tag(getData.P2) }

// describeManagement says what follows the command's name.
func (p Printer) describeManagement(e Exchange, cmd apdu.Command) string {
	header := describeHeader(cmd)
	if cmd.INS == gp.InsExternalAuthenticate {
		return header
	}
	data, plain := e.secure.commandData(cmd)
	switch {
	case !plain:
		return fmt.Sprintf("%s: %d ciphered bytes", header, len(data))
	case len(data) == 0:
		return header
	}
	cmd.Data = data
	if text, ok := describeBody(e, cmd, p.ShowSecrets); ok {
		return strings.TrimSuffix(header+": "+text, ": ")
	}
	if e.secretCommand() && !p.ShowSecrets {
		return fmt.Sprintf("%s: %d secret bytes", header, len(data))
	}
	return fmt.Sprintf("%s: %X", header, data)
}

func describeHeader(cmd apdu.Command) string {
	switch cmd.INS {
	case gp.InsInitializeUpdate:
		if cmd.P1 == 0 {
			return " with the keys that the card chooses"
		}
		return fmt.Sprintf(" with key version %02X", cmd.P1)
	case gp.InsExternalAuthenticate:
		return " for " + describeLevel(gp.Level(cmd.P1))
	case gp.InsGetData:
		return " of " + cmp.Or(objectNames[objectOf(cmd)], ruleObjectNames[objectOf(cmd)], fmt.Sprintf("object %X", uint32(objectOf(cmd))))
	case gp.InsGetStatus:
		return " of " + cmp.Or(subsetNames[gp.Subset(cmd.P1)], fmt.Sprintf("subset %02X", cmd.P1)) + ifSet(cmd.P2&0x01, ", continued")
	case gp.InsSetStatus:
		return " to " + gp.State(cmd.P2).Name(gp.Subset(cmd.P1))
	case gp.InsPutKey:
		if cmd.P1&0x7F == 0 {
			return " of a new version"
		}
		return fmt.Sprintf(" in place of version %02X", cmd.P1&0x7F)
	case gp.InsInstall:
		return " for " + cmp.Or(purposeNames[gp.Purpose(cmd.P1&0x7F)], fmt.Sprintf("purpose %02X", cmd.P1))
	case gp.InsLoad:
		return fmt.Sprintf(" block %d%s", cmd.P2, ifSet(cmd.P1&0x80, ", the last"))
	case gp.InsStoreData:
		if cmd.P2 != 0 || cmd.P1&0x80 == 0 {
			return fmt.Sprintf(" block %d%s", cmd.P2, ifSet(cmd.P1&0x80, ", the last"))
		}
	}
	return ""
}

var purposeNames = map[gp.Purpose]string{
	gp.ForLoad: "load", gp.ForInstall: "install", gp.ForSelectable: "making selectable",
	gp.ForInstall | gp.ForSelectable: "install and making selectable", gp.ForPersonalization: "personalisation",
}

func ifSet(bit byte, text string) string {
	if bit == 0 {
		return ""
	}
	return text
}

func describeLevel(l gp.Level) string {
	var parts []string
	for _, part := range []struct {
		bit  gp.Level
		name string
	}{{gp.CMAC, "C-MAC"}, {gp.CEncryption, "ciphered commands"}, {gp.RMAC, "R-MAC"}, {gp.REncryption, "ciphered responses"}} {
		if l&part.bit != 0 {
			parts = append(parts, part.name)
		}
	}
	return fmt.Sprintf("level %02X (%s)", byte(l), cmp.Or(strings.Join(parts, ", "), "no protection"))
}

func describeBody(e Exchange, cmd apdu.Command, showSecrets bool) (string, bool) {
	switch cmd.INS {
	case gp.InsInitializeUpdate:
		return fmt.Sprintf("challenge %X", cmd.Data), true
	case gp.InsGetStatus:
		g, err := gp.ParseGetStatus(cmd)
		return ifSet(byte(len(g.AID)), fmt.Sprintf("those that start with %X", g.AID)), err == nil
	case gp.InsDelete:
		d, err := gp.ParseDelete(cmd)
		return describeDelete(d), err == nil
	case gp.InsInstall:
		i, err := gp.ParseInstall(cmd)
		return describeInstall(i, showSecrets), err == nil
	case gp.InsLoad:
		return fmt.Sprintf("%d bytes", len(cmd.Data)), true
	case gp.InsStoreData:
		if e.concernsRules() {
			return describeRuleOrder(cmd.Data)
		}
	}
	return "", false
}

func describeDelete(d gp.Delete) string {
	switch {
	case d.AID != nil && d.Related:
		return fmt.Sprintf("%X and its instances", d.AID)
	case d.AID != nil:
		return fmt.Sprintf("%X", d.AID)
	case d.KeyID == 0:
		return fmt.Sprintf("the keys of version %02X", d.KeyVersion)
	case d.KeyVersion == 0:
		return fmt.Sprintf("key %d of each version", d.KeyID)
	}
	return fmt.Sprintf("key %d of version %02X", d.KeyID, d.KeyVersion)
}

func describeInstall(i gp.Install, showSecrets bool) string {
	var parts []string
	add := func(name string, value []byte) {
		if len(value) > 0 {
			parts = append(parts, fmt.Sprintf("%s %X", name, value))
		}
	}
	add("package", i.Package)
	add("applet", i.Module)
	add("instance", i.Instance)
	add("privileges", bytes.TrimRight(i.Privileges, "\x00"))
	if showSecrets {
		add("parameters", i.Parameters)
	} else if len(i.Parameters) > 0 {
		parts = append(parts, fmt.Sprintf("%d bytes of parameters", len(i.Parameters)))
	}
	return strings.Join(parts, ", ")
}

func describeManagementResponse(e Exchange, data []byte) string {
	data, plain := e.secure.responseData(e.Origin, data)
	switch {
	case !plain:
		return fmt.Sprintf("%d ciphered bytes", len(data))
	case len(data) == 0:
		return "an R-MAC"
	}
	if text, ok := describeResult(e.Origin, data); ok {
		return text
	}
	return fmt.Sprintf("%X", data)
}

func describeResult(cmd apdu.Command, data []byte) (string, bool) {
	switch cmd.INS {
	case gp.InsInitializeUpdate:
		g, err := gp.ParseGreeting(data)
		return fmt.Sprintf("%v with key version %02X, counter %d, challenge %X", g.Protocol, g.Version, g.Counter, g.Challenge), err == nil
	case gp.InsGetStatus:
		return describeEntries(gp.GetStatus{Subset: gp.Subset(cmd.P1), Legacy: cmd.P2&0x02 == 0}, data)
	case gp.InsGetData:
		return describeObject(data)
	}
	return "", false
}

func describeEntries(g gp.GetStatus, data []byte) (string, bool) {
	entries, err := g.ParseEntries(data)
	var parts []string
	for _, entry := range entries {
		parts = append(parts, fmt.Sprintf("%X %s", entry.AID, entry.State.Name(g.Subset)))
	}
	return strings.Join(parts, ", "), err == nil
}

// describeObject knows the answers to GET DATA by their tags.
func describeObject(data []byte) (string, bool) {
	if keys, err := gp.ParseKeyInformation(data); err == nil && len(keys) > 0 {
		var sets []string
		for _, k := range keys {
			sets = append(sets, fmt.Sprintf("%02X (%v, %d bytes)", k.Version, k.Type, k.Length))
		}
		return "key versions " + strings.Join(slices.Compact(sets), ", "), true
	}
	if card, err := gp.ParseCardData(data); err == nil && len(card.Offers) > 0 {
		var offers []string
		for _, o := range card.Offers {
			offers = append(offers, fmt.Sprintf("%v with i=%02X", o.Protocol, byte(o.Options)))
		}
		return "the card offers " + strings.Join(offers, " and "), true
	}
	return describeRules(data)
}

// managementMeanings are the status words that mean something of their own after these commands.
var managementMeanings = map[apdu.SW]string{
	gp.AuthenticationFailed: "the authentication failed", gp.MoreEntries: "more entries follow", gp.WrongCheckValue: "a key's check value is wrong",
	apdu.NoSuchReference: "there is no such thing", apdu.AccessDenied: "the secure channel is missing or broken",
	apdu.PINBlocked: "the security domain is locked",
}

// status words the status of an exchange.
func (e Exchange) status() string {
	sw := e.Answer().SW
	meaning := sw.MeaningAfter(e.Origin.INS)
	if isManagement(e.Origin) {
		meaning = cmp.Or(managementMeanings[sw], meaning)
	}
	return fmt.Sprintf("%s (%04X)", meaning, uint16(sw))
}
