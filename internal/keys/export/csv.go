package export

import (
	"cmp"
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"

	"simkit/internal/base/alphabet"
	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/keys/subscriber"
)

// A csvTable has the columns that any subscriber fills, since pySim takes an empty
// value for a given one.
type csvTable struct {
	used map[string]bool
	out  *csv.Writer
	cols []string
	keys []keyColumn
}

// A keyColumn is that of one key of a set.
type keyColumn struct {
	set  subscriber.SetName
	role subscriber.Role
}

var fixedColumns = []string{"iccid", "imsi", "ki", "opc", "adm1", "pin_adm_hex", "algo", "sqn", "amf", "mcc", "mnc"}

func plainADM(key []byte) bool { return alphabet.Digits(string(key), 8, 8) }

func (t *csvTable) note(s subscriber.Subscriber) {
	if t.used == nil {
		t.used = map[string]bool{}
	}
	if s.ADM != nil {
		t.used["adm1"] = true
		t.used["pin_adm_hex"] = t.used["pin_adm_hex"] || !plainADM(s.ADM)
	}
	if s.IMSI != "" && (len(s.IMSI) < 15 || len(s.Home().MNC) == 3) {
		t.used["mnclen"] = true
	}
	for _, e := range s.Extras {
		t.used[e.Name] = true
	}
	for _, set := range s.KeySets.Own() {
		for role, key := range set.Keys {
			if c := (keyColumn{set.Name, subscriber.Role(role)}); key != nil && !slices.Contains(t.keys, c) {
				t.keys = append(t.keys, c)
			}
		}
	}
}

func (t *csvTable) header() string {
	t.cols = slices.DeleteFunc(slices.Clone(fixedColumns), func(name string) bool {
		return (name == "adm1" || name == "pin_adm_hex") && !t.used[name] || (name == "mcc" || name == "mnc") && !t.used["mnclen"]
	})
	var extras []string
	for name := range t.used {
		if !slices.Contains(fixedColumns, name) && name != "mnclen" {
			extras = append(extras, name)
		}
	}
	slices.Sort(extras)
	t.cols = append(t.cols, extras...)
	return strings.ReplaceAll(strings.Join(slices.Concat(t.cols, t.keyTitles()), ","), "-", "_") + "\n"
}

// keyTitles puts the columns of the key sets in order. The last one names those that gp put-keys has changed.
func (t *csvTable) keyTitles() (titles []string) {
	if t.keys == nil {
		return nil
	}
	slices.SortFunc(t.keys, func(a, b keyColumn) int { return cmp.Or(cmp.Compare(a.set, b.set), cmp.Compare(a.role, b.role)) })
	for _, c := range t.keys {
		titles = append(titles, c.set.Column(c.role))
	}
	return append(titles, "changed_keys")
}

func (t *csvTable) keyCells(sets subscriber.KeySets) (cells []string) {
	if t.keys == nil {
		return nil
	}
	for _, c := range t.keys {
		set, _ := sets.Get(c.set)
		text := hex.EncodeToString(set.Keys[c.role])
		if settings.Zeroed(text) {
			text = "0x" + text
		}
		cells = append(cells, text)
	}
	var changed []string
	for _, set := range sets.Own() {
		if set.Changed {
			changed = append(changed, string(set.Name))
		}
	}
	return append(cells, strings.Join(changed, " "))
}

func (t *csvTable) write(w io.Writer, e entry) {
	if t.out == nil {
		t.out = csv.NewWriter(struct{ io.Writer }{w}) // so that its Flush is not that of w
	}
	cells := make([]string, len(t.cols))
	for i, name := range t.cols {
		cells[i] = cell(e.Subscriber, name)
	}
	cells = append(cells, t.keyCells(e.KeySets)...)
	_ = t.out.Write(cells) // w keeps its error
	t.out.Flush()
}

func cell(s subscriber.Subscriber, name string) string {
	switch {
	case name == "iccid":
		return string(s.ICCID)
	case name == "imsi":
		return string(s.IMSI)
	case name == "ki":
		return hex.EncodeToString(s.K)
	case name == "opc":
		return hex.EncodeToString(s.OPc)
	case name == "adm1" && plainADM(s.ADM):
		return string(s.ADM)
	case name == "pin_adm_hex" && !plainADM(s.ADM):
		return hex.EncodeToString(s.ADM)
	case name == "algo":
		return string(s.Algo)
	case name == "sqn":
		return fmt.Sprintf("%012x", uint64(s.SQN))
	case name == "amf":
		return hex.EncodeToString(s.AMF[:])
	case name == "mcc" && s.IMSI != "":
		return s.Home().MCC
	case name == "mnc" && s.IMSI != "":
		return s.Home().MNC
	}
	return spelling.KeptAsText(s.Extra(name))
}
