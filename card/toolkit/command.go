package toolkit

import (
	"errors"
	"fmt"

	"simkit/internal/base/alphabet"
	"simkit/internal/base/tlv"
)

// A Type is a kind of proactive command (TS 102 223, 9.4).
type Type byte

// The types that this package builds.
const (
	Refresh     Type = 0x01
	SendUSSD    Type = 0x12
	DisplayText Type = 0x21
	GetInput    Type = 0x23
	SelectItem  Type = 0x24
	SetUpMenu   Type = 0x25
)

func (t Type) String() string {
	return named(t, "command", map[Type]string{
		Refresh: "REFRESH", SendUSSD: "SEND USSD", DisplayText: "DISPLAY TEXT", GetInput: "GET INPUT",
		SelectItem: "SELECT ITEM", SetUpMenu: "SET UP MENU", 0x02: "MORE TIME", 0x03: "POLL INTERVAL",
		0x04: "POLLING OFF", 0x05: "SET UP EVENT LIST", 0x10: "SET UP CALL", 0x11: "SEND SS",
		0x13: "SEND SHORT MESSAGE", 0x20: "PLAY TONE", 0x22: "GET INKEY", 0x26: "PROVIDE LOCAL INFORMATION",
		0x27: "TIMER MANAGEMENT", 0x28: "SET UP IDLE MODE TEXT", 0x40: "OPEN CHANNEL",
	})
}

// Details identify a command. Its response repeats them.
type Details struct {
	Number    byte
	Type      Type
	Qualifier byte
}

func (d Details) object() Object {
	return Object{tagDetails, true, []byte{d.Number, byte(d.Type), d.Qualifier}}
}

// Qualifiers (TS 102 223, 8.6).
const (
	RefreshAll   = 0x00 // start the application again; any file may have changed
	RefreshFiles = 0x01
	RefreshInit  = 0x03 // start the application again
	RefreshReset = 0x04 // reset the card

	InputLetters = 0x01
	InputUCS2    = 0x02
	InputHidden  = 0x04

	displayUntilCleared = 0x80
)

// A Command is a proactive command.
type Command struct {
	Details
	To Device
	Objects
}

const tagProactive = 0xD0

// ParseCommand decodes what FETCH returns.
func ParseCommand(b []byte) (Command, error) {
	c, err := parseCommand(b)
	if err != nil {
		return Command{}, fmt.Errorf("malformed proactive command: %w", err)
	}
	return c, nil
}

func parseCommand(b []byte) (Command, error) {
	tag, objects, err := parseWrapped(b)
	if err != nil {
		return Command{}, err
	}
	if tag != tagProactive {
		return Command{}, fmt.Errorf("it starts with %02X, not D0", tag)
	}
	details, err := parseHead(objects)
	if err != nil {
		return Command{}, err
	}
	return Command{details, Device(objects[1].Value[1]), objects[2:]}, nil
}

// Encode undoes [ParseCommand].
func (c Command) Encode() ([]byte, error) {
	return fitting(tlv.New(tagProactive, Objects{c.object(), devices(UICC, c.To)}.Bytes(), c.Bytes()))
}

func parseWrapped(b []byte) (byte, Objects, error) {
	outer, err := tlv.ParseComprehension(b)
	if err != nil {
		return 0, nil, err
	}
	if len(outer) != 1 {
		return 0, nil, errors.New("it is not one object")
	}
	objects, err := ParseObjects(outer[0].Value)
	return b[0], objects, err
}

func parseHead(objects Objects) (Details, error) {
	if !objects.hasAt(0, tagDetails, 3) || !objects.hasAt(1, tagDevices, 2) {
		return Details{}, errors.New("it does not start with command details and device identities")
	}
	v := objects[0].Value
	return Details{v[0], Type(v[1]), v[2]}, nil
}

func (objects Objects) hasAt(i int, tag Tag, size int) bool {
	return i < len(objects) && objects[i].Tag == tag && len(objects[i].Value) >= size
}

// NewSendUSSD asks the handset to send a string. It shows the label, if any, meanwhile.
func NewSendUSSD(label string, u USSD) (Command, error) {
	c := Command{Details{Type: SendUSSD}, Network, Objects{u.Object()}}
	if label == "" {
		return c, nil
	}
	o, err := Label(label)
	c.Objects = Objects{o, u.Object()}
	return c, err
}

// NewDisplayText shows text until the user clears it.
func NewDisplayText(text string) (Command, error) {
	o, err := Text(text)
	return Command{Details{Type: DisplayText, Qualifier: displayUntilCleared}, Display, Objects{o}}, err
}

// NewGetInput asks the user for least to most characters.
func NewGetInput(prompt string, qualifier, least, most byte) (Command, error) {
	o, err := Text(prompt)
	length := Object{TagResponseLength, true, []byte{least, most}}
	return Command{Details{Type: GetInput, Qualifier: qualifier}, Terminal, Objects{o, length}}, err
}

// NewMenu builds a [SetUpMenu] or a [SelectItem].
func NewMenu(t Type, title string, items []Item) (Command, error) {
	label, err := Label(title)
	c := Command{Details{Type: t}, Terminal, Objects{label}}
	for _, item := range items {
		name, itemErr := alphabet.Name(item.Text)
		c.Objects = append(c.Objects, Object{TagItem, true, append([]byte{item.ID}, name...)})
		err = errors.Join(err, itemErr)
	}
	return c, err
}

// NewRefresh tells the handset that the card has changed. Each file is a path of
// identifiers from 3F00.
func NewRefresh(qualifier byte, files ...[]byte) Command {
	c := Command{Details: Details{Type: Refresh, Qualifier: qualifier}, To: Terminal}
	if len(files) > 0 {
		list := []byte{byte(len(files))}
		for _, path := range files {
			list = append(list, path...)
		}
		c.Objects = Objects{{TagFileList, true, list}}
	}
	return c
}
