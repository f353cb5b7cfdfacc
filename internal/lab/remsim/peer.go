package remsim

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"simkit/internal/lab/rspro"
)

// errHungUp is the cause of a connection's end if either side simply closed it.
var errHungUp = errors.New("the connection was closed")

func isPeersFault(cause error) bool {
	return !errors.Is(cause, errHungUp) && !errors.Is(cause, context.Canceled)
}

// An order is a command or, if that has no APDU, a reset.
type order struct {
	rspro.Command
	resets int64 // how many the modem had made by then
}

// maxOrders bounds those that wait for a slow card. Past it the peer is not read.
const maxOrders = 64

// A peer is one connection. It is read all the time, so that pings are answered while the card is slow.
type peer struct {
	// Context ends with the connection, and its cause says why.
	context.Context
	drop context.CancelCauseFunc

	conn    net.Conn
	in      *bufio.Reader
	times   times
	since   time.Time
	request rspro.Connect
	orders  chan order
	resets  atomic.Int64

	mu       sync.Mutex
	question *question // nil unless a ping is unanswered
}

// A question is a ping, which any frame answers.
type question struct {
	heard    chan struct{}
	deadline time.Time
	timer    *time.Timer
}

func newPeer(ctx context.Context, conn net.Conn, t times) *peer {
	p := &peer{conn: conn, in: bufio.NewReader(conn), times: t, since: time.Now(), orders: make(chan order, maxOrders)}
	p.Context, p.drop = context.WithCancelCause(ctx)
	context.AfterFunc(p, func() { conn.Close() })
	return p
}

func (p *peer) host() netip.Addr { return addrPort(p.conn.RemoteAddr()).Addr() }

// slot is the client's own number, or 0:0 if it has none.
func (p *peer) slot() rspro.Slot {
	if p.request.Slot == nil {
		return rspro.Slot{}
	}
	return *p.request.Slot
}

func (p *peer) String() string {
	return fmt.Sprintf("client %v (%+q at %v)", p.slot(), p.request.Identity.Name, p.host())
}

// send drops the peer if it fails. A connection writes each frame whole, whoever else sends.
func (p *peer) send(frame []byte) {
	if p.Err() != nil {
		return
	}
	_ = p.conn.SetWriteDeadline(time.Now().Add(p.times.write)) // a dead connection shows in Write
	_, err := p.conn.Write(frame)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		p.drop(fmt.Errorf("it has read nothing for %v", p.times.write))
	}
	if err != nil {
		p.drop(errHungUp)
	}
}

// read returns the next message of RSPRO, and answers those of IPA meanwhile.
func (p *peer) read() (rspro.Message, error) {
	for {
		m, err := rspro.Read(p.in)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, new(*net.OpError)) {
			return nil, errHungUp
		}
		if err != nil {
			return nil, err
		}
		p.hear()
		switch control, isControl := m.(rspro.Control); {
		case !isControl:
			return m, nil
		case control == rspro.Ping:
			p.send(rspro.Pong.Frame())
		case control == rspro.IdentityRequest:
			p.send(rspro.IdentityResponse("simemu"))
		}
	}
}

func (p *peer) readRequest() error {
	late := time.AfterFunc(p.times.request, func() { p.drop(fmt.Errorf("it sent no request within %v", p.times.request)) })
	defer late.Stop()
	m, err := p.read()
	if err != nil {
		return err
	}
	request, ok := m.(rspro.Connect)
	if !ok {
		return errors.New("it did not begin as a client does; simemu is the server and the bank, and takes only osmo-remsim-client")
	}
	p.request = request
	return nil
}

// listen turns the client's messages into orders, until the connection ends.
func (p *peer) listen() {
	// The modem moves VCC, the clock and the reset line one by one, which is a single reset to the card.
	stopped := false
	for p.Err() == nil {
		m, err := p.read()
		if err != nil {
			p.drop(err)
		}
		switch m := m.(type) {
		case rspro.Command:
			stopped = false // the shell client never says that its reset is over
			p.queue(order{Command: m, resets: p.resets.Load()})
		case rspro.Status:
			stops := m.InReset || m.Unpowered
			if stops && !stopped {
				p.queue(order{resets: p.resets.Add(1)})
			}
			stopped = stops
		case rspro.Done:
			if m.Result != rspro.OK {
				p.drop(fmt.Errorf("it refused a request, with result %d", m.Result))
			}
		case rspro.Connect:
			p.drop(errors.New("it sent a second request to connect"))
		}
	}
}

func (p *peer) queue(o order) {
	select {
	case p.orders <- o:
	case <-p.Done():
	}
}

// probe pings the peer, and drops it unless a frame comes in time. The channel is closed when one does.
func (p *peer) probe(within time.Duration) <-chan struct{} {
	heard, isNew := p.ask(within)
	if isNew {
		p.send(rspro.Ping.Frame())
	}
	return heard
}

// ask opens a question, or brings forward the deadline of the one that is open.
func (p *peer) ask(within time.Duration) (heard <-chan struct{}, isNew bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	deadline := time.Now().Add(within)
	q := p.question
	if q == nil {
		timer := time.AfterFunc(within, func() { p.drop(errors.New("it does not answer a ping, and another client wants the card")) })
		p.question = &question{heard: make(chan struct{}), deadline: deadline, timer: timer}
		return p.question.heard, true
	}
	if deadline.Before(q.deadline) {
		q.deadline = deadline
		q.timer.Reset(within)
	}
	return q.heard, false
}

func (p *peer) hear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if q := p.question; q != nil {
		q.timer.Stop()
		close(q.heard)
		p.question = nil
	}
}
