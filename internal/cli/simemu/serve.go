package simemu

import (
	"errors"
	"fmt"
	"strings"

	"simkit/card"
	"simkit/card/emu"
	"simkit/internal/cli"
	"simkit/internal/lab/bench"
	"simkit/profiles"
)

var serveCommand = &cli.Command{
	Name: "serve", Args: "[FILE...]", Summary: "put cards into the virtual reader of vsmartcard (vpcd), or offer one to osmo-remsim",
	Help: `With no FILE it serves a throw-away test-usim. Each further FILE goes into the next slot, one port up.
It waits for the reader, and connects again when that restarts. simemu ctl steers it.

With --remsim it needs no pcscd: it is server and bank to one osmo-remsim client, and so reaches a phone
through a SIMtrace 2. The bank is one port up. docs/handset-testing.md has the steps and the traps.`,
	Example: `simemu serve card.yaml --watch
simemu serve --scenario send-ussd-7bit --junit result.xml
simemu serve card.yaml --remsim 9998 --slow-atr`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		s := server{
			routes:   newRouteFlags(f, "listen for an osmo-remsim client at `[HOST:]PORT`, in place of vpcd; on loopback unless a host is named"),
			slowATR:  f.Bool("slow-atr", false, "present the ATR without TA1, so that a phone keeps to the default speed; FILE keeps its own"),
			volatile: f.Bool("volatile", false, "never save: each start is from FILE as it is"),
			relayed:  f.String("card", "", "relay a real `CARD`, pcsc:INDEX, pcsc:NAME-PART or serial:DEVICE, in place of FILE"),
			control:  controlFlag(f),
			scenario: newScenarioFlags(f),
			watching: cli.WatchFlags(f),
		}
		return s.run
	},
}

type server struct {
	routes            routeFlags
	relayed, control  *string
	volatile, slowATR *bool
	scenario          *scenarioFlags
	watching          *cli.Watching
}

// slots opens the cards, which are closed when the command ends.
func (s server) slots(e *cli.Env) ([]*bench.Slot, error) {
	if *s.relayed != "" && len(e.Args) > 0 || s.scenario.Scenario != nil && len(e.Args) > 1 {
		return nil, errors.New("--card goes without FILE, and --scenario with at most one")
	}
	slots := make([]*bench.Slot, max(1, len(e.Args)))
	for i := range slots {
		c, err := s.card(e, i)
		if err != nil {
			return nil, err
		}
		e.Defer(c.Close)
		slots[i] = bench.NewSlot(c)
	}
	return slots, nil
}

func (s server) card(e *cli.Env, slot int) (card.Card, error) {
	switch {
	case strings.HasPrefix(*s.relayed, "modem:"): // whoever used the card would trust a reset that never happens
		return nil, errors.New("--card: a modem has no ATR and no reset to relay; pass modem:DEVICE to the command that needs the card")
	case *s.relayed != "":
		return cli.OpenCard(e, *s.relayed)
	case len(e.Args) == 0:
		return s.scenario.throwAway(e)
	case !*s.volatile:
		return cli.OpenEmulated(e, e.Args[slot])
	}
	p, err := profiles.Load(e.Args[slot])
	if err != nil {
		return nil, err
	}
	cli.Warn(e.Stderr, p.Warnings...)
	return emu.New(p)
}

func (s server) run(e *cli.Env) error {
	route, err := s.routes.route(len(e.Args))
	if err != nil {
		return err
	}
	if err := s.scenario.load(); err != nil {
		return err
	}
	slots, err := s.slots(e)
	if err != nil {
		return err
	}
	if err := route.open(e); err != nil {
		return err
	}
	if err := s.watching.Open(e); err != nil {
		return err
	}
	if err := route.takeOrders(e, *s.control, slots); err != nil {
		return err
	}
	e.CatchInterrupt()
	done, finish := s.scenario.play(e, slots[0])
	if s.scenario.Scenario != nil && s.scenario.User != nil {
		e.Notef("on the handset, as simemu handset would: %s", strings.Join(s.scenario.User, "; "))
	}
	err = bench.AttachAll(e, s.seats(e, route, slots), done)
	return errors.Join(err, finish())
}

func (s server) seats(e *cli.Env, route route, slots []*bench.Slot) (seats []bench.Seat) {
	for i, slot := range slots {
		prefix := ""
		if len(slots) > 1 {
			prefix = fmt.Sprintf("slot %d: ", i)
		}
		var presented card.Card = slot
		if *s.slowATR {
			presented = bench.SlowATR(slot)
		}
		watched := s.watching.Wrap(e, presented, prefix)
		seats = append(seats, bench.Seat{Slot: slot, Link: route.link(e, i, watched, prefix)})
	}
	return seats
}
