package network

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/value"
	"simkit/internal/content/catalog"
	"simkit/internal/content/codec"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/content/ota"
)

// A Payload is what a packet has the card do: run a script, or take a name or a file's new contents.
type Payload struct {
	Script hexfmt.Bytes `yaml:"script"`
	Name   *string      `yaml:"name"`

	Target *filePath    `yaml:"file"`
	Record int          `yaml:"record"`
	Size   int          `yaml:"size"`
	Value  *value.Value `yaml:"value"`
}

type filePath struct{ fs.Path }

func (f *filePath) UnmarshalText(text []byte) (err error) {
	f.Path, err = catalog.Parse(string(text))
	return err
}

// nameRoom is what EF.SPN has for the name, after its first byte (TS 31.102, 4.2.12).
const nameRoom = 16

func (p Payload) check() error {
	given := slices.DeleteFunc([]bool{p.Script != nil, p.Name != nil, p.Target != nil}, func(b bool) bool { return !b })
	switch {
	case len(given) != 1:
		return errors.New("ota has exactly one of script, name and file")
	case (p.Target == nil) != (p.Value == nil), p.Target == nil && (p.Record != 0 || p.Size != 0):
		return errors.New("file and value go together, and record and size go with them")
	case p.Record < 0 || p.Record > 254 || p.Size < 0 || p.Size > ota.MaxPacket:
		return fmt.Errorf("a record is from 1 to 254, and a size at most %d", ota.MaxPacket)
	case p.Name != nil:
		_, err := p.name()
		return err
	case p.Script != nil:
		return nil
	}
	file := fields.Of(model.Unknown, p.Target.Path)
	if file.Secret() {
		return fmt.Errorf("%s may hold keys, so it is not written by field", file.Name)
	}
	_, err := p.contents(p.Size)
	return err
}

func (p Payload) name() ([]byte, error) {
	name, err := alphabet.NameIn(*p.Name, nameRoom)
	if err != nil {
		return nil, fmt.Errorf("name: %w", err)
	}
	return ef.Pad(name, nameRoom)
}

// contents codes the value for a file or a record of some size, or as short as it can be for 0.
func (p Payload) contents(size int) ([]byte, error) {
	if size == 0 {
		size = codec.Unsized
	}
	file := fields.Of(model.Unknown, p.Target.Path)
	data, err := file.Encode(*p.Value, size)
	if err != nil {
		return nil, fmt.Errorf("value: %w", err)
	}
	return data, file.CheckHomeKeys(data)
}

// scriptFor returns a packet's script, and where it goes.
func (n *Network) scriptFor(p Packet) (ota.TAR, []byte, error) {
	if p.Script != nil {
		return ota.TAR(p.TAR), p.Script, nil
	}
	tar := n.tarFor(p)
	if p.Name != nil {
		path := ef.DFGSM.Child(ef.FileSPN)
		if tar == ota.USIMTAR || isForApplication(tar) {
			path = fs.USIM.Child(ef.FileSPN)
		}
		name, err := p.name()
		return tar, update(tar, path, 0, 1, name), err
	}
	size, err := n.sizeFor(p.Payload)
	if err != nil {
		return tar, nil, err
	}
	data, err := p.contents(size)
	return tar, update(tar, p.Target.Path, p.Record, 0, data), err
}

func (n *Network) tarFor(p Packet) ota.TAR {
	switch {
	case p.TAR != nil:
		return ota.TAR(p.TAR)
	case !n.subscriber.UICC:
		return ota.SIMTAR
	case p.Name != nil || p.Target.Root() == fs.USIM:
		return ota.USIMTAR
	case n.Card != nil && !n.Card.HasTAR(ota.SharedTAR) && n.Card.HasTAR(ota.SIMTAR):
		return ota.SIMTAR
	}
	return ota.SharedTAR
}

// The ranges of TS 101 220, annex D are unconfirmed.
func isExpanded(tar ota.TAR) bool { return tar[0] == 0xB0 && tar[1] == 0x01 && tar[2] >= 0x20 }

func isForApplication(tar ota.TAR) bool {
	n := int(tar[1])<<8 | int(tar[2])
	return tar[0] == 0xB0 && (n == 0x0001 || n >= 0x0020 && n < 0x0120 || n >= 0x0140 && n < 0x0200)
}

// sizeFor returns that of the file or record, or 0 where the value may be as long as it is.
func (n *Network) sizeFor(p Payload) (int, error) {
	switch {
	case p.Size != 0:
		return p.Size, nil
	case n.Card == nil && p.Record != 0:
		return 0, errors.New("the network does not know this card's files: give the record's size")
	case n.Card == nil:
		return 0, nil
	}
	info, err := n.Card.Stat(p.Target.Path)
	if err != nil {
		return 0, err
	}
	if err := model.Usable(p.Target.Path, info, p.Record); err != nil {
		return 0, fmt.Errorf("%w; record is for a file of records, which needs it", err)
	}
	if p.Record != 0 {
		return info.RecordLen, nil
	}
	return info.Size, nil
}

// update returns a script that writes a record, or bytes from an offset. The TAR starts where the path does.
func update(tar ota.TAR, path fs.Path, record, offset int, data []byte) []byte {
	const noAnswer, absolute, mostData = 0x0C, 0x04, 255
	var class, selectMode byte = apdu.ClassISO, noAnswer
	if tar == ota.SIMTAR {
		class, selectMode = apdu.ClassGSM, 0
	}
	var commands []apdu.Command
	for _, id := range path.IDs() {
		commands = append(commands, apdu.Command{CLA: class, INS: apdu.Select, P2: selectMode, Data: id.Bytes()})
	}
	for part := range slices.Chunk(data, mostData) {
		cmd := apdu.Command{CLA: class, INS: apdu.UpdateBinary, P1: byte(offset >> 8), P2: byte(offset), Data: part}
		if record != 0 {
			cmd = apdu.Command{CLA: class, INS: apdu.UpdateRecord, P1: byte(record), P2: absolute, Data: part}
		}
		commands = append(commands, cmd)
		offset += len(part)
	}
	if !isExpanded(tar) {
		return ota.CompactScript(commands...)
	}
	var coded [][]byte
	for _, cmd := range commands {
		coded = append(coded, cmd.Bytes())
	}
	return ota.ExpandedScript(ota.Expanded, coded...)
}
