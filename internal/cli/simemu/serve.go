package simemu

import (
	"errors"
	"fmt"
	"strings"

	"simkit/card"
	"simkit/card/emu"
	"simkit/card/vpcd"
	"simkit/internal/cli"
	"simkit/internal/lab/bench"
	"simkit/profiles"
)

var serveCommand = &cli.Command{
	Name: "serve", Args: "[FILE...]", Summary: "put cards into the virtual reader of vsmartcard (vpcd)",
	Help: `With no FILE it serves a throw-away test-usim. Each further FILE goes into the next slot, one port up.
It waits for the reader, and connects again when that restarts. simemu ctl steers it.`,
	Example: `simemu serve card.yaml --watch
simemu serve --scenario send-ussd-7bit --junit result.xml`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		s := server{
			address:  vpcdFlag(f),
			volatile: f.Bool("volatile", false, "never save: each start is from FILE as it is"),
			relayed:  f.String("card", "", "relay a real `CARD`, pcsc:INDEX, pcsc:NAME-PART or serial:DEVICE, in place of FILE"),
			control:  controlFlag(f),
			scenario: newScenarioFlags(f),
			watching: cli.WatchFlags(f),
		}
		return s.run
	},
}

func vpcdFlag(f *cli.Flags) *string {
	return f.String("vpcd", vpcd.DefaultAddress, "where the reader's first slot listens: `HOST:PORT`")
}

type server struct {
	address, relayed, control *string
	volatile                  *bool
	scenario                  *scenarioFlags
	watching                  *cli.Watching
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
	reader, err := bench.ParseReader(*s.address)
	if err != nil {
		return fmt.Errorf("--vpcd: %w", err)
	}
	if err := s.scenario.load(); err != nil {
		return err
	}
	slots, err := s.slots(e)
	if err != nil {
		return err
	}
	if err := s.watching.Open(e); err != nil {
		return err
	}
	if err := listenForOrders(e, *s.control, *s.address, slots); err != nil {
		return err
	}
	e.CatchInterrupt()
	done, finish := s.scenario.play(e, slots[0])
	if s.scenario.Scenario != nil && s.scenario.User != nil {
		e.Notef("on the handset, as simemu handset would: %s", strings.Join(s.scenario.User, "; "))
	}
	err = bench.AttachAll(e, s.seats(e, reader, slots), done)
	return errors.Join(err, finish())
}

func (s server) seats(e *cli.Env, reader bench.Reader, slots []*bench.Slot) (seats []bench.Seat) {
	for i, slot := range slots {
		prefix := ""
		if len(slots) > 1 {
			prefix = fmt.Sprintf("slot %d: ", i)
		}
		address := reader.Address(i)
		seats = append(seats, bench.Seat{
			Slot:    slot,
			Address: address,
			Watched: s.watching.Wrap(e, slot, prefix),
			Status:  announce(e, prefix, address),
		})
	}
	return seats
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
