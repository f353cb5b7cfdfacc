package hsm

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"
)

// A TPM seals under the storage root key of a TPM 2.0. The data key crosses the bus only
// in sessions that are salted to that root key and encrypted.
//
// Sealing uses the root key that persists at handle 81000001, and puts one there if that is vacant.
// If another kind of key lies there, it uses 81008573. Nothing else changes the TPM.
type TPM struct {
	// Path is a device, or a software TPM's Unix socket or HOST:PORT. Empty means the
	// system's: /dev/tpmrm0, or TBS on Windows.
	Path string
	// PIN, if set, must be given to unseal. The TPM locks after a few wrong ones.
	PIN string
	// PCRs, if any, are the SHA-256 registers that must keep the values they have at sealing.
	PCRs []uint
	// OwnerPassword is used only if the owner hierarchy has one, and the root key does not
	// persist in the TPM. It never crosses the bus.
	OwnerPassword string
}

// A TPMPolicy is what a sealed key asks for.
type TPMPolicy struct {
	Root []byte `json:"root"` // the name of the storage root key, which tells TPMs apart
	PIN  bool   `json:"pin,omitempty"`
	PCRs []uint `json:"pcrs,omitempty"`
}

type tpmBlob struct {
	header
	TPMPolicy
	PCRDigest []byte `json:"pcr_digest,omitempty"`
	Public    []byte `json:"public"`
	Private   []byte `json:"private"`
}

// PolicyOf returns the policy of a key that a TPM sealed.
func PolicyOf(sealed []byte) (TPMPolicy, error) {
	blob, err := decode[tpmBlob](sealed, KindTPM)
	return blob.TPMPolicy, err
}

// Kind implements [Sealer].
func (TPM) Kind() Kind { return KindTPM }

func (t TPM) auth() []byte {
	if t.PIN == "" {
		return nil
	}
	sum := sha256.Sum256([]byte(t.PIN))
	return sum[:]
}

// A link is an open TPM.
type link struct {
	transport.TPM
	ownerPassword string
}

func (l link) flush(handle tpm2.TPMHandle) {
	_, _ = tpm2.FlushContext{FlushHandle: handle}.Execute(l) // a handle that is gone needs no flush
}

// use opens the TPM for do.
func (t TPM) use(do func(link) error) error {
	conn, err := openTPM(t.Path)
	if err != nil {
		return err
	}
	defer conn.Close()
	return explain(do(link{patient{conn}, t.OwnerPassword}))
}

// useRootOf is use with the root key of a sealed key at hand.
func (t TPM) useRootOf(blob tpmBlob, do func(link, rootKey) error) error {
	return t.use(func(l link) error {
		root, err := l.rootNamed(blob.Root)
		if err != nil {
			return err
		}
		defer l.release(root)
		return do(l, root)
	})
}

func explain(err error) error {
	switch {
	case errors.Is(err, tpm2.TPMRCLockout):
		return ErrLockout
	case errors.Is(err, tpm2.TPMRCIntegrity):
		return ErrDamaged
	case errors.Is(err, tpm2.TPMRCHierarchy):
		return fmt.Errorf("the TPM's storage hierarchy is off; enable it in the firmware: %w", err)
	case errors.Is(err, tpm2.TPMRCInitialize):
		return fmt.Errorf("the TPM has not been started; run swtpm with --flags not-need-init,startup-clear: %w", err)
	case errors.Is(err, tpm2.TPMRCObjectMemory), errors.Is(err, tpm2.TPMRCSessionMemory):
		return fmt.Errorf("another program left the TPM full; use /dev/tpmrm0, or restart the software TPM: %w", err)
	}
	return err
}

func (b tpmBlob) template() (tpm2.TPMTPublic, error) {
	public := tpm2.TPMTPublic{
		Type: tpm2.TPMAlgKeyedHash, NameAlg: tpm2.TPMAlgSHA256,
		ObjectAttributes: tpm2.TPMAObject{FixedTPM: true, FixedParent: true, UserWithAuth: b.PCRs == nil, NoDA: !b.PIN},
	}
	if b.PCRs == nil {
		return public, nil
	}
	policy, err := tpm2.NewPolicyCalculator(tpm2.TPMAlgSHA256)
	if err != nil {
		return public, err
	}
	if err := b.policyPCR().Update(policy); err != nil {
		return public, err
	}
	if b.PIN {
		if err := (tpm2.PolicyAuthValue{}).Update(policy); err != nil {
			return public, err
		}
	}
	public.AuthPolicy.Buffer = policy.Hash().Digest
	return public, nil
}

func creation(root rootKey, template tpm2.TPMTPublic, k DataKey, auth []byte) tpm2.Create {
	return tpm2.Create{
		ParentHandle: root.NamedHandle,
		InPublic:     tpm2.New2B(template),
		InSensitive: tpm2.TPM2BSensitiveCreate{Sensitive: &tpm2.TPMSSensitiveCreate{
			UserAuth: tpm2.TPM2BAuth{Buffer: auth},
			Data:     tpm2.NewTPMUSensitiveCreate(&tpm2.TPM2BSensitiveData{Buffer: k[:]}),
		}},
	}
}

