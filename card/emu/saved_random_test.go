package emu_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/internal/content/script"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/profiles"
)

// A changer changes a saved card in every way there is.
type changer struct {
	*testing.T
	*rand.Rand
	card     *emu.Card
	path     string
	operator *operator
}

func (c *changer) checkSaved(after string) {
	if testkit.ReadFile(c, c.path) != cards.Saved(c.card) {
		c.Fatalf("after %s the file is not what Marshal gives", after)
	}
}

// send takes any answer, since an earlier change may be in the way.
func (c *changer) send(format string, args ...any) {
	command := fmt.Sprintf(format, args...)
	testkit.Must(c.card.Transmit(testkit.Hex(command)))
	c.checkSaved(command)
}

func (c *changer) administer(dir string) {
	testkit.Must(c.card.Transmit(testkit.Hex("0020000A08 3132333435363738")))
	testkit.Must(c.card.Transmit(testkit.Hex("00A4080C02" + dir)))
}

// onFile sends a command for a file of DF.GSM or DF.TELECOM.
func (c *changer) onFile(dir, id, format string, args ...any) {
	c.administer(dir)
	testkit.Must(c.card.Transmit(testkit.Hex("00A4000C02" + id)))
	c.send(format, args...)
}

func (c *changer) create(id int) {
	c.administer("7F10")
	info := fs.Info{Kind: fs.Transparent, ID: fs.FID(id), Size: 1 + c.IntN(9), Security: fs.Security{Form: fs.Expanded, Value: testkit.Hex("80017F9000 8401D49000")}}
	c.send("%X", apdu.Command{INS: 0xE0, Data: (&fs.File{Info: info}).FCP()}.Bytes())
}

func (c *changer) edit(change func(*profiles.Profile)) {
	testkit.Check(c, c.card.Edit(func(p *profiles.Profile) error {
		change(p)
		return nil
	}))
}

// editFile changes a file of DF.CDMA, which no command here needs.
func (c *changer) editFile(change func(*fs.File)) {
	c.edit(func(p *profiles.Profile) {
		files := p.MF.Child(0x7F25).Children
		change(files[c.IntN(len(files))])
	})
}

func (c *changer) relink(f *fs.File) {
	like := func(other *fs.File) bool { return other.Kind == f.Kind && other != f }
	if f.Link != nil {
		f.Unlink()
	} else if i := slices.IndexFunc(f.Parent.Children, like); i >= 0 {
		f.LinkTo(f.Parent.Children[i])
	}
}

func (c *changer) manage() *issuer {
	testkit.Must(c.card.Reset())
	return newIssuer(c, c.card).open(sysmocomKeys, 0x01)
}

type change struct {
	name string
	make func()
}

func (c *changer) changes() []change {
	phonebook := c.card.Profile().MF.Child(0x7F10).Child(0x5F3A)
	octet := func() byte { return byte(c.UintN(256)) }
	ownID := func() int { return 0x4000 + c.IntN(2) }
	return []change{
		{"an update of a linked file", func() { c.onFile("7F20", "6F46", "00D6000101 %02X", 'A'+c.IntN(26)) }},
		{"an update of a record", func() { c.onFile("7F10", "6F3C", "00DC%02X04B0 %0352X", 1+c.IntN(30), octet()) }},
		{"an increase", func() { c.onFile("7F20", "6F39", "8032000003 0000%02X", octet()) }},
		{"a data object", func() { c.onFile("7F10", "5F3D", "00A4000C02 4F02"); c.send("80DB008003 8001%02X", octet()) }},
		{"a deactivation", func() { c.onFile("7F20", "6F3E", "00%s0000", []string{"04", "44"}[c.IntN(2)]) }},
		{"a new file", func() { c.create(ownID()) }},
		{"a resizing", func() { c.onFile("7F10", "3F00", "80D400000A 6208 83022F05 800200%02X", 1+c.IntN(40)) }},
		{"a deletion", func() { c.onFile("7F10", "7F10", "00E4000002 %04X", ownID()) }},
		{"a wrong PIN", func() { c.send("0020008108 30303030FFFFFFFF") }},
		{"an unblocking", func() { c.send("002C008110 3837363534333231 3536373%dFFFFFFFF", c.IntN(10)) }},
		{"a secured packet", func() {
			testkit.Must(c.card.Reset())
			c.operator.run(fmt.Sprintf("00A4080C04 7F206F46 00D6000201 %02X", 'A'+c.IntN(26)), "02 9000")
		}},
		{"a new package", func() {
			aid := fmt.Sprintf("F0%08X", c.Uint32())
			c.manage().load(aid, loadFile(aid, 10, aid+"01"), "00 9000")
		}},
		{"the domain's data", func() { c.manage().do(fmt.Sprintf("80E2800003 4501%02X", octet()), "9000") }},
		{"an edit of a link", func() { c.editFile(c.relink) }},
		{"an edit of an identifier", func() { c.editFile(func(f *fs.File) { f.ID ^= 0x1000 }) }},
		{"an edit of a directory's name", func() { c.edit(func(*profiles.Profile) { phonebook.ID ^= 0x80 }) }},
		{"an edit inside an attribute", func() { c.editFile(func(f *fs.File) { f.Security.Value[len(f.Security.Value)-1]++ }) }},
		{"an edit of what is unread", func() {
			c.edit(func(p *profiles.Profile) { p.Unread = map[fs.Path]string{"MF/2FE2": fmt.Sprint(octet())} })
		}},
		{"an edit inside a TAR", func() { c.edit(func(p *profiles.Profile) { p.OTA.Targets[0].TAR[1] ^= 0x40 }) }},
		{"an edit behind a pointer", func() { c.edit(func(p *profiles.Profile) { *p.ISD.LongFCI = !*p.ISD.LongFCI }) }},
		{"an edit of the ARA-M", func() { c.edit(func(p *profiles.Profile) { p.ARAM.Locked = !p.ARAM.Locked }) }},
		{"an edit of a pattern", func() {
			pattern := new(script.Pattern)
			testkit.Check(c, pattern.UnmarshalText(fmt.Appendf(nil, "%d.*", octet())))
			c.edit(func(p *profiles.Profile) {
				script.Open(&p.Toolkit).CallControl = []script.Control{{Matcher: script.Matcher{Pattern: pattern}}}
			})
		}},
	}
}

func TestASavedCardIsWhatMarshalGivesAfterAnyChange(t *testing.T) {
	t.Parallel()
	card, path := savedCard(t, "sysmoisim-sja5")
	c := &changer{T: t, Rand: rand.New(rand.NewPCG(3, 4)), card: card, path: path, operator: newOperator(t, card)}
	changes := c.changes()
	took := map[string]bool{}
	for range 5 {
		for _, i := range c.Perm(len(changes)) {
			before := testkit.ReadFile(t, path)
			changes[i].make()
			c.checkSaved(changes[i].name)
			if testkit.ReadFile(t, path) != before {
				took[changes[i].name] = true
			}
		}
	}
	for _, change := range changes {
		if !took[change.name] {
			t.Errorf("%s never changed the card", change.name)
		}
	}
}
