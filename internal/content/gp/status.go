package gp

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// A Subset is a part of the registry.
type Subset byte

// The subsets, as P1 of GET STATUS names them.
const (
	IssuerDomain     Subset = 0x80
	Applications     Subset = 0x40
	LoadFiles        Subset = 0x20
	LoadFilesModules Subset = 0x10
)

// A State is a stage in the life of a card, a load file or an application.
type State byte

// The states of a card, which are those of its issuer security domain.
const (
	CardReady       State = 0x01
	CardInitialized State = 0x07
	CardSecured     State = 0x0F
	CardLocked      State = 0x7F
	CardTerminated  State = 0xFF
)

// The states of a load file and an application. Locked is added to the latter's.
const (
	Loaded     State = 0x01
	Installed  State = 0x03
	Selectable State = 0x07
	Locked     State = 0x80
)

var cardStates = map[State]string{
	CardReady: "ready", CardInitialized: "initialized", CardSecured: "secured", CardLocked: "locked", CardTerminated: "terminated",
}

// Name says what the state means for an entry of a subset.
func (s State) Name(in Subset) string {
	switch {
	case in == IssuerDomain && cardStates[s] != "":
		return cardStates[s]
	case in == Applications && s&Locked != 0:
		return "locked"
	case in == Applications && s == Installed:
		return "installed"
	case in == Applications && s&Selectable == Selectable:
		return "selectable"
	case in&(LoadFiles|LoadFilesModules) != 0 && s == Loaded:
		return "loaded"
	}
	return fmt.Sprintf("state %02X", byte(s))
}

// GetStatus asks for the entries of a subset whose AIDs start with AID.
type GetStatus struct {
	Subset Subset
	AID    []byte
	Legacy bool   // without tags, for a card that answers 6A86
	Next   bool   // after [MoreEntries]
	Tags   []byte // if any, the only tags wanted
}

// Command encodes the command.
func (g GetStatus) Command() apdu.Command {
	cmd := command(InsGetStatus, byte(g.Subset), 0, tlv.New(0x4F, g.AID))
	if g.Next {
		cmd.P2 |= 0x01
	}
	if !g.Legacy {
		cmd.P2 |= 0x02
	}
	if len(g.Tags) > 0 {
		cmd.Data = append(cmd.Data, tlv.New(0x5C, g.Tags)...)
	}
	return cmd
}

// ParseGetStatus reads the command. It fails with [apdu.WrongParameters] if the fault is in P1 or P2.
func ParseGetStatus(cmd apdu.Command) (GetStatus, error) {
	if cmd.P2 > 3 || !slices.Contains([]Subset{IssuerDomain, Applications, LoadFiles, LoadFilesModules}, Subset(cmd.P1)) {
		return GetStatus{}, apdu.WrongParameters
	}
	list, err := tlv.Parse(cmd.Data)
	if err != nil || len(list) == 0 || list[0].Tag != 0x4F {
		return GetStatus{}, errors.New("GET STATUS has no AID to search for")
	}
	return GetStatus{Subset(cmd.P1), list[0].Value, cmd.P2&0x02 == 0, cmd.P2&0x01 != 0, list.Get(0x5C)}, nil
}

// An Entry is a line of the registry. The legacy form has only AID, State, a byte of Privileges and Modules.
type Entry struct {
	AID        []byte
	State      State
	Privileges []byte
	LoadFile   []byte // of an application
	Version    []byte // of a load file: major, minor
	Modules    [][]byte
	Domain     []byte
}

// Encode returns an entry in the form that the command asks for.
func (g GetStatus) Encode(e Entry) []byte {
	if g.Subset != LoadFilesModules {
		e.Modules = nil
	}
	if g.Legacy {
		b := append(tlv.LV(e.AID), byte(e.State), slices.Concat(e.Privileges, []byte{0})[0])
		if g.Subset == LoadFilesModules {
			b = slices.Concat(b, []byte{byte(len(e.Modules))}, tlv.LV(e.Modules...))
		}
		return b
	}
	var parts [][]byte
	add := func(tag tlv.Tag, value []byte) {
		if len(value) > 0 && g.wants(tag) {
			parts = append(parts, tlv.New(tag, value))
		}
	}
	add(0x4F, e.AID)
	add(0x9F70, []byte{byte(e.State)})
	add(0xC5, e.Privileges)
	add(0xC4, e.LoadFile)
	add(0xCE, e.Version)
	for _, m := range e.Modules {
		add(0x84, m)
	}
	add(0xCC, e.Domain)
	return tlv.New(0xE3, parts...)
}

func (g GetStatus) wants(tag tlv.Tag) bool {
	for rest := g.Tags; len(rest) > 0; {
		n := 1
		if rest[0]&0x1F == 0x1F && len(rest) > 1 {
			n = 2
		}
		if tlv.Tag(number(rest[:n])) == tag {
			return true
		}
		rest = rest[n:]
	}
	return len(g.Tags) == 0
}

// ParseEntries reads the data of the command's responses, joined.
func (g GetStatus) ParseEntries(b []byte) (all []Entry, err error) {
	if g.Legacy {
		return g.parseLegacy(b)
	}
	list, err := tlv.Parse(b)
	if err != nil {
		return nil, fmt.Errorf("the card's registry: %w", err)
	}
	for _, o := range list {
		fields, err := tlv.Parse(o.Value)
		if err != nil || o.Tag != 0xE3 {
			return nil, fmt.Errorf("entry %d of the card's registry is malformed", len(all)+1)
		}
		e := Entry{AID: fields.Get(0x4F), Privileges: fields.Get(0xC5), LoadFile: fields.Get(0xC4), Version: fields.Get(0xCE), Domain: fields.Get(0xCC)}
		for _, f := range fields {
			if f.Tag == 0x9F70 && len(f.Value) > 0 {
				e.State = State(f.Value[0])
			}
			if f.Tag == 0x84 {
				e.Modules = append(e.Modules, f.Value)
			}
		}
		all = append(all, e)
	}
	return all, nil
}

func (g GetStatus) parseLegacy(b []byte) (all []Entry, err error) {
	for len(b) > 0 {
		aid, rest, ok := tlv.CutLV(b)
		if !ok || len(rest) < 2 {
			return nil, fmt.Errorf("entry %d of the card's registry is cut short", len(all)+1)
		}
		e := Entry{AID: aid, State: State(rest[0]), Privileges: rest[1:2:2]}
		b = rest[2:]
		if g.Subset == LoadFilesModules {
			e.Modules, b, ok = cutAIDs(b, 0)
		}
		if !ok {
			return nil, fmt.Errorf("entry %d of the card's registry has a malformed list of modules", len(all)+1)
		}
		all = append(all, e)
	}
	return all, nil
}

// cutAIDs takes a count and that many AIDs, each after its length and before gap other bytes.
func cutAIDs(b []byte, gap int) (aids [][]byte, rest []byte, ok bool) {
	if len(b) == 0 {
		return nil, nil, false
	}
	rest = b[1:]
	for range b[0] {
		aid, after, _ := tlv.CutLV(rest)
		if !IsAID(aid) || len(after) < gap {
			return nil, nil, false
		}
		aids, rest = append(aids, aid), after[gap:]
	}
	return aids, rest, true
}

// SetStatus moves the card to a state, or locks or unlocks the application with an AID.
func SetStatus(in Subset, to State, aid []byte) apdu.Command {
	return command(InsSetStatus, byte(in), byte(to), aid)
}
