package emu

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
	"simkit/internal/content/gp"
)

var aramPackage = aram.AID[:8:8]

func isARAM(i gp.Instance) bool {
	return bytes.Equal(i.AID, aram.AID) && bytes.Equal(i.Package, aramPackage)
}

// registry returns a copy of the domain, in which the ARA-M is selectable if and only if the card has one.
func (c *Card) registry() *gp.Domain {
	d := c.profile.ISD.Clone()
	if c.aramKind() == aram.None {
		d.Instances = slices.DeleteFunc(d.Instances, func(i gp.Instance) bool { return isARAM(i) && !i.Unselectable })
		return d
	}
	if d.Package(aramPackage) == nil {
		d.Packages = slices.Insert(d.Packages, 0, gp.Package{AID: aramPackage})
	}
	if p := d.Package(aramPackage); d.Instance(aram.AID) == nil {
		if !p.Has(aram.AID) {
			p.Applets = append(slices.Clip(p.Applets), aram.AID)
		}
		d.Instances = slices.Insert(d.Instances, 0, gp.Instance{AID: aram.AID, Package: aramPackage, Applet: aram.AID})
	}
	if i := d.Instance(aram.AID); isARAM(*i) {
		i.Unselectable, i.Locked = false, false
	}
	return d
}

// commit makes a changed copy the card's domain. It passes the check of a profile, so the saved card opens again.
func (c *Card) commit(d *gp.Domain) apdu.SW {
	if err := d.Check(); err != nil {
		return apdu.NoSpace
	}
	i := d.Instance(aram.AID)
	c.setARAM(i != nil && isARAM(*i) && !i.Unselectable)
	*c.profile.ISD, c.dirty = *d, true
	return apdu.OK
}

// setARAM gives the card an empty ARA-M, or takes it away with its rules. The PKCS#15 application stays.
func (c *Card) setARAM(wanted bool) {
	if wanted == (c.aramKind() != aram.None) {
		return
	}
	a := new(aram.Applet)
	if old := c.profile.ARAM; old != nil {
		a.Fallback = old.Fallback
	}
	switch {
	case wanted:
	case len(a.Fallback) > 0:
		a.Kind = aram.None
	default:
		a = nil
	}
	c.profile.ARAM = a
}

// confirm gives the answer of INSTALL, DELETE and the last LOAD: a receipt of no length.
func confirm(sw apdu.SW) apdu.Response {
	if sw != apdu.OK {
		return fail(sw)
	}
	return ok([]byte{0})
}

func (c *Card) isTaken(aid []byte) bool {
	d := c.registry()
	return d.Package(aid) != nil || d.Instance(aid) != nil ||
		slices.ContainsFunc(c.residents(), func(r resident) bool { return bytes.Equal(r.aid, aid) })
}

func (m *manager) install(cmd apdu.Command) apdu.Response {
	i, err := gp.ParseInstall(cmd)
	if err != nil {
		return refuse(err)
	}
	switch {
	case len(i.Token) > 0: // for delegated management, which needs a second domain
		return fail(apdu.WrongData)
	case i.For == gp.ForLoad:
		return confirm(m.expectLoad(i))
	case i.For == gp.ForPersonalization:
		return confirm(m.expectData(i))
	case i.For == gp.ForSelectable:
		return confirm(m.makeSelectable(i))
	}
	return confirm(m.instantiate(i))
}

func (m *manager) expectLoad(i gp.Install) apdu.SW {
	d := m.registry()
	switch {
	case len(i.Domain) > 0 && !bytes.Equal(i.Domain, d.AID):
		return apdu.NoSuchReference
	case m.isTaken(i.Package):
		return apdu.NotAllowed
	case len(d.Packages) >= gp.MaxPackages:
		return apdu.NoSpace
	}
	m.next.load = &gp.Install{Package: bytes.Clone(i.Package), Hash: bytes.Clone(i.Hash)}
	return apdu.OK
}

// expectData takes only the ARA-M, since no other applet runs.
func (m *manager) expectData(i gp.Install) apdu.SW {
	switch target := m.registry().Instance(i.Instance); {
	case target == nil:
		return apdu.NoSuchReference
	case !isARAM(*target) || target.Unselectable:
		return apdu.NotAllowed
	}
	m.next.personalize = true
	return apdu.OK
}

func (m *manager) makeSelectable(i gp.Install) apdu.SW {
	d := m.registry()
	target := d.Instance(i.Instance)
	switch {
	case target == nil:
		return apdu.NoSuchReference
	case target.State() != gp.Installed:
		return apdu.NotAllowed
	}
	target.Unselectable = false
	return m.commit(d)
}

