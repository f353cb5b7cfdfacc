package handset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/content/ota"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/ss"
)

// Profile is what the handset tells a card that it can do.
var Profile = toolkit.NewProfile(
	toolkit.FeatureProfileDownload, toolkit.FeatureMenuSelection, toolkit.FeatureUSSDInControl, toolkit.FeatureCommandResult,
	toolkit.FeatureCallControl, toolkit.FeatureUCS2Entry, toolkit.FeatureUCS2Display, toolkit.FeatureDisplayText, toolkit.FeatureGetInput,
	toolkit.FeatureRefresh, toolkit.FeatureSelectItem, toolkit.FeatureSendUSSD, toolkit.FeatureSetUpMenu, toolkit.FeatureUSSDDownload,
	featureSMSDownload, featureDownloadError, featureSendSMS)

// SendProfile starts the card's toolkit, if it has one.
func (h *Handset) SendProfile() error {
	h.arrow(ladder.Handset, ladder.Card, "TERMINAL PROFILE")
	h.fetched = false
	if err := h.Terminal.SendProfile(Profile); errors.Is(err, card.ErrRemoved) {
		return err
	}
	return h.proactive()
}

// Envelope sends an envelope. The card's commands, if any, wait for [Handset.Resume].
func (h *Handset) Envelope(e toolkit.Envelope) (apdu.Response, error) {
	h.arrow(ladder.Handset, ladder.Card, "ENVELOPE %s", h.packets.Envelope(e))
	response, err := h.Terminal.Envelope(e)
	if err != nil {
		return response, err
	}
	data := fmt.Sprintf("%X", response.Data)
	if v, ok := h.packets.Reply(e, response.Data); ok {
		data = v.Words(false) + ";"
	}
	h.arrow(ladder.Card, ladder.Handset, "%s", strings.TrimSpace(fmt.Sprintf("%s %v", data, response.SW)))
	return response, nil
}

// control asks the card whether a string may be sent (TS 31.111, 7.3.1).
func (h *Handset) control(u toolkit.USSD) (allowed toolkit.USSD, modified bool, err error) {
	if !h.offers(ef.ServiceCallControl, 28) {
		return u, false, nil
	}
	request := u.Object()
	if !h.offers(ef.ServiceCallControl, 41) { // the card takes only SS strings
		text, _ := u.Text()
		digits, err := alphabet.BCD(text)
		if err != nil || text == "" {
			return u, false, nil //nolint:nilerr // such a string is not subject to call control
		}
		request = toolkit.Object{Tag: toolkit.TagSSString, Required: true, Value: append([]byte{0xFF}, digits...)}
	}
	home := h.Home.Bytes()
	response, err := h.Envelope(toolkit.NewCallControl(request, append(home[:], 0, 1, 0, 1)))
	verdict, parseErr := toolkit.ParseControl(response.Data)
	other, hasString := verdict.USSD()
	switch {
	case err != nil:
		return u, false, err
	case response.SW == apdu.ToolkitBusy:
		return u, false, errControlBusy
	case !response.SW.Success() || parseErr != nil:
	case verdict.Verdict == toolkit.Allowed:
		return u, false, nil
	case verdict.Verdict == toolkit.Modified && hasString && len(other.Data) <= alphabet.MaxUSSD:
		return other, true, nil
	}
	return u, false, ErrBarred // also for a call or an SS request in its place, which this handset cannot make
}

// MaxCommands stops a card that never runs out of commands.
const MaxCommands = 256

// proactive lets the card have its say, and then the network send what it has held back meanwhile.
func (h *Handset) proactive() error {
	for {
		if err := h.fetchAll(); err != nil {
			return err
		}
		if h.fetched || h.call != nil || h.prompt != nil {
			return nil
		}
		messages := h.Network.Proceed()
		if len(messages) == 0 {
			return nil
		}
		if err := h.Deliver(messages); err != nil {
			return err
		}
	}
}

