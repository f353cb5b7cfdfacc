package hsm

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/google/go-tpm/tpm2"
)

// rootHandles are where a root key may persist, which makes it usable without the owner password.
// The first is the one that programs share. The second is for a TPM whose first holds an unfit key.
var rootHandles = []tpm2.TPMHandle{0x81000001, 0x81008573}

// A rootKey is a primary key in the TPM.
type rootKey struct {
	tpm2.NamedHandle
	public tpm2.TPMTPublic
}

// newRootKey computes the name itself, so that it vouches for the key that salts the sessions.
func newRootKey(handle tpm2.TPMHandle, area tpm2.TPM2BPublic) (rootKey, error) {
	public, err := area.Contents()
	if err != nil {
		return rootKey{}, err
	}
	name, err := tpm2.ObjectName(public)
	if err != nil {
		return rootKey{}, err
	}
	return rootKey{tpm2.NamedHandle{Handle: handle, Name: *name}, *public}, nil
}

func (r rootKey) persists() bool { return slices.Contains(rootHandles, r.Handle) }

func (r rootKey) hasName(name []byte) bool { return bytes.Equal(r.Name.Buffer, name) }

func (l link) release(r rootKey) {
	if !r.persists() {
		l.flush(r.Handle)
	}
}

// persistentRoots returns the keys at the rootHandles, and those handles that are vacant.
func (l link) persistentRoots() (roots []rootKey, vacant []tpm2.TPMHandle, err error) {
	for _, handle := range rootHandles {
		read, err := tpm2.ReadPublic{ObjectHandle: handle}.Execute(l)
		if errors.Is(err, tpm2.TPMRCHandle) {
			vacant = append(vacant, handle)
			continue
		}
		if err != nil {
			return nil, nil, fmt.Errorf("reading the TPM's root key: %w", err)
		}
		if root, err := newRootKey(handle, read.OutPublic); err == nil { // a key of an unknown kind is another program's
			roots = append(roots, root)
		}
	}
	return roots, vacant, nil
}

// rootNamed returns the root key under which something was sealed.
func (l link) rootNamed(name []byte) (rootKey, error) {
	roots, _, err := l.persistentRoots()
	if err != nil {
		return rootKey{}, err
	}
	for _, root := range roots {
		if root.hasName(name) {
			return root, nil
		}
	}
	root, err := l.deriveRoot()
	if err != nil {
		return rootKey{}, err
	}
	if !root.hasName(name) {
		l.release(root)
		return rootKey{}, ErrWrongTPM
	}
	return root, nil
}

// rootForSealing returns a persistent key that is fit, or else derives one. With that it returns
// the handles at which it could persist.
func (l link) rootForSealing() (rootKey, []tpm2.TPMHandle, error) {
	roots, vacant, err := l.persistentRoots()
	if err != nil {
		return rootKey{}, nil, err
	}
	for _, root := range roots {
		fit, err := l.isFit(root)
		if fit || err != nil {
			return root, nil, err
		}
	}
	root, err := l.deriveRoot()
	return root, vacant, err
}

// isFit reports a storage key that cannot leave the TPM and has no password. Only trying shows
// the latter, so a key is unfit if a wrong password for it would count towards a lockout.
func (l link) isFit(root rootKey) (bool, error) {
	is := root.public.ObjectAttributes
	storage := is.Restricted && is.Decrypt && is.FixedTPM && is.FixedParent && is.SensitiveDataOrigin
	_, cannotSalt := tpm2.ImportEncapsulationKey(&root.public)
	if !storage || !is.UserWithAuth || !is.NoDA || is.STClear || cannotSalt != nil {
		return false, nil
	}
	template, err := tpmBlob{}.template()
	if err != nil {
		return false, err
	}
	_, err = creation(root, template, DataKey{}, nil).Execute(l)
	if errors.Is(err, tpm2.TPMRCBadAuth) {
		return false, nil
	}
	return err == nil, err
}

// deriveRoot makes the owner's primary key, which is the same each time until the TPM is cleared.
func (l link) deriveRoot() (root rootKey, err error) {
	err = l.asOwner(func(owner tpm2.AuthHandle) error {
		root, err = l.createPrimary(owner)
		return err
	})
	if err != nil && !errors.As(err, new(Error)) {
		return rootKey{}, fmt.Errorf("the TPM cannot make its root key: %w", err)
	}
	return root, err
}

// persist keeps a copy of a root key at a vacant handle. It removes nothing: where the handle has
// been taken meanwhile or the TPM is full, the key is derived at each use.
func (l link) persist(root rootKey, handle tpm2.TPMHandle) error {
	err := l.asOwner(func(owner tpm2.AuthHandle) error {
		_, err := tpm2.EvictControl{Auth: owner, ObjectHandle: root.NamedHandle, PersistentHandle: handle}.Execute(l)
		return err
	})
	if errors.As(err, new(tpm2.TPMRC)) {
		return nil
	}
	return err
}

// With these codes a TPM refuses a curve, or ECC as a whole.
var noECC = []error{tpm2.TPMRCCurve, tpm2.TPMRCType, tpm2.TPMRCAsymmetric, tpm2.TPMRCValue}

// createPrimary takes RSA only if it must, since a chip may need many seconds for it.
func (l link) createPrimary(hierarchy tpm2.AuthHandle) (rootKey, error) {
	created, err := tpm2.CreatePrimary{PrimaryHandle: hierarchy, InPublic: tpm2.New2B(tpm2.ECCSRKTemplate)}.Execute(l)
	if slices.ContainsFunc(noECC, func(code error) bool { return errors.Is(err, code) }) {
		created, err = tpm2.CreatePrimary{PrimaryHandle: hierarchy, InPublic: tpm2.New2B(tpm2.RSASRKTemplate)}.Execute(l)
	}
	if err != nil {
		return rootKey{}, err
	}
	root, err := newRootKey(created.ObjectHandle, created.OutPublic)
	if err != nil {
		l.flush(created.ObjectHandle)
	}
	return root, err
}

// asOwner runs do without a password, and again with the owner's if the TPM wants one.
// A wrong owner password does not count towards a lockout.
func (l link) asOwner(do func(owner tpm2.AuthHandle) error) error {
	err := do(tpm2.AuthHandle{Handle: tpm2.TPMRHOwner, Auth: tpm2.PasswordAuth(nil)})
	if !errors.Is(err, tpm2.TPMRCBadAuth) {
		return err
	}
	if l.ownerPassword == "" {
		return ErrNeedOwnerPassword
	}
	session, err := l.ownerSession()
	if err != nil {
		return err
	}
	defer l.flush(session.Handle())
	err = do(tpm2.AuthHandle{Handle: tpm2.TPMRHOwner, Auth: session})
	if errors.Is(err, tpm2.TPMRCBadAuth) {
		return ErrWrongOwnerPassword
	}
	return err
}

// ownerSession is salted to a key of the null hierarchy, which anyone may make.
func (l link) ownerSession() (*authSession, error) {
	salting, err := l.createPrimary(tpm2.AuthHandle{Handle: tpm2.TPMRHNull, Auth: tpm2.PasswordAuth(nil)})
	if err != nil {
		return nil, err
	}
	defer l.release(salting)
	return l.authorize(tpm2.TPMSEHMAC, salting, []byte(l.ownerPassword))
}
