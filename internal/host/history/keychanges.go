package history

import (
	"fmt"
	"io"
	"time"

	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/host/ledger"
)

// A Ledger is the runs together with the changes of a security domain's keys.
type Ledger struct {
	List
	KeyChanges []KeyChange `json:"key_changes,omitempty"`
}

// A KeyChange is one record of gp put-keys.
type KeyChange struct {
	ID       ledger.ID    `json:"id"`
	Time     time.Time    `json:"time"`
	Stage    ledger.Stage `json:"stage"`
	Model    string       `json:"model"`
	ICCID    ef.ICCID     `json:"iccid"`
	IMSI     ef.IMSI      `json:"imsi,omitempty"`
	Via      KeySet       `json:"via"`
	New      KeySet       `json:"new"`
	SealedIn string       `json:"sealed_in,omitempty"`
	Error    string       `json:"error,omitempty"`
}

// A KeySet has its keys only on request.
type KeySet struct {
	Version  hexfmt.Bytes `json:"key_version"`
	Protocol string       `json:"protocol"`
	ENC      hexfmt.Bytes `json:"enc,omitempty"`
	MAC      hexfmt.Bytes `json:"mac,omitempty"`
	DEK      hexfmt.Bytes `json:"dek,omitempty"`
}

// KeyChangesOf lists records.
func KeyChangesOf(records []*ledger.KeyChange, withSecrets bool) (list []KeyChange) {
	shown := func(k ledger.ChannelKeys) KeySet {
		if !withSecrets {
			k = k.WithoutKeys()
		}
		return KeySet{hexfmt.Bytes{k.Version}, k.Protocol.String(), k.ENC, k.MAC, k.DEK}
	}
	for _, c := range records {
		list = append(list, KeyChange{c.ID, c.Time, c.Stage, c.Model, c.ICCID, c.IMSI, shown(c.Via), shown(c.New), c.SealedIn, c.Error})
	}
	return list
}

// Print writes the runs, and then the changes of keys.
func (l Ledger) Print(w io.Writer) {
	if len(l.Runs) > 0 || len(l.KeyChanges) == 0 {
		l.List.Print(w)
	}
	for _, c := range l.KeyChanges {
		c.print(w)
	}
}

func (c KeyChange) print(w io.Writer) {
	card := movement(c.ICCID, c.ICCID)
	if c.IMSI != "" {
		card += "  IMSI " + string(c.IMSI)
	}
	fmt.Fprintf(w, "%s  %s  put-keys  %-10s  %s  ICCID %s  %s key version %v\n",
		c.ID, c.Time.Local().Format(time.DateTime), c.Stage, c.Model, card, c.New.Protocol, c.New.Version)
	line := func(label, text string) { fmt.Fprintf(w, "    %-9s %s\n", label, text) }
	if c.SealedIn != "" {
		line("sealed in", c.SealedIn)
	}
	if c.Error != "" {
		line("failed", c.Error)
	}
	if c.New.ENC == nil {
		return
	}
	line("used keys", c.Via.values())
	line("new keys", c.New.values())
}

func (k KeySet) values() string {
	return fmt.Sprintf("enc %v  mac %v  dek %v  (version %v)", k.ENC, k.MAC, k.DEK, k.Version)
}
