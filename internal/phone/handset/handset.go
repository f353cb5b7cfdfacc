// Package handset is a mobile station: it boots a card, authenticates, runs the card's
// toolkit commands and carries USSD and downloads by SMS between its user, the card and a network (TS 23.090).
//
// No method waits for the user. A question becomes an [Event], and stands until it is
// answered or cancelled.
package handset

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/refusal"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
	"simkit/internal/phone/secured"
)

// A Kind of event.
type Kind int

// The kinds. The first six are about USSD.
const (
	Answer   Kind = iota // the network's last word
	Question             // the network waits for a reply
	Notice
	Released // with no text
	Failure
	Timeout
	CardText // the card shows or asks something
	Status
)

// An Event is something for the user.
type Event struct {
	Kind Kind
	Text string
	USSD *toolkit.USSD // the network's string as it came
}

// A Handset is for one goroutine at a time.
type Handset struct {
	// Open gives the card, each time one is inserted.
	Open    func() (card.Card, error)
	Network *network.Network
	Show    func(Event)
	// Signalling, if set, sees each message of TS 24.080 and TS 24.011.
	Signalling func(uplink bool, message []byte)
	// Forward, if set, gets each proactive command in place of the handset, and nil when the
	// card has no more. The response goes to [Handset.Respond].
	Forward func(command []byte)

	Phase1    bool
	Alphabets []alphabet.Alphabet // those it can show; nil for all
	// Busy stands for a user who is dialling, or a supplementary service in progress.
	Busy bool

	// Terminal is nil while there is no card.
	Terminal *terminal.Terminal
	IMSI     ef.IMSI
	Home     ef.PLMN
	Attached bool
	// Operator is the name in EF.SPN, or "".
	Operator string

	card     card.Card
	locked   bool // PIN1 has yet to be entered
	services ef.ServiceTable
	keys     [2][16]byte // CK and IK
	count    uint32

	menu    []toolkit.Item
	title   string
	fetched bool // a proactive command awaits its response
	// forwarded is the last one that went to Forward.
	forwarded toolkit.Command

	// submitting is the SEND SHORT MESSAGE that waits for the network.
	submitting *toolkit.Command
	reference  byte
	packets    secured.Observer // for the ladder

	prompt *prompt
	call   *transaction
	nextTI byte
	clock  time.Duration
}

// A prompt is a question to the user.
type prompt struct {
	answer func(text string) error
	cancel func() error
}

func (h *Handset) arrow(from, to ladder.Party, format string, args ...any) {
	h.Network.Ladder.Arrow(from, to, format, args...)
}

func (h *Handset) show(kind Kind, u *toolkit.USSD, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if kind != Status {
		h.arrow(ladder.Handset, ladder.User, "%q", text)
	}
	h.Show(Event{kind, text, u})
}

// Close lets go of the card.
func (h *Handset) Close() error {
	c := h.card
	h.Network.Detach()
	h.card = nil
	h.Terminal = nil
	h.Attached = false
	h.IMSI = ""
	h.Operator = ""
	h.submitting = nil
	h.menu = nil
	h.fetched = false
	h.prompt = nil
	h.call = nil
	h.services = ef.ServiceTable{}
	if c == nil {
		return nil
	}
	return c.Close()
}

// Boot resets the card and, unless it asks for its PIN, goes on to attach.
func (h *Handset) Boot() error {
	if err := h.Close(); err != nil {
		return err
	}
	c, err := h.Open()
	if err != nil {
		return err
	}
	h.card = c
	h.Terminal, err = terminal.Open(h.card)
	if err != nil {
		return err
	}
	if _, err := h.Terminal.Stat(fs.USIM); errors.Is(err, apdu.FileNotFound) && h.Terminal.UICC() {
		if err := h.Terminal.Reset(true); err != nil { // a UICC with no USIM may still be a SIM
			return err
		}
	}
	status, err := h.Terminal.PINStatus(fs.PIN1)
	h.locked = status.Enabled
	if errors.Is(err, card.ErrRemoved) {
		return err
	}
	if h.locked {
		h.show(Status, nil, "the card asks for its PIN")
		return nil
	}
	return h.start()
}