// Seal implements [Sealer].
func (t TPM) Seal(k DataKey) ([]byte, error) {
	blob := tpmBlob{header: header{version, KindTPM}, TPMPolicy: TPMPolicy{PIN: t.PIN != "", PCRs: slices.Compact(slices.Sorted(slices.Values(t.PCRs)))}}
	err := t.use(func(l link) (err error) {
		blob.PCRDigest, err = l.pcrDigest(blob.PCRs)
		if err != nil {
			return err
		}
		root, vacant, err := l.rootForSealing()
		if err != nil {
			return err
		}
		defer l.release(root)
		blob, err = l.seal(blob, root, k, t.auth())
		if err != nil || len(vacant) == 0 {
			return err
		}
		return l.persist(root, vacant[0])
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(blob)
}

// seal completes a blob that has its policy.
func (l link) seal(blob tpmBlob, root rootKey, k DataKey, auth []byte) (tpmBlob, error) {
	template, err := blob.template()
	if err != nil {
		return blob, err
	}
	session, err := l.encrypt(root, tpm2.AESEncryption(128, tpm2.EncryptIn))
	if err != nil {
		return blob, err
	}
	defer l.flush(session.Handle())
	create := creation(root, template, k, auth)
	create.ParentHandle = tpm2.AuthHandle{Handle: root.Handle, Name: root.Name, Auth: session}
	created, err := create.Execute(l)
	if err != nil {
		return blob, err
	}
	blob.Root = root.Name.Buffer
	blob.Public = created.OutPublic.Bytes()
	blob.Private = created.OutPrivate.Buffer
	return blob, nil
}

// Unseal implements [Sealer]. It spends no PIN attempt on a key of another TPM, or one
// whose PCRs have changed, and at most one in all.
func (t TPM) Unseal(sealed []byte) (k DataKey, err error) {
	blob, err := decode[tpmBlob](sealed, KindTPM)
	if err != nil {
		return k, err
	}
	if !blob.PIN {
		t.PIN = ""
	}
	err = t.useRootOf(blob, func(l link, root rootKey) error {
		switch digest, err := l.pcrDigest(blob.PCRs); {
		case err != nil:
			return err
		case blob.PCRs != nil && !bytes.Equal(digest, blob.PCRDigest):
			return ErrPCRs
		case blob.PIN && t.PIN == "":
			return ErrNeedPIN
		}
		k, err = l.unseal(blob, root, t.auth())
		return err
	})
	if err != nil && !errors.As(err, new(Error)) {
		return k, fmt.Errorf("%w; the recovery key works without the TPM", err)
	}
	return k, err
}

// unsealTries bounds the sessions of one unsealing. An extend of any PCR voids a policy session,
// and the kernel's IMA makes one for each new file. The TPM notices before it looks at the PIN.
const unsealTries = 30

func (l link) unseal(blob tpmBlob, root rootKey, auth []byte) (DataKey, error) {
	loaded, err := tpm2.Load{
		ParentHandle: root.NamedHandle, InPublic: tpm2.BytesAs2B[tpm2.TPMTPublic](blob.Public), InPrivate: tpm2.TPM2BPrivate{Buffer: blob.Private},
	}.Execute(l)
	if err != nil {
		return DataKey{}, err
	}
	defer l.flush(loaded.ObjectHandle)
	item := tpm2.NamedHandle{Handle: loaded.ObjectHandle, Name: loaded.Name}
	for range unsealTries {
		k, err := l.unsealOnce(blob, root, item, auth)
		if !errors.Is(err, tpm2.TPMRCPCRChanged) {
			return k, err
		}
	}
	return DataKey{}, fmt.Errorf("%w (its PCRs keep being extended)", ErrBusy)
}

func (l link) unsealOnce(blob tpmBlob, root rootKey, item tpm2.NamedHandle, auth []byte) (DataKey, error) {
	encrypting, err := l.encrypt(root, tpm2.AESEncryption(128, tpm2.EncryptOut))
	if err != nil {
		return DataKey{}, err
	}
	defer l.flush(encrypting.Handle())
	kind := tpm2.TPMSEHMAC
	if blob.PCRs != nil {
		kind = tpm2.TPMSEPolicy
	}
	session, err := l.authorize(kind, root, auth)
	if err != nil {
		return DataKey{}, err
	}
	defer l.flush(session.Handle())
	if blob.PCRs != nil {
		if err := l.satisfyPolicy(blob, session); err != nil {
			return DataKey{}, err
		}
	}
	unsealed, err := tpm2.Unseal{ItemHandle: tpm2.AuthHandle{Handle: item.Handle, Name: item.Name, Auth: session}}.Execute(l, encrypting)
	switch {
	case errors.Is(err, tpm2.TPMRCAuthFail), errors.Is(err, tpm2.TPMRCBadAuth):
		return DataKey{}, ErrWrongPIN
	case err != nil:
		return DataKey{}, err
	case len(unsealed.OutData.Buffer) != len(DataKey{}):
		return DataKey{}, ErrDamaged
	}
	return DataKey(unsealed.OutData.Buffer), nil
}

// Root returns what [TPMPolicy.Root] is for the keys that this TPM seals now. Those that it
// sealed earlier may have another; [TPM.Inspect] knows them all.
func (t TPM) Root() (name []byte, err error) {
	err = t.use(func(l link) error {
		root, _, err := l.rootForSealing()
		if err != nil {
			return err
		}
		l.release(root)
		name = root.Name.Buffer
		return nil
	})
	return name, err
}

// A TPMStatus is what a TPM shows of a key that it sealed.
type TPMStatus struct {
	// Persistent says that the root key stays in the TPM, so that unsealing needs no owner password.
	Persistent bool
	// BlankPCRs are those of the policy into which nothing has been measured. They bind nothing.
	BlankPCRs []uint
}

// Inspect returns [ErrWrongTPM] for a key that this TPM did not seal. It needs no PIN, and costs no try.
func (t TPM) Inspect(sealed []byte) (status TPMStatus, err error) {
	blob, err := decode[tpmBlob](sealed, KindTPM)
	if err != nil {
		return status, err
	}
	err = t.useRootOf(blob, func(l link, root rootKey) error {
		status.Persistent = root.persists()
		status.BlankPCRs, err = l.blankPCRs(blob.PCRs)
		return err
	})
	return status, err
}