func (m *manager) instantiate(i gp.Install) apdu.SW {
	const isDomain = 0x80
	d := m.registry()
	switch p := d.Package(i.Package); {
	case p == nil || !p.Has(i.Module):
		return apdu.NoSuchReference
	case m.isTaken(i.Instance):
		return apdu.NotAllowed
	case i.Privileges[0]&isDomain != 0 || !validParameters(i.Parameters):
		return apdu.WrongData
	}
	d.Instances = append(d.Instances, gp.Instance{
		AID: bytes.Clone(i.Instance), Package: bytes.Clone(i.Package), Applet: bytes.Clone(i.Module),
		Privileges: bytes.Clone(i.Privileges), Parameters: bytes.Clone(i.Parameters), Unselectable: i.For&gp.ForSelectable == 0,
	})
	return m.commit(d)
}

// validParameters wants the applet's own, and those of at most one of the two toolkits (TS 102 226).
func validParameters(b []byte) bool {
	has := func(l tlv.List, tag tlv.Tag) bool {
		return slices.ContainsFunc(l, func(o tlv.Object) bool { return o.Tag == tag })
	}
	all, err := tlv.Parse(b)
	if err != nil || !has(all, 0xC9) {
		return false
	}
	system, err := tlv.Parse(all.Get(0xEF))
	return err == nil && (!has(system, 0xCA) || !has(all, 0xEA))
}

func (m *manager) load(cmd apdu.Command) apdu.Response {
	l, err := gp.ParseLoad(cmd)
	if err != nil {
		return refuse(err)
	}
	if m.last.load == nil || m.last.ins == gp.InsStoreData {
		return fail(apdu.NotAllowed)
	}
	data, inTurn := m.gather(cmd.INS, l.Block, l.Data, l.Last)
	switch {
	case !inTurn:
		return fail(apdu.WrongParameters)
	case !l.Last:
		return confirm(apdu.OK)
	}
	return confirm(m.addPackage(*m.last.load, data))
}

func (m *manager) addPackage(announced gp.Install, data []byte) apdu.SW {
	code, err := gp.JoinLoad(data)
	if err != nil {
		return apdu.WrongData
	}
	f, err := gp.ParseLoadFile(code)
	if err != nil || !bytes.Equal(f.AID, announced.Package) || !hashMatches(announced.Hash, code) {
		return apdu.WrongData
	}
	p := gp.Package{AID: announced.Package, Version: []byte{f.Major, f.Minor}, Size: len(code)}
	for _, applet := range f.Applets {
		p.Applets = append(p.Applets, bytes.Clone(applet))
	}
	d := m.registry()
	d.Packages = append(d.Packages, p)
	return m.commit(d)
}

// hashMatches knows the algorithm by the length. No hash at all matches.
func hashMatches(hash, code []byte) bool {
	a, b, c, d := sha1.Sum(code), sha256.Sum256(code), sha512.Sum384(code), sha512.Sum512(code)
	return slices.ContainsFunc([][]byte{nil, a[:], b[:], c[:], d[:]}, func(sum []byte) bool { return bytes.Equal(sum, hash) })
}

func (m *manager) delete(cmd apdu.Command) apdu.Response {
	what, err := gp.ParseDelete(cmd)
	if err != nil {
		return refuse(err)
	}
	if what.AID == nil {
		return confirm(m.deleteKeys(what))
	}
	return confirm(m.deleteContent(what))
}

func (m *manager) deleteContent(what gp.Delete) apdu.SW {
	d := m.registry()
	isPackage := d.Package(what.AID) != nil
	goes := func(i gp.Instance) bool { return bytes.Equal(i.AID, what.AID) || bytes.Equal(i.Package, what.AID) }
	switch {
	case !m.isTaken(what.AID):
		return apdu.NoSuchReference
	case !isPackage && d.Instance(what.AID) == nil: // the domain itself, or an application with files
		return apdu.NotAllowed
	case isPackage && !what.Related && slices.ContainsFunc(d.Instances, goes):
		return apdu.NotAllowed
	case slices.ContainsFunc(d.Instances, func(i gp.Instance) bool { return goes(i) && m.isSelected(i.AID) }):
		return apdu.NotAllowed
	}
	d.Instances = slices.DeleteFunc(d.Instances, goes)
	d.Packages = slices.DeleteFunc(d.Packages, func(p gp.Package) bool { return bytes.Equal(p.AID, what.AID) })
	return m.commit(d)
}

func (c *Card) isSelected(aid []byte) bool {
	return slices.ContainsFunc(c.channels[:], func(ch *channel) bool { return ch != nil && ch.hasSelected(resident{aid: aid}) })
}