// Locked reports whether the card waits for its PIN.
func (h *Handset) Locked() bool { return h.locked }

// The errors of a handset that is not ready.
var (
	ErrNoCard = refusal.Errorf("there is no card in the handset")
	ErrLocked = refusal.Errorf("the card asks for its PIN: pass --pin, or enter it with the command pin")
)

// Ready returns an error unless a card is there and unlocked.
func (h *Handset) Ready() error {
	switch {
	case h.Terminal == nil:
		return ErrNoCard
	case h.locked:
		return ErrLocked
	}
	return nil
}

// EnterPIN presents PIN1 or, with a PUK, sets it.
func (h *Handset) EnterPIN(pin [8]byte, puk *[8]byte) (err error) {
	switch {
	case h.Terminal == nil:
		return ErrNoCard
	case puk != nil:
		err = h.Terminal.UnblockPIN(fs.PIN1, *puk, pin)
	case h.locked:
		err = h.Terminal.Verify(fs.PIN1, pin)
	}
	if err != nil || !h.locked {
		return err
	}
	h.locked = false
	return h.start()
}

// Path returns where the card in use keeps a file that the USIM and the SIM both have.
func (h *Handset) Path(id fs.FID) fs.Path {
	if h.Terminal.GSM() {
		return ef.Copies(id)[1]
	}
	return ef.Copies(id)[0]
}

// start is the initialisation of TS 31.102, 5.1.1.2, as far as this handset needs it.
func (h *Handset) start() error {
	if err := h.readServices(); err != nil {
		return err
	}
	h.readOperator()
	if err := h.SendProfile(); err != nil {
		return err
	}
	return h.Attach()
}

func (h *Handset) readServices() error {
	table, err := h.Terminal.Read(h.Path(ef.PathUST.ID()), 0)
	h.services = ef.ServiceTable{Data: table, SIM: h.Terminal.GSM()}
	if errors.Is(err, card.ErrRemoved) {
		return err
	}
	return nil
}

// readOperator shows the service provider's name, if it is not the one on display.
func (h *Handset) readOperator() {
	const usimService, simService = 19, 17
	name := ""
	if h.offers(usimService, simService) {
		spn, _ := h.Terminal.Read(h.Path(ef.FileSPN), 0) // a handset does without
		name = alphabet.FromName(spn[min(1, len(spn)):])
	}
	if name == h.Operator {
		return
	}
	h.Operator = name
	if name == "" {
		h.show(Status, nil, "the operator has no name")
		return
	}
	h.show(Status, nil, "the operator is %q", name)
}

// offers reports whether the card has a service, given its numbers in EF.UST and EF.SST.
func (h *Handset) offers(usim, sim int) bool {
	if h.services.SIM {
		return h.services.Has(sim)
	}
	return h.services.Has(usim)
}

func (h *Handset) identity() (s network.Subscriber, err error) {
	if err := h.readIMSI(); err != nil {
		return s, refusal.Errorf("%w; personalise the card with simperso write", err)
	}
	t := h.Terminal
	ad, _ := t.Read(h.Path(ef.FileAD), 0)         // a handset does without
	number, _ := t.Read(h.Path(ef.FileMSISDN), 1) // likewise
	h.Home = h.IMSI.Home(cmp.Or(ef.MNCLen(ad), h.IMSI.UsualMNCLen()))
	msisdn := ef.DecodeNumber(number[max(0, len(number)-ef.DiallingTail):])
	return network.Subscriber{IMSI: h.IMSI, MSISDN: msisdn, UICC: !t.GSM(), Phase1: h.Phase1}, nil
}

func (h *Handset) readIMSI() error {
	b, err := h.Terminal.Read(h.Path(ef.FileIMSI), 0)
	if err != nil {
		return err
	}
	h.IMSI, err = ef.DecodeIMSI(b)
	return err
}
