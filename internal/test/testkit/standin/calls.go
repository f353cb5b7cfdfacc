package standin

import (
	"slices"
	"time"
)

// A Code is what a call returns.
type Code uint32

// Some of them, by their names in pcsclite.h.
const (
	InvalidHandle      Code = 0x80100003
	UnknownReader      Code = 0x80100009
	Timeout            Code = 0x8010000A
	SharingViolation   Code = 0x8010000B
	NoSmartcard        Code = 0x8010000C
	ProtoMismatch      Code = 0x8010000F
	InvalidValue       Code = 0x80100011
	CommError          Code = 0x80100013
	NoService          Code = 0x8010001D
	NoReadersAvailable Code = 0x8010002E
	RemovedCard        Code = 0x80100069
	SecurityViolation  Code = 0x8010006A
)

type handle struct {
	*Reader
	inserted int // the reader's events when it was connected
}

func (s *Service) call(w words, out *reply) Code {
	switch w[0] {
	case "establish":
		s.Contexts++
		out.number(s.Contexts)
		return s.Refusal
	case "release":
		return s.Refusal
	case "disconnect":
		return s.disconnect(s.handles[w.number(1)], w.number(2))
	}
	if s.Refusal != 0 {
		return s.Refusal
	}
	switch w[0] {
	case "list":
		return s.list(out)
	case "change":
		return s.change(w, out)
	case "connect":
		return s.connect(string(w.bytes(3)), w.number(2), out)
	}
	return s.onCard(w, out)
}

func (s *Service) list(out *reply) Code {
	if len(s.Readers) == 0 {
		return NoReadersAvailable
	}
	var names []byte
	for _, r := range s.Readers {
		names = append(names, r.Name+"\x00"...)
	}
	out.bytes(append(names, 0))
	return 0
}

func (s *Service) find(name string) *Reader {
	if i := slices.IndexFunc(s.Readers, func(r *Reader) bool { return r.Name == name }); i >= 0 {
		return s.Readers[i]
	}
	return nil
}

// pause lets other calls and the test go on, and reports whether the service still runs.
func (s *Service) pause() bool {
	s.mu.Unlock()
	time.Sleep(5 * time.Millisecond)
	s.mu.Lock()
	return !s.ended && s.Refusal == 0
}

func (r *Reader) flags() int {
	const empty, present, exclusive, inUse = 0x10, 0x20, 0x80, 0x100
	switch {
	case r.card == nil:
		return r.events<<16 | empty
	case r.ours:
		return r.events<<16 | present | exclusive
	case (r.Shared || r.Transaction) && !r.Hidden:
		return r.events<<16 | present | inUse
	}
	return r.events<<16 | present
}

func (s *Service) change(w words, out *reply) Code {
	const first, changedFlag = 3, 0x02
	timeout := time.Duration(w.number(2)) * time.Millisecond
	if timeout > 0 {
		s.Waits++
	}
	for start := time.Now(); ; {
		changed := false
		out.Reset()
		for i := first; i < len(w); i += 2 {
			r := s.find(string(w.bytes(i)))
			if r == nil {
				return UnknownReader
			}
			changed = changed || r.flags() != w.number(i+1)
			out.number(r.flags() | changedFlag)
			out.bytes(r.atr)
		}
		if changed {
			return 0
		}
		if time.Since(start) >= timeout {
			return Timeout
		}
		if !s.pause() {
			return NoService
		}
	}
}

func (r *Reader) protocol() int {
	if r.T1 {
		return 2
	}
	return 1
}

func (s *Service) connect(name string, protocols int, out *reply) Code {
	r := s.find(name)
	if r == nil {
		return UnknownReader
	}
	r.Connects++
	for r.Transaction {
		if !s.pause() {
			return NoService
		}
	}
	switch {
	case r.card == nil:
		return NoSmartcard
	case r.Shared || r.ours:
		return SharingViolation
	case protocols&r.protocol() == 0:
		return ProtoMismatch
	}
	r.ours = true
	out.number(len(s.handles))
	out.number(r.protocol())
	s.handles = append(s.handles, &handle{r, r.events})
	return 0
}

func (s *Service) check(h *handle) Code {
	switch {
	case s.find(h.Name) != h.Reader:
		return InvalidValue
	case h.inserted != h.events:
		return RemovedCard
	}
	return 0
}

func (r *Reader) reset() {
	r.Resets++
	r.atr, _ = r.card.Reset() // it answered when it was put in
}

func (s *Service) disconnect(h *handle, disposition int) Code {
	h.ours = false
	if code := s.check(h); code != 0 {
		return code
	}
	if disposition != 0 {
		h.reset()
	}
	return 0
}

func (s *Service) onCard(w words, out *reply) Code {
	h := s.handles[w.number(1)]
	if code := s.check(h); code != 0 {
		return code
	}
	switch w[0] {
	case "reconnect":
		h.reset()
	case "status":
		out.bytes(h.atr)
	case "transmit":
		return h.transmit(w.number(2), w.bytes(3), out)
	}
	return 0
}

func (r *Reader) transmit(protocol int, command []byte, out *reply) Code {
	if protocol != r.protocol() {
		return ProtoMismatch
	}
	if r.Fault != nil {
		if code := r.Fault(command); code != 0 {
			return code
		}
	}
	send := r.card.Transmit
	if r.T1 {
		send = overT1{r.card}.Transmit
	}
	response, err := send(command)
	if err != nil {
		return RemovedCard
	}
	out.bytes(response)
	return 0
}