// fetchAll fetches and carries out commands until one has to wait.
func (h *Handset) fetchAll() error {
	for range MaxCommands {
		if h.Terminal == nil || h.fetched || !h.Terminal.Waiting() {
			return nil
		}
		raw, err := h.Terminal.Fetch()
		if err != nil {
			return err
		}
		h.fetched = true
		cmd, err := toolkit.ParseCommand(raw)
		if h.Forward != nil && !isForNetwork(cmd) {
			h.forwarded = cmd // of a damaged one, as much as can be read
			h.Forward(raw)
			return nil
		}
		if err != nil {
			err = h.answer(cmd.Respond(toolkit.NotUnderstood))
		} else {
			h.arrow(ladder.Card, ladder.Handset, "%s", h.packets.Command(cmd))
			err = h.carryOut(cmd)
		}
		if err != nil {
			return err
		}
	}
	return fmt.Errorf("the card still has proactive commands after the limit of %d in a row", MaxCommands)
}

// isForNetwork reports a command that is never forwarded: only the handset can send a short
// message, and a receipt is nothing for the user.
func isForNetwork(cmd toolkit.Command) bool {
	u, _ := cmd.USSD()
	return cmd.Type == ota.SendShortMessage || cmd.Type == toolkit.SendUSSD && secured.Holds(u)
}

func (h *Handset) answer(r toolkit.Response) error {
	h.arrow(ladder.Handset, ladder.Card, "TERMINAL %v", r)
	h.fetched = false
	return h.Terminal.Respond(r)
}

// Respond answers the command that was forwarded.
func (h *Handset) Respond(r toolkit.Response) error {
	if !h.fetched {
		return errors.New("no proactive command waits for a response")
	}
	if h.forwarded.Type == toolkit.Refresh && r.Result.Success() {
		if err := h.reread(); err != nil {
			return err
		}
	}
	return h.answer(r)
}

// TakeBackToolkit ends forwarding. If a command has no response yet, the toolkit starts afresh,
// since the card would stay busy for good.
func (h *Handset) TakeBackToolkit() error {
	h.Forward = nil
	if h.Terminal == nil || !h.fetched || h.prompt != nil || h.call != nil {
		return nil
	}
	if err := h.answer(h.forwarded.Respond(toolkit.UserQuit)); err != nil {
		return err
	}
	return h.SendProfile()
}

// Resume forwards the card's next command, or tells that it has none.
func (h *Handset) Resume() error {
	if err := h.proactive(); err != nil {
		return err
	}
	if h.Terminal != nil && !h.fetched && h.Forward != nil {
		h.Forward(nil)
	}
	return nil
}

func (h *Handset) carryOut(cmd toolkit.Command) error {
	text, err := cmd.Text()
	switch kind := cmd.Type; {
	case err != nil:
		return h.answer(cmd.Respond(toolkit.NotUnderstood))
	case kind == toolkit.SetUpMenu:
		h.title = cmd.Label()
		h.menu = cmd.Items()
	case kind == toolkit.DisplayText:
		h.show(CardText, nil, "%s", text)
	case (kind == toolkit.GetInput || kind == toolkit.SelectItem) && (h.prompt != nil || h.call != nil):
		const screenBusy = 0x01
		return h.answer(cmd.Refuse(toolkit.TerminalUnable, screenBusy))
	case kind == toolkit.GetInput:
		return h.ask(cmd, text, func(reply string) (toolkit.Object, error) { return input(cmd, reply) })
	case kind == toolkit.SelectItem:
		return h.ask(cmd, ListItems(cmd.Label(), cmd.Items()), func(reply string) (toolkit.Object, error) { return item(cmd, reply) })
	case kind == toolkit.SendUSSD:
		return h.sendUSSD(cmd)
	case kind == ota.SendShortMessage:
		return h.sendShortMessage(cmd)
	case kind == toolkit.Refresh:
		return h.refresh(cmd)
	default:
		return h.answer(cmd.Respond(toolkit.Unsupported))
	}
	return h.answer(cmd.Respond(toolkit.Done))
}

// ListItems lays out a menu.
func ListItems(title string, items []toolkit.Item) string {
	for _, item := range items {
		title += fmt.Sprintf("\n%d %s", item.ID, item.Text)
	}
	return title
}

