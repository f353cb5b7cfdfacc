package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"simkit/card"
	"simkit/card/emu"
	"simkit/internal/base/safefile"
	"simkit/internal/lab/capture"
	"simkit/internal/lab/trace"
	"simkit/internal/reader/phoenix"
	"simkit/internal/reader/reread"
)

// CardForms are the values of --card.
const CardForms = "pcsc:INDEX, pcsc:NAME-PART, serial:DEVICE, modem:DEVICE or emu:FILE"

// NamesCard reports a text that starts as a value of --card does.
func NamesCard(text string) bool {
	kind, _, found := strings.Cut(text, ":")
	return found && slices.Contains([]string{"pcsc", "serial", "modem", "emu"}, kind)
}

// OpenCard opens what --card names. The empty name is the only PC/SC reader that holds a card.
// The caller closes the card.
func OpenCard(e *Env, name string) (card.Card, error) {
	kind, rest, _ := strings.Cut(name, ":")
	switch {
	case e.Cards != nil:
		return e.Cards(name)
	case kind == "pcsc" || name == "":
		return openPCSC(e, rest)
	case kind == "serial":
		return rereading(phoenix.Open(rest))
	case kind == "modem" && rest != "":
		return rereading(openModem(e, rest))
	case kind == "emu" && rest != "":
		return OpenEmulated(e, rest)
	}
	return nil, fmt.Errorf("--card %s: write %s", name, CardForms)
}

func rereading(c card.Card, err error) (card.Card, error) {
	if err != nil {
		return nil, err
	}
	return reread.Wrap(c), nil
}

// OpenEmulated opens a saved card, whose complaints go to stderr.
func OpenEmulated(e *Env, path string) (*emu.Card, error) {
	c, err := emu.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no card %s: make one with simemu new %[1]s", path)
	}
	if err != nil {
		return nil, err
	}
	Warn(e.Stderr, c.Profile().Warnings...)
	c.Log = func(err error) { e.Notef("card: %v", err) }
	return c, nil
}

// Watching holds the flags that show what a card is asked.
type Watching struct {
	trace, watch, ShowSecrets bool
	pcap, gsmtap              *string

	// Captures are the open pcap file and GSMTAP socket.
	Captures []*capture.Writer
}

// WatchFlags declares them.
func WatchFlags(f *Flags) *Watching {
	w := new(Watching)
	f.BoolVar(&w.trace, "trace", false, "show each command and its answer in hex, on stderr")
	f.BoolVar(&w.watch, "watch", false, "show each command and its answer in words, on stderr")
	w.pcap = OutputFlag(f, "pcap", "write the exchanges to `FILE`, for Wireshark", Capture)
	w.gsmtap = f.String("gsmtap", "", "send the exchanges to Wireshark on `HOST[:PORT]`")
	f.BoolVar(&w.ShowSecrets, "show-secrets", false, "do not mask PINs and keys")
	return w
}

// Open starts the captures, which end with the command.
func (w *Watching) Open(e *Env) error {
	if w.trace || w.watch || safefile.OwnStream(*w.pcap) != nil {
		e.dropScreen()
	}
	if err := w.start(e, w.pcap, capture.Create); err != nil {
		return err
	}
	return w.start(e, w.gsmtap, capture.Dial)
}

// start opens the capture that a flag names, and clears the flag so that it is opened only once.
func (w *Watching) start(e *Env, name *string, open func(string) (*capture.Writer, error)) error {
	if *name == "" {
		return nil
	}
	writer, err := open(*name)
	if err != nil {
		return err
	}
	e.Defer(writer.Close)
	w.Captures = append(w.Captures, writer)
	*name = ""
	return nil
}

// Wrap returns a card that is watched as the flags ask. Call Open first.
func (w *Watching) Wrap(e *Env, c card.Card, prefix string) card.Card {
	var sinks []func(trace.Exchange)
	printer := trace.Printer{Out: e.Stderr, Prefix: prefix, ShowSecrets: w.ShowSecrets}
	if w.trace {
		sinks = append(sinks, printer.Hex)
	}
	if w.watch {
		sinks = append(sinks, printer.Words)
	}
	for _, writer := range w.Captures {
		sinks = append(sinks, func(x trace.Exchange) {
			if !w.ShowSecrets {
				x = x.Masked()
			}
			writer.Card(x)
		})
	}
	return trace.Watch(c, sinks...)
}

// CardChoice holds --card and the flags of [Watching].
type CardChoice struct {
	*Watching
	Name string
}

// CardFlags declares them.
func CardFlags(f *Flags) *CardChoice {
	c := new(CardChoice)
	f.StringVar(&c.Name, "card", "", "the `CARD`: "+CardForms+" (default: the only PC/SC reader that holds one)")
	c.Watching = WatchFlags(f)
	return c
}

// Connect opens the card, which is closed when the command ends.
func (c *CardChoice) Connect(e *Env) (card.Card, error) {
	opened, err := OpenCard(e, c.Name)
	if err != nil {
		return nil, err
	}
	return c.Adopt(e, opened)
}

// Adopt is [CardChoice.Connect] for a card that is open.
func (c *CardChoice) Adopt(e *Env, opened card.Card) (card.Card, error) {
	e.Defer(opened.Close)
	if err := c.Open(e); err != nil {
		return nil, err
	}
	return c.Wrap(e, e.WithProgress(opened), ""), nil
}
