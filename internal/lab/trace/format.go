package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/base/tlv"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/gp"
)

// secretCommand reports whether the command's data may be a secret. What is not known
// to be harmless counts as one.
func (e Exchange) secretCommand() bool {
	cmd, err := apdu.ParseCommand(e.Command)
	if err == nil && isManagement(cmd) {
		return e.managesSecret()
	}
	switch cmd.INS {
	case apdu.Verify, apdu.ChangePIN, apdu.DisablePIN, apdu.EnablePIN, apdu.UnblockPIN:
		return true
	case apdu.UpdateBinary, apdu.UpdateRecord, apdu.SearchRecord, apdu.SetData:
		return catalog.Secret(e.Path)
	case apdu.ResizeFile: // vendors set keys with the same instruction
		return cmd.P1 != 0 || cmd.CLA == apdu.ClassGSM
	}
	return err != nil || e.hidden || !cmd.INS.Known()
}

func (e Exchange) secretResponse() bool {
	if isManagement(e.Origin) { // a check value lets a guess at a key be tested, and an unknown applet's objects may be anything
		return e.managesSecret() && e.Origin.INS != gp.InsInstall && e.Origin.INS != gp.InsLoad || e.readsUnknownObject()
	}
	switch data := e.Answer().Data; e.Origin.INS {
	case apdu.ReadBinary, apdu.ReadRecord, apdu.RetrieveData:
		return catalog.Secret(e.Path)
	case apdu.Authenticate:
		return e.Origin.CLA == apdu.ClassGSM || len(data) > 0 && data[0] != 0xDC
	case apdu.GetResponse: // of a command that was not seen
		return true
	}
	return !e.Origin.INS.Known()
}

// A span is the bytes from one index to before another.
type span struct{ from, to int }

func (e Exchange) secrets() (command, response span) {
	if e.Command == nil {
		return command, response
	}
	found := e.packets()
	command.from, command.to = found.command.Within(e.Command)
	response.from, response.to = found.response.Within(e.Answer().Data)
	if len(e.Command) > 5 && e.secretCommand() {
		command = span{5, len(e.Command)}
	}
	if e.secretResponse() {
		response = span{0, len(e.Answer().Data)}
	}
	return command, response
}

// Masked returns the exchange with zeros in place of its secrets.
func (e Exchange) Masked() Exchange {
	command, response := e.secrets()
	e.Command, e.Response = bytes.Clone(e.Command), bytes.Clone(e.Response)
	clear(e.Command[command.from:command.to])
	clear(e.Response[response.from:response.to])
	return e
}

// IsMasked reports whether the exchange has zeros wherever it could have a secret.
func (e Exchange) IsMasked() bool {
	masked := e.Masked()
	return bytes.Equal(masked.Command, e.Command) && bytes.Equal(masked.Response, e.Response)
}

// LostSecret reports whether the command had a secret, which was masked.
func (e Exchange) LostSecret() bool {
	command, _ := e.secrets()
	return command.to > 0 && e.IsMasked()
}

// A Printer writes exchanges as text.
type Printer struct {
	Out         io.Writer
	Prefix      string // tells apart the cards that share Out
	ShowSecrets bool
}

// Hex writes "> " and the command, then "< " and the answer, with XX for each secret byte.
func (p Printer) Hex(e Exchange) {
	command, response := p.hex(e)
	if e.isNoReset() {
		fmt.Fprintf(p.Out, "%s# %s\n", p.Prefix, noReset)
		return
	}
	if e.Command == nil {
		fmt.Fprintf(p.Out, "%s# reset, ATR %s\n", p.Prefix, response)
		return
	}
	fmt.Fprintf(p.Out, "%s> %s\n%[1]s< %[3]s\n", p.Prefix, command, response)
}

func (p Printer) hex(e Exchange) (command, response string) {
	masked := func(b []byte, s span) string {
		if p.ShowSecrets {
			s = span{}
		}
		return fmt.Sprintf("%X%s%X", b[:s.from], strings.Repeat("XX", s.to-s.from), b[s.to:])
	}
	inCommand, inResponse := e.secrets()
	if e.Err != nil {
		return masked(e.Command, inCommand), "no answer: " + e.Err.Error()
	}
	return masked(e.Command, inCommand), masked(e.Response, inResponse)
}