func (h *Handset) ask(cmd toolkit.Command, question string, parse func(string) (toolkit.Object, error)) error {
	end := func(r toolkit.Response) error {
		h.prompt = nil
		return h.answer(r)
	}
	h.prompt = &prompt{
		cancel: func() error { return end(cmd.Respond(toolkit.UserQuit)) },
		answer: func(reply string) error {
			o, err := parse(reply)
			if err != nil {
				return err
			}
			if _, err := cmd.Respond(toolkit.Done, o).Encode(); err != nil {
				return err
			}
			return end(cmd.Respond(toolkit.Done, o))
		},
	}
	h.show(CardText, nil, "%s", question)
	return nil
}

func input(cmd toolkit.Command, reply string) (toolkit.Object, error) {
	bounds := append(slices.Clone(cmd.Get(toolkit.TagResponseLength)), 0, 255)
	n := utf8.RuneCountInString(reply)
	switch {
	case n < int(bounds[0]) || n > int(bounds[1]):
		return toolkit.Object{}, fmt.Errorf("the card wants %d to %d characters", bounds[0], bounds[1])
	case cmd.Qualifier&toolkit.InputLetters == 0 && strings.Trim(reply, "0123456789*#+") != "":
		return toolkit.Object{}, errors.New("the card wants digits")
	}
	return toolkit.Text(reply)
}

func item(cmd toolkit.Command, reply string) (toolkit.Object, error) {
	for _, item := range cmd.Items() {
		if reply == strconv.Itoa(int(item.ID)) {
			return toolkit.ItemID(item.ID), nil
		}
	}
	return toolkit.Object{}, errors.New("reply with the number of an item")
}

// sendUSSD sends the card's string unchanged, and gives it the outcome (TS 31.111, 6.4.12).
func (h *Handset) sendUSSD(cmd toolkit.Command) error {
	u, ok := cmd.USSD()
	if !ok {
		return h.answer(cmd.Respond(toolkit.ValueMissing))
	}
	if len(u.Data) > alphabet.MaxUSSD {
		return h.answer(cmd.Respond(toolkit.NotUnderstood))
	}
	if cmd.Label() != "" {
		h.show(CardText, nil, "%s", cmd.Label())
	}
	err := h.request(u, func(e ending, modified bool) error { return h.answer(outcome(cmd, e, modified)) })
	if err != nil && h.fetched && h.call == nil || errors.Is(err, ErrBusy) {
		return h.answer(outcome(cmd, ending{err: err}, false))
	}
	return err
}

func outcome(cmd toolkit.Command, e ending, modified bool) toolkit.Response {
	var code ss.Error
	result := toolkit.Done
	if modified {
		result = toolkit.DoneButModified
	}
	switch {
	case e.text != nil:
		return cmd.Respond(result, e.text.TextObject())
	case e.err == nil:
		return cmd.Respond(result)
	case errors.As(e.err, &code), errors.Is(e.err, errRejected):
		return cmd.Refuse(toolkit.USSDError, byte(code))
	case errors.Is(e.err, errCleared):
		return cmd.Respond(toolkit.UserEndedUSSD)
	case errors.Is(e.err, ErrBusy):
		return cmd.Refuse(toolkit.TerminalUnable, toolkit.CauseBusyOnUSSD)
	case errors.Is(e.err, ErrNoService):
		return cmd.Refuse(toolkit.TerminalUnable, toolkit.CauseNoService)
	case errors.Is(e.err, ErrBarred):
		return cmd.Refuse(toolkit.ControlPermanent, toolkit.CauseNotAllowed)
	case errors.Is(e.err, errControlBusy):
		return cmd.Respond(toolkit.ControlTemporary)
	}
	return cmd.Refuse(toolkit.NetworkUnable, toolkit.CauseNone)
}

// reread takes in anew what the handset keeps of the card's files.
func (h *Handset) reread() error {
	h.Terminal.Forget()
	if err := h.readServices(); err != nil {
		return err
	}
	h.readOperator()
	return nil
}

// refresh takes in what the card has changed (TS 102 223, 6.4.7).
func (h *Handset) refresh(cmd toolkit.Command) error {
	h.show(Status, nil, "the card has changed")
	if cmd.Qualifier == toolkit.RefreshReset { // the reset is the response
		return h.Boot()
	}
	if err := h.reread(); err != nil {
		return err
	}
	if err := h.answer(cmd.Respond(toolkit.Done)); err != nil {
		return err
	}
	if cmd.Qualifier == toolkit.RefreshFiles {
		return nil
	}
	return h.Attach()
}
