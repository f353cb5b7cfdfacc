package modem

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/catalog"
)

// candidates lists where +CRSM looks for a file: under the path, or else in the usual directories.
func (m *Modem) candidates(id fs.FID, path []byte) []fs.Path {
	dirs := []fs.Path{fs.USIM, fs.MF, ef.DFGSM, ef.DFTelecom}
	if len(path) >= 2 && len(path)%2 == 0 {
		dir := fs.MF
		for b := range slices.Chunk(path, 2) {
			if next := fs.FIDFrom(b); next == fs.CurrentADF {
				dir = fs.USIM
			} else if next != fs.MasterFile {
				dir = dir.Child(next)
			}
		}
		dirs = []fs.Path{dir}
	}
	// A standard place comes first, since the directories reuse identifiers.
	var standard, others []fs.Path
	for _, dir := range dirs {
		p := dir.Child(id)
		if catalog.Lookup(p) != nil {
			standard = append(standard, p)
		} else {
			others = append(others, p)
		}
	}
	return append(standard, others...)
}

// An access is a command on a file, as +CRSM and +CRLA describe it.
type access struct {
	apdu.Command
	file fs.FID
	path []byte
}

// parseAccess reads the arguments from the one at index at. The command's class is that of a UICC.
func parseAccess(c call, at int) (access, error) {
	ins := c.number(at, 0)
	id := c.number(at+1, 0)
	p1 := c.number(at+2, 0)
	p2 := c.number(at+3, 0)
	p3 := c.number(at+4, 0)
	data, dataErr := hexfmt.Parse(c.text(at + 5))
	path, pathErr := hexfmt.Parse(c.text(at + 6))
	a := access{apdu.Command{INS: apdu.Instruction(ins), P1: byte(p1), P2: byte(p2), Data: data, Le: cmp.Or(p3, 256)}, fs.FID(id), path}
	allowed := []apdu.Instruction{apdu.ReadBinary, apdu.ReadRecord, apdu.GetResponse, apdu.UpdateBinary, apdu.UpdateRecord, apdu.Status}
	if !slices.Contains(allowed, a.INS) || cmp.Or(dataErr, pathErr) != nil || min(ins, id, p1, p2, p3) < 0 || max(ins, id>>8, p1, p2, p3) > 255 {
		return a, errParameters
	}
	switch a.INS {
	case apdu.Status:
		a.CLA = apdu.ClassUICC
	case apdu.GetResponse: // what the card says when the file is selected once more
		a.Command = apdu.Command{INS: apdu.Select, P2: 0x04, Data: a.file.Bytes()}
	}
	return a, nil
}

// restricted is +CRSM, which selects the file itself and reports the card's status words.
func (m *Modem) restricted(c call) error {
	t := m.handset.Terminal
	a, err := parseAccess(c, 0)
	if err != nil {
		return err
	}
	a.CLA = t.Class(a.CLA)
	if a.INS == apdu.Select && t.GSM() {
		a.P2 = 0
	}
	if a.INS != apdu.Status {
		if err := m.selectFirst(m.candidates(a.file, a.path)); err != nil {
			return m.sayRefusal(c.name, err)
		}
	}
	return m.carryOut(c.name, a)
}

// selectFirst selects the first of the files that the card has.
func (m *Modem) selectFirst(paths []fs.Path) (err error) {
	for _, p := range paths {
		_, err = m.handset.Terminal.Select(p)
		if !errors.Is(err, apdu.FileNotFound) {
			break
		}
	}
	return err
}

// restrictedOnChannel is +CRLA. Its file lies in the channel's application, or under the path from there.
func (m *Modem) restrictedOnChannel(c call) error {
	channel := m.channel(c)
	a, err := parseAccess(c, 1)
	if err != nil || channel == 0 {
		return errParameters
	}
	a.CLA |= byte(channel)
	if a.INS != apdu.Status {
		path := bytes.TrimPrefix(bytes.TrimPrefix(a.path, fs.MasterFile.Bytes()), fs.CurrentADF.Bytes())
		_, err = m.handset.Terminal.Do(apdu.Command{
			CLA: byte(channel), INS: apdu.Select, P1: 0x08, P2: 0x0C, Data: slices.Concat(fs.CurrentADF.Bytes(), path, a.file.Bytes()),
		})
		if err != nil {
			return m.sayRefusal(c.name, err)
		}
	}
	return m.carryOut(c.name, a)
}

// carryOut sends the command and reports the card's response.
func (m *Modem) carryOut(name string, a access) error {
	response, err := m.inTime(m.handset.Terminal.Send, a.Command)
	if err != nil {
		return m.sayRefusal(name, err)
	}
	return m.sayResponse(name, response)
}

// sayRefusal reports the status words in an error as a response. It returns any other error.
func (m *Modem) sayRefusal(name string, err error) error {
	var sw apdu.SW
	if !errors.As(err, &sw) {
		return err
	}
	return m.sayResponse(name, apdu.Response{SW: sw})
}

func (m *Modem) sayResponse(name string, response apdu.Response) error {
	if len(response.Data) == 0 {
		return m.say("%s: %d,%d", name, response.SW.SW1(), response.SW.SW2())
	}
	return m.say("%s: %d,%d,%s", name, response.SW.SW1(), response.SW.SW2(), m.hex(response.Data))
}