// Words writes one line: the time, what the card was asked, and what it answered.
func (p Printer) Words(e Exchange) {
	took := ""
	if e.Took > 0 {
		took = fmt.Sprintf(" [%.2f ms]", e.Took.Seconds()*1000)
	}
	fmt.Fprintf(p.Out, "%s%s %s%s\n", p.Prefix, e.Time.Format("15:04:05.000"), p.Describe(e), took)
}

// Describe says what the card was asked and, if there is an answer, what it answered.
func (p Printer) Describe(e Exchange) string {
	if e.isNoReset() {
		return noReset
	}
	if e.Command == nil {
		_, atr := p.hex(e)
		return "RESET -> " + atr
	}
	text := p.describeCommand(e)
	switch answer := e.Answer(); {
	case e.Err != nil:
		return text + " -> no answer: " + e.Err.Error()
	case answer.SW == 0:
		return text
	case len(answer.Data) == 0:
		return text + " -> " + e.status()
	case e.secretResponse() && !p.ShowSecrets:
		return fmt.Sprintf("%s -> %d secret bytes; %s", text, len(answer.Data), e.status())
	case e.packets().response.Text != "":
		return fmt.Sprintf("%s -> %s; %s", text, p.describePacket(e.packets().response, answer.Data), e.status())
	default:
		return fmt.Sprintf("%s -> %s; %s", text, describeResponse(e, answer.Data), e.status())
	}
}

func (p Printer) describeCommand(e Exchange) string {
	cmd, err := apdu.ParseCommand(e.Command)
	if err != nil {
		return "a malformed command: " + err.Error()
	}
	channel := ""
	if cmd.CLA != apdu.ClassGSM && cmd.Channel() != 0 {
		channel = fmt.Sprintf(" on channel %d", cmd.Channel())
	}
	if isManagement(cmd) {
		return managementNames[cmd.INS] + channel + p.describeManagement(e, cmd)
	}
	text := cmd.Name() + channel
	if e.Path != "" && cmd.INS != apdu.GetResponse {
		text += " " + cmp.Or(applicationNames[e.Path], catalog.Name(e.Path))
	}
	switch cmd.INS {
	case apdu.Verify, apdu.ChangePIN, apdu.DisablePIN, apdu.EnablePIN, apdu.UnblockPIN:
		text += " " + keyRef(cmd).String()
		if len(cmd.Data) == 0 {
			text += " (asks for the tries left)"
		}
	case apdu.ReadRecord, apdu.UpdateRecord:
		if cmd.P2&7 == 4 && cmd.P1 != 0 {
			text += fmt.Sprintf(" record %d", cmd.P1)
		}
	case apdu.ReadBinary, apdu.UpdateBinary:
		if at := offset(cmd); at > 0 {
			text += fmt.Sprintf(" at offset %d", at)
		}
	case apdu.RetrieveData, apdu.SetData:
		text += laterBlocks[cmd.P2]
	}
	switch {
	case len(cmd.Data) == 0 || cmd.INS == apdu.Select && e.Path != "":
		return text
	case e.secretCommand() && !p.ShowSecrets:
		return fmt.Sprintf("%s: %d secret bytes", text, len(cmd.Data))
	case e.packets().command.Text != "":
		return text + ": " + p.describePacket(e.packets().command, cmd.Data)
	}
	return text + ": " + describeData(e, cmd)
}

var laterBlocks = map[byte]string{apdu.NextBlock: " next block", apdu.PreviousBlock: " previous block again"}

// describeFirstBlock names the object that RETRIEVE DATA or SET DATA begins with.
func describeFirstBlock(cmd apdu.Command) string {
	tag, rest, tagErr := fs.CutTag(cmd.Data)
	length, value, lengthErr := fs.CutLength(rest)
	setting := cmd.INS == apdu.SetData
	switch {
	case !setting && bytes.Equal(cmd.Data, fs.TagList.Bytes()):
		return "the list of tags"
	case tagErr == nil && len(rest) == 0 && setting:
		return fmt.Sprintf("delete object %v", tag)
	case tagErr == nil && len(rest) == 0:
		return fmt.Sprintf("object %v", tag)
	case lengthErr == nil && setting:
		return strings.TrimSpace(fmt.Sprintf("object %v of %d bytes %X", tag, length, value))
	}
	return fmt.Sprintf("%X", cmd.Data)
}

