package emu

import (
	"bytes"
	"encoding/binary"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
)

// A manager carries out the plain management commands of one session. Whoever makes one has authenticated
// the host, by a secure channel or otherwise, on a card that has a security domain.
type manager struct {
	*Card
	dek gp.Key // opens the keys in PUT KEY

	// Each command gets what the one before it left, and may leave something for the next.
	last, next sequence
}

// A sequence is a job of several commands. Any other command ends it.
type sequence struct {
	load        *gp.Install // which LOAD is to fulfil
	personalize bool        // STORE DATA is for the ARA-M
	ins         apdu.Instruction
	blocks      int
	data        []byte
	subset      gp.Subset
	entries     []gp.Entry // that GET STATUS has yet to give
}

func (c *Card) newManager(dek gp.Key) *manager { return &manager{Card: c, dek: dek} }

var management = [256]func(*manager, apdu.Command) apdu.Response{
	gp.InsGetData:   (*manager).getData,
	gp.InsGetStatus: (*manager).getStatus,
	gp.InsSetStatus: (*manager).setStatus,
	gp.InsStoreData: (*manager).storeData,
	gp.InsPutKey:    (*manager).putKey,
	gp.InsInstall:   (*manager).install,
	gp.InsLoad:      (*manager).load,
	gp.InsDelete:    (*manager).delete,
}

func (m *manager) run(cmd apdu.Command) apdu.Response {
	m.last, m.next = m.next, sequence{}
	switch state := gp.State(m.profile.ISD.State); {
	case management[cmd.INS] == nil:
		return fail(apdu.UnknownCommand)
	case !inManagementClass(cmd):
		return fail(apdu.UnknownClass)
	case state == gp.CardTerminated && cmd.INS != gp.InsGetData:
		return fail(apdu.NotSupported)
	case state == gp.CardLocked && cmd.INS != gp.InsGetData && cmd.INS != gp.InsGetStatus && cmd.INS != gp.InsSetStatus:
		return fail(apdu.NotSupported)
	}
	return management[cmd.INS](m, cmd)
}

func (m *manager) getData(cmd apdu.Command) apdu.Response {
	d := m.registry()
	first, hasKeys := m.channelKeys(0)
	switch tag := tlv.Tag(cmd.P1)<<8 | tlv.Tag(cmd.P2); {
	case len(cmd.Data) > 0:
		return fail(apdu.WrongLength)
	case tag == gp.TagIssuer:
		return ok(tlv.New(tag, d.Issuer))
	case tag == gp.TagCardImage:
		return ok(tlv.New(tag, d.CardImage))
	case tag == gp.TagCardData:
		return ok(m.cardData().Bytes())
	case tag == gp.TagKeyInformation:
		return ok(m.keyInformation().Bytes())
	case tag == gp.TagDiversification:
		return ok(tlv.New(tag, first.diversification[:]))
	case tag == gp.TagCounter && hasKeys && first.Type == gp.DES:
		return ok(tlv.New(tag, binary.BigEndian.AppendUint16(nil, uint16(first.counter))))
	case tag == gp.TagCounter && hasKeys:
		return ok(tlv.New(tag, binary.BigEndian.AppendUint32(nil, uint32(first.counter))[1:]))
	case tag == gp.TagResources: // instances, free memory, and free RAM, of which an applet gets none
		free := binary.BigEndian.AppendUint32(nil, uint32(d.FreeMemory()))
		return ok(tlv.New(tag, tlv.Of(0x81, byte(len(d.Instances))), tlv.New(0x82, free), tlv.Of(0x83, 0, 0)))
	}
	return fail(apdu.NoSuchReference)
}

// cardData offers the protocols for which the card has keys.
func (c *Card) cardData() gp.CardData {
	data := gp.CardData{Version: []byte{2, 1, 1}}
	for _, set := range c.keyring().sets() {
		p := set.Type.Protocol()
		if offer := (gp.Offer{Protocol: p, Options: c.profile.ISD.Options(p)}); set.opensChannel && !slices.Contains(data.Offers, offer) {
			data.Offers = append(data.Offers, offer)
		}
		if set.opensChannel && p == gp.SCP03 {
			data.Version = []byte{2, 2}
		}
	}
	return data
}

// statusRoom is what a response can hold and still have 256 bytes when it is ciphered and has a MAC.
const statusRoom = 239

