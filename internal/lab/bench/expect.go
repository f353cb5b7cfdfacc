package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/base/value"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/content/script"
	"simkit/internal/lab/trace"
)

func envelopeName(n byte) string    { return toolkit.Event(n).String() }
func commandTypeName(n byte) string { return toolkit.Type(n).String() }

func sameName(a, b string) bool {
	return strings.EqualFold(strings.ReplaceAll(a, "-", " "), strings.ReplaceAll(b, "-", " "))
}

func named(name string, nameOf func(byte) string) bool {
	for n := range 256 {
		if sameName(name, nameOf(byte(n))) {
			return true
		}
	}
	return false
}

// String says what the step expects.
func (s Step) String() string {
	var text string
	switch {
	case s.Do != "":
		return "the card: " + strings.Fields(s.Do)[0] // the rest may hold a key
	case s.Reset:
		text = "resets the card"
	case s.Command != nil:
		text = "sends " + s.Command.ins.String()
	case s.Read != nil:
		text = "reads " + catalog.Name(s.Read.Path)
	case s.Update != nil:
		text = "updates " + catalog.Name(s.Update.Path)
	case s.Authenticate != "":
		text = "authenticates: " + s.Authenticate
	case s.Envelope != "":
		text = "sends the envelope " + strings.ToUpper(s.Envelope)
	default:
		text = "responds to " + strings.ToUpper(s.Response)
	}
	if s.Status != nil {
		text += fmt.Sprintf(", and gets %04X", uint16(s.Status.SW))
	}
	if s.Result != nil {
		text += ", result " + s.Result.String()
	}
	if s.DCS != nil {
		text += ", DCS " + s.DCS.String()
	}
	if s.Fields != nil {
		text += ", with " + s.wantedFields()
	}
	if s.Match != nil {
		text += fmt.Sprintf(", text %q", *s.Match)
	} else if s.Pattern != nil {
		pattern, _ := s.Pattern.MarshalText() // it cannot fail
		text += fmt.Sprintf(", text like %q", pattern)
	}
	if s.Never {
		return "the handset never " + text
	}
	return "the handset " + text
}

// judge reports whether an exchange meets the step. wrong is set for one that was the
// handset's only chance to.
func (s Step) judge(e trace.Exchange) (met, wrong bool) {
	if e.Err != nil || !s.hasStatus(e.Answer().SW) {
		return false, false
	}
	if e.Command == nil {
		return s.Reset, false
	}
	cmd, _ := apdu.ParseCommand(e.Command) // a malformed one meets no step
	switch {
	case s.Command != nil:
		return cmd.INS == s.Command.ins && !asksForTries(cmd), false
	case s.Read != nil:
		return isRead(cmd.INS) && s.accesses(e, s.Read, e.Answer().Data), false
	case s.Update != nil:
		return isUpdate(cmd.INS) && s.accesses(e, s.Update, cmd.Data), false
	case s.Authenticate != "":
		return e.Origin.INS == apdu.Authenticate && authentication(e) == s.Authenticate, false
	case s.Envelope != "" && cmd.INS == apdu.Envelope:
		return s.meetsEnvelope(cmd.Data), false
	case s.Response != "" && cmd.INS == apdu.TerminalResponse:
		return s.judgeResponse(cmd.Data)
	}
	return false, false
}

func isRead(ins apdu.Instruction) bool   { return ins == apdu.ReadBinary || ins == apdu.ReadRecord }
func isUpdate(ins apdu.Instruction) bool { return ins == apdu.UpdateBinary || ins == apdu.UpdateRecord }

// asksForTries reports whether a command only reads the counter of a PIN or a PUK.
func asksForTries(cmd apdu.Command) bool {
	return len(cmd.Data) == 0 && (cmd.INS == apdu.Verify || cmd.INS == apdu.UnblockPIN)
}

// accesses reports whether a read or an update of data is the one that the step wants. It
// must have worked, unless the step names a status.
func (s Step) accesses(e trace.Exchange, file *filePath, data []byte) bool {
	if e.Path != file.Path {
		return false
	}
	if s.Status == nil && !e.Answer().SW.Completes(e.Origin.INS) {
		return false
	}
	if s.Fields != nil && (e.Offset() > 0 || !s.file().Holds(data, fields.Assignments(s.Fields))) {
		return false
	}
	return s.hasText(catalog.Describe(e.Path, data)) || s.hasText(fields.Line(e.Path, data))
}

// file returns the file that the step reads or updates.
func (s Step) file() fields.File { return fields.Of(model.Unknown, cmp.Or(s.Read, s.Update).Path) }

// wantedFields shows the step's fields, but not the values of a file that holds keys.
func (s Step) wantedFields() string {
	wanted := value.Object()
	for _, field := range s.Fields {
		if s.file().Secret() {
			field.Value = value.Text(value.Hidden)
		}
		wanted = wanted.With(field.Key, field.Value)
	}
	return wanted.Line()
}

func (s Step) meetsEnvelope(data []byte) bool {
	envelope, err := toolkit.ParseEnvelope(data)
	if err != nil || !sameName(s.Envelope, envelope.Event.String()) {
		return false
	}
	u, _ := envelope.USSD()
	if s.DCS != nil && s.DCS[0] != u.DCS {
		return false
	}
	text, _ := u.Text() // an unknown alphabet has none
	return s.hasText(text)
}

func (s Step) hasStatus(sw apdu.SW) bool { return s.Status == nil || s.Status.SW == sw }

func (s Step) hasText(text string) bool { return s.Matches(text, script.Vars{}) }

func authentication(e trace.Exchange) string {
	switch answer := e.Answer(); {
	case answer.SW == apdu.WrongMAC:
		return "mac-failure"
	case len(answer.Data) == 0:
		return ""
	case answer.Data[0] == 0xDC && e.Origin.CLA != apdu.ClassGSM:
		return "resync"
	}
	return "success"
}

func (s Step) judgeResponse(data []byte) (met, wrong bool) {
	r, err := toolkit.ParseResponse(data)
	if err != nil {
		return false, true
	}
	if !sameName(s.Response, r.Type.String()) {
		return false, false
	}
	result := append([]byte{byte(r.Result)}, r.Cause...)
	text, _ := r.Text() // text that cannot be decoded matches nothing but the empty string
	met = bytes.HasPrefix(result, s.Result) && s.hasText(text) && bytes.HasPrefix(r.Get(toolkit.TagText), s.DCS)
	return met, !met
}
