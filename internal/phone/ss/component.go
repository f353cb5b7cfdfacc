// Package ss codes the messages that carry USSD between a handset and its network:
// REGISTER, FACILITY and RELEASE COMPLETE of TS 24.080, and their components.
package ss

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/card/toolkit"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/tlv"
	"simkit/internal/phone/secured"
)

// A Kind is the tag of a component (TS 24.080, 3.6.2).
type Kind byte

// The kinds.
const (
	Invoke       Kind = 0xA1
	ReturnResult Kind = 0xA2
	ReturnError  Kind = 0xA3
	Reject       Kind = 0xA4
)

// An Operation is what an Invoke asks for.
type Operation byte

// The operations of USSD.
const (
	ProcessRequest Operation = 0x3B // from the handset
	Request        Operation = 0x3C
	Notify         Operation = 0x3D
	ProcessData    Operation = 0x13 // phase 1
)

func (o Operation) String() string {
	return cmp.Or(map[Operation]string{
		ProcessRequest: "processUnstructuredSS-Request", Request: "unstructuredSS-Request",
		Notify: "unstructuredSS-Notify", ProcessData: "processUnstructuredSS-Data",
	}[o], fmt.Sprintf("operation %02X", byte(o)))
}

// An Error is the code of a Return Error (TS 24.080, 4.5).
type Error byte

// The errors that are given or acted on here.
const (
	UnknownSubscriber    Error = 0x01
	FacilityNotSupported Error = 0x15
	AbsentSubscriber     Error = 0x1B
	SystemFailure        Error = 0x22
	UnexpectedDataValue  Error = 0x24
	UnknownAlphabet      Error = 0x47
	Busy                 Error = 0x48
)

var errorNames = map[Error]string{
	UnknownSubscriber: "unknownSubscriber", FacilityNotSupported: "facilityNotSupported", AbsentSubscriber: "absentSubscriber",
	SystemFailure: "systemFailure", UnexpectedDataValue: "unexpectedDataValue", UnknownAlphabet: "unknownAlphabet", Busy: "ussd-Busy",
	0x09: "illegalSubscriber", 0x0C: "illegalEquipment", 0x0D: "callBarred", 0x12: "ss-NotAvailable", 0x23: "dataMissing",
}

func (e Error) Error() string { return cmp.Or(errorNames[e], fmt.Sprintf("error %02X", byte(e))) }

// UnmarshalText reads an error's name.
func (e *Error) UnmarshalText(text []byte) error {
	var names []string
	for code, name := range errorNames {
		if name == string(text) {
			*e = code
			return nil
		}
		names = append(names, name)
	}
	slices.Sort(names)
	return fmt.Errorf("unknown error: use one of %v", names)
}

// UnrecognizedOperation is the problem with which a Reject refuses an Invoke.
const UnrecognizedOperation = 0x01

// A Component is one step of an operation.
type Component struct {
	Kind      Kind
	ID        byte
	Operation Operation     // of an Invoke, and of a Return Result with a string
	Text      *toolkit.USSD // phase 1 text is IA5, and is given here as 8-bit
	Error     Error
	Problem   byte
}

const (
	tagInteger  = 0x02
	tagOctets   = 0x04
	tagIA5      = 0x16
	tagSequence = 0x30
	tagProblem  = 0x81 // of an Invoke
)

// Bytes codes the component.
func (c Component) Bytes() []byte {
	var rest []byte
	if c.Operation != 0 {
		rest = tlv.Of(tagInteger, byte(c.Operation))
	}
	if c.Text != nil && c.Operation == ProcessData {
		rest = append(rest, tlv.New(tagIA5, c.Text.Data)...)
	} else if c.Text != nil {
		rest = append(rest, tlv.New(tagSequence, tlv.Of(tagOctets, c.Text.DCS), tlv.New(tagOctets, c.Text.Data))...)
	}
	switch {
	case c.Kind == ReturnError:
		rest = tlv.Of(tagInteger, byte(c.Error))
	case c.Kind == Reject:
		rest = tlv.Of(tagProblem, c.Problem)
	case c.Kind == ReturnResult && c.Text == nil:
		rest = nil
	case c.Kind == ReturnResult:
		rest = tlv.New(tagSequence, rest)
	}
	return tlv.New(tlv.Tag(c.Kind), tlv.Of(tagInteger, c.ID), rest)
}

var errComponent = errors.New("malformed component")

// ParseComponent undoes [Component.Bytes].
func ParseComponent(b []byte) (Component, error) {
	if len(b) == 0 || Kind(b[0]) < Invoke || Kind(b[0]) > Reject {
		return Component{}, errComponent
	}
	c := Component{Kind: Kind(b[0])}
	objects, err := tlv.Inside(tlv.Tag(c.Kind), b)
	if err != nil || len(objects) == 0 {
		return c, errComponent
	}
	if len(objects[0].Value) == 1 { // a Reject may not know the identifier
		c.ID = objects[0].Value[0]
	}
	objects = slices.DeleteFunc(objects[1:], func(o tlv.Object) bool { return c.Kind == Invoke && o.Tag == 0x80 }) // a linked identifier
	if c.Kind == ReturnResult {
		if len(objects) == 0 {
			return c, nil
		}
		objects, err = tlv.Parse(objects[0].Value)
	}
	if err != nil || len(objects) == 0 || len(objects[0].Value) != 1 {
		return c, errComponent
	}
	switch code := objects[0].Value[0]; c.Kind {
	case ReturnError:
		c.Error = Error(code)
	case Reject:
		c.Problem = code
	default:
		c.Operation = Operation(code)
		err = c.setText(objects[1:])
	}
	return c, err
}

func (c *Component) setText(objects tlv.List) error {
	switch {
	case len(objects) == 0 || c.Operation != ProcessData && (c.Operation < ProcessRequest || c.Operation > Notify):
		return nil
	case c.Operation == ProcessData:
		c.Text = &toolkit.USSD{DCS: byte(alphabet.DCS8Bit), Data: objects[0].Value}
	default:
		parts, err := tlv.Parse(objects[0].Value)
		if err != nil || len(parts) < 2 || len(parts[0].Value) != 1 {
			return errComponent
		}
		c.Text = &toolkit.USSD{DCS: parts[0].Value[0], Data: parts[1].Value}
	}
	if len(c.Text.Data) > alphabet.MaxUSSD {
		return errComponent
	}
	return nil
}

func (c Component) String() string { return c.Describe(new(secured.Observer)) }

// Describe shows a secured packet as the observer sees it.
func (c Component) Describe(o *secured.Observer) string {
	text := c.Operation.String()
	switch c.Kind {
	case ReturnResult:
		text = "result"
	case ReturnError:
		text = "error " + c.Error.Error()
	case Reject:
		text = fmt.Sprintf("reject, problem %d", c.Problem)
	}
	if c.Text != nil {
		text += " " + o.String(*c.Text)
	}
	return text
}
