package trace

import (
	"cmp"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/content/catalog"
	"simkit/internal/content/gp"
	"simkit/internal/phone/secured"
)

// A Tracker follows a card's selection from the outside. The zero value is ready.
type Tracker struct {
	channels [20]selection
	last     origin
	waiting  [20]origin // each channel's last command, while its response may be fetched
	hidden   bool
	observer secured.Observer
}

// An origin is a command that a GET RESPONSE may follow.
type origin struct {
	command apdu.Command
	path    fs.Path
	seen    bool
}

// originOf returns the command whose response a GET RESPONSE fetches: the one that waits on
// its channel, or else the last.
func (t *Tracker) originOf(get apdu.Command) origin {
	if own := t.waiting[get.Channel()]; own.seen {
		return own
	}
	return t.last
}

type selection struct {
	app, dir, file fs.Path
	secure         secureChannel
}

// Target returns the file that a command would concern.
func (t *Tracker) Target(cmd apdu.Command) fs.Path {
	s := t.channels[cmd.Channel()]
	s.dir = cmp.Or(s.dir, fs.MF)
	if isManagement(cmd) {
		return ""
	}
	var sfi byte
	switch cmd.INS {
	case apdu.GetResponse:
		return t.originOf(cmd).path
	case apdu.Select:
		return s.resolve(cmd)
	case apdu.Activate, apdu.Deactivate, apdu.DeleteFile:
		if len(cmd.Data) > 0 {
			return s.resolve(cmd)
		}
	case apdu.Status:
		return s.dir
	case apdu.Authenticate:
		return s.dir
	case apdu.ReadBinary, apdu.UpdateBinary, apdu.Increase:
		if cmd.P1&0x80 != 0 {
			sfi = cmd.P1 & 0x1F
		}
	case apdu.ReadRecord, apdu.UpdateRecord, apdu.SearchRecord:
		sfi = cmd.P2 >> 3
	case apdu.RetrieveData, apdu.SetData:
		sfi = cmd.P2 & apdu.BlockSFI
	default:
		return ""
	}
	if sfi == 0 || cmd.CLA == apdu.ClassGSM {
		return s.file
	}
	all := catalog.All()
	if i := slices.IndexFunc(all, func(e *catalog.Entry) bool { return e.SFI == sfi && e.Path.Dir() == s.dir }); i >= 0 {
		return all[i].Path
	}
	return ""
}

func (s selection) resolve(cmd apdu.Command) fs.Path {
	switch {
	case cmd.P1 == 0x04 && len(cmd.Data) > 0:
		return fs.RootOf(cmd.Data)
	case cmd.P1 == 0x04:
		return defaultDomain
	case cmd.P1 == 0x03:
		return s.dir.Dir()
	case len(cmd.Data)%2 != 0:
		return ""
	}
	p := s.dir
	if cmd.P1 == 0x08 || len(cmd.Data) == 0 {
		p = fs.MF
	}
	for b := range slices.Chunk(cmd.Data, 2) {
		switch id := fs.FIDFrom(b); {
		case id == fs.MasterFile:
			p = fs.MF
		case id == fs.CurrentADF:
			p = cmp.Or(s.app, fs.USIM)
		case id == 0x7FF0: // where cards that give the USIM an identifier usually put it
			p = fs.USIM
		case b[0] == 0x7F || id == 0xA515:
			p = fs.MF.Child(id)
		case b[0] == 0x5F && p.ID()>>8 == 0x5F:
			p = p.Dir().Child(id)
		default:
			p = p.Child(id)
		}
	}
	return p
}

// looksLikeDirectory goes by the first byte of the identifier (TS 51.011, 6.2).
func looksLikeDirectory(p fs.Path) bool {
	kind := p.ID() >> 8
	return p == p.Root() || kind == 0x7F || kind == 0x5F || kind == 0xA5
}

