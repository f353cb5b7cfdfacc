package emu

import (
	"bytes"
	"crypto/rand"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
	"simkit/internal/content/aram"
)

// accessResidents returns the card's ARA-M and its PKCS#15 application, as far as it has them.
func (c *Card) accessResidents() (all []resident) {
	if c.aramKind() != aram.None {
		all = append(all, resident{Application: new(accessRules), aid: aram.AID})
	}
	if a := c.profile.ARAM; a != nil && len(a.Fallback) > 0 {
		all = append(all, resident{Application: &accessFiles{files: a.FallbackFiles()}, aid: aram.FallbackAID})
	}
	return all
}

func (c *Card) aramKind() aram.Kind { return c.profile.ARAM.KindOn(c.profile.Model) }

// accessRules is the ARA-M on one channel. Its status words are those of Bertrand Martel's applet.
type accessRules struct {
	unsent []byte // of the last answer with all rules
}

const rulesPart = 255

func (*accessRules) Select(*Session, apdu.Command) apdu.Response { return ok() }

func (a *accessRules) Process(s *Session, cmd apdu.Command) (apdu.Response, bool) {
	c := s.card
	switch {
	case slices.Contains(toolkitInstructions, cmd.INS), c.aramKind() == aram.None:
		return apdu.Response{}, false
	case cmd.CLA&0xFC != apdu.ClassUICC:
		return fail(apdu.UnknownClass), true
	case cmd.INS == aram.InsGetData:
		return a.getData(c, cmd), true
	case cmd.INS != aram.InsStoreData:
		return fail(apdu.UnknownCommand), true
	case c.profile.ARAM.Locked:
		return fail(apdu.AccessDenied), true
	case cmd.P1 != aram.LastBlock || cmd.P2 != 0:
		return fail(apdu.WrongParameters), true
	}
	return c.personaliseARAM(cmd.Data), true
}

func (a *accessRules) getData(c *Card, cmd apdu.Command) apdu.Response {
	applet := c.profile.ARAM
	switch object := int(cmd.P1)<<8 | int(cmd.P2); {
	case object == aram.GetAll:
		a.unsent = applet.Rules.Bytes()
		return a.nextPart()
	case object == aram.GetNext:
		return a.nextPart()
	case object == aram.GetSpecific:
		return c.specificRule(cmd.Data)
	case object == aram.GetRefreshTag:
		tag := applet.Tag()
		return ok(tlv.New(aram.GetRefreshTag, tag[:]))
	case object == aram.GetConfig && c.aramKind() == aram.Full:
		const tagConfig, tagVersion = 0xE5, 0xE6
		return ok(tlv.New(aram.GetConfig, tlv.New(tagConfig, tlv.Of(tagVersion, 1, 1, 0))))
	}
	return fail(apdu.WrongParameters)
}

func (a *accessRules) nextPart() apdu.Response {
	if len(a.unsent) == 0 {
		return fail(apdu.NoSuchReference)
	}
	n := min(len(a.unsent), rulesPart)
	part := a.unsent[:n:n]
	a.unsent = a.unsent[n:]
	return ok(part)
}

// specificRule answers with the access rules of one reference. The strict applet wants a length
// before that, and answers with the whole rule.
func (c *Card) specificRule(data []byte) apdu.Response {
	strict := c.aramKind() == aram.Strict
	if strict && len(data) > 0 {
		data = data[1:]
	}
	picks := c.rulesNamedBy(data)
	if picks == nil || data[0] != aram.TagReference {
		return fail(apdu.Invalidated)
	}
	i := slices.IndexFunc(c.profile.ARAM.Rules, picks)
	if i < 0 {
		return fail(apdu.NoSuchReference)
	}
	rule := c.profile.ARAM.Rules[i]
	if strict {
		return ok(tlv.New(aram.GetSpecific, rule.Bytes()))
	}
	return ok(tlv.New(aram.GetSpecific, bytes.TrimPrefix([]byte(rule), rule.Reference())))
}

// personaliseARAM carries out the data of a STORE DATA. It does not look at the lock, which does
// not hold against the security domain.
func (c *Card) personaliseARAM(data []byte) apdu.Response {
	if c.aramKind() == aram.None {
		return fail(apdu.NoSuchReference)
	}
	if len(data) == 0 {
		return fail(apdu.Invalidated)
	}
	applet := c.profile.ARAM
	switch data[0] {
	case aram.Store, aram.Delete:
		return c.changeRules(data)
	case aram.Refresh:
		applet.RefreshTag = make([]byte, 8)
		rand.Read(applet.RefreshTag)
	case aram.Lock, aram.Unlock:
		applet.Locked = data[0] == aram.Lock
	default:
		return fail(apdu.Invalidated)
	}
	c.changed()
	return ok()
}

func (c *Card) changeRules(data []byte) apdu.Response {
	list, err := aram.Objects(data)
	if err != nil || len(list) != 1 {
		return fail(apdu.Invalidated)
	}
	if list[0].Tag == aram.Store {
		return c.storeRule(list[0].Value)
	}
	return c.deleteRules(list[0].Value)
}

func (c *Card) storeRule(b []byte) apdu.Response {
	applet := c.profile.ARAM
	rules, err := aram.ParseRules(b)
	if err != nil || len(rules) != 1 || !c.aramKind().Takes(rules[0]) {
		return fail(apdu.Invalidated)
	}
	if len(applet.Rules) >= aram.MaxRules {
		return fail(apdu.NoSpace)
	}
	applet.Rules = slices.Concat(rules, applet.Rules)
	c.changed()
	return ok()
}

func (c *Card) deleteRules(b []byte) apdu.Response {
	applet := c.profile.ARAM
	picks := c.rulesNamedBy(b)
	switch {
	case len(b) == 0:
		applet.Rules = nil
	case picks == nil:
		return fail(apdu.Invalidated)
	case !slices.ContainsFunc(applet.Rules, picks):
		return fail(apdu.NoSuchReference)
	default:
		applet.Rules = slices.DeleteFunc(slices.Clone(applet.Rules), picks)
	}
	c.changed()
	return ok()
}

// rulesNamedBy returns what picks rules by an AID, a reference or a whole rule, or nil if the
// applet cannot read b. No package name is compared.
func (c *Card) rulesNamedBy(b []byte) func(aram.Rule) bool {
	list, err := aram.Objects(b)
	if err != nil || len(list) != 1 {
		return nil
	}
	var wanted aram.Parts
	byAID := list[0].Tag == aram.TagAID
	switch value := list[0].Value; list[0].Tag {
	case aram.TagAID:
		wanted.AID, wanted.Hash = value, []byte{}
	case aram.TagReference:
		wanted.Reference, err = aram.ParseReference(value)
	case aram.TagRule:
		wanted, err = aram.Rule(value).Parts()
	}
	if err != nil || !c.aramKind().Knows(wanted.Reference) {
		return nil
	}
	return func(r aram.Rule) bool {
		held, _ := r.Parts() // it was checked when it was stored
		sameAccess := len(wanted.Access) <= 2 || bytes.Equal(held.Access, wanted.Access)
		return bytes.Equal(held.AID, wanted.AID) && (byAID || bytes.Equal(held.Hash, wanted.Hash) && sameAccess)
	}
}
