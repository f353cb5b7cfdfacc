package simemu

import (
	"simkit/internal/cli"
	"simkit/internal/lab/bench"
)

var ctlCommand = &cli.Command{
	Name: "ctl", Args: "ORDER [ARG...]", Summary: "steer a card that simemu serve or modem is running",
	Help: "The orders:\n\n" + bench.Orders(),
	Example: `simemu ctl imsi 001010000000002
simemu ctl ussd '*100#' --wait 30s`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		routes := newRouteFlags(f, "steer the card that is served with this --remsim `[HOST:]PORT`, if it was not the first to be started")
		control := f.String("control", "", controlUsage)
		var r bench.Request
		f.IntVar(&r.Slot, "slot", 0, "which card: `N`, counted from 0")
		f.DurationVar(&r.Wait, "wait", 0, "wait this `TIME` for the handset's response to a proactive command, and print it")
		return func(e *cli.Env) error {
			address, err := routes.address()
			if err != nil {
				return err
			}
			socket, err := controlSocket(*control, address)
			if err != nil {
				return err
			}
			r.Words = e.Args
			text, err := r.Send(socket)
			if text != "" {
				e.Printf("%s\n", text)
			}
			return err
		}
	},
}

const controlUsage = "the private `SOCKET` of simemu ctl (default: one named after the reader's port)"

func controlFlag(f *cli.Flags) *string { return cli.OutputFlag(f, "control", controlUsage, cli.Socket) }

// controlSocket returns the chosen socket, or else the one of the reader's address.
func controlSocket(chosen, address string) (string, error) {
	if chosen != "" {
		return chosen, nil
	}
	return bench.DefaultSocket(address)
}

// listenForOrders does without the default socket if it cannot have it.
func listenForOrders(e *cli.Env, chosen, address string, slots []*bench.Slot) error {
	err := serveControl(e, chosen, address, slots)
	if err != nil && chosen == "" {
		e.Notef("simemu ctl cannot reach this process: %v; pass --control", err)
		return nil
	}
	return err
}

func serveControl(e *cli.Env, chosen, address string, slots []*bench.Slot) error {
	path, err := controlSocket(chosen, address)
	if err != nil {
		return err
	}
	l, closeSocket, err := bench.ListenPrivately(path)
	if err != nil {
		return err
	}
	e.Defer(closeSocket)
	go bench.ServeControl(l, slots)
	return nil
}
