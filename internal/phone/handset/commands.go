package handset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"simkit/card/apdu"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/base/textfile"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/settings"
	"simkit/internal/phone/network"
)

// A Keypad drives a handset with lines of text, and prints what it shows.
type Keypad struct {
	*Handset
	out   io.Writer
	dcs   *byte
	shown []string // since the last command that is not expect
}

// NewKeypad takes over the handset's display.
func NewKeypad(h *Handset, out io.Writer) *Keypad {
	k := &Keypad{Handset: h, out: out}
	h.Show = func(e Event) {
		k.print([...]string{"ussd", "ussd?", "ussd", "ussd", "ussd error", "ussd error", "card", "handset"}[e.Kind], e.Text)
	}
	h.Network.Ended = func(o network.Outcome) {
		if o.IsNews() {
			k.print("network", o.String())
		}
	}
	h.Network.Tell = func(text string) { k.print("network", text) }
	return k
}

// print keeps a card's or a network's text from steering the terminal.
func (k *Keypad) print(source, text string) {
	k.shown = append(k.shown, text)
	for line := range strings.SplitSeq(strings.ReplaceAll(text, "\r", "\n"), "\n") {
		fmt.Fprintf(k.out, "%s: %s\n", source, strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return unicode.ReplacementChar
			}
			return r
		}, line))
	}
}

type command struct {
	usage, help string
	run         func(k *Keypad, rest string) error
}

var commands = []command{
	{"dial STRING", "send a USSD request; a string such as *100# needs no command", (*Keypad).dial},
	{"reply TEXT", "answer the network or the card; while a question stands, so does any other line", (*Keypad).Reply},
	{"cancel", "leave the question, or release the transaction", func(k *Keypad, _ string) error { return k.Cancel() }},
	{"menu [ITEM]", "show the card's menu, or choose an item", (*Keypad).menuCommand},
	{"dcs HEX|auto", "code what follows with this scheme, such as 0F, 44, 48, or F6 for the card", (*Keypad).setDCS},
	{"request TEXT", "have the HLR send a USSD request", func(k *Keypad, text string) error { return k.pushStep(network.Step{Ask: &text}) }},
	{"notify TEXT", "have the HLR send a notification", func(k *Keypad, text string) error { return k.pushStep(network.Step{Notify: &text}) }},
	{"push NAME", "start one of the network file's applications", (*Keypad).pushNamed},
	{"pin DIGITS", "enter PIN1", (*Keypad).pin},
	{"puk PUK PIN", "unblock PIN1", (*Keypad).pin},
	{"attach", "authenticate again", func(k *Keypad, _ string) error { return k.Attach() }},
	{"protect TEXT", "send a message under f8 and f9", func(k *Keypad, text string) error { return k.Protect([]byte(text)) }},
	{"busy on|off", "be dialling, so that USSD is refused", func(k *Keypad, text string) (err error) { k.Busy, err = yamlfile.ParseBool(text); return err }},
	{"wait TIME", "let the timers run, as for 30s; it takes no real time", (*Keypad).wait},
	{"sleep TIME", "wait in real time, polling the card", (*Keypad).sleep},
	{"expect TEXT", "fail unless the last command showed this text", (*Keypad).expect},
	{"reset", "boot the card again", func(k *Keypad, _ string) error { return k.Boot() }},
	{"quit", "leave", func(*Keypad, string) error { return nil }}, // whoever reads the lines stops here
}

func (c command) name() string { return strings.Fields(c.usage)[0] }

// Help lists the commands.
func Help() string {
	var lines []string
	for _, c := range commands {
		lines = append(lines, fmt.Sprintf("    %-14s %s", c.usage, c.help))
	}
	return strings.Join(lines, "\n")
}

// Words lists the commands' names.
func Words(string) (names []string) {
	for _, c := range commands {
		names = append(names, c.name())
	}
	return append(names, "help")
}

// takesText reports a command whose argument is the rest of the line.
func (c command) takesText() bool {
	return strings.HasSuffix(c.usage, " TEXT") || strings.HasSuffix(c.usage, " STRING")
}

func (c command) takes(arguments int) bool {
	most := len(strings.Fields(c.usage)) - 1
	least := most - strings.Count(c.usage, "[")
	return arguments >= least && (arguments <= most || c.takesText() || c.name() == "push")
}

// find returns the command that a line starts with, and the rest. While a question stands,
// only a name in lower case is a command's: any other line is the answer.
func (k *Keypad) find(line string) (c command, rest string, found bool) {
	name, rest := textfile.CutWord(line)
	if !k.Asking() {
		name = strings.ToLower(name)
	}
	if name == "help" {
		return command{usage: name, run: (*Keypad).help}, rest, true
	}
	i := slices.IndexFunc(commands, func(c command) bool { return c.name() == name })
	if i < 0 {
		return command{}, "", false
	}
	return commands[i], rest, true
}

