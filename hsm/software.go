package hsm

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// A wrapped key is encrypted with AES-256-GCM under a derived one.
type wrapped struct {
	header
	Salt      []byte `json:"salt"`
	Passes    uint32 `json:"passes,omitempty"`
	MemoryKiB uint32 `json:"memory_kib,omitempty"`
	Threads   uint8  `json:"threads,omitempty"`
	Key       []byte `json:"key"`
}

func gcm(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (w wrapped) seal(k DataKey, derive func(wrapped) []byte) ([]byte, error) {
	w.Salt = make([]byte, 16)
	rand.Read(w.Salt)
	aead, err := gcm(derive(w))
	if err != nil {
		return nil, err
	}
	w.Key = aead.Seal(nil, nil, k[:], []byte(w.Kind))
	return json.Marshal(w)
}

func (w wrapped) open(key []byte, wrong Error) (DataKey, error) {
	aead, err := gcm(key)
	if err != nil {
		return DataKey{}, err
	}
	k, err := aead.Open(nil, nil, w.Key, []byte(w.Kind))
	if err != nil || len(k) != len(DataKey{}) {
		return DataKey{}, wrong
	}
	return DataKey(k), nil
}

// A Passphrase seals under Argon2id, with the second parameter set of RFC 9106, 4.
type Passphrase string

// Kind implements [Sealer].
func (Passphrase) Kind() Kind { return KindPassphrase }

func (p Passphrase) derive(w wrapped) []byte {
	return argon2.IDKey([]byte(norm.NFC.String(string(p))), w.Salt, w.Passes, w.MemoryKiB, w.Threads, 32)
}

// Seal implements [Sealer].
func (p Passphrase) Seal(k DataKey) ([]byte, error) {
	if p == "" {
		return nil, errors.New("the passphrase is empty")
	}
	return wrapped{header: header{version, KindPassphrase}, Passes: 3, MemoryKiB: 64 << 10, Threads: 4}.seal(k, p.derive)
}

// Unseal implements [Sealer].
func (p Passphrase) Unseal(sealed []byte) (DataKey, error) {
	w, err := decode[wrapped](sealed, KindPassphrase)
	if err != nil {
		return DataKey{}, err
	}
	if w.Passes < 1 || w.Passes > 16 || w.MemoryKiB > 1<<20 || w.Threads < 1 {
		return DataKey{}, ErrDamaged
	}
	return w.open(p.derive(w), ErrWrongPassphrase)
}

// A RecoveryKey is 184 random bits, to be kept on paper.
type RecoveryKey [23]byte

// NewRecoveryKey returns a random key.
func NewRecoveryKey() (r RecoveryKey) {
	rand.Read(r[:])
	return r
}

func (r RecoveryKey) withChecksum() []byte {
	sum := sha256.Sum256(r[:])
	return append(r[:], sum[:2]...)
}

// String returns eight groups of five letters and digits, which include a checksum.
func (r RecoveryKey) String() string {
	var groups []string
	for group := range slices.Chunk([]byte(base32.StdEncoding.EncodeToString(r.withChecksum())), 5) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, "-")
}

// ParseRecoveryKey reads what String writes, in any case and with or without its dashes.
func ParseRecoveryKey(s string) (RecoveryKey, error) {
	s = strings.NewReplacer("-", "", " ", "", "0", "O", "1", "I", "8", "B").Replace(strings.ToUpper(s))
	b, err := base32.StdEncoding.DecodeString(s)
	if err != nil || len(b) != len(RecoveryKey{})+2 || !slices.Equal(RecoveryKey(b).withChecksum(), b) {
		return RecoveryKey{}, errors.New("the recovery key is mistyped: it has eight groups of five letters and digits, and a file that holds it is given as @FILE")
	}
	return RecoveryKey(b), nil
}

// Kind implements [Sealer].
func (RecoveryKey) Kind() Kind { return KindRecovery }

func (r RecoveryKey) derive(w wrapped) []byte {
	key, _ := hkdf.Key(sha256.New, r[:], w.Salt, "simkit recovery key", 32) // fails only for a longer key
	return key
}

// Seal implements [Sealer].
func (r RecoveryKey) Seal(k DataKey) ([]byte, error) {
	return wrapped{header: header{version, KindRecovery}}.seal(k, r.derive)
}

// Unseal implements [Sealer].
func (r RecoveryKey) Unseal(sealed []byte) (DataKey, error) {
	w, err := decode[wrapped](sealed, KindRecovery)
	if err != nil {
		return DataKey{}, err
	}
	return w.open(r.derive(w), ErrWrongRecovery)
}
