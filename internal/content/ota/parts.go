package ota

import (
	"errors"
	"fmt"
	"slices"
)

// A Part is one message's share of a packet. A packet that fits in one is part 1 of 1.
type Part struct {
	Bearer        Bearer
	Sender        string // tells apart those who may choose the same reference
	Reference     uint16
	Number, Total byte
	// Starts is what the part says of the packet. Over SMS only the first need say anything.
	Starts  Content
	Payload []byte
}

// A Content is what a message says that it carries.
type Content int

// The contents.
const (
	Unsaid Content = iota
	CommandPacket
	ResponsePacket
)

// MaxUnfinished is how many packets an [Assembler] waits for at once. A further one drops the oldest.
const MaxUnfinished = 4

// An Assembler joins parts, in any order. The zero value is ready.
type Assembler struct{ unfinished []*assembly }

type assembly struct {
	of       Part // the first to come
	content  Content
	payloads map[byte][]byte
	size     int
}

func (a *assembly) takes(p Part) bool {
	return a.of.Bearer == p.Bearer && a.of.Sender == p.Sender && a.of.Reference == p.Reference && a.of.Total == p.Total
}

// A Packet is one that has come whole, in the form that [ParseCommand] or [OpenResponse] takes.
type Packet struct {
	Content Content // Unsaid for a message that is no secured packet
	Bytes   []byte
}

// Add returns the packet once its last part has come. A part that comes again replaces the earlier one.
func (s *Assembler) Add(p Part) (packet Packet, whole bool, err error) {
	if p.Number == 0 || p.Number > p.Total {
		return Packet{}, false, fmt.Errorf("there is no part %d of %d", p.Number, p.Total)
	}
	a := s.remove(p)
	a.size += len(p.Payload) - len(a.payloads[p.Number])
	if a.size > MaxPacket {
		return Packet{}, false, fmt.Errorf("the parts have more than %d bytes", MaxPacket)
	}
	a.payloads[p.Number] = slices.Clone(p.Payload)
	if p.Number == 1 {
		a.content = p.Starts
	}
	if len(a.payloads) == int(p.Total) {
		return a.join(), true, nil
	}
	s.unfinished = append(s.unfinished, a)
	if len(s.unfinished) > MaxUnfinished {
		s.unfinished = slices.Delete(s.unfinished, 0, 1)
	}
	return Packet{}, false, nil
}

// remove takes the part's assembly off the list, or starts one.
func (s *Assembler) remove(p Part) *assembly {
	i := slices.IndexFunc(s.unfinished, func(a *assembly) bool { return a.takes(p) })
	if i < 0 {
		p.Payload = nil
		return &assembly{of: p, payloads: map[byte][]byte{}}
	}
	a := s.unfinished[i]
	s.unfinished = slices.Delete(s.unfinished, i, i+1)
	return a
}

func (a *assembly) join() Packet {
	packet := Packet{Content: a.content}
	if a.content == ResponsePacket && a.of.Bearer == SMS {
		packet.Bytes = slices.Clone(responseKind.smsPrefix)
	}
	for n := range a.of.Total {
		packet.Bytes = append(packet.Bytes, a.payloads[n+1]...)
	}
	return packet
}

// cut returns pieces of which the first has at most first bytes, and each other at most rest.
func cut(b []byte, first, rest int) ([][]byte, error) {
	pieces := append([][]byte{b[:first]}, slices.Collect(slices.Chunk(b[first:], rest))...)
	if len(pieces) > 255 {
		return nil, errors.New("the packet needs more than 255 messages")
	}
	return pieces, nil
}
