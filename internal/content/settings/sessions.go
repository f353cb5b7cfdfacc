package settings

import (
	"slices"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/model"
)

// A sessionFile holds a location or keys that belong to the old subscriber.
type sessionFile struct {
	path         fs.Path
	record, size int
	fresh        string
}

// contents are those on a new card, before the padding (TS 31.102, annex E).
func (f sessionFile) contents() []byte {
	b, _ := hexfmt.Parse(f.fresh) // the table is tested
	return b
}

var sessionFiles = []sessionFile{
	{"USIM/6F7E", 0, 11, "FFFFFFFF FFFFFF0000 FF 01"},
	{"USIM/6F73", 0, 14, "FFFFFFFF FFFFFF FFFFFF0000FF 01"},
	{"USIM/6FE3", 0, 18, "FFFFFFFFFFFFFFFFFFFFFFFF FFFFFF0000 01"},
	{"USIM/6F08", 0, 33, "07"},
	{"USIM/6F09", 0, 33, "07"},
	{"USIM/6FE4", 1, 0, ""},
	{"USIM/5F3B/4F20", 0, 9, "FFFFFFFFFFFFFFFF 07"},
	{"USIM/5F3B/4F52", 0, 9, "FFFFFFFFFFFFFFFF 07"},
	{"USIM/5FC0/4F01", 0, 20, "FFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFFFFFFFF 01"},
	{"USIM/5FC0/4F02", 0, 20, "FFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFFFFFFFF 01"},
	{"USIM/5FC0/4F03", 1, 0, ""},
	{"USIM/5FC0/4F04", 1, 0, ""},
	{"USIM/5FC0/4F05", 0, 0, ""},
	{"MF/7F20/6F7E", 0, 11, "FFFFFFFF FFFFFF0000 FF 01"},
	{"MF/7F20/6F53", 0, 14, "FFFFFFFF FFFFFF FFFFFF0000FF 01"},
	{"MF/7F20/6F20", 0, 9, "FFFFFFFFFFFFFFFF 07"},
	{"MF/7F20/6F52", 0, 9, "FFFFFFFFFFFFFFFF 07"},
}

// IsSessionFile reports a file that a phone rewrites whenever it uses the card.
func IsSessionFile(p fs.Path) bool {
	for _, file := range sessionFiles {
		if file.path == p {
			return true
		}
	}
	return false
}

// A peeker can read a file in fewer commands than Stat and Read take. A size of
// zero asks for all of it. It reports false if the cheap way does not work.
type peeker interface {
	Peek(p fs.Path, record, size int) ([]byte, bool)
}

// peekAtSessions lets a card show those files while the USIM is still selected. It plans nothing.
func (p *planner) peekAtSessions() error {
	quick, ok := p.Files.(peeker)
	if !ok || !p.newKey {
		return nil
	}
	for _, file := range sessionFiles {
		quick.Peek(file.path, file.record, file.size)
	}
	return nil
}

func (p *planner) sessions() error {
	if !p.newKey && !p.newIdentity() {
		return nil
	}
	// A peek may have reached another file. The description of one that looks used shows that, and the rest are then looked at anew.
	for _, file := range sessionFiles {
		if p.looksFresh(file) {
			continue
		}
		if _, err := p.Stat(file.path); IsFault(err) {
			return err
		}
	}
	for _, file := range sessionFiles {
		if p.isEdited(file.path) || p.looksFresh(file) {
			continue
		}
		if err := model.Optional(model.Fill(p.Files, file.path, file.record, file.contents())); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) looksFresh(file sessionFile) bool {
	quick, ok := p.Files.(peeker)
	if !ok {
		return false
	}
	b, ok := quick.Peek(file.path, file.record, file.size)
	return ok && slices.Equal(ef.Unpad(b), file.contents())
}
