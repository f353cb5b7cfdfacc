package simperso

import (
	"errors"

	"simkit/hsm"
	"simkit/internal/cli"
	"simkit/internal/keys/store"
	"simkit/internal/keys/unlock"
)

var initCommand = &cli.Command{
	Name: "init", Summary: "make a store",
	Help: `With --tpm it makes a recovery key too, and prints it unless --recovery-key-file is given. If that key cannot be
handed over, no store is made. Without --tpm it seals the store to a passphrase.`,
	Example: `simperso store init --store keys.db --tpm default --pcrs 7 --recovery-key-file recovery.txt
SIMPERSO_PASSPHRASE=... simperso store init --store postgres://lab@db/sims`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		flags := newInitFlags(f)
		return func(e *cli.Env) error { return flags.create(e, nil) }
	},
}

// initFlags describe a new store.
type initFlags struct {
	*storeFlags
	pcrs    *[]uint
	keyFile *string
}

func newInitFlags(f *cli.Flags) initFlags {
	return initFlags{newStoreFlags(f), pcrsFlag(f), recoveryFileFlag(f)}
}

func pcrsFlag(f *cli.Flags) *[]uint {
	return f.UintSlice("pcrs", nil, "also bind the TPM's slot to these PCRs, a `LIST` such as 0,7")
}

func recoveryFileFlag(f *cli.Flags) *string {
	return cli.OutputFlag(f, "recovery-key-file", "write a new recovery key to `FILE`, which must not exist, and which only its owner can read", cli.NewSecret)
}

// newRecovery returns a new recovery key for a store, to go to a file or, without one, to stdout.
func newRecovery(e *cli.Env, file, location string) *unlock.Handover {
	return &unlock.Handover{Key: hsm.NewRecoveryKey(), File: file, Store: location, Stdout: e.Stdout, Notef: e.Notef}
}

// create makes a store, and fills it from a backup if there is one.
func (s initFlags) create(e *cli.Env, backup *store.Backup) error {
	sealer, err := s.sealer(e)
	if err != nil {
		return err
	}
	t, isTPM := sealer.(hsm.TPM)
	if !isTPM {
		return s.createWith(e, sealer, backup)
	}
	_, err = unlock.AsOwner(t, e.AskSecret, func(t hsm.TPM) error { return s.createWith(e, t, backup) })
	return err
}

func (s initFlags) createWith(e *cli.Env, sealer hsm.Sealer, backup *store.Backup) error {
	draft := store.Draft{Sealers: []hsm.Sealer{sealer}, Backup: backup, Notef: e.Notef}
	recovery := newRecovery(e, *s.keyFile, *s.location)
	if sealer.Kind() == hsm.KindTPM || *s.keyFile != "" {
		draft.Sealers = append(draft.Sealers, recovery.Key)
		draft.Deliver = recovery.Deliver
	}
	created, err := draft.Create(*s.location)
	if err != nil {
		return recovery.Explain(err, "no store is made")
	}
	sealedTo := "passphrase"
	if t, isTPM := sealer.(hsm.TPM); isTPM {
		sealedTo = "TPM"
		cli.Warn(e.Stderr, created.NewSlotWarnings(t)...)
	}
	e.Notef("made %s, sealed to a %s", created.Name(), sealedTo)
	return created.Close()
}

var errNothingToSeal = errors.New("nothing is given to seal the store: pass --tpm or --passphrase-file, or set SIMPERSO_PASSPHRASE")

// sealer returns what the first slot is for.
func (s initFlags) sealer(e *cli.Env) (hsm.Sealer, error) {
	switch {
	case *s.location == "":
		return nil, errors.New("--store is missing: pass the file or URL of the new store")
	case s.recovery.Given():
		return nil, errors.New("a new store gets a new recovery key: pass --tpm or a passphrase, not --recovery-key")
	case *s.tpm == "" && (*s.pcrs != nil || s.tpmPIN.Given()):
		return nil, errors.New("--pcrs and --tpm-pin need --tpm")
	case *s.tpm == "" && s.tpmOwner.Given():
		return nil, errors.New("--tpm-owner-password needs --tpm")
	case *s.tpm != "":
		t, err := s.tpmSealer()
		t.PCRs = *s.pcrs
		return t, err
	case s.hasPassphrase():
		return s.passphrase()
	}
	text, err := e.AskNewSecret("Passphrase for the new store", errNothingToSeal)
	return hsm.Passphrase(text), err
}
