package evidence

import (
	"bytes"
	"encoding/binary"

	"simkit/card/ef"
	"simkit/internal/base/tlv"
)

// The messages of TS 24.301, 9.8 and TS 24.501, 9.7, and their elements.
const (
	registrationRequest = 0x41
	rejectMessage       = 0x44 // of an attach or a registration

	epsRequest, epsResponse, epsFailure = 0x52, 0x53, 0x5C
	nrRequest, nrResponse, nrFailure    = 0x56, 0x57, 0x59

	autnElement, randElement, resElement, autsElement = 0x20, 0x21, 0x2D, 0x30
)

// readNAS reads a message of LTE or 5G that is not ciphered, as far as it is there.
func (m *message) readNAS(pdu []byte) {
	switch {
	case len(pdu) > 3 && pdu[0] == 0x7E && pdu[1] == 0:
		m.part.Generation = NR
		m.readNR(pdu[2], pdu[3:])
	case len(pdu) > 2 && pdu[0] == 0x07:
		m.part.Generation = LTE
		m.readEPS(pdu[1], pdu[2:])
	}
	m.send()
}

func (m *message) readEPS(kind byte, body []byte) {
	switch kind {
	case epsRequest:
		if len(body) >= 17 {
			m.part.set(fieldRAND, body[1:17])
			m.part.setEach(body[17:], fieldAUTN)
		}
	case epsResponse:
		m.part.setEach(body, fieldRES)
		m.part.Outcome = Accepted
	case epsFailure:
		m.readFailure(body)
	case rejectMessage:
		m.reject(int(body[0]))
	}
}

func (m *message) readNR(kind byte, body []byte) {
	switch kind {
	case nrRequest:
		_, rest, _ := tlv.CutLV(body[1:]) // ABBA
		if len(rest) >= 17 && rest[0] == randElement {
			m.part.set(fieldRAND, rest[1:17])
			m.part.setElement(rest[17:], autnElement, fieldAUTN)
		}
	case nrResponse:
		m.part.setElement(body, resElement, fieldRESStar)
		if m.part.RESStar != nil { // a message of EAP may be a refusal
			m.part.Outcome = Accepted
		}
	case nrFailure:
		m.readFailure(body)
	case rejectMessage:
		m.reject(int(body[0]))
	case registrationRequest:
		m.readRegistration(body[1:])
	}
}

func (m *message) readFailure(body []byte) {
	m.fail(int(body[0]))
	m.part.setElement(body[1:], autsElement, fieldAUTS)
}

func (m *message) readRegistration(b []byte) {
	if len(b) < 2 {
		return
	}
	end := 2 + int(binary.BigEndian.Uint16(b))
	if end > len(b) {
		return
	}
	if id, err := ef.DecodeSUCI(bytes.Clone(b[2:end])); err == nil {
		m.addSUCI(Identity{id, m.part.Place})
	}
}

// setElement reads a value with a tag and a length, if b starts with that tag.
func (a *Attempt) setElement(b []byte, tag byte, f field) {
	if len(b) > 0 && b[0] == tag {
		a.setEach(b[1:], f)
	}
}
