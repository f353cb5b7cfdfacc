package simemu

import (
	"context"
	"errors"
	"fmt"

	"simkit/card"
	"simkit/card/vpcd"
	"simkit/internal/cli"
	"simkit/internal/lab/bench"
	"simkit/internal/lab/remsim"
)

// A route is the way from serve's cards to their users: vpcd or osmo-remsim.
type route interface {
	open(e *cli.Env) error
	// takeOrders listens for simemu ctl, on the chosen socket or else the route's own.
	takeOrders(e *cli.Env, chosen string, slots []*bench.Slot) error
	// link returns what keeps a slot's card within reach. prefix starts its messages.
	link(e *cli.Env, slot int, c card.Card, prefix string) bench.Link
}

// routeFlags choose one.
type routeFlags struct {
	vpcd, remsim *string
	flags        *cli.Flags
}

func newRouteFlags(f *cli.Flags, remsimUsage string) routeFlags {
	return routeFlags{
		vpcd:   f.String("vpcd", vpcd.DefaultAddress, "where the reader's first slot listens: `HOST:PORT`"),
		remsim: f.String("remsim", "", remsimUsage),
		flags:  f,
	}
}

func (r routeFlags) remsimAddress() (remsim.Address, error) {
	if r.flags.Changed("vpcd") {
		return remsim.Address{}, errors.New("--remsim takes the place of the virtual reader; leave out --vpcd")
	}
	address, err := remsim.ParseAddress(*r.remsim)
	if err != nil {
		return address, fmt.Errorf("--remsim: %w", err)
	}
	return address, nil
}

// address returns the one after which the socket of simemu ctl is named.
func (r routeFlags) address() (string, error) {
	if *r.remsim == "" {
		return *r.vpcd, nil
	}
	address, err := r.remsimAddress()
	return address.String(), err
}

func (r routeFlags) route(cards int) (route, error) {
	if *r.remsim == "" {
		reader, err := bench.ParseReader(*r.vpcd)
		if err != nil {
			return nil, fmt.Errorf("--vpcd: %w", err)
		}
		return vpcdRoute{reader: reader, address: *r.vpcd}, nil
	}
	if cards > 1 {
		return nil, errors.New("--remsim serves one card; run a simemu serve for each, on ports two apart")
	}
	address, err := r.remsimAddress()
	if err != nil {
		return nil, err
	}
	return &remsimRoute{address: address}, nil
}

type vpcdRoute struct {
	reader  bench.Reader
	address string
}

func (vpcdRoute) open(*cli.Env) error { return nil }

func (r vpcdRoute) takeOrders(e *cli.Env, chosen string, slots []*bench.Slot) error {
	return listenForOrders(e, chosen, r.address, slots)
}

func (r vpcdRoute) link(e *cli.Env, slot int, c card.Card, prefix string) bench.Link {
	address := r.reader.Address(slot)
	return func(ctx context.Context) error { return vpcd.Attach(ctx, address, c, announce(e, prefix, address)) }
}

func announce(e *cli.Env, prefix, address string) func(error) {
	return func(err error) {
		if err != nil {
			e.Notef("%swaiting for the virtual reader (%v). It runs inside pcscd: "+
				"apt-get install pcscd vsmartcard-vpcd, and start pcscd or any PC/SC program", prefix, err)
			return
		}
		e.Notef("%sthe card is in the reader at %s", prefix, address)
	}
}

type remsimRoute struct {
	address remsim.Address
	server  *remsim.Server // once it is open
}

func (r *remsimRoute) open(e *cli.Env) error {
	server, err := remsim.Listen(r.address, func(line string) { e.Notef("remsim: %s", line) })
	if err != nil {
		return fmt.Errorf("--remsim: %w", err)
	}
	e.Defer(server.Close)
	r.server = server
	if !server.Address().Addr().IsLoopback() {
		cli.Warn(e.Stderr, fmt.Sprintf("RSPRO has no authentication or encryption: whoever reaches port %d can use the card "+
			"and block its PINs, and the path sees every command. Keep to a network that you trust, or to a tunnel", server.BankPort()))
	}
	return nil
}

// takeOrders also takes the socket that a bare simemu ctl uses, unless another simemu has that.
func (r *remsimRoute) takeOrders(e *cli.Env, chosen string, slots []*bench.Slot) error {
	address := r.server.Address()
	if err := listenForOrders(e, chosen, address.String(), slots); err != nil {
		return err
	}
	if chosen == "" && serveControl(e, "", vpcd.DefaultAddress, slots) != nil {
		e.Notef("to steer this card, pass --remsim %d to simemu ctl", address.Port())
	}
	return nil
}

func (r *remsimRoute) link(e *cli.Env, _ int, c card.Card, _ string) bench.Link {
	e.Notef("remsim: waiting for a client at %v; the bank is on port %d", r.server.Address(), r.server.BankPort())
	return func(ctx context.Context) error { return r.server.Attach(ctx, c) }
}
