package saip

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"simkit/algo/aka"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
)

// The fields of an AKA element that are about sequence numbers. They count SEQ, without IND.
const (
	tagSQNOptions = 0x82
	tagDelta      = 0x83
	tagAgeLimit   = 0x84
	tagFirstSEQs  = 0xA5
)

// The options.
const (
	noAK         = 0x01
	noWrapAround = 0x02
	noDeltaCheck = 0x04
	noAgeCheck   = 0x08
)

const (
	indBits      = 5
	slots        = 1 << indBits
	maxSEQ       = 1<<(48-indBits) - 1
	defaultLimit = 1 << 28
)

// readSequence returns, for XOR, rules that take any number: TS 34.108 has no check.
func (d *decoder) readSequence(e object, algo auth.Algo) (model.Sequence, error) {
	var s model.Sequence
	s.Slots = make([]aka.SQN, slots)
	s.Check = algo != auth.XOR3G
	options := e.number(tagSQNOptions, noWrapAround)
	if options&noAK != 0 && s.Check {
		d.notef("warning: %s is to take its SQN without the anonymity key; here it always uses that key, "+
			"and refuses the challenges of a network that does not", nameOf(d.application))
	}
	s.CheckDelta = options&noDeltaCheck == 0
	s.CheckAge = options&noAgeCheck == 0
	var err error
	s.Delta, err = readSEQ(e.field(tagDelta).value, defaultLimit)
	if err != nil {
		return s, fmt.Errorf("its delta %w", err)
	}
	s.AgeLimit, err = readSEQ(e.field(tagAgeLimit).value, defaultLimit)
	if err != nil {
		return s, fmt.Errorf("its age limit %w", err)
	}
	return s, readSlots(s.Slots, e.field(tagFirstSEQs))
}

func readSlots(all []aka.SQN, list object) error {
	if list.value != nil && len(list.fields) != slots {
		return fmt.Errorf("it has %d initial sequence numbers, not %d", len(list.fields), slots)
	}
	for ind, entry := range list.fields {
		seq, err := readSEQ(entry.value, 0)
		if err != nil {
			return fmt.Errorf("its initial sequence number %d %w", ind+1, err)
		}
		if seq != 0 {
			all[ind] = aka.SQN(seq<<indBits | uint64(ind))
		}
	}
	return nil
}

func readSEQ(b []byte, fallback uint64) (uint64, error) {
	if b == nil {
		return fallback, nil
	}
	if len(b) != 6 {
		return 0, errors.New("does not have 6 bytes")
	}
	return min(uint64(aka.SQNFrom([6]byte(b))), maxSEQ), nil
}

func seqBytes(seq uint64) []byte {
	b := aka.SQN(min(seq, maxSEQ)).Bytes()
	return b[:]
}

func (e *encoder) sequenceBytes(s model.Sequence, algo auth.Algo) []byte {
	switch {
	case algo == auth.XOR3G && s.Check:
		e.notef("left out: the check of sequence numbers, which an eUICC does not make with XOR")
	case algo != auth.XOR3G && !s.Check:
		e.notef("the card takes any sequence number, and a package cannot say that: its card refuses those that it has seen")
		s.CheckDelta = false
		s.CheckAge = false
	}
	options := byte(noWrapAround)
	if !s.CheckDelta || s.Delta == 0 {
		options |= noDeltaCheck
	}
	if !s.CheckAge || s.AgeLimit == 0 {
		options |= noAgeCheck
	}
	return slices.Concat(
		octetsUnless(tagSQNOptions, []byte{options}, []byte{noWrapAround}),
		octetsUnless(tagDelta, seqBytes(s.Delta), seqBytes(defaultLimit)),
		octetsUnless(tagAgeLimit, seqBytes(s.AgeLimit), seqBytes(defaultLimit)),
		e.slotBytes(s.Window),
	)
}

// slotBytes keeps a number that the card has seen from being fresh again.
func (e *encoder) slotBytes(w aka.Window) []byte {
	seen := w.Slots
	if len(seen) != slots {
		e.notef("the card's IND has %d bits, and that of a package has %d", bits.TrailingZeros(uint(len(seen))), indBits)
		seen = slices.Repeat([]aka.SQN{w.Highest()}, slots)
	}
	if w.Highest()>>indBits == 0 {
		return nil
	}
	var list []byte
	for _, sqn := range seen {
		list = append(list, tlv.New(tagOctets, seqBytes(uint64(sqn)>>indBits))...)
	}
	return tlv.New(tagFirstSEQs, list)
}
