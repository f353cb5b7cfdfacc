package handset

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"simkit/card"
	"simkit/card/toolkit"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
)

var (
	// otherCode matches the supplementary services and the PIN commands of TS 22.030, annex B.
	otherCode = regexp.MustCompile(`^(\*|#|\*#|\*\*|##)(002|004|21|61|62|67|3[0137]|300|33[0-3]|35[13]?|36[0-3]|43|66|7[5-7]|88|96|214|59\d|0[3-6]|0[45]2)(\*.*)?#$`)
	ussdCode  = regexp.MustCompile(`(?s)^(.*#|.|[^1].|1\D)$`)
)

// IsUSSD reports whether a handset with no call up sends what was typed as USSD (TS 22.030, 6.5.3).
func IsUSSD(typed string) bool { return ussdCode.MatchString(typed) && !otherCode.MatchString(typed) }

// Dial sends a string as the user's request.
func (h *Handset) Dial(u toolkit.USSD) error {
	h.arrow(ladder.User, ladder.Handset, "dials %s", h.packets.String(u))
	if err := h.Ready(); err != nil {
		return err
	}
	if h.prompt != nil {
		return ErrBusy
	}
	if err := h.request(u, nil); err != nil {
		return err
	}
	return h.proactive()
}

// Asking reports whether a question of the network or the card waits for the user.
func (h *Handset) Asking() bool { return h.prompt != nil }

// Reply answers the question. After an error in the text, the question stands.
func (h *Handset) Reply(text string) error {
	if h.prompt == nil {
		return errors.New("nothing is being asked")
	}
	h.arrow(ladder.User, ladder.Handset, "replies %q", text)
	if err := h.prompt.answer(text); err != nil {
		return err
	}
	return h.proactive()
}

// Cancel leaves the question, or releases the transaction.
func (h *Handset) Cancel() (err error) {
	h.arrow(ladder.User, ladder.Handset, "cancels")
	if h.prompt != nil {
		err = h.prompt.cancel()
	} else if h.call != nil {
		err = h.clear()
	}
	if err != nil {
		return err
	}
	return h.proactive()
}

// Menu returns the card's menu.
func (h *Handset) Menu() (title string, items []toolkit.Item) { return h.title, h.menu }

// Choose picks an item of the card's menu.
func (h *Handset) Choose(id int) error {
	if err := h.Ready(); err != nil {
		return err
	}
	if !slices.ContainsFunc(h.menu, func(item toolkit.Item) bool { return int(item.ID) == id }) {
		return fmt.Errorf("the card's menu has no item %d; the command menu lists them", id)
	}
	h.arrow(ladder.User, ladder.Handset, "chooses item %d", id)
	if err := h.selectMenuItem(byte(id)); err != nil {
		return err
	}
	return h.proactive()
}

func (h *Handset) selectMenuItem(id byte) error {
	response, err := h.Envelope(toolkit.NewMenuSelection(id))
	if err != nil {
		return err
	}
	if !response.SW.Success() {
		return fmt.Errorf("MENU SELECTION: %w", response.SW)
	}
	return nil
}

// Push has the network start an application.
func (h *Handset) Push(p network.Push) error {
	if err := h.Deliver(h.Network.Start(p)); err != nil {
		return err
	}
	return h.proactive()
}

// Poll asks the card whether it has a command, notices that it has gone, and boots one that has come.
func (h *Handset) Poll() error {
	if h.Terminal != nil {
		err := h.Terminal.Poll()
		if !errors.Is(err, card.ErrRemoved) {
			return h.proactive()
		}
		h.show(Status, nil, "the card was removed")
	}
	err := h.Boot()
	if errors.Is(err, card.ErrRemoved) {
		return h.Close()
	}
	return err
}
