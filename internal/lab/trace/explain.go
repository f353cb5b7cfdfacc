package trace

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/content/catalog"
	"simkit/internal/content/model"
)

// Explain says what some bytes are: an ATR, an FCP, a toolkit message, an answer to GET DATA, a
// command or a status word. It masks nothing, since the user has the bytes.
func Explain(b []byte) (string, error) {
	if len(b) == 2 {
		return "status: " + apdu.SW(fs.FIDFrom(b)).Error(), nil
	}
	if text, ok := explainData(b); ok {
		return text, nil
	}
	response, _ := apdu.ParseResponse(b) // too short an answer has no data
	if text, ok := explainData(response.Data); ok {
		return text + "\nstatus: " + response.SW.Error(), nil
	}
	cmd, err := apdu.ParseCommand(b)
	if err != nil {
		return "", fmt.Errorf("the bytes are no ATR, FCP, toolkit message or status word, and no command either: %w", err)
	}
	var t Tracker
	return fmt.Sprintf("%s\nclass %02X, instruction %02X, P1 %02X, P2 %02X, %d bytes of data",
		Printer{ShowSecrets: true}.Describe(t.Follow(Exchange{Command: b})), cmd.CLA, b[1], cmd.P1, cmd.P2, len(cmd.Data)), nil
}

func explainData(b []byte) (string, bool) {
	if atr, err := apdu.ParseATR(b); err == nil || errors.Is(err, apdu.ErrChecksum) {
		return explainATR(b, atr, err), true
	}
	if info, err := fs.ParseFCP(b); err == nil && len(b) <= int(b[1])+3 {
		return explainFCP(info), true
	}
	if text, ok := describeObject(b); ok {
		return text, true
	}
	if text, ok := explainPacket(b); ok {
		return text, true
	}
	if c, err := toolkit.ParseCommand(b); err == nil {
		return c.String(), true
	}
	if e, err := toolkit.ParseEnvelope(b); err == nil {
		return e.String(), true
	}
	if r, err := toolkit.ParseResponse(b); err == nil {
		return r.String(), true
	}
	if c, err := toolkit.ParseControl(b); err == nil && len(b) > 2 && c.Verdict <= toolkit.Modified && len(c.Objects) > 0 && b[0] != 0 {
		return "call control: " + c.String(), true
	}
	if info, err := fs.ParseGSMResponse(b); err == nil && b[0] == 0 && b[1] == 0 && int(b[12]) == len(b)-13 {
		return explainFCP(info), true
	}
	if objects, err := toolkit.ParseObjects(b); err == nil && len(objects) == 1 && b[0] > 0x80 && b[0] < 0xA0 {
		return objects[0].String(), true
	}
	return "", false
}

func explainATR(b []byte, atr apdu.ATR, flaw error) string {
	volts := []string{}
	for i, name := range []string{"5 V", "3 V", "1.8 V"} {
		if atr.Voltages>>i&1 != 0 {
			volts = append(volts, name)
		}
	}
	lines := []string{
		"ATR of " + model.ByATR(b).Title,
		fmt.Sprintf("protocols: T=%v, speed (TA1) %02X", strings.Trim(fmt.Sprint(atr.Protocols), "[]"), atr.Speed),
		"voltages: " + cmp.Or(strings.Join(volts, ", "), "none announced"),
		fmt.Sprintf("historical bytes: %X", atr.Historical),
	}
	if flaw != nil {
		lines = append(lines, flaw.Error())
	}
	return strings.Join(lines, "\n")
}

func explainFCP(info fs.Info) string {
	name := "file " + info.ID.String()
	var names []string
	for _, e := range catalog.All() {
		if e.Path.ID() == info.ID && info.ID != 0 && !slices.Contains(names, e.Name) {
			names = append(names, e.Name)
		}
	}
	if info.AID != nil {
		name = fmt.Sprintf("application %X (%s)", info.AID, fs.RootOf(info.AID))
	} else if names != nil {
		name += " (" + strings.Join(names, " or ") + ")"
	}
	lines := []string{name + ": " + catalog.Summary(info)}
	if id, record, ok := info.Security.Reference(); ok {
		lines = append(lines, fmt.Sprintf("access: record %d of EF.ARR %v", record, id))
	} else if rule, err := info.Security.Rule(); err == nil && info.Kind != fs.DF {
		lines = append(lines, fmt.Sprintf("access: read %v, update %v", rule[fs.Read], rule[fs.Update]))
	}
	for _, pin := range info.PINs {
		state := "disabled"
		if pin.Enabled {
			state = "enabled"
		}
		lines = append(lines, fmt.Sprintf("%v: %s", pin.Ref, state))
	}
	return strings.Join(lines, "\n")
}
