package bench

import (
	"cmp"
	"context"
	"errors"
	"net"
	"strconv"
	"sync"
	"time"

	"simkit/card/vpcd"
)

// A Reader is where the first slot of a virtual reader listens. Each further slot is one port up.
type Reader struct {
	host string
	port int
}

// ParseReader reads HOST:PORT. An empty host is loopback.
func ParseReader(address string) (Reader, error) {
	host, portText, _ := net.SplitHostPort(address) // an error leaves no port
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return Reader{}, errors.New("expected HOST:PORT, such as " + vpcd.DefaultAddress)
	}
	return Reader{host: cmp.Or(host, loopback), port: int(port)}, nil
}

// Address returns where a slot listens, counted from 0.
func (r Reader) Address(slot int) string { return net.JoinHostPort(r.host, strconv.Itoa(r.port+slot)) }

// A Seat is a slot with its link.
type Seat struct {
	Slot *Slot
	Link Link
}

// lastAnswerTime lets the answer that met a scenario's last step reach the handset.
const lastAnswerTime = 200 * time.Millisecond

// AttachAll keeps each card in its seat until ctx ends, done is closed or a card fails. Only
// the last is an error.
func AttachAll(ctx context.Context, seats []Seat, done <-chan struct{}) error {
	attached, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var serving sync.WaitGroup
	for _, seat := range seats {
		serving.Go(func() { stop(seat.Slot.Attach(attached, seat.Link)) })
	}
	select {
	case <-done:
		time.Sleep(lastAnswerTime)
		stop(nil)
	case <-attached.Done():
	}
	serving.Wait()
	err := context.Cause(attached)
	if ctx.Err() != nil || errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
