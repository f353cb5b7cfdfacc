package hsm

import (
	"bytes"
	"crypto"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/google/go-tpm/tpm2"
	"github.com/google/go-tpm/tpm2/transport"
)

const nonceSize = 16

// An authSession proves knowledge of a password without sending it, as TPM 2.0 part 1 describes
// under "HMAC Computation". Its salt keeps a listener from guessing at the password offline.
//
// go-tpm's sessions cut a password at its first zero byte, which the hash of one PIN in nine has.
// The TPM would count such a PIN as wrong.
type authSession struct {
	handle       tpm2.TPMHandle
	key          []byte
	ours, theirs tpm2.TPM2BNonce
}

// authorize starts a session that is salted to a key. The caller flushes it.
func (l link) authorize(kind tpm2.TPMSE, salting rootKey, password []byte) (*authSession, error) {
	public, err := tpm2.ImportEncapsulationKey(&salting.public)
	if err != nil {
		return nil, err
	}
	salt, encrypted, err := tpm2.CreateEncryptedSalt(rand.Reader, public)
	if err != nil {
		return nil, err
	}
	ours := newNonce()
	started, err := tpm2.StartAuthSession{
		TPMKey:        salting.Handle,
		Bind:          tpm2.TPMRHNull,
		NonceCaller:   ours,
		EncryptedSalt: tpm2.TPM2BEncryptedSecret{Buffer: encrypted},
		SessionType:   kind,
		Symmetric:     tpm2.TPMTSymDef{Algorithm: tpm2.TPMAlgNull},
		AuthHash:      tpm2.TPMAlgSHA256,
	}.Execute(l)
	if err != nil {
		return nil, err
	}
	sessionKey := tpm2.KDFa(crypto.SHA256, salt, "ATH", started.NonceTPM.Buffer, ours.Buffer, 8*sha256.Size)
	return &authSession{
		handle: started.SessionHandle,
		key:    slices.Concat(sessionKey, bytes.TrimRight(password, "\x00")),
		theirs: started.NonceTPM,
	}, nil
}

// encrypt starts a session that hides a command's first parameter, or its response's. The caller flushes it.
func (l link) encrypt(salting rootKey, direction tpm2.AuthOption) (tpm2.Session, error) {
	session, _, err := tpm2.HMACSession(l, tpm2.TPMAlgSHA256, nonceSize, direction, tpm2.Salted(salting.Handle, salting.public))
	return session, err
}

func newNonce() tpm2.TPM2BNonce {
	nonce := make([]byte, nonceSize)
	rand.Read(nonce)
	return tpm2.TPM2BNonce{Buffer: nonce}
}

// mac covers the hash of a command or a response, the nonces, and the session's one attribute.
func (s *authSession) mac(message []byte, nonces ...[]byte) []byte {
	const continueSession = 0x01
	digest := sha256.Sum256(message)
	mac := hmac.New(sha256.New, s.key)
	mac.Write(slices.Concat(digest[:], slices.Concat(nonces...), []byte{continueSession}))
	return mac.Sum(nil)
}

func (s *authSession) Authorize(code tpm2.TPMCC, parameters, otherNonces []byte, names []tpm2.TPM2BName, _ int) (*tpm2.TPMSAuthCommand, error) {
	command := binary.BigEndian.AppendUint32(nil, uint32(code))
	for _, name := range names {
		command = append(command, name.Buffer...)
	}
	command = append(command, parameters...)
	return &tpm2.TPMSAuthCommand{
		Handle:        s.handle,
		Nonce:         s.ours,
		Attributes:    tpm2.TPMASession{ContinueSession: true},
		Authorization: tpm2.TPM2BData{Buffer: s.mac(command, s.ours.Buffer, s.theirs.Buffer, otherNonces)},
	}, nil
}

func (s *authSession) Validate(result tpm2.TPMRC, code tpm2.TPMCC, parameters []byte, _ []tpm2.TPM2BName, _ int, auth *tpm2.TPMSAuthResponse) error {
	s.theirs = auth.Nonce
	response := binary.BigEndian.AppendUint32(nil, uint32(result))
	response = binary.BigEndian.AppendUint32(response, uint32(code))
	response = append(response, parameters...)
	if !hmac.Equal(auth.Authorization.Buffer, s.mac(response, s.theirs.Buffer, s.ours.Buffer)) {
		return errors.New("the TPM's answer was changed on its way")
	}
	return nil
}

func (s *authSession) NewNonceCaller() error {
	s.ours = newNonce()
	return nil
}

func (s *authSession) Handle() tpm2.TPMHandle    { return s.handle }
func (s *authSession) NonceTPM() tpm2.TPM2BNonce { return s.theirs }

// The rest of [tpm2.Session] is for sessions that start and end by themselves, or that encrypt.

func (*authSession) Init(transport.TPM) error           { return nil }
func (*authSession) CleanupFailure(transport.TPM) error { return nil }
func (*authSession) IsEncryption() bool                 { return false }
func (*authSession) IsDecryption() bool                 { return false }
func (*authSession) Encrypt([]byte) error               { return nil }
func (*authSession) Decrypt([]byte) error               { return nil }
