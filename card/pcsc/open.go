package pcsc

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// An Opener says how to wait for a card that another program holds, as desktops do with each new one.
type Opener struct {
	// Patience is how long to keep trying. A program in the middle of a transaction holds up
	// the service itself, and only the context ends that wait.
	Patience time.Duration
	// Waiting, if set, is called once if the card is not free within half a second.
	Waiting func()
}

const (
	noticeAfter = 500 * time.Millisecond
	retryEvery  = 50 * time.Millisecond
)

// Open connects to the card in the reader of that name. It waits 2 seconds for another program to let go.
func Open(reader string) (*Card, error) {
	return Opener{Patience: 2 * time.Second}.Open(context.Background(), reader)
}

type opening struct {
	card *Card
	err  error
}

// Open is the function [Open] with the opener's patience.
func (o Opener) Open(ctx context.Context, reader string) (*Card, error) {
	done := make(chan opening, 1)
	go func() {
		c, err := o.connect(ctx, reader)
		done <- opening{c, err}
	}()
	notice := time.After(noticeAfter)
	for {
		select {
		case result := <-done:
			return result.card, result.err
		case <-notice:
			if o.Waiting != nil {
				o.Waiting()
			}
		case <-ctx.Done():
			go abandon(done)
			return nil, fmt.Errorf("%s: %w", reader, ctx.Err())
		}
	}
}

func abandon(done <-chan opening) {
	if result := <-done; result.err == nil {
		result.card.Leave()
	}
}

func (o Opener) connect(ctx context.Context, reader string) (*Card, error) {
	s, err := establish()
	if err != nil {
		return nil, err
	}
	deadline := time.Now().Add(o.Patience)
	conn, err := s.connectEither(reader)
	for errors.Is(err, ErrInUse) && time.Now().Before(deadline) && ctx.Err() == nil {
		time.Sleep(retryEvery)
		conn, err = s.connectEither(reader)
	}
	if err != nil {
		s.release()
		return nil, fmt.Errorf("%s: %w", reader, err)
	}
	return &Card{reader: reader, service: s, connection: conn}, nil
}

// connectEither prefers T=0, which a handset would use.
func (s service) connectEither(reader string) (connection, error) {
	conn, err := s.connect(reader, protocolT0)
	if errors.Is(err, errProtocol) {
		return s.connect(reader, protocolT1)
	}
	return conn, err
}
