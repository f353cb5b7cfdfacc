package aka

import "math/bits"

// SQN is a 48-bit sequence number: SEQ in the high bits, then IND.
type SQN uint64

// MaxSQN is the largest sequence number.
const MaxSQN SQN = 1<<48 - 1

// SQNFrom reads a big-endian sequence number.
func SQNFrom(b [6]byte) SQN {
	return SQN(b[0])<<40 | SQN(b[1])<<32 | SQN(b[2])<<24 | SQN(b[3])<<16 | SQN(b[4])<<8 | SQN(b[5])
}

// Bytes returns the low 48 bits, big-endian.
func (s SQN) Bytes() [6]byte {
	return [6]byte{byte(s >> 40), byte(s >> 32), byte(s >> 24), byte(s >> 16), byte(s >> 8), byte(s)}
}

func (s SQN) conceal(ak [6]byte) [6]byte { return (s ^ SQNFrom(ak)).Bytes() }

// A Window is the card's memory of the sequence numbers that it has accepted
// (TS 33.102, C.2).
type Window struct {
	// Slots holds the last accepted SQN for each IND. Its length is a power
	// of two, and sets the length of IND.
	Slots []SQN
	// Delta is how far SEQ may run ahead of the highest one, and AgeLimit
	// how far it may lag. Zero switches a limit off.
	Delta, AgeLimit uint64
}

// NewWindow returns an empty window with the usual sizes: 5 bits of IND, a
// delta of 2^28 and no age limit.
func NewWindow() *Window { return &Window{Slots: make([]SQN, 32), Delta: 1 << 28} }

func (w *Window) seq(s SQN) uint64 { return uint64(s) >> bits.TrailingZeros(uint(len(w.Slots))) }

// Highest returns SQN_MS, the value that a card reports in AUTS.
func (w *Window) Highest() (highest SQN) {
	for _, s := range w.Slots {
		highest = max(highest, s)
	}
	return highest
}

// Accept reports whether sqn is fresh, and remembers it if so.
func (w *Window) Accept(sqn SQN) bool {
	if len(w.Slots) == 0 {
		return false
	}
	slot := &w.Slots[sqn%SQN(len(w.Slots))]
	seq, highest := w.seq(sqn), w.seq(w.Highest())
	switch {
	case w.Delta != 0 && seq > highest && seq-highest > w.Delta,
		w.AgeLimit != 0 && seq < highest && highest-seq >= w.AgeLimit,
		seq <= w.seq(*slot):
		return false
	}
	*slot = sqn
	return true
}
