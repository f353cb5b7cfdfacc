// Package unlock is the user's side of a store's slots: it chooses the secret that opens a
// store, and hands over a new recovery key.
package unlock

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"simkit/hsm"
	"simkit/internal/base/refusal"
	"simkit/internal/keys/store"
)

// Secrets are the ways in which a user can open a store.
type Secrets struct {
	// Given lists the kinds of slot that the user has given a secret for. The first is used.
	Given []hsm.Kind
	// Credential reads the secret of a kind. For a TPM that is not given it returns the system's.
	Credential func(hsm.Kind) (store.Credential, error)
	// Ask is for a secret that is needed and not given.
	Ask Asker
	// NamedTPM says that the user chose the TPM.
	NamedTPM bool
}

var errNoCredential = errors.New("nothing is given to open the store: pass --tpm or --passphrase-file, or set SIMPERSO_PASSPHRASE")

// Unlock opens a store in the one way that the user chose. With no choice it takes the
// system's TPM if the store has a slot for one, and else asks for the passphrase.
func (s Secrets) Unlock(locked *store.Store) error {
	c, err := s.choose(locked)
	if err != nil {
		return err
	}
	if t, isTPM := c.Sealer.(hsm.TPM); isTPM {
		return s.unlockWithTPM(locked, t, c.Slot)
	}
	if c.Kind() == hsm.KindPassphrase {
		defer debug.FreeOSMemory() // Argon2's 64 MB would else double the heap that the collector allows
	}
	return locked.UnlockWith(c)
}

func (s Secrets) choose(locked *store.Store) (store.Credential, error) {
	if len(s.Given) > 0 {
		return s.Credential(s.Given[0])
	}
	slots, err := locked.Slots()
	if err != nil {
		return store.Credential{}, err
	}
	if slices.ContainsFunc(slots, func(slot store.Slot) bool { return slot.Kind == hsm.KindTPM }) {
		return s.Credential(hsm.KindTPM)
	}
	text, err := s.Ask("Passphrase of "+locked.Name(), errNoCredential)
	return store.Credential{Sealer: hsm.Passphrase(text)}, err
}

// unlockWithTPM asks for the owner password and the PIN, each if it is needed.
func (s Secrets) unlockWithTPM(locked *store.Store, t hsm.TPM, slot int64) error {
	try := func(t hsm.TPM) error { return locked.UnlockWith(store.Credential{Sealer: t, Slot: slot}) }
	t, err := AsOwner(t, s.Ask, try)
	switch {
	case errors.Is(err, store.ErrWhichSlot):
		return fmt.Errorf("%w: name yours with --tpm-slot", err)
	case errors.Is(err, hsm.ErrNoTPM) && !s.NamedTPM:
		return fmt.Errorf("%w; or pass --tpm, --passphrase-file or --recovery-key", err)
	case !errors.Is(err, hsm.ErrNeedPIN):
		return err
	}
	t.PIN, err = s.Ask("TPM PIN", fmt.Errorf("%w: pass --tpm-pin", err))
	if err != nil {
		return err
	}
	return try(t)
}

// An Asker reads a secret from the user, or returns otherwise if nobody can be asked.
type Asker func(prompt string, otherwise error) (string, error)

// AsOwner runs do, and once more if the TPM wants its owner password, for which it asks.
// It returns the TPM that do had last.
func AsOwner(t hsm.TPM, ask Asker, do func(hsm.TPM) error) (hsm.TPM, error) {
	err := do(t)
	if !errors.Is(err, hsm.ErrNeedOwnerPassword) {
		return t, err
	}
	text, err := ask("Owner password of the TPM", fmt.Errorf("%w (--tpm-owner-password takes the password)", err))
	if err != nil {
		return t, err
	}
	t.OwnerPassword, err = OwnerPassword(text)
	if err != nil {
		return t, err
	}
	return t, do(t)
}

// OwnerPassword reads text, or bytes after "hex:".
func OwnerPassword(text string) (string, error) {
	digits, isHex := strings.CutPrefix(text, "hex:")
	if !isHex {
		return text, nil
	}
	password, err := hex.DecodeString(digits)
	if err != nil { // its text shows a character
		return "", errors.New("after hex: the owner password takes pairs of hex digits")
	}
	return string(password), nil
}

// TPMAt returns the TPM at a path, or the system's for "default". It does not pass on a bare word
// that names nothing: that may be the PIN, and errors show a path.
func TPMAt(path string) (hsm.TPM, error) {
	if path == "default" || path == "" {
		return hsm.TPM{}, nil
	}
	if _, err := os.Stat(path); err != nil && !strings.ContainsAny(path, `/\:`) {
		return hsm.TPM{}, refusal.Errorf("%w (no device or socket has the name given)", hsm.ErrNoTPM)
	}
	return hsm.TPM{Path: path}, nil
}
