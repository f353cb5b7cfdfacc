package emu

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
)

// An Application is what SELECT reaches by its AID. The card's core keeps the channels, T=0, the
// files and the PINs. An application gets whole commands, and answers with all its data at once.
type Application interface {
	// Select is called each time that a channel selects it, and returns the response to that
	// SELECT. Nothing tells it of a reset or of another's selection, so this is where it starts afresh.
	Select(s *Session, cmd apdu.Command) apdu.Response
	// Process is offered each command on that channel but MANAGE CHANNEL, GET RESPONSE and the SELECT
	// of an application, and reports whether it took it. The class byte is as it came.
	Process(s *Session, cmd apdu.Command) (response apdu.Response, taken bool)
}

// A resident is an application under its AID. One that has files has their directory.
type resident struct {
	Application
	aid []byte
	dir *fs.File
}

// Register adds an application, until the card is closed. It is not saved with the card.
func (c *Card) Register(aid []byte, a Application) error {
	if len(aid) < 5 || len(aid) > 16 {
		return errors.New("an AID has 5 to 16 bytes")
	}
	if slices.ContainsFunc(c.residents(), func(r resident) bool { return bytes.Equal(r.aid, aid) }) {
		return fmt.Errorf("the card has an application %X already", aid)
	}
	c.registered = append(c.registered, resident{Application: a, aid: bytes.Clone(aid)})
	return nil
}

// residents lists the applications in the order in which the start of an AID finds them.
func (c *Card) residents() (all []resident) {
	for _, f := range c.profile.MF.Children {
		if f.AID != nil {
			all = append(all, resident{applicationOf(f), f.AID, f})
		}
	}
	return slices.Concat(all, c.accessResidents(), c.domainResidents(), c.registered)
}

func applicationOf(dir *fs.File) Application {
	switch fs.RootOf(dir.AID) {
	case fs.USIM:
		return usim{}
	case fs.ISIM:
		return isim{}
	}
	return plainFiles{}
}

// files is the part of an application that is a directory, which the core describes.
type files struct{}

func (files) Select(s *Session, cmd apdu.Command) apdu.Response {
	if cmd.P2&noData == noData {
		return ok()
	}
	r := s.card.requestFor(cmd)
	return ok(s.card.describe(r, r.dir))
}

// plainFiles is a directory with no commands of its own, and the MF before any application is selected.
type plainFiles struct{ files }

func (plainFiles) Process(s *Session, cmd apdu.Command) (apdu.Response, bool) {
	r := s.card.requestFor(cmd)
	switch cmd.INS {
	case apdu.Authenticate:
		return fail(cmp.Or(s.card.checkAuthenticate(r), apdu.NoSuchContext)), true
	case apdu.GetIdentity:
		return fail(cmp.Or(s.card.checkGetIdentity(r), apdu.NotAllowed)), true
	}
	return apdu.Response{}, false
}

// requestFor puts a command that has passed the check of its class on its channel.
func (c *Card) requestFor(cmd apdu.Command) request {
	if cmd.CLA == apdu.ClassGSM {
		return request{cmd, c.channels[0], true}
	}
	return request{cmd, c.channels[cmd.Channel()], false}
}

// offer passes on a command whose meaning the core leaves to the selected application. It has checked its form.
func (c *Card) offer(r request) apdu.Response {
	var a Application = plainFiles{}
	if r.app != nil {
		a = applicationOf(r.app)
	}
	if r.gsm {
		a = sim{}
	}
	if response, taken := a.Process(c.session, r.Command); taken {
		return response
	}
	response, _ := plainFiles{}.Process(c.session, r.Command)
	return response
}

// find selects by a whole or right-truncated AID (TS 102 221, 8.5.1). No AID at all is the security domain's.
func (c *Card) find(r request) (resident, bool) {
	const first, last, next = 0, 1, 2
	all := slices.DeleteFunc(c.residents(), func(a resident) bool { return !bytes.HasPrefix(a.aid, r.Data) })
	if len(r.Data) == 0 {
		all = c.domainResidents()
	}
	at := slices.IndexFunc(all, r.hasSelected)
	switch which := r.P2 & occurrence; {
	case at >= 0 && (which == last || r.P2&termination != 0): // "last" is the one used last
	case which == first || which == last:
		at = 0
	case which == next:
		at++
	case at < 0:
		at = len(all) - 1
	default:
		at--
	}
	if at < 0 || at >= len(all) {
		return resident{}, false
	}
	return all[at], true
}

func (ch *channel) hasSelected(a resident) bool {
	if ch.fileless != nil {
		return bytes.Equal(ch.fileless.aid, a.aid)
	}
	return a.dir != nil && a.dir == ch.app
}

// selectApplication is SELECT by name. One that refuses to be selected leaves the channel at the MF.
func (c *Card) selectApplication(r request) apdu.Response {
	a, found := c.find(r)
	switch {
	case len(r.Data) > 16:
		return fail(apdu.LengthMismatch)
	case !found:
		return fail(apdu.FileNotFound)
	case r.P2&termination != 0 && !r.hasSelected(a):
		return fail(apdu.NotAllowed)
	case r.P2&termination != 0:
		return c.terminate(r, a)
	case a.dir != nil:
		r.enter(a.dir)
		c.quirks.Selected(a.dir)
		return a.Select(c.session, r.Command)
	}
	*r.channel = channel{dir: c.profile.MF}
	response := a.Select(c.session, r.Command)
	if sw1 := response.SW.SW1(); response.SW == apdu.OK || sw1 == 0x62 || sw1 == 0x63 {
		r.fileless = &a
	}
	if r.P2&noData == noData {
		response.Data = nil
	}
	return response
}

func (c *Card) terminate(r request, a resident) apdu.Response {
	*r.channel = channel{dir: c.profile.MF}
	if a.dir == nil || r.P2&noData == noData {
		return ok()
	}
	return ok(c.describe(r, a.dir))
}
