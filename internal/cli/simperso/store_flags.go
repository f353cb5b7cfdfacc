package simperso

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"simkit/hsm"
	"simkit/internal/base/secret"
	"simkit/internal/cli"
	"simkit/internal/keys/store"
	"simkit/internal/keys/unlock"
)

// storeFlags name a store and what opens it.
type storeFlags struct {
	location, tpm, passphraseFile *string
	tpmPIN, tpmOwner              cli.Value[string]
	tpmSlot                       cli.Value[int64]
	recovery                      cli.Value[hsm.RecoveryKey]
}

func newStoreFlags(f *cli.Flags) *storeFlags {
	return &storeFlags{
		location:       f.String("store", "", "the key store: a `FILE|URL`, the latter postgres://..."),
		tpm:            f.String("tpm", "", "open the store with the TPM at a `DEVICE|SOCKET`, or with the system's for \"default\""),
		tpmPIN:         cli.Flag(f, "tpm-pin", "the TPM's `PIN` for the store (or SIMPERSO_TPM_PIN)", plainText),
		tpmOwner:       cli.Flag(f, "tpm-owner-password", "the TPM's owner `PASSWORD`, if it asks for one; best as @FILE or env:NAME (default: a prompt)", unlock.OwnerPassword),
		tpmSlot:        cli.Flag(f, "tpm-slot", "the `NUMBER` of the slot that the PIN is for, if the TPM has several with one", slotNumber),
		passphraseFile: f.String("passphrase-file", "", "read the store's passphrase from `FILE` (or SIMPERSO_PASSPHRASE, or a prompt)"),
		recovery:       cli.Flag(f, "recovery-key", "open the store with its recovery `KEY`", hsm.ParseRecoveryKey).Repeated(),
	}
}

func slotNumber(text string) (int64, error) {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, errors.New("name the slot by the number that store slot list shows")
	}
	return id, nil
}

func (s *storeFlags) tpmSealer() (hsm.TPM, error) {
	t, err := unlock.TPMAt(*s.tpm)
	t.PIN = s.tpmPIN.Or(os.Getenv("SIMPERSO_TPM_PIN"), &err)
	t.OwnerPassword = s.tpmOwner.Or("", &err)
	return t, err
}

func (s *storeFlags) hasPassphrase() bool {
	return *s.passphraseFile != "" || os.Getenv("SIMPERSO_PASSPHRASE") != ""
}

func (s *storeFlags) passphrase() (hsm.Passphrase, error) {
	if *s.passphraseFile == "" {
		return hsm.Passphrase(os.Getenv("SIMPERSO_PASSPHRASE")), nil
	}
	text, err := secret.ReadFile("", *s.passphraseFile)
	if err != nil {
		return "", fmt.Errorf("--passphrase-file: %w", err)
	}
	return hsm.Passphrase(text), nil
}

// given lists the kinds of slot that the flags or the environment have a secret for. The
// first one opens the store.
func (s *storeFlags) given() (kinds []hsm.Kind) {
	if s.recovery.Given() {
		kinds = append(kinds, hsm.KindRecovery)
	}
	if *s.tpm != "" {
		kinds = append(kinds, hsm.KindTPM)
	}
	if s.hasPassphrase() {
		kinds = append(kinds, hsm.KindPassphrase)
	}
	return kinds
}

func (s *storeFlags) credential(kind hsm.Kind) (c store.Credential, err error) {
	switch kind {
	case hsm.KindRecovery:
		c.Sealer = s.recovery.Need(&err)
	case hsm.KindTPM:
		c.Sealer, err = s.tpmSealer()
		c.Slot = s.tpmSlot.Or(0, &err)
	case hsm.KindPassphrase:
		c.Sealer, err = s.passphrase()
	}
	return c, err
}

// further returns the credentials that are given beside the one that opens the store.
func (s *storeFlags) further() (others []store.Credential, err error) {
	keys, err := s.recovery.All()
	if err != nil {
		return nil, err
	}
	for _, key := range keys[:max(0, len(keys)-1)] { // the last one opens the store
		others = append(others, store.Credential{Sealer: key})
	}
	kinds := s.given()
	for _, kind := range kinds[min(1, len(kinds)):] {
		c, err := s.credential(kind)
		if err != nil {
			return nil, err
		}
		others = append(others, c)
	}
	return others, nil
}

func (s *storeFlags) openLocked(e *cli.Env) (*store.Store, error) {
	if *s.location == "" {
		return nil, errors.New("--store is missing: pass the store's file or URL")
	}
	opened, err := store.OpenNoting(*s.location, e.Notef)
	if err != nil {
		return nil, err
	}
	e.Defer(opened.Close)
	opened.AroundWrite = e.AroundWrite
	return opened, nil
}

// open returns the store, unlocked. It is closed when the command ends.
func (s *storeFlags) open(e *cli.Env) (*store.Store, error) { return s.openWith(e, s.given()) }

// openWith is open for the first of some kinds of secret.
func (s *storeFlags) openWith(e *cli.Env, kinds []hsm.Kind) (*store.Store, error) {
	opened, err := s.openLocked(e)
	if err != nil {
		return nil, err
	}
	secrets := unlock.Secrets{Given: kinds, Credential: s.credential, Ask: e.AskSecret, NamedTPM: *s.tpm != ""}
	return opened, secrets.Unlock(opened)
}
