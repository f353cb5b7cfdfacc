// Package fs models a card's file system: paths, the file tree, the two codings
// of a SELECT response, and access rules.
package fs

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// FID is a file identifier.
type FID uint16

// The identifiers with a fixed meaning (TS 102 221, 8.6).
const (
	MasterFile FID = 0x3F00
	CurrentADF FID = 0x7FFF
)

// FIDFrom reads the identifier that b starts with.
func FIDFrom(b []byte) FID { return FID(b[0])<<8 | FID(b[1]) }

// Bytes returns the identifier, big-endian.
func (id FID) Bytes() []byte { return []byte{byte(id >> 8), byte(id)} }

func (id FID) String() string { return fmt.Sprintf("%04X", uint16(id)) }

// A Path is a root followed by file identifiers in upper-case hex, such as
// "MF/7F20/6F07" or "USIM/6F07". The root of any application but the first USIM
// and the first ISIM is its AID in hex.
type Path string

// The usual roots.
const (
	MF   Path = "MF"
	USIM Path = "USIM"
	ISIM Path = "ISIM"
)

// Child returns the path of a file in directory p.
func (p Path) Child(id FID) Path { return p + "/" + Path(id.String()) }

// Dir returns the directory that holds p. That of a root is the MF.
func (p Path) Dir() Path {
	if i := strings.LastIndexByte(string(p), '/'); i >= 0 {
		return p[:i]
	}
	return MF
}

// Root returns the MF or the application in which p starts.
func (p Path) Root() Path {
	root, _, _ := strings.Cut(string(p), "/")
	return Path(root)
}

// IDs returns the identifiers after the root.
func (p Path) IDs() (ids []FID) {
	for _, part := range strings.Split(string(p), "/")[1:] {
		id, _ := strconv.ParseUint(part, 16, 16) // a malformed part finds no file
		ids = append(ids, FID(id))
	}
	return ids
}

// ID returns the last identifier of p, or zero for a root.
func (p Path) ID() FID {
	if ids := p.IDs(); len(ids) > 0 {
		return ids[len(ids)-1]
	}
	return 0
}

// AID returns the application identifier of p's root: for a USIM or an ISIM, the
// part that all of them share (TS 101 220, annex E). It is nil for the MF.
func (p Path) AID() (aid []byte) {
	switch p.Root() {
	case MF:
	case USIM:
		aid = []byte{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02}
	case ISIM:
		aid = []byte{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x04}
	default:
		_, _ = fmt.Sscanf(string(p.Root()), "%X", &aid) // a malformed root finds no file
	}
	return aid
}

// RootOf returns the root that names the first application with this AID.
func RootOf(aid []byte) Path {
	for _, root := range []Path{USIM, ISIM} {
		if bytes.HasPrefix(aid, root.AID()) {
			return root
		}
	}
	return Path(fmt.Sprintf("%X", aid))
}
