package csim

import (
	"bytes"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
)

// A selection is where the link's user stands on the basic channel, wherever the modem has gone since.
type selection struct {
	dir  fs.Path
	file fs.Path // empty if a directory is selected
	aid  []byte  // by which the last application was selected
}

// The values of P1 and P2 in SELECT (TS 102 221, 11.1.1.2).
const (
	byID         = 0x00
	parentDF     = 0x03
	byName       = 0x04
	pathFromMF   = 0x08
	pathFromHere = 0x09

	withFCP = 0x04
	noData  = 0x0C
)

func selectID(class byte, id fs.FID) apdu.Command {
	if class == apdu.ClassGSM {
		return apdu.Command{CLA: class, INS: apdu.Select, Data: id.Bytes()}
	}
	return apdu.Command{INS: apdu.Select, P2: noData, Data: id.Bytes()}
}

func selectName(aid []byte) apdu.Command {
	return apdu.Command{INS: apdu.Select, P1: byName, P2: noData, Data: aid}
}

// steps returns the commands that lead from anywhere to a file or a directory.
func (s selection) steps(class byte, p fs.Path) []apdu.Command {
	steps := []apdu.Command{selectID(class, fs.MasterFile)}
	if p.Root() != fs.MF {
		steps[0] = selectName(s.aid)
	}
	for _, id := range p.IDs() {
		steps = append(steps, selectID(class, id))
	}
	return steps
}

// isAbsolute reports a SELECT whose outcome does not depend on the selection.
func isAbsolute(cmd apdu.Command) bool {
	switch {
	case cmd.P1 == byName:
		return true
	case len(cmd.Data) < 2:
		return cmd.P1 == byID
	case cmd.P1 == pathFromMF:
		return !startsAtApplication(cmd)
	}
	return cmd.P1 == byID && fs.FIDFrom(cmd.Data) == fs.MasterFile
}

func startsAtApplication(cmd apdu.Command) bool {
	return cmd.P1 != byName && bytes.HasPrefix(cmd.Data, fs.CurrentADF.Bytes())
}

// after returns the selection after a SELECT that worked, and that described its file as info.
func (s selection) after(cmd apdu.Command, info fs.Info) selection {
	p := s.target(cmd, info)
	if info.Kind != fs.DF {
		return selection{dir: p.Dir(), file: p, aid: s.aid}
	}
	if cmd.P1 == byName {
		s.aid = slices.Clone(cmd.Data)
	}
	return selection{dir: p, aid: s.aid}
}

func (s selection) target(cmd apdu.Command, info fs.Info) fs.Path {
	switch {
	case cmd.P1 == byName:
		return fs.RootOf(cmd.Data)
	case cmd.P1 == parentDF:
		return s.dir.Dir()
	case len(cmd.Data) < 2:
		return fs.MF
	case cmd.P1 == pathFromMF:
		return s.follow(fs.MF, cmd.Data)
	case cmd.P1 != byID || info.Kind != fs.DF:
		return s.follow(s.dir, cmd.Data)
	}
	// The first byte of a directory's identifier gives its level (TS 51.011, 6.2).
	const firstLevel = 0x7F
	switch level := cmd.Data[0]; {
	case level == firstLevel:
		return s.follow(fs.MF, cmd.Data)
	case level == byte(s.dir.ID()>>8):
		return s.follow(s.dir.Dir(), cmd.Data)
	}
	return s.follow(s.dir, cmd.Data)
}

func (s selection) follow(p fs.Path, path []byte) fs.Path {
	for ; len(path) >= 2; path = path[2:] {
		switch id := fs.FIDFrom(path); {
		case id == fs.MasterFile:
			p = fs.MF
		case id == fs.CurrentADF && s.aid != nil:
			p = fs.RootOf(s.aid)
		default:
			p = p.Child(id)
		}
	}
	return p
}

// pathTo returns the identifiers from below the MF down to p. 7FFF stands for its application.
func pathTo(p fs.Path) (path []byte) {
	if p.Root() != fs.MF {
		path = fs.CurrentADF.Bytes()
	}
	for _, id := range p.IDs() {
		path = append(path, id.Bytes()...)
	}
	return path
}

func describe(class byte, response []byte) (fs.Info, error) {
	if class == apdu.ClassGSM {
		return fs.ParseGSMResponse(response)
	}
	return fs.ParseFCP(response)
}

// describes reports whether info is that of p, as far as it names a file.
func describes(info fs.Info, p fs.Path) bool {
	switch p {
	case fs.MF:
		return info.ID == fs.MasterFile
	case p.Root():
		return bytes.HasPrefix(info.AID, p.AID())
	}
	return info.ID == p.ID() || info.ID == 0 && info.AID == nil
}
