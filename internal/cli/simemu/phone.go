package simemu

import (
	"errors"
	"strings"
	"time"

	"simkit/card"
	"simkit/internal/cli"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/lab/bench"
	"simkit/internal/lab/trace"
	"simkit/internal/phone/gsup"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/ladder"
	"simkit/internal/phone/network"
)

// phoneFlags describe a handset, its card and its network.
type phoneFlags struct {
	card, network, hlr      *string
	noAuth, ladder, roaming *bool
	phase1                  *bool
	key                     func(*settings.Settings) error
	scenario                *scenarioFlags
	watching                *cli.Watching

	slot *bench.Slot // unless the card is in a reader and there is no scenario
}

func newPhoneFlags(f *cli.Flags) *phoneFlags {
	return &phoneFlags{
		card:     f.String("card", "", "the `CARD`: "+cli.CardForms+" (default: a throw-away test-usim)"),
		network:  f.String("network", "", "a YAML `FILE` of the network's USSD menus and pushes (default: the built-in ones)"),
		hlr:      f.String("hlr", "", "use the real HLR at `HOST:PORT`, over GSUP"),
		roaming:  f.Bool("roaming", false, "be in a visited network"),
		phase1:   f.Bool("phase1", false, "be a handset of phase 1"),
		noAuth:   f.Bool("no-auth", false, "attach without authentication"),
		ladder:   f.Bool("ladder", false, "draw a ladder diagram"),
		key:      cli.SettingsFlags(f, settings.Key),
		scenario: newScenarioFlags(f),
		watching: cli.WatchFlags(f),
	}
}

// build makes the handset, which has not booted yet.
func (p *phoneFlags) build(e *cli.Env) (*handset.Handset, error) {
	config, err := network.Load(*p.network)
	if err != nil {
		return nil, err
	}
	cli.Warn(e.Stderr, config.Warnings...)
	var wanted settings.Settings
	if err := p.key(&wanted); err != nil {
		return nil, err
	}
	if err := p.scenario.load(); err != nil {
		return nil, err
	}
	config.Roaming = config.Roaming || *p.roaming
	h := &handset.Handset{Network: &network.Network{Config: config}, Phase1: *p.phase1}
	if *p.ladder {
		h.Network.Ladder = &ladder.Ladder{Out: e.Stdout}
	}
	if err := p.connect(e, h); err != nil {
		return nil, err
	}
	if err := p.watching.Open(e); err != nil {
		return nil, err
	}
	e.Defer(h.Close)
	var radio trace.Radio
	h.Signalling = func(uplink bool, message []byte) {
		if !p.watching.ShowSecrets {
			message = radio.Masked(message)
		}
		for _, w := range p.watching.Captures {
			w.Signalling(time.Now(), uplink, message)
		}
	}
	return h, p.chooseAuC(e, h.Network, wanted.KeySettings)
}

// connect opens a card in a reader anew for each boot, so that it can be swapped.
func (p *phoneFlags) connect(e *cli.Env, h *handset.Handset) (err error) {
	inReader := *p.card != "" && !strings.HasPrefix(*p.card, "emu:")
	if inReader && p.scenario.Scenario == nil {
		h.Open = func() (card.Card, error) {
			c, err := cli.OpenCard(e, *p.card)
			if err != nil {
				return nil, err
			}
			return p.watching.Wrap(e, c, ""), nil
		}
		return nil
	}
	var c card.Card
	if *p.card == "" {
		c, err = p.scenario.throwAway(e)
	} else {
		c, err = cli.OpenCard(e, *p.card)
	}
	if err != nil {
		return err
	}
	e.Defer(c.Close)
	p.slot = bench.NewSlot(c)
	if p.slot.Emulated() {
		h.Network.Card = p.slot
	}
	h.Open = func() (card.Card, error) { return p.watching.Wrap(e, p.slot, ""), nil }
	return nil
}

func (p *phoneFlags) chooseAuC(e *cli.Env, n *network.Network, key settings.KeySettings) (err error) {
	if *p.hlr != "" {
		n.Remote, err = gsup.Dial(*p.hlr)
		if err != nil {
			return err
		}
		e.Defer(n.Remote.Close)
	}
	switch {
	case key.K == nil && key.Given(), key.K != nil && (*p.hlr != "" || *p.noAuth):
		return errors.New("the key's flags need --ki, and go with neither --hlr nor --no-auth")
	case *p.noAuth:
	case n.Remote != nil:
		n.AuC = n.Remote
	case key.K != nil:
		_, err = key.Key(auth.GSM)
		n.AuC = &network.LocalAuC{Key: key.Key}
	case p.slot != nil && p.slot.Emulated():
		n.AuC = &network.LocalAuC{Key: p.slot.Key}
	default:
		e.Notef("the network has no key for a real card, so it does not authenticate: pass --ki and --opc, or --hlr")
	}
	return err
}