func (m *manager) getStatus(cmd apdu.Command) apdu.Response {
	g, err := gp.ParseGetStatus(cmd)
	if err != nil {
		return refuse(err)
	}
	entries := m.last.entries
	if !g.Next {
		entries = slices.DeleteFunc(m.registry().Entries(g.Subset), func(e gp.Entry) bool { return !bytes.HasPrefix(e.AID, g.AID) })
	} else if g.Subset != m.last.subset {
		return fail(apdu.NotAllowed)
	}
	if len(entries) == 0 {
		return fail(apdu.NoSuchReference)
	}
	var data []byte
	for i, e := range entries {
		entry := g.Encode(e)
		if i > 0 && len(data)+len(entry) > statusRoom {
			m.next = sequence{subset: g.Subset, entries: entries[i:]}
			return apdu.Response{Data: data, SW: gp.MoreEntries}
		}
		data = append(data, entry...)
	}
	return ok(data)
}

// successors has the states to which a card can move. None goes back, except from locked.
var successors = map[gp.State][]gp.State{
	gp.CardReady:       {gp.CardInitialized, gp.CardTerminated},
	gp.CardInitialized: {gp.CardSecured, gp.CardTerminated},
	gp.CardSecured:     {gp.CardLocked, gp.CardTerminated},
	gp.CardLocked:      {gp.CardSecured, gp.CardTerminated},
}

func (m *manager) setStatus(cmd apdu.Command) apdu.Response {
	d, to := m.profile.ISD, gp.State(cmd.P2)
	switch {
	case gp.Subset(cmd.P1) == gp.Applications:
		return fail(m.lock(cmd.Data, to&gp.Locked != 0))
	case gp.Subset(cmd.P1) != gp.IssuerDomain:
		return fail(apdu.WrongParameters)
	case !slices.Contains(successors[gp.State(d.State)], to):
		return fail(apdu.NotAllowed)
	}
	d.State, m.dirty = gp.CardState(to), true
	return ok()
}

func (m *manager) lock(aid []byte, locked bool) apdu.SW {
	d := m.registry()
	i := d.Instance(aid)
	switch {
	case i == nil:
		return apdu.NoSuchReference
	case i.Locked == locked || isARAM(*i):
		return apdu.NotAllowed
	}
	i.Locked = locked
	return m.commit(d)
}

// gather adds a block to those before it. It reports false for one that is out of turn.
func (m *manager) gather(ins apdu.Instruction, block byte, data []byte, isLast bool) (all []byte, inTurn bool) {
	s := m.last
	if s.ins != ins {
		s.blocks, s.data = 0, nil
	}
	if int(block) != s.blocks {
		return nil, false
	}
	s.ins, s.blocks, s.data = ins, s.blocks+1, append(s.data, data...)
	if !isLast {
		m.next = s
	}
	return s.data, true
}

func (m *manager) storeData(cmd apdu.Command) apdu.Response {
	s := gp.ParseStoreData(cmd)
	data, inTurn := m.gather(cmd.INS, s.Block, s.Data, s.Last)
	switch {
	case !inTurn || s.Format&gp.StoreCiphered != 0:
		m.next = sequence{}
		return fail(apdu.WrongParameters)
	case !s.Last:
		return ok()
	case m.last.personalize:
		return m.personaliseARAM(data)
	case s.Format&gp.StoreDGI == 0:
		return fail(m.storeObjects(data))
	case len(data) < 3 || !bytes.Equal(data[:2], []byte{0x00, 0x70}) || int(data[2]) != len(data)-3: // the group that holds objects
		return fail(apdu.WrongData)
	}
	return fail(m.storeObjects(data[3:]))
}

// storeObjects takes the issuer's and the card image's numbers, all or none.
func (m *manager) storeObjects(data []byte) apdu.SW {
	objects, err := tlv.Parse(data)
	if err != nil || len(objects) == 0 {
		return apdu.WrongData
	}
	d := m.profile.ISD.Clone()
	for _, o := range objects {
		switch {
		case !gp.IsIdentifier(o.Value):
			return apdu.WrongData
		case o.Tag == gp.TagIssuer:
			d.Issuer = o.Value
		case o.Tag == gp.TagCardImage:
			d.CardImage = o.Value
		default:
			return apdu.NoSuchReference
		}
	}
	*m.profile.ISD, m.dirty = *d, true
	return apdu.OK
}
