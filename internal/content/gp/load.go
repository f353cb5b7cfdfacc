package gp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// Load is one block of LOAD.
type Load struct {
	Last  bool
	Block byte // from 0
	Data  []byte
}

// Command encodes the command.
func (l Load) Command() apdu.Command {
	if l.Last {
		return command(InsLoad, lastBlock, l.Block, l.Data)
	}
	return command(InsLoad, 0, l.Block, l.Data)
}

// ParseLoad reads the command, or fails with [apdu.WrongParameters].
func ParseLoad(cmd apdu.Command) (Load, error) {
	if cmd.P1&^lastBlock != 0 {
		return Load{}, apdu.WrongParameters
	}
	return Load{cmd.P1 == lastBlock, cmd.P2, cmd.Data}, nil
}

const tagLoadFile = 0xC4

// SplitLoad returns the blocks that carry a load file, each of at most size bytes.
func SplitLoad(file []byte, size int) (blocks []Load, err error) {
	if size < 1 || size > 255 {
		return nil, fmt.Errorf("a block has 1 to 255 bytes, not %d", size)
	}
	for data := range slices.Chunk(tlv.New(tagLoadFile, file), size) {
		if len(blocks) == 256 {
			return nil, fmt.Errorf("the load file has %d bytes, more than LOAD can number in 256 blocks of %d", len(file), size)
		}
		blocks = append(blocks, Load{Block: byte(len(blocks)), Data: data})
	}
	blocks[len(blocks)-1].Last = true
	return blocks, nil
}

// JoinLoad returns the load file in the data of all blocks.
func JoinLoad(data []byte) ([]byte, error) {
	list, err := tlv.Parse(data)
	if err != nil || len(list) != 1 || list[0].Tag != tagLoadFile {
		return nil, errors.New("the blocks of LOAD are not one object C4")
	}
	return list[0].Value, nil
}

// A LoadFile is what a Java Card package says of itself.
type LoadFile struct {
	AID          []byte
	Major, Minor byte
	Applets      [][]byte
}

// The tags of two components (Java Card Virtual Machine Specification, chapter 6).
const (
	headerComponent = 1
	appletComponent = 3
)

// ParseLoadFile reads the Header and Applet components, and checks that the others are whole.
func ParseLoadFile(b []byte) (LoadFile, error) {
	if len(b) == 0 || b[0] != headerComponent {
		return LoadFile{}, errors.New("the load file does not start with a Header component")
	}
	components := map[byte][]byte{}
	for len(b) > 0 {
		if len(b) < 3 || len(b) < 3+number(b[1:3]) {
			return LoadFile{}, fmt.Errorf("component %d of the load file is cut short", b[0])
		}
		if components[b[0]] != nil {
			return LoadFile{}, fmt.Errorf("the load file has component %d twice", b[0])
		}
		end := 3 + number(b[1:3])
		components[b[0]], b = b[3:end], b[end:]
	}
	header := components[headerComponent]
	if len(header) < 10 || !bytes.HasPrefix(header, []byte{0xDE, 0xCA, 0xFF, 0xED}) {
		return LoadFile{}, errors.New("the load file's Header is not that of a Java Card package")
	}
	aid, _, _ := tlv.CutLV(header[9:])
	if !IsAID(aid) {
		return LoadFile{}, errors.New("the load file's Header has no AID of 5 to 16 bytes")
	}
	f := LoadFile{AID: aid, Major: header[8], Minor: header[7]}
	if components[appletComponent] == nil { // a library
		return f, nil
	}
	applets, rest, ok := cutAIDs(components[appletComponent], 2)
	if !ok || len(rest) > 0 {
		return LoadFile{}, errors.New("the load file's Applet component is malformed")
	}
	f.Applets = applets
	return f, nil
}