func keyRef(cmd apdu.Command) fs.KeyRef {
	if cmd.CLA == apdu.ClassGSM && cmd.P2 <= 2 {
		return [...]fs.KeyRef{fs.PIN1, fs.PIN1, fs.PIN2}[cmd.P2]
	}
	return fs.KeyRef(cmd.P2)
}

func offset(cmd apdu.Command) int {
	if cmd.P1&0x80 != 0 && cmd.CLA != apdu.ClassGSM {
		return int(cmd.P2)
	}
	return int(cmd.P1)<<8 | int(cmd.P2)
}

// orHex returns what a parser made of b or, if it failed, b itself.
func orHex[T fmt.Stringer](parse func([]byte) (T, error), b []byte) string {
	if v, err := parse(b); err == nil {
		return v.String()
	}
	return fmt.Sprintf("%X", b)
}

// Offset returns where in a transparent file the exchange reads or writes, and else 0.
func (e Exchange) Offset() int {
	if e.Origin.INS != apdu.ReadBinary && e.Origin.INS != apdu.UpdateBinary {
		return 0
	}
	return offset(e.Origin)
}

func contents(e Exchange, data []byte) string {
	if e.Offset() > 0 {
		return catalog.Describe("", data)
	}
	return fields.Line(e.Path, data)
}

func describeData(e Exchange, cmd apdu.Command) string {
	switch values, whole := tlv.SplitLV(cmd.Data); cmd.INS {
	case apdu.UpdateBinary, apdu.UpdateRecord:
		return contents(e, cmd.Data)
	case apdu.RetrieveData, apdu.SetData:
		if cmd.P2&apdu.FirstBlock != 0 {
			return describeFirstBlock(cmd)
		}
	case apdu.Envelope:
		return orHex(toolkit.ParseEnvelope, cmd.Data)
	case apdu.TerminalResponse:
		return orHex(toolkit.ParseResponse, cmd.Data)
	case apdu.Authenticate:
		if c, ok := ef.DecodeGroupChallenge(cmd.Data); ok && cmd.P2 == 0x82 {
			return fmt.Sprintf("%v group %d, key %d, VSTK_RAND %09X", c.Service, c.Group, c.Number, uint64(c.Rand))
		} else if whole && cmd.P2 == 0x81 && len(values) == 2 {
			return fmt.Sprintf("RAND %X, AUTN %X", values[0], values[1])
		}
		return fmt.Sprintf("RAND %X", cmd.Data[max(0, len(cmd.Data)-16):])
	}
	return fmt.Sprintf("%X", cmd.Data)
}

func describeResponse(e Exchange, data []byte) string {
	if isManagement(e.Origin) {
		return describeManagementResponse(e, data)
	}
	switch e.Origin.INS {
	case apdu.Select, apdu.Status:
		if info, err := parseDescription(data, e.Origin.CLA == apdu.ClassGSM); err == nil {
			return catalog.Summary(info)
		}
	case apdu.ReadBinary, apdu.ReadRecord:
		return contents(e, data)
	case apdu.Fetch:
		return orHex(toolkit.ParseCommand, data)
	case apdu.Envelope:
		envelope, _ := toolkit.ParseEnvelope(e.Origin.Data) // a damaged one has no event
		if u, ok := envelope.USSD(); ok && envelope.Event == toolkit.USSDDownload {
			return toolkit.USSD{DCS: u.DCS, Data: data}.String()
		} else if envelope.Event == toolkit.CallControl {
			return orHex(toolkit.ParseControl, data)
		}
	case apdu.Authenticate:
		if data[0] == 0xDC && len(data) > 2 && e.Origin.CLA != apdu.ClassGSM {
			return fmt.Sprintf("out of sequence, AUTS %X", data[2:])
		}
	}
	return fmt.Sprintf("%X", data)
}
