package keyfile

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A columnCipher decrypts the keys of one column, with AES-CBC.
type columnCipher struct {
	flag  string // the one that gave its key
	block cipher.Block
	iv    []byte
}

const (
	transportKeyFlag = "--transport-key"
	columnKeyFlag    = "--column-key"
)

func newCipher(flag string, key []byte) (*columnCipher, error) {
	const pySimIV = 0x23
	iv := make([]byte, aes.BlockSize)
	if flag == columnKeyFlag {
		iv = bytes.Repeat([]byte{pySimIV}, aes.BlockSize)
	}
	block, err := aes.NewCipher(key)
	return &columnCipher{flag, block, iv}, err
}

func (c *columnCipher) decrypt(key []byte) {
	cipher.NewCBCDecrypter(c.block, c.iv).CryptBlocks(key, key)
}

func (o Options) decrypts() bool { return o.TransportKey != nil || o.ColumnKeys != nil }

func (o Options) checkOptions() error {
	switch {
	case o.Clear && o.decrypts():
		return errors.New("--clear-keys says that nothing is encrypted, so leave out either it or the key to decrypt with")
	case o.Encrypted != nil && o.TransportKey == nil:
		return errors.New("--encrypted needs --transport-key")
	}
	return nil
}

var (
	// What card makers call the key that protects a delivery, or its cipher.
	namesEncryption = regexp.MustCompile(`^(transport(key|k|index|id|label)|k4|tk($|i|key|label|n|\d)|kek)|(en)?crypt(ed|ion)|^(ki|key)cipher`)
	saysNone        = regexp.MustCompile(`^(0*|no|none|na|nil|null|off|false|clear|cleartext|plain|plaintext|notused|notencrypted|unencrypted)$`)

	errEncrypted = errors.New("the file names a transport key, so its keys are probably encrypted: pass --transport-key, " +
		"with --encrypted if only some of its columns are; or --clear-keys if none is")
)

// encryptionUnanswered reports an entry by which a file says that it is encrypted, while the options say nothing of it.
func (o Options) encryptionUnanswered(name, value string) bool {
	if o.decrypts() || o.Clear {
		return false
	}
	return namesEncryption.MatchString(normalName(name)) && !saysNone.MatchString(normalName(value))
}

func (t *table) chooseCiphers() error {
	if t.WithoutKeys {
		return nil
	}
	if t.fixed && t.decrypts() {
		return fmt.Errorf("%s holds its keys in clear, so decrypting would spoil them: leave out --transport-key and --column-key", t.account.format)
	}
	for name, key := range t.ColumnKeys {
		if err := t.decryptNamed(name, columnKeyFlag, columnKeyFlag, key); err != nil {
			return err
		}
	}
	for _, name := range t.underTransportKey() {
		if err := t.decryptNamed(name, "--encrypted", transportKeyFlag, t.TransportKey); err != nil {
			return err
		}
	}
	for _, c := range t.columns {
		if err := t.checkCipher(c); err != nil {
			return fmt.Errorf("column %s: %w", c.title, err)
		}
	}
	return nil
}

// cardMakersTitle matches EKI and its like, which pySim does not look for.
var cardMakersTitle = regexp.MustCompile(`^e[kot]`)

// checkCipher compares what a column's title says with how it is to be decrypted.
func (t *table) checkCipher(c column) error {
	switch {
	case !c.marked || t.Clear:
		return nil
	case c.cipher == nil && t.Encrypted != nil:
		return errors.New("it is encrypted: add it to --encrypted")
	case c.cipher == nil:
		return errors.New("it is encrypted: pass --transport-key")
	case c.cipher.flag == columnKeyFlag && cardMakersTitle.MatchString(normalName(c.title)):
		return errors.New("--column-key decrypts with pySim's IV, which would spoil a card maker's key: pass --transport-key instead. " +
			"If pySim did encrypt the column, drop the E from its name")
	}
	return nil
}

// underTransportKey names the columns that the user named; or else those whose titles say
// that they are encrypted; or else, if none does, all keys.
func (t *table) underTransportKey() (names []string) {
	if t.TransportKey == nil || t.Encrypted != nil {
		return t.Encrypted
	}
	anyMarked := slices.ContainsFunc(t.columns, func(c column) bool { return c.marked })
	for _, c := range t.columns {
		if c.isKey() && c.cipher == nil && c.marked == anyMarked {
			names = append(names, string(c.meaning))
		}
	}
	return names
}

func (t *table) decryptNamed(name, namedBy, flag string, key []byte) (err error) {
	if namesSet(name) {
		return nil
	}
	m, _ := meaningOf(name)
	c := t.column(m)
	switch {
	case c == nil || !c.isKey():
		return fmt.Errorf("%s names %s, which is not a K, OP or OPc column of the file", namedBy, quoted(name))
	case c.cipher != nil:
		return fmt.Errorf("column %s: it is given a key to decrypt it twice; leave one out", c.title)
	}
	c.cipher, err = newCipher(flag, key)
	return err
}

// decryption says which keys were decrypted, and which were not.
func (t *table) decryption() string {
	if !t.decrypts() && !t.Clear {
		return ""
	}
	var parts []string
	keys := 0
	for _, c := range t.columns {
		if c.isKey() {
			keys++
		}
		switch {
		case c.cipher != nil:
			parts = append(parts, "decrypted "+c.title+" with "+c.cipher.flag)
		case c.isKey() || c.meaning == admColumn || c.meaning == admHexColumn:
			parts = append(parts, "took "+c.title+" as clear")
		}
	}
	if keys > 1 && t.TransportKey != nil && t.Encrypted == nil {
		parts = append(parts, "if that is wrong, name the encrypted columns with --encrypted")
	}
	return strings.Join(parts, "; ")
}
