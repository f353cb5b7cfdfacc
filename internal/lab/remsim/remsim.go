// Package remsim offers a [card.Card] to a stock client of osmo-remsim, in place of that
// project's server and bank.
//
// The client connects to the server, is told where the bank is, and connects to that too.
// Both links open with the same request, and the client stops for good if the wrong role
// answers, so each role has a port of its own. The bank's link stands for the card: while it is
// up the client shows the modem a card, and when it falls the client takes that away and dials again.
package remsim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"simkit/internal/base/release"
	"simkit/internal/lab/rspro"
)

// DefaultAddress is where the stock client looks for its server.
const DefaultAddress = "127.0.0.1:9998"

// bankSlot is the number under which the client knows the card.
var bankSlot = rspro.Slot{ID: 1}

// An Address is where the server listens.
type Address struct {
	host string
	port int
}

// ParseAddress reads HOST:PORT, :PORT or PORT. Without a host it is on loopback.
func ParseAddress(text string) (Address, error) {
	if !strings.Contains(text, ":") {
		text = ":" + text
	}
	host, portText, _ := net.SplitHostPort(text) // an error leaves no port
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return Address{}, errors.New("expected PORT or HOST:PORT, such as " + DefaultAddress + " or [::1]:9998")
	}
	return Address{host: cmp.Or(host, "127.0.0.1"), port: int(port)}, nil
}

func (a Address) String() string { return net.JoinHostPort(a.host, strconv.Itoa(a.port)) }

// times are how long the server waits. The stock client gives its request 10 s, and a ping too.
type times struct {
	request time.Duration // for a new connection's request
	write   time.Duration // for a client to take a frame
	pong    time.Duration // for a sign of life, when another client wants the card
	ownPong time.Duration // the same, when that one has the same number, and so may be the first come back
	refusal time.Duration // before a refusal: version 1.0 dials again with no pause
	card    time.Duration // for the card to be put back
	answer  time.Duration // for the answer of a card that is being taken out
}

var usualTimes = times{
	request: 10 * time.Second,
	write:   10 * time.Second,
	pong:    10 * time.Second,
	ownPong: 2 * time.Second,
	refusal: time.Second,
	card:    7 * time.Second,
	answer:  200 * time.Millisecond,
}

// A Server is server and bank for one client at a time. Its slot is empty but during [Server.Attach].
type Server struct {
	server, bank *port
	times        times
	notes        *notes
	arrivals     chan *session // clients at the bank that wait for the card

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Listen starts a server. The bank is one port up or, if that is taken, on any free one.
// note is given a line for what clients do, from one goroutine at a time.
func Listen(a Address, note func(string)) (*Server, error) { return listen(a, note, usualTimes) }

func listen(a Address, note func(string), t times) (*Server, error) {
	at, err := net.ResolveTCPAddr("tcp", a.String())
	if err != nil {
		return nil, err
	}
	server, err := openPort(rspro.Server, *at)
	if err != nil {
		return nil, fmt.Errorf("%w; choose a free port, on an address of this machine", err)
	}
	bank, err := openBank(*at)
	if err != nil {
		return nil, errors.Join(err, server.listener.Close())
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{server: server, bank: bank, times: t, notes: newNotes(note), arrivals: make(chan *session), stop: stop}
	s.running.Go(func() { s.accept(ctx, server, s.direct) })
	s.running.Go(func() { s.accept(ctx, bank, s.offerCard) })
	return s, nil
}

func openBank(at net.TCPAddr) (*port, error) {
	if at.Port != 0 {
		at.Port++
		if bank, err := openPort(rspro.Bank, at); err == nil {
			return bank, nil
		}
	}
	at.Port = 0
	return openPort(rspro.Bank, at)
}

// Address returns where a client is to connect.
func (s *Server) Address() netip.AddrPort { return addrPort(s.server.listener.Addr()) }

// BankPort returns the second port that the client must be able to reach.
func (s *Server) BankPort() uint16 { return addrPort(s.bank.listener.Addr()).Port() }

func addrPort(a net.Addr) netip.AddrPort {
	at := a.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(at.Addr().Unmap(), at.Port())
}

// Close hangs up on every client.
func (s *Server) Close() error {
	s.stop()
	err := errors.Join(s.server.listener.Close(), s.bank.listener.Close())
	s.running.Wait()
	return err
}

func identity(role rspro.Role) rspro.Identity {
	return rspro.Identity{Role: role, Name: "simemu", Software: "simkit", Version: release.Version()}
}

// direct is the server's part. It names the bank by the address at which the client reached
// the server, since the listener's own may be 0.0.0.0. The link then stays up: on a new one
// the client would be directed again, and reset its modem.
func (s *Server) direct(p *peer) {
	p.send(rspro.ConnectResponse(p.request.Tag, identity(rspro.Server), rspro.OK))
	if p.request.Slot == nil {
		p.send(rspro.AssignSlot(p.slot()))
	}
	reached := addrPort(p.conn.LocalAddr()).Addr()
	p.send(rspro.AssignBank(bankSlot, netip.AddrPortFrom(reached, s.BankPort())))
	for {
		select {
		case <-p.Done():
			return
		case <-p.orders:
			p.drop(errors.New("what it sent to the server is for the bank"))
		}
	}
}

// offerCard is the bank's part. While the card is out it holds the request, so that the client
// has the card as soon as that is back.
func (s *Server) offerCard(p *peer) {
	if p.request.Slot == nil {
		s.refuse(p, rspro.Bank, rspro.IllegalClientID, "it gave the bank no client number")
		return
	}
	if !s.server.isHeld() {
		s.notes.once("%v has come to the bank without the server; if it gets no ATR, give it port %d", p, s.Address().Port())
	}
	select {
	case s.arrivals <- &session{peer: p, notes: s.notes}:
		<-p.Done()
	case <-p.Done():
	case <-time.After(s.times.card):
		s.refuse(p, rspro.Bank, rspro.CardNotPresent, "the card is out")
	}
}
