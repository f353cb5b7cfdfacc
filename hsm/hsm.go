// Package hsm seals a data key, so that only a TPM 2.0, a passphrase or a recovery key
// gives it back.
//
// A sealed key is a small JSON document with a version. Every later release opens it.
package hsm

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
)

// A DataKey is the key that encrypts a store.
type DataKey [32]byte

// NewDataKey returns a random key.
func NewDataKey() (k DataKey) {
	rand.Read(k[:])
	return k
}

// A Kind is a way to seal.
type Kind string

// The kinds.
const (
	KindTPM        Kind = "tpm"
	KindPassphrase Kind = "passphrase"
	KindRecovery   Kind = "recovery"
)

// A Sealer is a [TPM], a [Passphrase] or a [RecoveryKey].
type Sealer interface {
	Kind() Kind
	Seal(DataKey) ([]byte, error)
	Unseal(sealed []byte) (DataKey, error)
}

// An Error says why a key cannot be sealed or unsealed, and what to do.
type Error string

func (e Error) Error() string { return string(e) }

// The errors that a caller may want to tell apart.
const (
	ErrWrongPassphrase Error = "the passphrase is wrong"
	ErrWrongRecovery   Error = "the recovery key fits no slot: it has been replaced or removed, or it is for a different store"
	ErrNoTPM           Error = "there is no TPM 2.0: enable it in the firmware, or start the software TPM"
	ErrPermission      Error = "this user may not use the TPM: add the user to the group that owns the device, usually tss"
	ErrWrongTPM        Error = "the key was sealed by another TPM, or this one was cleared since: use the recovery key"
	ErrPCRs            Error = "the PCRs have changed since the key was sealed, as after a firmware or boot loader update: reseal with the recovery key"
	ErrNeedPIN         Error = "the key is sealed with a TPM PIN, and none is given"
	ErrWrongPIN        Error = "the TPM PIN is wrong; a few more wrong ones lock the TPM"
	ErrLockout         Error = "the TPM is locked after too many wrong PINs: wait for it to recover, or use the recovery key"
	ErrDamaged         Error = "the sealed key is damaged: use another slot, or restore a backup"

	ErrNeedOwnerPassword  Error = "the TPM has an owner password, and needs it to make the root key: give that password, or use the recovery key"
	ErrWrongOwnerPassword Error = "the TPM's owner password is wrong: give the one of its owner hierarchy, not the PIN, or use the recovery key"
	ErrBusy               Error = "the TPM stays busy: try again, or use the recovery key"
)

const version = 1

type header struct {
	Version int  `json:"version"`
	Kind    Kind `json:"kind"`
}

func decode[T any](sealed []byte, kind Kind) (blob T, err error) {
	var h header
	if json.Unmarshal(sealed, &h) == nil && h.Version > version {
		return blob, fmt.Errorf("the sealed key has version %d, and this program reads up to %d: upgrade simkit", h.Version, version)
	}
	if h != (header{version, kind}) || json.Unmarshal(sealed, &blob) != nil {
		return blob, ErrDamaged
	}
	return blob, nil
}
