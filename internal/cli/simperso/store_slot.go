package simperso

import (
	"errors"
	"fmt"
	"slices"

	"simkit/hsm"
	"simkit/internal/cli"
	"simkit/internal/keys/store"
	"simkit/internal/keys/unlock"
)

var slotCommand = &cli.Command{
	Name: "slot", Summary: "manage the ways to open a store",
	Example: "simperso store slot list --store keys.db",
	Sub:     []*cli.Command{slotListCommand, slotAddCommand, slotRemoveCommand, resealCommand},
}

var slotListCommand = &cli.Command{
	Name: "list", Summary: "list the slots, which needs no key",
	Help:    "With --tpm it warns of the slots that were made on this host, and that its TPM cannot open.",
	Example: "simperso store slot list --store keys.db",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags := newStoreFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			s, err := flags.openLocked(e)
			if err != nil {
				return err
			}
			slots, err := s.Slots()
			if err != nil {
				return err
			}
			if t, err := flags.tpmSealer(); err == nil && *flags.tpm != "" { // the list itself needs no TPM
				cli.Warn(e.Stderr, s.StrandedSlots(t)...)
			}
			if *asJSON {
				return cli.PrintJSON(e, map[string][]store.Slot{"slots": slots})
			}
			printSlots(e, "", slots)
			return nil
		}
	},
}

func printSlots(e *cli.Env, prefix string, slots []store.Slot) {
	for _, slot := range slots {
		e.Printf("%s%d  %-10s  %s\n", prefix, slot.ID, oneLine(string(slot.Kind)), oneLine(slot.Label))
	}
}

var slotAddCommand = &cli.Command{
	Name: "add", Args: "tpm|passphrase|recovery", Summary: "add a slot",
	Help: `The usual flags open the store, and those that start with --new describe the slot. A TPM gets one slot with a PIN
at most. --tpm-owner-password serves the new TPM too. A recovery key is printed unless --recovery-key-file is given.`,
	Example: `simperso store slot add tpm --store keys.db --recovery-key @paper.txt --new-tpm default
simperso store slot add recovery --store keys.db --recovery-key-file second.txt`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags := slotFlags{
			opening:    newStoreFlags(f),
			tpm:        f.String("new-tpm", "default", "the new slot's TPM, a `DEVICE|SOCKET`"),
			pin:        cli.Flag(f, "new-tpm-pin", "its `PIN`", plainText),
			pcrs:       pcrsFlag(f),
			passphrase: cli.Flag(f, "new-passphrase", "the new `PASSPHRASE`, best as @FILE or env:NAME (default: a prompt)", plainText),
			keyFile:    recoveryFileFlag(f),
		}
		return flags.add
	},
}

// slotFlags describe a new slot.
type slotFlags struct {
	opening         *storeFlags
	tpm, keyFile    *string
	pin, passphrase cli.Value[string]
	pcrs            *[]uint
}

func (f slotFlags) add(e *cli.Env) error {
	s, err := f.opening.open(e)
	if err != nil {
		return err
	}
	kind := hsm.Kind(e.Args[0])
	if kind == hsm.KindRecovery {
		recovery := newRecovery(e, *f.keyFile, s.Name())
		err := s.AddRecoverySlot(recovery.Key, recovery.Deliver)
		return recovery.Explain(err, "no slot is added")
	}
	if *f.keyFile != "" {
		return errors.New("--recovery-key-file is for slot add recovery; to open the store with a key, pass --recovery-key @FILE")
	}
	sealer, err := f.sealer(e, kind)
	if err != nil {
		return err
	}
	if t, isTPM := sealer.(hsm.TPM); isTPM {
		return sealToTPM(e, s, t, func(t hsm.TPM) error { return s.AddSlot(t) })
	}
	return s.AddSlot(sealer)
}

// sealToTPM runs seal, which makes a slot, and warns of what that slot lacks.
func sealToTPM(e *cli.Env, s *store.Store, t hsm.TPM, seal func(hsm.TPM) error) error {
	t, err := unlock.AsOwner(t, e.AskSecret, seal)
	if err != nil {
		return err
	}
	cli.Warn(e.Stderr, s.NewSlotWarnings(t)...)
	return nil
}

func (f slotFlags) sealer(e *cli.Env, kind hsm.Kind) (sealer hsm.Sealer, err error) {
	switch {
	case kind == hsm.KindTPM:
		t, err := unlock.TPMAt(*f.tpm)
		t.PIN = f.pin.Or("", &err)
		t.OwnerPassword = f.opening.tpmOwner.Or("", &err)
		t.PCRs = *f.pcrs
		return t, err
	case kind != hsm.KindPassphrase:
		return nil, errors.New("a slot is tpm, passphrase or recovery")
	case f.passphrase.Given():
		text := f.passphrase.Need(&err)
		return hsm.Passphrase(text), err
	}
	text, err := e.AskNewSecret("New passphrase", errors.New("pass --new-passphrase"))
	return hsm.Passphrase(text), err
}

var slotRemoveCommand = &cli.Command{
	Name: "remove", Args: "NUMBER", Summary: "remove a slot, if another is shown to work",
	Help: `Open the store with a slot that stays. The removed slot's secret still opens an old copy of the store, and gets
the data key from it, until store rekey changes that key.`,
	Example: "simperso store slot remove --store keys.db 3",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags := newStoreFlags(f)
		return func(e *cli.Env) error { return removeSlot(e, flags) }
	},
}

func removeSlot(e *cli.Env, flags *storeFlags) error {
	id, err := slotNumber(e.Args[0])
	if err != nil {
		return err
	}
	others, err := flags.further()
	if err != nil {
		return err
	}
	s, err := flags.open(e)
	if err != nil {
		return err
	}
	err = s.RemoveSlot(id, others...)
	if errors.Is(err, store.ErrUnproven) {
		return fmt.Errorf("%w; open the store with a slot that stays", err)
	}
	if err != nil {
		return err
	}
	slots, err := s.Slots()
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(slots, func(slot store.Slot) bool { return slot.Kind != hsm.KindTPM }) {
		cli.Warn(e.Stderr, "only TPMs open the store now, so its keys are lost with them: run simperso store slot add recovery")
	}
	return nil
}

var resealCommand = &cli.Command{
	Name: "reseal", Summary: "seal this TPM's slot anew, to the PCRs' present values",
	Help: `The recovery key or a passphrase opens the store, and --tpm names the TPM to seal to. The slot keeps its PCRs
unless --pcrs names others. A slot with a PIN needs --tpm-pin, which becomes its PIN.`,
	Example: "simperso store slot reseal --store keys.db --tpm default --recovery-key @paper.txt",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags := newStoreFlags(f)
		pcrs := pcrsFlag(f)
		return func(e *cli.Env) error {
			kinds := slices.DeleteFunc(flags.given(), func(kind hsm.Kind) bool { return kind == hsm.KindTPM })
			s, err := flags.openWith(e, kinds)
			if err != nil {
				return err
			}
			t, err := flags.tpmSealer()
			only := flags.tpmSlot.Or(0, &err)
			if err != nil {
				return err
			}
			t.PCRs = *pcrs
			return sealToTPM(e, s, t, func(t hsm.TPM) error { return s.Reseal(t, only) })
		}
	},
}
