package simperso

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"golang.org/x/term"

	"simkit/hsm"
	"simkit/internal/cli"
	"simkit/internal/secret"
	"simkit/internal/store"
)

// storeFlags name a store and what opens it.
type storeFlags struct {
	location, tpm, passphraseFile *string
	tpmPIN                        cli.Value[string]
	recovery                      cli.Value[hsm.RecoveryKey]
}

func newStoreFlags(f *cli.Flags) *storeFlags {
	return &storeFlags{
		location:       f.String("store", "", "the key store: a `FILE|URL`, the latter postgres://..."),
		tpm:            f.String("tpm", "", "open the store with the TPM at a `DEVICE|SOCKET`, or with the system's for \"default\""),
		tpmPIN:         cli.Flag(f, "tpm-pin", "the TPM's `PIN` for the store (or SIMPERSO_TPM_PIN)", plainText),
		passphraseFile: f.String("passphrase-file", "", "read the store's passphrase from `FILE` (or SIMPERSO_PASSPHRASE, or a prompt)"),
		recovery:       cli.Flag(f, "recovery-key", "open the store with its recovery `KEY`", hsm.ParseRecoveryKey),
	}
}

func tpmAt(path string) hsm.TPM {
	if path == "default" {
		return hsm.TPM{}
	}
	return hsm.TPM{Path: path}
}

func (s *storeFlags) tpmSealer() (t hsm.TPM, err error) {
	t = tpmAt(*s.tpm)
	t.PIN = s.tpmPIN.Or(os.Getenv("SIMPERSO_TPM_PIN"), &err)
	return t, err
}

// chosen returns the sealer that the flags or the environment name, or nil.
func (s *storeFlags) chosen(withTPM bool) (sealer hsm.Sealer, err error) {
	switch {
	case s.recovery.Given():
		sealer = s.recovery.Need(&err)
	case *s.tpm != "" && withTPM:
		sealer, err = s.tpmSealer()
	case *s.passphraseFile != "":
		var text string
		text, err = secret.ReadFile("", *s.passphraseFile)
		sealer = hsm.Passphrase(text)
	case os.Getenv("SIMPERSO_PASSPHRASE") != "":
		sealer = hsm.Passphrase(os.Getenv("SIMPERSO_PASSPHRASE"))
	}
	return sealer, err
}

// ask reads a secret at the terminal, without showing it.
func ask(e *cli.Env, prompt string, otherwise error) (string, error) {
	fd, ok := cli.Terminal(e.Stdin)
	if !ok {
		return "", otherwise
	}
	fmt.Fprintf(e.Stderr, "%s: ", prompt)
	b, err := term.ReadPassword(fd)
	e.Notef("")
	return string(b), err
}

// askNew asks twice, since a mistyped passphrase would lock its owner out.
func askNew(e *cli.Env, prompt string, otherwise error) (string, error) {
	first, err := ask(e, prompt, otherwise)
	if err != nil {
		return "", err
	}
	if second, err := ask(e, "The same again", otherwise); err != nil || second != first {
		return "", cmp.Or(err, errors.New("the two differ; try again"))
	}
	return first, nil
}

var errNoCredential = errors.New("nothing is given to open the store: pass --tpm or --passphrase-file, or set SIMPERSO_PASSPHRASE")

func (s *storeFlags) openLocked(e *cli.Env) (*store.Store, error) {
	if *s.location == "" {
		return nil, errors.New("--store is missing: pass the store's file or URL")
	}
	opened, err := store.Open(*s.location)
	if err != nil {
		return nil, err
	}
	e.Defer(opened.Close)
	opened.AroundWrite = e.AroundWrite
	return opened, nil
}

// open unlocks the store in the one way that the user chose. With no choice it takes the
// system's TPM if the store has a slot for one, and else asks for the passphrase.
func (s *storeFlags) open(e *cli.Env) (*store.Store, error) { return s.openWith(e, true) }

func (s *storeFlags) openWith(e *cli.Env, withTPM bool) (*store.Store, error) {
	opened, err := s.openLocked(e)
	if err != nil {
		return nil, err
	}
	sealer, err := s.chosen(withTPM)
	if sealer == nil && err == nil {
		sealer, err = s.byDefault(e, opened)
	}
	if err != nil {
		return nil, err
	}
	err = opened.Unlock(sealer)
	if sealer.Kind() == hsm.KindPassphrase {
		debug.FreeOSMemory() // Argon2's 64 MB would else double the heap that the collector allows
	}
	if t, isTPM := sealer.(hsm.TPM); isTPM && errors.Is(err, hsm.ErrNeedPIN) {
		if t.PIN, err = ask(e, "TPM PIN", fmt.Errorf("%w: pass --tpm-pin", err)); err == nil {
			err = opened.Unlock(t)
		}
	} else if isTPM && *s.tpm == "" && errors.Is(err, hsm.ErrNoTPM) {
		err = fmt.Errorf("%w; or pass --tpm, --passphrase-file or --recovery-key", err)
	}
	return opened, err
}

func (s *storeFlags) byDefault(e *cli.Env, locked *store.Store) (hsm.Sealer, error) {
	slots, err := locked.Slots()
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(slots, func(slot store.Slot) bool { return slot.Kind == hsm.KindTPM }) {
		return s.tpmSealer()
	}
	text, err := ask(e, "Passphrase of "+locked.Name(), errNoCredential)
	return hsm.Passphrase(text), err
}

// create makes a store. One that a TPM seals gets a recovery key, which is printed once.
func (s *storeFlags) create(e *cli.Env, pcrs []uint) (*store.Store, error) {
	sealer, err := s.chosen(true)
	switch {
	case *s.location == "":
		return nil, errors.New("--store is missing: pass the file or URL of the new store")
	case s.recovery.Given():
		return nil, errors.New("a new store gets a new recovery key: pass --tpm or a passphrase, not --recovery-key")
	case *s.tpm == "" && (pcrs != nil || s.tpmPIN.Given()):
		return nil, errors.New("--pcrs and --tpm-pin need --tpm")
	case sealer == nil && err == nil:
		var text string
		text, err = askNew(e, "Passphrase for the new store", errors.New("nothing is given to seal the store: pass --tpm or --passphrase-file, or set SIMPERSO_PASSPHRASE"))
		sealer = hsm.Passphrase(text)
	}
	if err != nil {
		return nil, err
	}
	sealers, recovery := []hsm.Sealer{sealer}, hsm.NewRecoveryKey()
	if t, isTPM := sealer.(hsm.TPM); isTPM {
		t.PCRs = pcrs
		sealers = []hsm.Sealer{t, recovery}
	}
	created, err := store.Create(*s.location, sealers...)
	if err != nil {
		return nil, err
	}
	e.Defer(created.Close)
	if e.Notef("made %s, sealed to a %s", created.Name(), map[bool]string{true: "TPM", false: "passphrase"}[len(sealers) == 2]); len(sealers) == 2 {
		printRecovery(e, recovery)
	}
	return created, nil
}

func printRecovery(e *cli.Env, key hsm.RecoveryKey) {
	e.Notef("This recovery key opens the store if the TPM is lost or cleared. It is shown once: keep it away from this machine.")
	e.Printf("%v\n", key)
}
