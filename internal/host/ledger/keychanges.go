package ledger

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/gp"
	"simkit/internal/keys/store"
)

const keyChangeVersion = 1

// A KeyChange is the record of a PUT KEY, made before that is sent. In the state folder it is
// keys/ICCID/ID.json. With a store it is sealed there, and that file is a note without keys.
type KeyChange struct {
	Version int       `json:"simkit-key-change"`
	ID      ID        `json:"id"`
	Time    time.Time `json:"time"`
	Stage   Stage     `json:"stage"`
	Model   string    `json:"model"`
	ICCID   ef.ICCID  `json:"iccid"`
	// These help to tell apart cards that share an ICCID.
	IMSI            ef.IMSI      `json:"imsi,omitempty"`
	Diversification hexfmt.Bytes `json:"diversification"`

	Via  ChannelKeys `json:"via"` // opened the session
	New  ChannelKeys `json:"new"`
	Adds bool        `json:"adds,omitempty"` // the card had no set of the new version

	SealedIn string `json:"sealed_in,omitempty"` // in a note: the store that has the keys
	Error    string `json:"error,omitempty"`

	sealed bool
}

// ChannelKeys are a secure channel's, in the form in which a record keeps them.
type ChannelKeys struct {
	Version  byte         `json:"key_version"`
	Protocol gp.Protocol  `json:"protocol"`
	Digest   uint16       `json:"digest"`
	ENC      hexfmt.Bytes `json:"enc,omitempty"`
	MAC      hexfmt.Bytes `json:"mac,omitempty"`
	DEK      hexfmt.Bytes `json:"dek,omitempty"`
}

// KeyDigest tells a set's keys from most others.
func KeyDigest(set gp.KeySet) uint16 {
	sum := sha256.Sum256(slices.Concat([]byte(SCP), set.ENC, set.MAC, set.DEK))
	return uint16(sum[0])<<8 | uint16(sum[1])
}

// Recorded returns a set as a record keeps it.
func Recorded(set gp.KeySet) ChannelKeys {
	return ChannelKeys{set.Version, set.Type.Protocol(), KeyDigest(set), set.ENC, set.MAC, set.DEK}
}

// Set undoes [Recorded].
func (k ChannelKeys) Set() gp.KeySet {
	return gp.KeySet{Version: k.Version, Type: k.Protocol.KeyType(), ENC: k.ENC, MAC: k.MAC, DEK: k.DEK}
}

// WithoutKeys keeps what is no secret.
func (k ChannelKeys) WithoutKeys() ChannelKeys {
	return ChannelKeys{Version: k.Version, Protocol: k.Protocol, Digest: k.Digest}
}

func (k ChannelKeys) sound() bool { return k.Set().Check() == nil && KeyDigest(k.Set()) == k.Digest }

// IsNote reports a record whose keys are in a store that is not open.
func (c *KeyChange) IsNote() bool { return c.SealedIn != "" }

// BeginKeyChange saves a new record. It is dated after the card's earlier ones, whatever the clock says.
func (l *Ledger) BeginKeyChange(c *KeyChange, earlier []*KeyChange) error {
	id := make([]byte, 6)
	rand.Read(id)
	c.Version = keyChangeVersion
	c.ID = ID(hex.EncodeToString(id))
	c.Time = time.Now().UTC()
	if n := len(earlier); n > 0 && !c.Time.After(earlier[n-1].Time) {
		c.Time = earlier[n-1].Time.Add(time.Millisecond)
	}
	c.Stage = Unfinished
	c.sealed = l.Store != nil && l.KeyFileStore == ""
	return l.SaveKeyChange(c)
}

// SaveKeyChange puts a record on the disk, in the place where it is kept.
func (l *Ledger) SaveKeyChange(c *KeyChange) error {
	if err := l.saveKeyChange(*c); err != nil {
		return fmt.Errorf("recording the change of keys: %w", err)
	}
	return nil
}

func (l *Ledger) saveKeyChange(c KeyChange) error {
	if c.sealed {
		data, err := json.Marshal(c)
		if err != nil {
			return err
		}
		if err := l.Store.Put(store.KeyChanges, shelfName(c.ICCID)+string(c.ID), data); err != nil {
			return err
		}
		c.SealedIn = l.Store.Location()
		c.Via = c.Via.WithoutKeys()
		c.New = c.New.WithoutKeys()
	}
	data, err := json.MarshalIndent(c, "", "  ")
	if err != nil {
		return err
	}
	return l.Folder.Write(filepath.Join("keys", shelfName(c.ICCID), string(c.ID)+".json"), append(data, '\n'))
}

func decodeKeyChange(data []byte) (*KeyChange, error) {
	c := new(KeyChange)
	err := json.Unmarshal(data, c)
	if c.Version > keyChangeVersion {
		return nil, fmt.Errorf("it has version %d, so %w", c.Version, ErrLaterVersion)
	}
	known := slices.Contains([]Stage{Unfinished, Finished, Stopped, SetAside}, c.Stage)
	if err != nil || c.Version != keyChangeVersion || !known || !validName.MatchString(string(c.ID)) {
		return nil, errDamaged
	}
	if !c.IsNote() && (!c.Via.sound() || !c.New.sound()) {
		return nil, errDamaged
	}
	return c, nil
}

// KeyChanges returns the records of the cards with an ICCID, oldest first. The error names those that cannot be read.
func (l *Ledger) KeyChanges(iccid ef.ICCID) ([]*KeyChange, error) {
	return l.keyChanges(shelfName(iccid), []string{filepath.Join("keys", shelfName(iccid))})
}

// AllKeyChanges is [Ledger.KeyChanges] for every card.
func (l *Ledger) AllKeyChanges() ([]*KeyChange, error) {
	dirs, err := l.Folder.list("keys")
	if err != nil {
		return nil, err
	}
	return l.keyChanges("", dirs)
}

func (l *Ledger) keyChanges(prefix string, dirs []string) (all []*KeyChange, err error) {
	sealed, err := l.sealedKeyChanges(prefix)
	flaws := []error{err}
	seen := map[ID]bool{}
	for _, item := range slices.Concat(sealed, l.keyChangeFiles(dirs)) {
		c, err := decodeKeyChange(item.Data)
		if item.Err != nil {
			err = item.Err
		}
		if err != nil {
			flaws = append(flaws, fmt.Errorf("the record %s: %w", item.Name, err))
			continue
		}
		if !seen[c.ID] {
			seen[c.ID] = true
			c.sealed = slices.ContainsFunc(sealed, func(other store.Item) bool { return other.Name == item.Name })
			all = append(all, c)
		}
	}
	slices.SortStableFunc(all, func(a, b *KeyChange) int { return a.Time.Compare(b.Time) })
	return all, errors.Join(flaws...)
}

func (l *Ledger) sealedKeyChanges(prefix string) ([]store.Item, error) {
	if l.Store == nil {
		return nil, nil
	}
	return l.Store.Items(store.KeyChanges, prefix)
}

func (l *Ledger) keyChangeFiles(dirs []string) (files []store.Item) {
	for _, dir := range dirs {
		names, err := l.Folder.list(dir)
		if err != nil {
			files = append(files, store.Item{Name: l.Folder.Path(dir), Err: err})
		}
		for _, name := range names {
			if filepath.Ext(name) == ".json" {
				data, err := l.Folder.Read(name)
				files = append(files, store.Item{Name: l.Folder.Path(name), Data: data, Err: err})
			}
		}
	}
	return files
}
