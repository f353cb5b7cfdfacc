package remsim

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"simkit/internal/lab/rspro"
)

// maxWaiting bounds the connections to a port, beside that of its client.
const maxWaiting = 16

var errCrowded = fmt.Errorf("more than %d connections were waiting", maxWaiting)

// A port is the server's or the bank's. One peer at a time holds it.
type port struct {
	role     rspro.Role
	listener net.Listener

	mu      sync.Mutex
	holder  *peer
	waiting []*peer // oldest first
}

func openPort(role rspro.Role, at net.TCPAddr) (*port, error) {
	network := "tcp"
	if at.IP.To4() != nil { // or 0.0.0.0 would stand for IPv6 too
		network = "tcp4"
	}
	listener, err := net.ListenTCP(network, &at)
	if err != nil {
		return nil, err
	}
	return &port{role: role, listener: listener}, nil
}

// enter makes room at the cost of the peer that has waited longest, so that silent ones keep nobody out.
func (o *port) enter(p *peer) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.waiting = slices.DeleteFunc(o.waiting, func(w *peer) bool { return w == o.holder || w.Err() != nil })
	if len(o.waiting) == maxWaiting {
		o.waiting[0].drop(errCrowded)
		o.waiting = o.waiting[1:]
	}
	o.waiting = append(o.waiting, p)
}

// claim gives p the port if that is free, and returns who holds it.
func (o *port) claim(p *peer) *peer {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.holder == nil || o.holder.Err() != nil {
		o.holder = p
	}
	return o.holder
}

func (o *port) isHeld() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.holder != nil && o.holder.Err() == nil
}

// acceptPause is the wait after the system could not give a connection, as when it has no descriptor left.
const acceptPause = 100 * time.Millisecond

// accept gives serve each peer that comes to hold the port, until the listener is closed.
func (s *Server) accept(ctx context.Context, o *port, serve func(*peer)) {
	for {
		conn, err := o.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			s.notes.once("cannot take a connection: %v", err)
			time.Sleep(acceptPause)
			continue
		}
		p := newPeer(ctx, conn, s.times)
		o.enter(p)
		s.running.Go(func() { s.attend(o, p, serve) })
	}
}

// attend sees a connection through, from its request to its end.
func (s *Server) attend(o *port, p *peer, serve func(*peer)) {
	if err := p.readRequest(); err != nil {
		p.drop(err)
	} else {
		s.running.Go(p.listen)
		if s.admit(o, p) {
			serve(p)
		}
	}
	p.drop(errHungUp)
	if cause := context.Cause(p); isPeersFault(cause) {
		s.notes.once("dropped a connection from %v: %v", p.host(), cause)
	}
}

// admit reports whether p now holds the port. It has refused p if not.
func (s *Server) admit(o *port, p *peer) bool {
	if p.request.Version != rspro.Version {
		s.refuse(p, o.role, rspro.UnsupportedVersion, fmt.Sprintf("it speaks version %d of RSPRO, not %d", p.request.Version, rspro.Version))
		return false
	}
	holder := o.claim(p)
	if holder != p {
		s.contest(holder, p)
		holder = o.claim(p)
	}
	if holder != p {
		s.refuse(p, o.role, rspro.IdentityInUse, fmt.Sprintf("%v has the card; stop that one first", holder))
	}
	return holder == p
}

// contest finds out whether the holder is still there, and waits a while for it to go. A client that
// lost its power or its network has closed nothing, and only a ping tells it from a second one.
func (s *Server) contest(holder, p *peer) {
	var heard <-chan struct{}
	var giveUp <-chan time.Time
	if holder.slot() == p.slot() {
		heard = holder.probe(s.times.ownPong)
	} else {
		holder.probe(s.times.pong)
		giveUp = time.After(time.Until(p.since.Add(s.times.refusal)))
	}
	select {
	case <-holder.Done():
	case <-p.Done():
	case <-heard:
	case <-giveUp:
	}
}

func (s *Server) refuse(p *peer, role rspro.Role, result rspro.Result, why string) {
	select {
	case <-p.Done():
	case <-time.After(time.Until(p.since.Add(s.times.refusal))):
		s.notes.once("refused %v: %s", p, why)
		p.send(rspro.ConnectResponse(p.request.Tag, identity(role), result))
	}
}
