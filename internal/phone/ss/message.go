package ss

import (
	"errors"
	"fmt"
	"slices"

	"simkit/internal/base/tlv"
	"simkit/internal/phone/secured"
)

// A Type is a kind of message.
type Type byte

// The types (TS 24.080, 3.4).
const (
	Register        Type = 0x3B
	Facility        Type = 0x3A
	ReleaseComplete Type = 0x2A
)

func (t Type) String() string {
	return map[Type]string{Register: "REGISTER", Facility: "FACILITY", ReleaseComplete: "RELEASE COMPLETE"}[t]
}

// A Message belongs to the transaction TI of the side that opened it.
type Message struct {
	Type      Type
	TI        byte // 0 to 6
	Reply     bool // the sender did not open the transaction
	Component *Component
	Phase2    bool // a handset's REGISTER has the SS version indicator
}

const (
	discriminator = 0x0B
	ieFacility    = 0x1C
	ieVersion     = 0x7F
)

// Bytes codes the message.
func (m Message) Bytes() []byte {
	b := []byte{m.TI<<4 | discriminator, byte(m.Type)}
	if m.Reply {
		b[0] |= 0x80
	}
	if m.Component != nil && m.Type != Facility {
		b = append(b, ieFacility)
	}
	if m.Component != nil {
		b = append(b, tlv.LV(m.Component.Bytes())...)
	}
	if m.Phase2 {
		b = append(b, ieVersion, 1, 0)
	}
	return b
}

// Parse undoes [Message.Bytes].
func Parse(b []byte) (Message, error) {
	if len(b) < 2 || b[0]&0x0F != discriminator || Type(b[1]&0x3F).String() == "" {
		return Message{}, errors.New("not a message of TS 24.080")
	}
	m := Message{Type: Type(b[1] & 0x3F), TI: b[0] >> 4 & 7, Reply: b[0]&0x80 != 0}
	rest := b[2:]
	if m.Type == Facility {
		rest = slices.Concat([]byte{ieFacility}, rest)
	}
	for len(rest) > 0 {
		if len(rest) < 2 || len(rest) < 2+int(rest[1]) {
			return m, fmt.Errorf("%v ends within an element", m.Type)
		}
		value := rest[2 : 2+int(rest[1])]
		switch rest[0] {
		case ieVersion:
			m.Phase2 = true
		case ieFacility:
			c, err := ParseComponent(value)
			m.Component = &c
			if err != nil {
				return m, fmt.Errorf("%v: %w", m.Type, err)
			}
		}
		rest = rest[2+len(value):]
	}
	if m.Component == nil && m.Type != ReleaseComplete {
		return m, fmt.Errorf("%v has no component", m.Type)
	}
	return m, nil
}

func (m Message) String() string { return m.Describe(new(secured.Observer)) }

// Describe shows a secured packet as the observer sees it.
func (m Message) Describe(o *secured.Observer) string {
	if m.Component == nil {
		return m.Type.String()
	}
	return m.Type.String() + " " + m.Component.Describe(o)
}
