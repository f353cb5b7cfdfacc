package modem

import (
	"fmt"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/internal/base/release"
	"simkit/internal/phone/handset"
)

// A command is an extended one. Each function is for one form; a nil one is refused.
type command struct {
	test                string
	execute, query, set func(*Modem, call) error
	probe               func(*Modem, call) error // the test form, where that is more than a text
	needsCard           bool
}

func fixed(text string) command {
	return command{execute: func(m *Modem, _ call) error { return m.say("%s", text) }}
}

// number is a setting from 0 to most.
func number(most int, field func(*Modem) *int) command {
	return command{
		test:  fmt.Sprintf("(0-%d)", most),
		query: func(m *Modem, c call) error { return m.say("%s: %d", c.name, *field(m)) },
		set:   func(m *Modem, c call) error { return setNumber(c, most, field(m)) },
	}
}

func setNumber(c call, most int, field *int) error {
	n := c.number(0, 0)
	if n < 0 || n > most {
		return errParameters
	}
	*field = n
	return nil
}

// imei is a test value with a right check digit.
const imei = "000000000000018"

var commands map[string]command

func init() {
	commands = map[string]command{
		"+CGMI": fixed("simkit"), "+GMI": fixed("simkit"), "+CGMM": fixed("simemu"), "+GMM": fixed("simemu"),
		"+CGMR": fixed(release.Version()), "+GMR": fixed(release.Version()), "+CGSN": fixed(imei), "+GSN": fixed(imei),
		"+GCAP": fixed("+GCAP: +CGSM"), "+CSQ": fixed("+CSQ: 31,99"),
		"+CMEE": number(2, func(m *Modem) *int { return &m.errors }),
		"+CSCS": {test: `("` + strings.Join(charsets, `","`) + `")`, query: func(m *Modem, _ call) error { return m.say("+CSCS: %q", m.charset) }, set: (*Modem).setCharset},
		"+CFUN": {test: "(0,1,4),(0,1)", query: (*Modem).functionality, set: (*Modem).setFunctionality},
		"+CREG": {test: "(0-2)", query: (*Modem).queryRegistration, set: func(m *Modem, c call) error { return setNumber(c, 2, &m.creg) }},
		"+COPS": {query: (*Modem).operator, set: (*Modem).setOperator},

		"+CPIN":  {query: (*Modem).pinState, set: (*Modem).enterPIN, needsCard: true},
		"+CPINR": {execute: (*Modem).retries, set: (*Modem).retries, needsCard: true},
		"+CLCK":  {test: `("SC")`, set: (*Modem).lock, needsCard: true},
		"+CPWD":  {test: `("SC",8),("P2",8)`, set: (*Modem).changePIN, needsCard: true},
		"+CIMI":  {execute: (*Modem).imsi, needsCard: true},
		"+CCID":  {execute: (*Modem).iccid, query: (*Modem).iccid, needsCard: true},
		"+CNUM":  {execute: (*Modem).ownNumber, needsCard: true},
		"+CUAD":  {execute: (*Modem).applications, needsCard: true},
		"+CSIM":  {set: (*Modem).generic, needsCard: true},
		"+CRSM":  {set: (*Modem).restricted, needsCard: true},
		"+CCHO":  {set: (*Modem).openChannel, needsCard: true},
		"+CCHC":  {set: (*Modem).closeChannel, needsCard: true},
		"+CRLA":  {set: (*Modem).restrictedOnChannel, needsCard: true},
		"+CGLA":  {set: (*Modem).onChannel, needsCard: true},

		"+CUSD":   {test: "(0-2)", query: func(m *Modem, _ call) error { return m.say("+CUSD: %d", m.ussd) }, set: (*Modem).sendUSSD},
		"+CUSATA": {test: "(0-3)", execute: (*Modem).activateToolkit, set: (*Modem).activateToolkit},
		"+CUSATR": {execute: func(m *Modem, _ call) error { return m.say("+CUSATR: 1,\"%X\"", []byte(handset.Profile)) }},
		"+CUSATE": {set: (*Modem).envelope, needsCard: true},
		"+CUSATT": {set: (*Modem).terminalResponse, needsCard: true},

		// No standard has this: it stands for the network's own initiative.
		"^PUSH": {set: (*Modem).push, needsCard: true},

		// oFono's phonesim driver asks these two. It sets up its toolkit along with the second.
		"+SIMSTATE": {query: (*Modem).simState},
		"+PTTY":     {probe: (*Modem).phonesimReady},
	}
}

