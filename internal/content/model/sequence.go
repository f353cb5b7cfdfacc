package model

import (
	"fmt"
	"math/bits"
	"slices"

	"simkit/algo/aka"
	"simkit/card/fs"
	"simkit/internal/content/auth"
)

// A Sequence is a card's rules for sequence numbers and its memory of them. The
// window's Delta and AgeLimit count only when their switches are on.
type Sequence struct {
	aka.Window
	Check, CheckDelta, CheckAge bool
	AcceptNext                  bool // any SQN passes, once

	marked *int   // the slot that the card takes to hold its highest number, if it keeps a mark
	other  []byte // bytes of the file that have no meaning here, kept as they are
}

// Accept reports whether sqn is fresh, and remembers it if so.
func (s *Sequence) Accept(sqn aka.SQN) bool {
	if !s.Check || s.AcceptNext {
		slot := &s.Slots[sqn%aka.SQN(len(s.Slots))]
		// No source says whether an SQN of zero uses up the free pass. Here it does not.
		*slot = max(*slot, sqn)
		s.AcceptNext = s.AcceptNext && sqn == 0
		return true
	}
	w := aka.Window{Slots: s.Slots}
	if s.CheckDelta {
		w.Delta = s.Delta
	}
	if s.CheckAge {
		w.AgeLimit = s.AgeLimit
	}
	return w.Accept(sqn)
}

// Reported returns SQN_MS as the card gives it in AUTS.
func (s *Sequence) Reported() aka.SQN {
	if s.marked != nil && *s.marked < len(s.Slots) {
		return s.Slots[*s.marked]
	}
	return s.Highest()
}

// Reset forgets every number, and makes sqn the highest.
func (s *Sequence) Reset(sqn aka.SQN) {
	clear(s.Slots)
	s.Slots[sqn%aka.SQN(len(s.Slots))] = sqn
}

func (s Sequence) String() string {
	if !s.Check {
		return "SQN not checked"
	}
	return fmt.Sprintf("SQN %012X", uint64(s.Highest()))
}

// A sequencer is a layout whose sequence files are known.
type sequencer interface {
	sequence(f Files, c auth.Context) (Sequence, error)
	setSequence(f Files, c auth.Context, s Sequence) error
}

// HasSequence reports whether a host can read and write the model's sequence numbers.
func (m *Model) HasSequence() bool {
	_, ok := m.layout.(sequencer)
	return ok || m.emulated
}

// sequencer falls back to the emulator's own files, which is where the twin of a
// model without known ones keeps its numbers.
func (m *Model) sequencer() sequencer {
	if s, ok := m.layout.(sequencer); ok {
		return s
	}
	return native{}
}

// Sequence reads the sequence numbers of the 3G or the IMS context.
func (m *Model) Sequence(f Files, c auth.Context) (Sequence, error) {
	return m.sequencer().sequence(f, c)
}

// SetSequence writes them.
func (m *Model) SetSequence(f Files, c auth.Context, s Sequence) error {
	return m.sequencer().setSequence(f, c, s)
}

// The first byte of sysmocom's sequence files. Its low nibble is the length of IND.
const (
	checkSQN   = 0x10
	checkAge   = 0x20
	checkDelta = 0x40
	acceptNext = 0x80
)

// sequenceFrom reads the flags, the two limits and the array. The limits are in
// units of SQN. Whether a real card's array holds SEQ or all of SQN is unknown.
func sequenceFrom(flags byte, limits, array []byte) (Sequence, error) {
	ind := flags & 0xF
	if 6<<ind > len(array) {
		return Sequence{}, fmt.Errorf("an IND of %d bits does not fit the card's SQN array", ind)
	}
	s := Sequence{Check: flags&checkSQN != 0, CheckAge: flags&checkAge != 0, CheckDelta: flags&checkDelta != 0, AcceptNext: flags&acceptNext != 0}
	s.Delta = uint64(aka.SQNFrom([6]byte(limits)) >> ind)
	s.AgeLimit = uint64(aka.SQNFrom([6]byte(limits[6:])) >> ind)
	for entry := range slices.Chunk(array[:6<<ind], 6) {
		s.Slots = append(s.Slots, aka.SQNFrom([6]byte(entry)))
	}
	return s, nil
}

func (s Sequence) bytes() (flags byte, limits, array []byte) {
	ind := byte(bits.TrailingZeros(uint(len(s.Slots))))
	flags = ind | flag(s.Check, checkSQN) | flag(s.CheckAge, checkAge) | flag(s.CheckDelta, checkDelta) | flag(s.AcceptNext, acceptNext)
	delta := aka.SQN(s.Delta << ind).Bytes()
	age := aka.SQN(s.AgeLimit << ind).Bytes()
	for _, sqn := range s.Slots {
		entry := sqn.Bytes()
		array = append(array, entry[:]...)
	}
	return flags, slices.Concat(delta[:], age[:]), array
}

// sequenceFiles are files laid out as the sysmoISIM's: two bytes of flags, the
// limits, then the array.
type sequenceFiles [3]fs.Path

func (paths sequenceFiles) read(f Files, c auth.Context) (Sequence, error) {
	files := cursor{Files: f}
	b := files.read(paths[c], 0, 20)
	if files.err != nil {
		return Sequence{}, files.err
	}
	s, err := sequenceFrom(b[0], b[2:], b[14:])
	s.other = b[1:2]
	return s, err
}

func (paths sequenceFiles) write(f Files, c auth.Context, s Sequence) error {
	flags, limits, array := s.bytes()
	return f.Write(paths[c], 0, slices.Concat([]byte{flags}, s.other, limits, array))
}

// IsSequenceFile reports whether an authentication in a context may change the file.
func (m *Model) IsSequenceFile(p fs.Path, c auth.Context) bool {
	return slices.Contains([]fs.Path{sjaSequences[c], nativeSequences[c], sjs1Rules, sjs1Array}, p)
}
