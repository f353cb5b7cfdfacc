package ota

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"simkit/internal/base/tlv"
)

// MaxPacket bounds a packet, whole or in parts.
const MaxPacket = 16 << 10

// The errors of a packet that was not made with these keys, or was changed on its way.
var (
	ErrChecksum  = errors.New("the packet's checksum is wrong")
	ErrCiphering = errors.New("the packet does not decipher")
)

// A kind is a command or a response. Each has a length, a header's length, some clear bytes, and
// then the counter, the number of padding bytes, a response's status, the checksum and the data.
type kind struct {
	name      string
	clear     int
	secured   int    // bytes from the counter to before the checksum
	smsPrefix []byte // which a response's checksum covers, and a command's does not
	ussdTag   tlv.Tag
}

var (
	commandKind  = kind{"command", 7, 6, nil, ussdCommandTag}
	responseKind = kind{"response", 3, 7, []byte{0x02, responseElement, 0x00}, ussdResponseTag}
)

const paddingAt = 5 // after the counter

// start returns what precedes the n bytes that the packet's length counts.
func (k kind) start(b Bearer, n int) []byte {
	if b == USSD {
		whole := tlv.New(k.ussdTag, make([]byte, n))
		return whole[: len(whole)-n : len(whole)-n]
	}
	return binary.BigEndian.AppendUint16(slices.Clone(k.smsPrefix), uint16(n))
}

// seal pads, fills in the lengths, computes the checksum, and ciphers.
func (k kind) seal(b Bearer, p protection, open, secured, data []byte) ([]byte, error) {
	padding := p.padding(len(secured) + p.sumSize + len(data))
	secured[paddingAt] = byte(padding)
	data = slices.Concat(data, make([]byte, padding))
	headerLen := len(open) + len(secured) + p.sumSize
	head := slices.Concat(k.start(b, 1+headerLen+len(data)), []byte{byte(headerLen)}, open)
	body := slices.Concat(secured, p.sum(slices.Concat(head, secured, data)), data)
	if len(head)+len(body) > MaxPacket {
		return nil, fmt.Errorf("the packet would have more than %d bytes", MaxPacket)
	}
	p.encrypt(body)
	return append(head, body...), nil
}

// A frame is a packet that has not been opened.
type frame struct {
	kind
	head    []byte // up to the end of the clear bytes
	body    []byte
	sumSize int
}

func (f frame) clearBytes() []byte { return f.head[len(f.head)-f.clear:] }

func (k kind) parse(b Bearer, packet []byte) (frame, error) {
	counted, err := k.counted(b, packet)
	if err != nil {
		return frame{}, fmt.Errorf("this is no %s packet: %w", k.name, err)
	}
	least := k.clear + k.secured
	if len(counted) == 0 || int(counted[0]) < least || int(counted[0]) >= len(counted) {
		return frame{}, fmt.Errorf("this is no %s packet: its header has a wrong length", k.name)
	}
	end := len(packet) - len(counted) + 1 + k.clear
	return frame{k, packet[:end:end], packet[end:], int(counted[0]) - least}, nil
}

// counted returns the bytes that the packet's length counts, which must be all that follow it.
func (k kind) counted(b Bearer, packet []byte) ([]byte, error) {
	if len(packet) > MaxPacket {
		return nil, fmt.Errorf("it has more than %d bytes", MaxPacket)
	}
	if b == USSD {
		objects, err := tlv.Parse(packet)
		if err != nil || len(objects) != 1 || objects[0].Tag != k.ussdTag || !bytes.Equal(objects.Bytes(), packet) {
			return nil, fmt.Errorf("over USSD it is %02X, its length and that many bytes", uint32(k.ussdTag))
		}
		return objects[0].Value, nil
	}
	rest, found := bytes.CutPrefix(packet, k.smsPrefix)
	if !found {
		return nil, fmt.Errorf("it does not start with %X", k.smsPrefix)
	}
	if len(rest) < 2 {
		return nil, errors.New("it has no length")
	}
	if n := int(binary.BigEndian.Uint16(rest)); n != len(rest)-2 {
		return nil, fmt.Errorf("it announces %d bytes, but %d follow", n, len(rest)-2)
	}
	return rest[2:], nil
}

// open checks the checksum before it believes anything. The padding's value and least length are not checked: cards differ.
func (f frame) open(p protection) (secured, data []byte, err error) {
	if p.padding(len(f.body)) != 0 {
		return nil, nil, ErrCiphering
	}
	if f.sumSize != p.sumSize {
		return nil, nil, fmt.Errorf("%w: it has %d bytes, and should have %d", ErrChecksum, f.sumSize, p.sumSize)
	}
	body := slices.Clone(f.body)
	p.decrypt(body)
	secured, sum, data := body[:f.secured], body[f.secured:][:f.sumSize], body[f.secured+f.sumSize:]
	if subtle.ConstantTimeCompare(sum, p.sum(slices.Concat(f.head, secured, data))) == 0 {
		return nil, nil, ErrChecksum
	}
	padding := int(secured[paddingAt])
	if padding > len(data) {
		return nil, nil, ErrCiphering
	}
	return secured, data[:len(data)-padding], nil
}
