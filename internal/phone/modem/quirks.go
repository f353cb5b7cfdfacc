package modem

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
)

// A Quirk is a way in which some real modem differs from this one.
type Quirk string

// The quirks. docs/modem.md says what each does, and what it rests on.
const (
	Echo         Quirk = "echo"
	Unsolicited  Quirk = "unsolicited"
	NoQuotes     Quirk = "no-quotes"
	Moves        Quirk = "moves"
	MovesMidLine Quirk = "moves-mid-line"
	NoFetch      Quirk = "no-fetch"
	Filter       Quirk = "filter"
	OneClass     Quirk = "one-class"
	Limit300ms   Quirk = "300ms"
	StaleIMSI    Quirk = "stale-imsi"
	NoCSIM       Quirk = "no-csim"
	NoCRSM       Quirk = "no-crsm"
	CSIMOnly     Quirk = "csim-only"
	BareCCHO     Quirk = "bare-ccho"
	Sierra       Quirk = "sierra"
	Quectel      Quirk = "quectel"
	Huawei       Quirk = "huawei"
)

// Quirks lists them all.
var Quirks = []Quirk{
	Echo, Unsolicited, NoQuotes, Moves, MovesMidLine, NoFetch, Filter, OneClass, Limit300ms, StaleIMSI,
	NoCSIM, NoCRSM, CSIMOnly, BareCCHO, Sierra, Quectel, Huawei,
}

// QuirkNames lists them for a user.
func QuirkNames() string {
	var names []string
	for _, q := range Quirks {
		names = append(names, string(q))
	}
	return strings.Join(names, ", ")
}

// ParseQuirk finds a quirk by its name.
func ParseQuirk(name string) (Quirk, error) {
	if !slices.Contains(Quirks, Quirk(name)) {
		return "", fmt.Errorf("there is no quirk %q: use one of %s", name, QuirkNames())
	}
	return Quirk(name), nil
}

func (m *Modem) has(q Quirk) bool { return slices.Contains(m.quirks, q) }

// lacks reports a command, or a form of it, that a quirk takes away.
func (m *Modem) lacks(c call) bool {
	switch c.name {
	case "+CSIM":
		return m.has(NoCSIM)
	case "+CRSM":
		return m.has(NoCRSM)
	case "+CCHO", "+CCHC", "+CRLA":
		return m.has(CSIMOnly)
	case "+CGLA":
		return m.has(CSIMOnly) || m.has(Sierra) && c.form == test
	}
	return false
}

// filters reports a command that +CSIM does not pass on.
func (m *Modem) filters(cmd apdu.Command) bool {
	manages := cmd.INS == apdu.ManageChannel
	onChannel := cmd.CLA != apdu.ClassGSM && cmd.Channel() != 0
	byName := cmd.INS == apdu.Select && cmd.P1 == 0x04
	return m.has(Filter) && (manages || onChannel || byName) || m.has(Quectel) && onChannel || m.has(Huawei) && manages
}

// pass sends a client's command to the card.
func (m *Modem) pass(cmd apdu.Command) (apdu.Response, error) {
	t := m.handset.Terminal
	if m.has(OneClass) && (cmd.CLA == apdu.ClassGSM) != t.GSM() {
		return apdu.Response{SW: apdu.UnknownClass}, nil
	}
	send := t.Send
	if m.has(NoFetch) {
		send = t.Transmit
	}
	response, err := m.inTime(send, cmd)
	t.Forget()
	m.dataWaits = slices.Contains([]byte{0x61, 0x62, 0x9F}, response.SW.SW1()) && m.has(NoFetch)
	m.spared = false
	return response, err
}

// inTime gives up on a slow card, which has carried out the command all the same.
func (m *Modem) inTime(send func(apdu.Command) (apdu.Response, error), cmd apdu.Command) (apdu.Response, error) {
	start := time.Now()
	response, err := send(cmd)
	if m.has(Limit300ms) && time.Since(start) > 300*time.Millisecond {
		return apdu.Response{}, errUnspecified
	}
	return response, err
}

// wander selects the next of some files that a modem reads by itself.
func (m *Modem) wander() {
	h := m.handset
	if h.Terminal == nil || m.dataWaits {
		return
	}
	files := []fs.Path{h.Path(ef.FileIMSI), ef.PathICCID, h.Path(ef.FileAD), ef.Copies(ef.FileSMSP)[1], h.Path(ef.FileACC)}
	m.wandered++
	h.Terminal.Forget()
	_, _ = h.Terminal.Select(files[m.wandered%len(files)]) // a card need not have them
}

// chatter returns the next of some unsolicited lines, if the modem has that quirk.
func (m *Modem) chatter() string {
	if !m.has(Unsolicited) {
		return ""
	}
	lines := []string{"RING", "+CREG: 1", `+CMTI: "SM",1`, "^RSSI: 17", "NO CARRIER"}
	m.chattered++
	return "\r\n" + lines[m.chattered%len(lines)] + "\r\n"
}

// hex is how a response gives bytes.
func (m *Modem) hex(b []byte) string {
	if m.has(NoQuotes) {
		return fmt.Sprintf("%X", b)
	}
	return fmt.Sprintf(`"%X"`, b)
}

// session names a channel to the client.
func (m *Modem) session(channel int) string {
	if m.has(Sierra) {
		const firstHandle = 0x0385A7CE
		return fmt.Sprintf("%016x", firstHandle+channel)
	}
	return fmt.Sprint(channel)
}

// channel returns the channel of the session that a command starts with, or zero.
func (m *Modem) channel(c call) int {
	for channel := 1; channel <= 3; channel++ {
		if strings.EqualFold(strings.TrimLeft(c.text(0), "0"), strings.TrimLeft(m.session(channel), "0")) {
			return channel
		}
	}
	return 0
}
