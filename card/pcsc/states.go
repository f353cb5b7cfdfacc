package pcsc

import (
	"bytes"
	"unsafe"
)

const (
	stateChanged = 0x02
	stateGone    = 0x04 | 0x08
	statePresent = 0x20
	stateInUse   = 0x80 | 0x100 // exclusively, or shared
)

// A state is what the service last said of a reader. Zero flags ask for it at once.
type state struct {
	name  string
	flags dword
	atr   []byte
}

func (s state) reader() Reader {
	r := Reader{Name: s.name, Present: s.flags&statePresent != 0, Events: int(s.flags >> 16 & 0xFFFF)}
	if r.Present {
		r.ATR = s.atr
		r.InUse = s.flags&stateInUse != 0
	}
	return r
}

// readerState is SCARD_READERSTATE. The platforms differ in what follows the ATR, so in an
// array each takes readerStateSize bytes.
type readerState struct {
	name                   uintptr
	_                      uintptr // pvUserData
	current, event, atrLen dword
	atr                    [36]byte // 36 on Windows, 33 and padding elsewhere
}

func (r *readerState) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(r)), readerStateSize)
}

// packStates returns the array, followed by the names that it points to.
func packStates(states []state) []byte {
	size := len(states) * readerStateSize
	nameAt := size
	for _, s := range states {
		size += len(s.name) + 1
	}
	packed := make([]byte, size) // on the heap, where it does not move
	for i, s := range states {
		copy(packed[nameAt:], s.name)
		r := readerState{name: uintptr(unsafe.Pointer(&packed[nameAt])), current: s.flags &^ stateChanged}
		copy(packed[i*readerStateSize:], r.bytes())
		nameAt += len(s.name) + 1
	}
	return packed
}

func unpackStates(packed []byte, asked []state) (states []state) {
	for i, s := range asked {
		var r readerState
		copy(r.bytes(), packed[i*readerStateSize:])
		states = append(states, state{name: s.name, flags: r.event, atr: bytes.Clone(r.atr[:min(r.atrLen, 33)])})
	}
	return states
}
