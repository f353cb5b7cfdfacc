package remsim

import (
	"bytes"
	"context"
	"time"

	"simkit/card"
	"simkit/internal/lab/rspro"
)

// Attach keeps a card in the bank, for one client after another, until ctx ends or the card
// fails. It then hangs up on the client, which takes the card from its modem.
func (s *Server) Attach(ctx context.Context, c card.Card) error {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case client := <-s.arrivals:
			if err := client.run(ctx, c); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// A session is a client's time with the card.
type session struct {
	*peer
	notes *notes
	atr   []byte // the last that the client was given
}

// run returns nil when the client leaves.
func (s *session) run(ctx context.Context, c card.Card) error {
	defer s.drop(errHungUp)
	// A scenario takes the card out within a command, whose answer should still arrive. A slow one is not waited for.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(s.times.answer, func() { s.drop(errHungUp) }) })()
	atr, err := c.Reset()
	if err != nil {
		return err
	}
	s.notes.change("%v has the card", s.peer)
	s.send(rspro.ConnectResponse(s.request.Tag, identity(rspro.Bank), rspro.OK))
	s.present(atr)
	if err := s.converse(ctx, c); err != nil {
		return err
	}
	_, err = c.Reset() // the power is gone, and with it the PINs' rights and the toolkit
	s.notes.change("%v has left", s.peer)
	return err
}

func (s *session) converse(ctx context.Context, c card.Card) error {
	for ctx.Err() == nil && s.Err() == nil {
		select {
		case <-ctx.Done():
		case <-s.Done():
		case o := <-s.orders:
			if err := s.carryOut(o, c); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (s *session) carryOut(o order, c card.Card) error {
	if o.APDU != nil {
		return s.transmit(o, c)
	}
	atr, err := c.Reset()
	if err != nil {
		return err
	}
	s.present(atr)
	return nil
}

// present sends an ATR that is new. The client keeps it, and answers the modem's resets itself.
func (s *session) present(atr []byte) {
	if !bytes.Equal(atr, s.atr) {
		s.atr = atr
		s.send(rspro.SetATR(s.slot(), atr))
	}
}

// maxResponse is what T=0 can carry: 256 bytes and a status word.
const maxResponse = 258

func (s *session) transmit(o order, c card.Card) error {
	response, err := c.Transmit(o.APDU)
	if err != nil {
		return err
	}
	if s.resets.Load() != o.resets { // the modem gave up, and would take this for the answer to its next command
		return nil
	}
	if len(response) < 2 || len(response) > maxResponse {
		s.notes.once("T=0 cannot carry the card's answer of %d bytes, so the client gets 6F00", len(response))
		response = []byte{0x6F, 0x00}
	}
	s.send(rspro.Response(o.Tag, bankSlot, s.slot(), response))
	return nil
}