// Follow notes an exchange, and returns it with what the tracker knows filled in.
func (t *Tracker) Follow(e Exchange) Exchange {
	if e.Command == nil {
		*t = Tracker{}
		return e
	}
	cmd, err := apdu.ParseCommand(e.Command)
	e.Origin = cmd
	if err != nil {
		return e
	}
	answer := e.Answer()
	s := &t.channels[cmd.Channel()]
	e.Path = t.Target(cmd)
	if from := t.originOf(cmd); cmd.INS == apdu.GetResponse && from.seen {
		e.Origin = from.command
	}
	t.last = origin{e.Origin, e.Path, true}
	t.waiting[cmd.Channel()] = origin{}
	if mayWait(cmd, answer.SW) {
		t.waiting[cmd.Channel()] = t.last
	}
	findPackets(&t.observer, e)
	e.observer = t.observer
	e.app = s.app
	e.secure = s.secure
	e.hidden = t.hidden && cmd.INS == apdu.TerminalResponse
	sw1 := answer.SW.SW1()
	worked := answer.SW.Completes(e.Origin.INS) || sw1 == 0x61 || sw1 == 0x9F || sw1 == 0x62
	if isManagement(e.Origin) {
		s.followManagement(cmd, worked)
		return e
	}
	switch e.Origin.INS {
	case apdu.Select, apdu.Activate, apdu.Deactivate:
		if worked {
			s.secure = secureChannel{}
			s.enter(e.Path, answer.Data, cmd.CLA == apdu.ClassGSM)
		}
	case apdu.CreateFile, apdu.DeleteFile, apdu.ResizeFile:
		s.file = ""
	case apdu.ReadBinary, apdu.UpdateBinary, apdu.ReadRecord, apdu.UpdateRecord, apdu.SearchRecord, apdu.Increase,
		apdu.RetrieveData, apdu.SetData:
		if answer.SW != apdu.FileNotFound {
			s.file = e.Path
		}
	case apdu.ManageChannel:
		if worked && cmd.P1 == 0 {
			t.openChannel(cmd, answer.Data)
		}
	case apdu.Fetch:
		c, _ := toolkit.ParseCommand(answer.Data) // a damaged command asks for nothing
		t.hidden = c.Type == toolkit.GetInput && c.Qualifier&toolkit.InputHidden != 0
	}
	return e
}

func (s *selection) followManagement(cmd apdu.Command, worked bool) {
	switch {
	case cmd.INS == gp.InsInitializeUpdate:
		s.secure = secureChannel{}
	case cmd.INS == gp.InsExternalAuthenticate && worked:
		s.secure = openedBy(cmd)
	}
}

// mayWait reports whether an answer leaves a response with the card.
func mayWait(cmd apdu.Command, sw apdu.SW) bool {
	switch sw.SW1() {
	case 0x61, 0x9F, 0x9E:
		return true
	case 0x62, 0x63:
		_, counter := sw.Tries()
		return len(cmd.Data) > 0 && !counter
	}
	return cmd.INS == apdu.GetResponse && sw.SW1() == 0x6C
}

// openChannel starts the channel that the answer or else P2 names: at the MF, or where the
// channel stands that opened it.
func (t *Tracker) openChannel(cmd apdu.Command, answer []byte) {
	n := int(cmd.P2)
	if len(answer) > 0 {
		n = int(answer[0])
	}
	if n == 0 || n >= len(t.channels) {
		return
	}
	t.channels[n] = selection{}
	if cmd.Channel() != 0 {
		from := t.channels[cmd.Channel()]
		t.channels[n] = selection{app: from.app, dir: from.dir}
	}
}

func (s *selection) enter(p fs.Path, description []byte, gsm bool) {
	isDir := looksLikeDirectory(p)
	if info, err := parseDescription(description, gsm); err == nil {
		isDir = info.Kind == fs.DF
	}
	if isDir {
		s.dir, s.file = p, ""
	} else {
		s.dir, s.file = p.Dir(), p
	}
	if p != "" && p.Root() != fs.MF {
		s.app = p.Root()
	}
}

func parseDescription(b []byte, gsm bool) (fs.Info, error) {
	if gsm {
		return fs.ParseGSMResponse(b)
	}
	return fs.ParseFCP(b)
}
