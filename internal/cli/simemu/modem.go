package simemu

import (
	"fmt"

	"simkit/card/vpcd"
	"simkit/internal/cli"
	"simkit/internal/lab/bench"
	"simkit/internal/phone/modem"
)

var modemCommand = &cli.Command{
	Name: "modem", Summary: "put the handset behind AT commands (TS 27.007)",
	Help: "It prints where it listens. A TCP port is on loopback unless a host is named. docs/modem.md has the commands and clients.",
	Example: `simemu modem --card emu:card.yaml
simemu modem --listen tcp:12345 --hlr 127.0.0.1:4222`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		listen := f.String("listen", "pty", "`WHERE`: pty, tcp:[HOST:]PORT, unix:PATH, or unix:@NAME for an abstract socket, which any local user can reach")
		cli.MarkOutput(f, "listen", cli.UnixAddress)
		names := f.StringArray("quirk", nil, "behave as some real modem does; may be repeated. A `NAME` is one of "+modem.QuirkNames())
		control := controlFlag(f)
		phone := newPhoneFlags(f)
		return func(e *cli.Env) error {
			quirks, err := parseQuirks(*names)
			if err != nil {
				return err
			}
			h, err := phone.build(e)
			if err != nil {
				return err
			}
			if phone.slot != nil {
				if err := listenForOrders(e, *control, vpcd.DefaultAddress, []*bench.Slot{phone.slot}); err != nil {
					return err
				}
			}
			m := modem.New(h, func(text string) { e.Notef("%s", text) }, quirks...)
			done, finish := phone.scenario.play(e, phone.slot)
			if err := h.Boot(); err != nil {
				if h.Terminal == nil && phone.slot == nil {
					return err
				}
				e.Notef("%v", err) // a modem that cannot attach still answers
			}
			e.CatchInterrupt()
			if err := serveAT(e, m, *listen); err != nil {
				return err
			}
			go m.Run(e)
			select {
			case <-done:
			case <-e.Done():
			}
			m.Stop()
			return finish()
		}
	},
}

func parseQuirks(names []string) (quirks []modem.Quirk, err error) {
	for _, name := range names {
		q, err := modem.ParseQuirk(name)
		if err != nil {
			return nil, fmt.Errorf("--quirk: %w", err)
		}
		quirks = append(quirks, q)
	}
	return quirks, nil
}

// serveAT starts to answer, and prints where.
func serveAT(e *cli.Env, m *modem.Modem, where string) error {
	if where == "pty" {
		return servePTY(e, m)
	}
	l, err := bench.Listen(where)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	e.Defer(l.Close)
	e.Printf("%s\n", l.Where)
	go m.Accept(l)
	return nil
}

func servePTY(e *cli.Env, m *modem.Modem) error {
	p, err := modem.OpenPTY()
	if err != nil {
		return err
	}
	e.Defer(p.Close)
	e.Printf("%s\n", p.Name)
	go m.ServePTY(p)
	return nil
}
