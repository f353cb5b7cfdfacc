package simperso

import (
	"bytes"
	"errors"
	"strconv"

	"simkit/hsm"
	"simkit/internal/cli"
	"simkit/internal/store"
)

var slotCommand = &cli.Command{
	Name: "slot", Summary: "manage the ways to open a store",
	Example: "simperso store slot list --store keys.db",
	Sub:     []*cli.Command{slotListCommand, slotAddCommand, slotRemoveCommand, resealCommand},
}

var slotListCommand = &cli.Command{
	Name: "list", Summary: "list the slots, which needs no key",
	Example: "simperso store slot list --store keys.db",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags, asJSON := newStoreFlags(f), jsonFlag(f)
		return func(e *cli.Env) error {
			s, err := flags.openLocked(e)
			if err != nil {
				return err
			}
			slots, err := s.Slots()
			if err == nil && *asJSON {
				return cli.PrintJSON(e, map[string][]store.Slot{"slots": slots})
			}
			for _, slot := range slots {
				e.Printf("%d  %-10s  %s\n", slot.ID, oneLine(string(slot.Kind)), oneLine(slot.Label))
			}
			return err
		}
	},
}

var slotAddCommand = &cli.Command{
	Name: "add", Args: "tpm|passphrase|recovery", Summary: "add a slot",
	Help:    "The usual flags open the store, and those that start with --new describe the slot.",
	Example: "simperso store slot add tpm --store keys.db --recovery-key @paper.txt --new-tpm default",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		tpm, pin := f.String("new-tpm", "default", "the new slot's TPM, a `DEVICE|SOCKET`"), cli.Flag(f, "new-tpm-pin", "its `PIN`", plainText)
		pcrs, passphrase := pcrsFlag(f), cli.Flag(f, "new-passphrase", "the new `PASSPHRASE`, best as @FILE or env:NAME (default: a prompt)", plainText)
		return func(e *cli.Env, s *store.Store) (err error) {
			var sealer hsm.Sealer
			switch hsm.Kind(e.Args[0]) {
			case hsm.KindTPM:
				t := tpmAt(*tpm)
				t.PIN, t.PCRs = pin.Or("", &err), *pcrs
				sealer = t
			case hsm.KindRecovery:
				sealer = hsm.NewRecoveryKey()
			case hsm.KindPassphrase:
				text := passphrase.Or("", &err)
				if !passphrase.Given() {
					text, err = askNew(e, "New passphrase", errors.New("pass --new-passphrase"))
				}
				sealer = hsm.Passphrase(text)
			default:
				err = errors.New("a slot is tpm, passphrase or recovery")
			}
			if err == nil {
				err = s.AddSlot(sealer)
			}
			if key, isRecovery := sealer.(hsm.RecoveryKey); isRecovery && err == nil {
				printRecovery(e, key)
			}
			return err
		}
	}),
}

var slotRemoveCommand = &cli.Command{
	Name: "remove", Args: "NUMBER", Summary: "remove a slot, unless it is the last",
	Example: "simperso store slot remove --store keys.db 3",
	Setup: onStore(func(*cli.Flags) func(*cli.Env, *store.Store) error {
		return func(e *cli.Env, s *store.Store) error {
			id, err := strconv.ParseInt(e.Args[0], 10, 64)
			if err != nil {
				return errors.New("name the slot by the number that store slot list shows")
			}
			return s.RemoveSlot(id)
		}
	}),
}

var resealCommand = &cli.Command{
	Name: "reseal", Summary: "seal this TPM's slot anew, to the PCRs' present values",
	Help: `The recovery key or a passphrase opens the store, and --tpm names the TPM to seal to. The slot keeps its PCRs
unless --pcrs names others. A slot with a PIN needs --tpm-pin, which becomes its PIN.`,
	Example: "simperso store slot reseal --store keys.db --tpm default --recovery-key @paper.txt",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags, pcrs := newStoreFlags(f), pcrsFlag(f)
		return func(e *cli.Env) error {
			s, err := flags.openWith(e, false)
			if err != nil {
				return err
			}
			t, err := flags.tpmSealer()
			if t.PCRs = *pcrs; err != nil {
				return err
			}
			return reseal(s, t)
		}
	},
}

func reseal(s *store.Store, t hsm.TPM) error {
	root, err := t.Root()
	if err != nil {
		return err
	}
	slots, err := s.Slots()
	var replaced []int64
	for _, slot := range slots {
		if policy, notTPM := hsm.PolicyOf(slot.Sealed); notTPM != nil || !bytes.Equal(policy.Root, root) {
			continue
		} else if policy.PIN && t.PIN == "" {
			return errors.New("the slot has a PIN, and would lose it: pass --tpm-pin")
		} else if replaced = append(replaced, slot.ID); t.PCRs == nil {
			t.PCRs = policy.PCRs
		}
	}
	if err != nil {
		return err
	} else if replaced == nil {
		return errors.New("the store has no slot for this TPM; add one with store slot add tpm")
	}
	return s.AddSlot(t, replaced...)
}

var operatorCommand = &cli.Command{
	Name: "operator", Summary: "keep operators' OPs in the store, by name",
	Example: "simperso store operator list --store keys.db",
	Sub: []*cli.Command{
		{
			Name: "add", Args: "NAME", Summary: "keep an OP, for import and generate; no command shows it again",
			Example: "simperso store operator add lab --store keys.db --op @op.txt",
			Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
				value := cli.Flag(f, "op", "the OP or TOP, in `HEX`", hexOf(16, 32))
				return func(e *cli.Env, s *store.Store) (err error) {
					if op := value.Need(&err); err == nil {
						err = s.AddOperator(e.Args[0], op)
					}
					return err
				}
			}),
		},
		{
			Name: "list", Summary: "list the operators' names",
			Example: "simperso store operator list --store keys.db",
			Setup: onStore(func(*cli.Flags) func(*cli.Env, *store.Store) error {
				return func(e *cli.Env, s *store.Store) error {
					names, err := s.Operators()
					for _, name := range names {
						e.Printf("%s\n", name)
					}
					return err
				}
			}),
		},
	},
}