func (m *Modem) run(c call) error {
	cmd, known := commands[c.name]
	run := [...]func(*Modem, call) error{execute: cmd.execute, query: cmd.query, test: cmd.probe, set: cmd.set}[c.form]
	switch {
	case m.lacks(c):
		return errUnknown
	case len(c.name) <= 2 && !known:
		return m.basic(c)
	case known && c.form == test && cmd.test != "":
		return m.say("%s: %s", c.name, cmd.test)
	case known && c.form == test && run == nil:
		return nil
	case run == nil:
		return errUnknown
	case cmd.needsCard && m.handset.Terminal == nil:
		return errNoSIM
	}
	return run(m, c)
}

// basic runs the commands of V.250. Those about the line have no meaning here, and are taken.
func (m *Modem) basic(c call) error {
	switch {
	case c.name == "E":
		m.quiet = c.number(0, 0) == 0
	case c.name == "Z" || c.name == "&F":
		m.choices = choices{charset: "IRA"}
	case c.name == "I":
		return m.say("simkit simemu %s", release.Version())
	case c.name == "V" && c.number(0, 0) == 1, c.name == "Q" && c.number(0, 0) == 0:
	case !slices.Contains([]string{"X", "S", "H", "&C", "&D", "&K"}, c.name):
		return errUnknown
	}
	return nil
}

// push has the network start one of its applications.
func (m *Modem) push(c call) error {
	p, err := m.handset.Network.Named(c.text(0))
	switch {
	case err != nil:
		m.log(err.Error())
		return errNotFound
	case !m.registered():
		return errNoService
	}
	return m.handset.Push(p)
}

func (m *Modem) functionality(call) error {
	if m.radioOff {
		return m.say("+CFUN: 4")
	}
	return m.say("+CFUN: 1")
}

func (m *Modem) setFunctionality(c call) error {
	level := c.number(0, 1)
	if level != 0 && level != 1 && level != 4 {
		return errParameters
	}
	m.radioOff = level != 1
	rereads := m.has(StaleIMSI) && m.poweredDown && level != 0
	m.poweredDown = level == 0
	if c.number(1, 0) == 1 || rereads {
		return m.handset.Boot()
	}
	return nil
}

// registration is the <stat> of +CREG.
func (m *Modem) registration() int {
	switch h := m.handset; {
	case m.radioOff || h.Ready() != nil:
		return 0
	case !h.Attached:
		return 3
	case h.Network.Roaming:
		return 5
	}
	return 1
}

func (m *Modem) registered() bool { return m.registration() == 1 || m.registration() == 5 }

func (m *Modem) location() string {
	if m.creg == 2 && m.registered() {
		return `,"0001","0001"`
	}
	return ""
}

func (m *Modem) queryRegistration(call) error {
	return m.say("+CREG: %d,%d%s", m.creg, m.registration(), m.location())
}

func (m *Modem) operator(call) error {
	network := m.handset.Home
	if m.handset.Network.Roaming {
		network = ef.PLMN{MCC: "999", MNC: "99"}
	}
	switch {
	case !m.registered():
		return m.say("+COPS: 0")
	case m.operatorFormat == 2:
		return m.say(`+COPS: 0,2,"%s%s"`, network.MCC, network.MNC)
	}
	name, _ := m.encode("simkit") // every character set has it
	return m.say("+COPS: 0,%d,%s", m.operatorFormat, quote(name))
}

func (m *Modem) setOperator(c call) error {
	if format := c.number(1, m.operatorFormat); format >= 0 && format <= 2 {
		m.operatorFormat = format
		return nil
	}
	return errParameters
}
