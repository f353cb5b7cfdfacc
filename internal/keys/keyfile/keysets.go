package keyfile

import (
	"crypto/aes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/keys/subscriber"
)

// Nothing in the columns of key sets gets a file refused, since most users need only its other
// keys. A set that might be wrong is left out, with a warning.

// A setColumn holds one key of a key set.
type setColumn struct {
	column
	set  subscriber.SetName
	role subscriber.Role
}

// changedTitle is the column in which an export names the sets that gp put-keys has changed.
const changedTitle = "changedkeys"

var (
	otaTitle     = regexp.MustCompile(`^(?:ota)?(kic|kid|kik)(?:key)?0?(\d{0,2})(?:key)?$`)
	channelTitle = regexp.MustCompile(`^(?:uicc)?scp0([23])(enc|mac|dek|kic|kid|kik)([a-z0-9]{0,12})$`)
	markedTitle  = regexp.MustCompile(`^(?:encrypted|enc|e)(.+)$|^(.+?)(?:encrypted|enc)$`)
	// pySim's names for the three columns of a set.
	groupTitle = regexp.MustCompile(`^uiccscp0([23])$|^scp0(3)(isdr|isda|ecasd)$`)
	// What stands beside a key, and is none.
	besideKey = regexp.MustCompile(`kcv|check|len|type|algo|ver|kvn|index|encrypted$|enc$`)

	roles = map[string]subscriber.Role{
		"kic": subscriber.KIC, "kid": subscriber.KID, "kik": subscriber.KIK,
		"enc": subscriber.KIC, "mac": subscriber.KID, "dek": subscriber.KIK,
	}
)

func setColumnOf(title string) (c setColumn, ok bool) {
	name := normalName(title)
	if c, ok = plainSetColumn(name); ok {
		return c, true
	}
	if match := markedTitle.FindStringSubmatch(name); match != nil {
		c, ok = plainSetColumn(match[1] + match[2])
		c.marked = true
	}
	return c, ok
}

func plainSetColumn(name string) (setColumn, bool) {
	if match := channelTitle.FindStringSubmatch(name); match != nil && !besideKey.MatchString(match[3]) {
		return setColumn{set: channelSet(match[1], match[3]), role: roles[match[2]]}, true
	}
	match := otaTitle.FindStringSubmatch(name)
	if match == nil {
		return setColumn{}, false
	}
	version, err := strconv.Atoi(match[2])
	if err != nil && !strings.Contains(name, "0") {
		version = 1
	}
	return setColumn{set: subscriber.OTASet(version), role: roles[match[1]]}, version >= 1 && version <= subscriber.LastOTAVersion
}

func channelSet(digit, label string) subscriber.SetName {
	return subscriber.ChannelSet(int(digit[0]-'0'), label)
}

// addSetColumn reports whether a column belongs to the key sets.
func (t *table) addSetColumn(index int, title string) bool {
	if t.WithoutKeys && !t.WithKeySets {
		return false
	}
	if normalName(title) == changedTitle {
		t.changed = &index
		return true
	}
	c, ok := setColumnOf(title)
	if ok {
		c.index = index
		c.title = printable(title)
		t.sets = append(t.sets, c)
	}
	return ok
}

// namesSet reports a name in --column-key or --encrypted that stands for columns of key sets.
func namesSet(name string) bool {
	_, ok := setColumnOf(name)
	return ok || groupTitle.MatchString(normalName(name))
}

func (c setColumn) isNamed(name string) bool {
	if named, ok := setColumnOf(name); ok {
		return named.set == c.set && named.role == c.role
	}
	match := groupTitle.FindStringSubmatch(normalName(name))
	switch {
	case match == nil:
		return false
	case match[1] != "":
		return c.set == channelSet(match[1], "1")
	}
	return c.set == channelSet(match[2], match[3])
}

// chooseSetCiphers also leaves out each set of which it is not known how to read it.
func (t *table) chooseSetCiphers() error {
	if t.WithoutKeys && !t.WithKeySets {
		return nil
	}
	for name, key := range t.ColumnKeys {
		if err := t.decryptSets(name, columnKeyFlag, columnKeyFlag, key); err != nil {
			return err
		}
	}
	for _, name := range t.Encrypted {
		if err := t.decryptSets(name, "--encrypted", transportKeyFlag, t.TransportKey); err != nil {
			return err
		}
	}
	var doubtful []subscriber.SetName
	for i := range t.sets {
		c := &t.sets[i]
		if err := t.settle(c); err != nil && !slices.Contains(doubtful, c.set) {
			doubtful = append(doubtful, c.set)
			t.account.warn(fmt.Sprintf("left out key set %s: column %s: %v", c.set, c.title, err))
		}
	}
	t.sets = slices.DeleteFunc(t.sets, func(c setColumn) bool { return slices.Contains(doubtful, c.set) })
	return nil
}

func (t *table) decryptSets(name, namedBy, flag string, key []byte) (err error) {
	if !namesSet(name) {
		return nil
	}
	found := false
	for i := range t.sets {
		c := &t.sets[i]
		if !c.isNamed(name) {
			continue
		}
		if c.cipher != nil {
			return fmt.Errorf("column %s: it is given a key to decrypt it twice; leave one out", c.title)
		}
		found = true
		c.cipher, err = newCipher(flag, key)
		if err != nil {
			return err
		}
	}
	if !found {
		return fmt.Errorf("%s names %s, which is not a column of the file", namedBy, quoted(name))
	}
	return nil
}