func (k *Keypad) help(string) error {
	fmt.Fprintln(k.out, Help())
	return nil
}

// mistyped matches a line that would pass for a USSD string, but starts as a command does.
var mistyped = regexp.MustCompile(`^\pL+[\s\p{Zs}]`)

// Run runs one line, and then polls the card.
func (k *Keypad) Run(line string) error {
	c, rest, found := k.find(line)
	if !found || c.name() != "expect" {
		k.shown = nil
	}
	var err error
	switch {
	case found && c.takes(len(strings.Fields(rest))):
		err = c.run(k, rest)
	case found && k.Asking():
		err = fmt.Errorf("usage: %s; to answer with such words, put reply before them", c.usage)
	case found:
		err = errors.New("usage: " + c.usage)
	case k.Asking():
		err = k.Reply(line)
	case IsUSSD(line) && !mistyped.MatchString(line):
		err = k.dial(line)
	default:
		err = errors.New("this is neither a command nor a USSD string; help lists the commands")
	}
	if errors.Is(err, ErrBusy) || errors.Is(err, ErrBarred) { // what a phone would show
		k.print("ussd error", err.Error())
	} else if err != nil {
		return err
	}
	return k.Poll()
}

func (k *Keypad) dial(text string) error {
	if !IsUSSD(text) && k.dcs == nil {
		return errors.New("a handset does not send this as USSD: it would make a call, or run a supplementary service (TS 22.030); set dcs to send it anyway")
	}
	dcs := alphabet.DCS(*cmp.Or(k.dcs, new(byte(alphabet.Plain(text)))))
	u, err := network.Code(dcs, text)
	if err != nil {
		return err
	}
	return k.Dial(u)
}

func (k *Keypad) menuCommand(text string) error {
	if text == "" {
		k.print("card", cmp.Or(ListItems(k.Menu()), "(no menu)"))
		return nil
	}
	id, err := strconv.Atoi(text)
	if err != nil {
		return errors.New("usage: menu [ITEM], with the item's number")
	}
	return k.Choose(id)
}

func (k *Keypad) setDCS(text string) error {
	k.dcs = nil
	if text == "auto" {
		return nil
	}
	b, err := hexfmt.ParseLen(text, 1)
	if err != nil {
		return err
	}
	k.dcs = &b[0]
	return nil
}

func (k *Keypad) pushStep(s network.Step) error {
	text := *cmp.Or(s.Ask, s.Notify)
	s.DCS = []byte{*cmp.Or(k.dcs, new(byte(alphabet.Plain(text))))}
	if _, err := network.Code(alphabet.DCS(s.DCS[0]), text); err != nil {
		return err
	}
	return k.Push(network.Push{Steps: []network.Step{s}})
}

func (k *Keypad) pushNamed(name string) error {
	p, err := k.Network.Named(name)
	if err != nil {
		return err
	}
	return k.Push(p)
}

// pin shows a wrong PIN as a phone does, and goes on.
func (k *Keypad) pin(text string) error {
	var puk *[8]byte
	if first, second := textfile.CutWord(text); second != "" {
		value, err := settings.ParsePUK(first)
		if err != nil {
			return err
		}
		puk = &value
		text = second
	}
	pin, err := settings.ParsePIN(text)
	if err != nil {
		return err
	}
	err = k.EnterPIN(pin, puk)
	if k.Locked() && errors.As(err, new(apdu.SW)) {
		k.print("handset", err.Error())
		return nil
	}
	return err
}

func duration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, errors.New("expected a time with its unit, such as 30s")
	}
	return d, nil
}

func (k *Keypad) wait(text string) error {
	d, err := duration(text)
	if err != nil {
		return err
	}
	return k.Advance(d)
}

// PollEvery is how often a handset that is left alone asks the card for its status.
const PollEvery = 200 * time.Millisecond

func (k *Keypad) sleep(text string) error {
	left, err := duration(text)
	if err != nil {
		return err
	}
	for ; left > 0; left -= PollEvery {
		step := min(left, PollEvery)
		time.Sleep(step)
		if err := k.Advance(step); err != nil {
			return err
		}
		if err := k.Poll(); err != nil {
			return err
		}
	}
	return nil
}

func (k *Keypad) expect(text string) error {
	if !slices.ContainsFunc(k.shown, func(shown string) bool { return strings.Contains(alphabet.Normal(shown), alphabet.Normal(text)) }) {
		return refusal.Errorf("expected %q, but the handset showed %q", text, k.shown)
	}
	return nil
}
