package rspro

import (
	"math"

	"simkit/internal/base/tlv"
)

// The sizes of a short APDU. Over T=0 it has 5 to 260 bytes, but the shell client passes on what is typed.
const (
	minCommand = 4
	maxCommand = 261
)

// The limits of RSPRO.asn.
const (
	maxSlot = 1023
	maxName = 32
)

// fields reads the members of a SEQUENCE in order. Later ones are extensions, and are left
// unread. After the first error, which nested fields share, every read gives zero.
type fields struct {
	rest tlv.List
	err  *error
}

func (f *fields) fail(format string, args ...any) {
	if *f.err == nil {
		*f.err = malformed(format, args...)
	}
}

func (f *fields) has(tag tlv.Tag) bool { return len(f.rest) > 0 && f.rest[0].Tag == tag }

func (f *fields) take(tag tlv.Tag, name string) []byte {
	if !f.has(tag) {
		f.fail("%s is missing", name)
	}
	if *f.err != nil {
		return nil
	}
	value := f.rest[0].Value
	f.rest = f.rest[1:]
	return value
}

func (f *fields) enter(tag tlv.Tag, name string) *fields {
	list, err := tlv.Parse(f.take(tag, name))
	if err != nil {
		f.fail("a length within %s is wrong", name)
	}
	return &fields{list, f.err}
}

func (f *fields) number(tag tlv.Tag, name string, most int) int {
	value := f.take(tag, name)
	var n int64
	for _, b := range value {
		n = n<<8 | int64(b)
	}
	if len(value) == 0 || len(value) > 5 || value[0] >= 0x80 || n > int64(most) {
		f.fail("%s is not a number from 0 to %d", name, most)
		return 0
	}
	return int(n)
}

func (f *fields) boolean(tag tlv.Tag, name string) bool {
	value := f.take(tag, name)
	if len(value) != 1 {
		f.fail("%s is not a boolean", name)
		return false
	}
	return value[0] != 0
}

// text cuts a name to its limit, which is no reason to refuse a client: names are only shown.
func (f *fields) text(tag tlv.Tag, name string) string {
	value := f.take(tag, name)
	return string(value[:min(len(value), maxName)])
}

func (f *fields) slot(name string) Slot {
	s := f.enter(berSequence, name)
	return Slot{ID: s.number(berInteger, name, maxSlot), Number: s.number(berInteger, name, maxSlot)}
}

// parse decodes an RsproPDU.
func parse(b []byte) (Message, error) {
	list, err := tlv.Parse(b)
	if err != nil || len(list) != 1 {
		return nil, malformed("the frame does not hold one BER object")
	}
	top := fields{list, &err}
	m := top.enter(berSequence, "the message").pdu()
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (f *fields) pdu() Message {
	version := f.number(0x80, "the version", 32)
	tag := f.number(0x81, "the tag", math.MaxInt32)
	choice := f.enter(0xA2, "the body")
	if len(choice.rest) != 1 {
		f.fail("the body does not hold one message")
		return nil
	}
	switch kind := choice.rest[0].Tag; kind {
	case connectClientReq:
		return choice.enter(kind, "the request").connect(version, tag)
	case configClientIDRes, configClientBankRes, setATRRes:
		return Done{Result(choice.enter(kind, "the response").number(berEnumerated, "the result", math.MaxInt16))}
	case tpduModemToCard:
		return choice.enter(kind, "the command").command(tag)
	case clientSlotStatusInd:
		return choice.enter(kind, "the status").status()
	}
	return Other{}
}

func (f *fields) connect(version, tag int) Connect {
	identity := f.enter(berSequence, "the identity")
	c := Connect{Version: version, Tag: tag, Identity: Identity{
		Role:     Role(identity.number(berEnumerated, "the component's type", int(Bank))),
		Name:     identity.text(berIA5String, "the component's name"),
		Software: identity.text(0x80, "the software's name"),
		Version:  identity.text(0x81, "the software's version"),
	}}
	if f.has(berSequence) {
		c.Slot = new(f.slot("the client's slot"))
	}
	return c
}

func (f *fields) command(tag int) Command {
	f.slot("the client's slot")
	f.slot("the bank's slot")
	f.take(berSequence, "the set of flags") // no client sets one, and no bank reads them
	apdu := f.take(berOctets, "the APDU")
	if len(apdu) < minCommand || len(apdu) > maxCommand {
		f.fail("a command of %d bytes is outside the limits of %d and %d", len(apdu), minCommand, maxCommand)
	}
	return Command{Tag: tag, APDU: apdu}
}

func (f *fields) status() Status {
	f.slot("the client's slot")
	f.slot("the bank's slot")
	lines := f.enter(berSequence, "the state of the lines")
	s := Status{InReset: lines.boolean(0x80, "the reset line")}
	if lines.has(0x81) {
		s.Unpowered = !lines.boolean(0x81, "VCC")
	}
	return s
}
