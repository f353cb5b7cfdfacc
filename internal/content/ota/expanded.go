package ota

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// The tags of the expanded format (TS 102 226, 5.2).
const (
	definiteScript   = 0xAA
	definiteResult   = 0xAB
	indefiniteScript = 0xAE
	indefiniteResult = 0xAF

	tagCommand  = 0x22
	tagResponse = 0x23
	tagExecuted = 0x80
	tagBadForm  = 0x90
)

func wrap(f Format, definite, indefinite byte, objects []byte) []byte {
	if f == Indefinite {
		return slices.Concat([]byte{indefinite, 0x80}, objects, []byte{0, 0})
	}
	return tlv.New(tlv.Tag(definite), objects)
}

// A FormError is a fault in an expanded script's form, with the code that its result gives it.
type FormError byte

// The faults.
const (
	UnknownTag  FormError = 1
	WrongLength FormError = 2
	NoLength    FormError = 3
)

func (e FormError) Error() string {
	return "the script has " + map[FormError]string{UnknownTag: "an unknown tag", WrongLength: "a wrong length", NoLength: "a tag with no length"}[e]
}

// Flaw returns the object for [Result.Flaw].
func (e FormError) Flaw() []byte { return tlv.Of(tagBadForm, byte(e)) }

// unwrap returns the objects within a script or a result.
func unwrap(b []byte, definite, indefinite byte) (Format, tlv.List, error) {
	switch {
	case len(b) == 0 || b[0] != definite && b[0] != indefinite:
		return Expanded, nil, UnknownTag
	case len(b) == 1:
		return Expanded, nil, NoLength
	case b[0] == indefinite:
		inside, ended := bytes.CutSuffix(b[2:], []byte{0, 0})
		objects, err := whole(inside)
		if !ended || b[1] != 0x80 {
			return Indefinite, nil, WrongLength
		}
		return Indefinite, objects, err
	}
	outer, err := whole(b)
	if err != nil || len(outer) != 1 {
		return Expanded, nil, WrongLength
	}
	objects, err := whole(outer[0].Value)
	return Expanded, objects, err
}

// whole is a parse that leaves nothing over, where [tlv.Parse] would stop at padding.
func whole(b []byte) (tlv.List, error) {
	objects, err := tlv.Parse(b)
	if err != nil {
		return nil, WrongLength
	}
	if endOf(b, objects) != len(b) {
		return nil, UnknownTag
	}
	return objects, nil
}

// endOf returns where in b its objects end. Their lengths need not be in the shortest form.
func endOf(b []byte, objects tlv.List) (at int) {
	for _, o := range objects {
		at += len(tlv.New(o.Tag)) - 1
		if b[at] > 0x80 {
			at += int(b[at] - 0x80)
		}
		at += 1 + len(o.Value)
	}
	return at
}

// ExpandedScript takes whole APDUs, each with its Le if it has one.
func ExpandedScript(f Format, commands ...[]byte) []byte {
	var objects []byte
	for _, cmd := range commands {
		objects = append(objects, tlv.New(tagCommand, cmd)...)
	}
	return wrap(f, definiteScript, indefiniteScript, objects)
}

// ParseExpandedScript undoes [ExpandedScript], or fails with a [FormError]. Actions and chaining are unknown tags to it.
func ParseExpandedScript(script []byte) (f Format, commands []apdu.Command, err error) {
	f, objects, err := unwrap(script, definiteScript, indefiniteScript)
	if err != nil {
		return f, nil, err
	}
	for _, o := range objects {
		if o.Tag&^0x80 != tagCommand {
			return f, commands, UnknownTag
		}
		cmd, err := apdu.ParseCommand(o.Value)
		if err != nil {
			return f, commands, WrongLength
		}
		commands = append(commands, cmd)
	}
	return f, commands, nil
}

func (r Result) expanded(f Format) []byte {
	var objects []byte
	if f == Expanded {
		count := []byte{byte(r.Executed >> 8), byte(r.Executed)}
		if r.Executed < 0x80 { // it is a signed number
			count = count[1:]
		}
		objects = tlv.New(tagExecuted, count)
	}
	for _, response := range r.Responses {
		objects = append(objects, tlv.New(tagResponse, response.Bytes())...)
	}
	return wrap(f, definiteResult, indefiniteResult, append(objects, r.Flaw...))
}

func parseExpandedResult(b []byte) (r Result, err error) {
	f, objects, err := unwrap(b, definiteResult, indefiniteResult)
	if err != nil {
		return r, errors.New("the receipt holds no result in the expanded format")
	}
	r.Executed = objects.Int(tagExecuted)
	for _, o := range objects {
		switch {
		case o.Tag == tagExecuted:
		case o.Tag&^0x80 != tagResponse:
			r.Flaw = tlv.New(o.Tag, o.Value)
		default:
			response, err := apdu.ParseResponse(o.Value)
			if err != nil {
				return r, fmt.Errorf("response %d: %w", len(r.Responses)+1, err)
			}
			r.Responses = append(r.Responses, response)
		}
	}
	if f == Indefinite {
		r.Executed = len(r.Responses)
	}
	return r, nil
}
