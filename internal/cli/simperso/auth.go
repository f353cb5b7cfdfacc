package simperso

import (
	"errors"

	"simkit/algo/aka"
	"simkit/algo/milenage"
	"simkit/card/ef"
	"simkit/internal/cli"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/host/challenge"
	"simkit/internal/host/perso"
)

var authCommand = &cli.Command{
	Name: "auth", Summary: "authenticate a card, and show the session keys",
	Help: `With the card's key it makes a challenge one step ahead of the card's SQN, which moves that on.
With --rand and --autn it sends the network's own. With neither it runs the 2G algorithm.
With --data it then ciphers (f8) and MACs (f9) that message under the card's CK and IK.`,
	Example: "simperso auth --card emu:card.yaml " + exampleKey + " --data 48656C6C6F",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardOrPackageFlags(f, false)
		overlay := cli.SettingsFlags(f, settings.Key)
		parse := authFlags(f)
		rows := newRowFlags(f).withRowChoice(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			request, err := parse()
			if err != nil {
				return err
			}
			s, wanted, _, err := openWithModelsKey(e, open, overlay, rows)
			if err != nil {
				return err
			}
			if err := s.UseClass(false); err != nil {
				return err
			}
			if err := s.NeedPIN(); err != nil {
				return err
			}
			request.Key = wanted.KeySettings
			out, err := request.send(s)
			if err != nil && !errors.Is(err, challenge.ErrOutOfSequence) {
				return err
			}
			return errors.Join(err, out.print(e, *asJSON))
		}
	},
}

// An authRequest is what the flags of auth ask for.
type authRequest struct {
	challenge.Challenge
	group   *ef.GroupChallenge // in place of the challenge
	message *radio             // to cipher and MAC after it
}

func authFlags(f *cli.Flags) func() (authRequest, error) {
	context := cli.Flag(f, "context", "`2g|3g|ims` (default: 3g if a key or an AUTN is given and the card has a USIM)", parseContext)
	rand := randFlag(f)
	autn := cli.Flag(f, "autn", "the network's AUTN, in `HEX`", hexOf(16, 24, 40))
	sqn := cli.Flag(f, "sqn", "the challenge's SQN, in `HEX`", sequenceNumber)
	amf := cli.Flag(f, "amf", "its AMF, in `HEX` (default 8000)", settings.ParseAMF)
	group := cli.Flag(f, "group", "ask for the key of a voice group instead: `vgcs|vbs:GROUP:1|2`", settings.ParseGroupKeyID)
	vstkRand := vstkRandFlag(f)
	radioInputs := newRadioFlags(f, true, true)
	return func() (r authRequest, err error) {
		r.RAND = rand.Or(perso.NewRAND(), &err)
		r.AUTN = autn.Or(nil, &err)
		r.SQN = sqn.Optional(&err)
		r.AMF = amf.Or(aka.AMF{0x80, 0}, &err)
		r.Context = context.Optional(&err)
		groupID := group.Optional(&err)
		if radioInputs.data.Given() {
			r.message = new(radioInputs.parse(&err))
		}
		if groupID != nil {
			r.group = &ef.GroupChallenge{GroupKeyID: *groupID, Rand: milenage.VSTKRand(vstkRand.Need(&err))}
		} else if r.AUTN != nil {
			r.RAND = rand.Need(&err)
		}
		return r, err
	}
}

func parseContext(text string) (auth.Context, error) {
	switch text {
	case "2g":
		return auth.GSM, nil
	case "3g":
		return auth.UMTS, nil
	case "ims":
		return auth.IMS, nil
	}
	return 0, errors.New("expected 2g, 3g or ims")
}

func (r authRequest) send(s *perso.Session) (outputs, error) {
	if r.group != nil {
		var out outputs
		vstk, err := s.GroupKey(*r.group)
		out.hex("vstk", vstk[:])
		return out, err
	}
	context := r.ContextOn(s)
	if context == auth.GSM && r.message != nil {
		return nil, errors.New("--data needs the CK and IK of a 3G authentication: pass the card's key, or --rand and --autn")
	}
	result, err := r.Send(s)
	out := authOutputs(context, r.RAND, result)
	if err != nil || r.message == nil {
		return out, err
	}
	err = errors.Join(r.message.cipher([16]byte(result.CK), &out), r.message.mac([16]byte(result.IK), &out))
	return out, err
}

func authOutputs(context auth.Context, rand [16]byte, result challenge.Result) (out outputs) {
	out.hex("rand", rand[:])
	if context == auth.GSM {
		out.hex("sres", result.SRES[:])
		out.hex("kc", result.Kc[:])
		return out
	}
	if result.SQN != nil {
		out.sqn("sqn", *result.SQN)
	}
	out.hex("autn", result.AUTN)
	if result.AUTS != nil {
		out.hex("auts", result.AUTS)
		return out
	}
	out.hex("res", result.RES)
	out.hex("ck", result.CK)
	out.hex("ik", result.IK)
	out.hex("kc", result.Kc[:])
	return out
}