// settle gives the transport key to a column whose title asks for it, or says why the column cannot be read.
func (t *table) settle(c *setColumn) (err error) {
	twin := slices.IndexFunc(t.sets, func(other setColumn) bool {
		return other.set == c.set && other.role == c.role && other.index != c.index
	})
	byTitles := t.TransportKey != nil && t.Encrypted == nil
	switch {
	case twin >= 0:
		return fmt.Errorf("column %s gives the same key; pass --ignore-column for one", t.sets[twin].title)
	case c.cipher != nil && c.cipher.flag == columnKeyFlag && c.marked && cardMakersTitle.MatchString(normalName(c.title)):
		return errors.New("--column-key decrypts with pySim's IV, which would spoil a card maker's key: pass --transport-key instead")
	case c.cipher != nil || t.Clear:
	case c.marked && byTitles:
		c.cipher, err = newCipher(transportKeyFlag, t.TransportKey)
	case c.marked:
		return errors.New("it is encrypted: pass --transport-key, and name it in --encrypted if that is given")
	case byTitles:
		return errors.New("nothing says whether the transport key covers it: name all the encrypted columns with --encrypted")
	}
	return err
}

// takeKeySets reads a row's sets.
func (t *table) takeKeySets(d *draft, r row) {
	if t.seemsShifted(r) {
		t.account.remark("warning: left out the key sets of a row that lacks only its last key, as if a cell had been deleted; "+
			"if that key is not known, pass --ignore-column "+t.sets[len(t.sets)-1].title, r.line)
		return
	}
	var damaged []subscriber.SetName
	for i := range t.sets {
		c := &t.sets[i]
		set, _ := d.KeySets.Get(c.set)
		key, err := t.setKey(c, r)
		if err == nil && key != nil && slices.ContainsFunc(set.Keys[:], func(other []byte) bool { return other != nil && len(other) != len(key) }) {
			err = errors.New("its length is not that of the set's other keys")
		}
		if err != nil && !slices.Contains(damaged, c.set) {
			damaged = append(damaged, c.set)
			t.account.remark(fmt.Sprintf("warning: left out key set %s: column %s: %v", c.set, c.title, err), r.line)
		}
		if err != nil || key == nil {
			continue
		}
		c.filled++
		set.Keys[c.role] = key
		set.Changed = t.changed != nil && slices.Contains(strings.Fields(cellOf(r, *t.changed)), string(c.set))
		d.KeySets = d.KeySets.With(set)
	}
	d.KeySets = slices.DeleteFunc(d.KeySets, func(set subscriber.KeySet) bool { return slices.Contains(damaged, set.Name) })
	if len(d.KeySets) == 0 {
		d.KeySets = nil
	}
}

func cellOf(r row, index int) string {
	if index >= len(r.cells) {
		return ""
	}
	return spelling.Clean(r.cells[index])
}

// seemsShifted reports a row whose last set ends one key short of the table.
func (t *table) seemsShifted(r row) bool {
	n := len(t.sets)
	if n < 2 {
		return false
	}
	last := t.sets[n-1]
	return last.index == t.width-1 && cellOf(r, last.index) == "" &&
		slices.ContainsFunc(t.sets, func(c setColumn) bool { return c.set == last.set && cellOf(r, c.index) != "" })
}

// The errors of setKey are the same for every row, so that the account stays short.
var (
	errNoSetKey   = errors.New("it is not 16, 24 or 32 bytes in hex, as when a spreadsheet has changed it")
	errZeroedKey  = errors.New("it ends in zeros, as when a spreadsheet has rounded it; if the key is right, put 0x before it")
	errPartBlocks = errors.New("it is not whole AES blocks, so it cannot be decrypted")
)

// setKey returns nil for an empty cell.
func (t *table) setKey(c *setColumn, r row) ([]byte, error) {
	if r.check != nil && r.check(c.index) != nil {
		return nil, errNoSetKey
	}
	text := cellOf(r, c.index)
	if text == "" {
		return nil, nil
	}
	key, err := settings.ParseHex(text, 16, 24, 32)
	switch {
	case err != nil:
		return nil, errNoSetKey
	case settings.Zeroed(text):
		return nil, errZeroedKey
	case c.cipher == nil:
		return key, nil
	case len(key)%aes.BlockSize != 0:
		return nil, errPartBlocks
	}
	c.cipher.decrypt(key)
	return key, nil
}

// keySetAccount says which columns gave keys of sets, and how.
func (t *table) keySetAccount() (lines []string) {
	var titles []string
	for _, c := range t.sets {
		switch {
		case c.filled == 0:
		case c.cipher != nil:
			titles = append(titles, c.title+" (decrypted with "+c.cipher.flag+")")
		case t.decrypts():
			titles = append(titles, c.title+" (as clear)")
		default:
			titles = append(titles, c.title)
		}
	}
	if titles == nil {
		return nil
	}
	return []string{"the key sets are columns " + strings.Join(titles, ", ")}
}
