package profiles

import (
	"bytes"
	"reflect"
)

// A Marshaler is for a card that is marshalled again and again. It keeps the text of each
// file, and that of the applications, under a snapshot of all that the text was made from.
// So it need not be told what has changed, and cannot give stale text.
//
// The zero Marshaler is ready for use, by one goroutine at a time. It holds the card's keys.
type Marshaler struct {
	out      bytes.Buffer
	snapshot []byte
	// The parts of the last document and of this one, by their snapshots.
	last, next map[string]part
}

// A part is a piece of a document.
type part struct{ snapshot, text string }

// Marshal returns what [Profile.Marshal] does. The result is valid until the next call.
func (m *Marshaler) Marshal(p *Profile) ([]byte, error) {
	m.begin()
	p.writeHead(&m.out)
	for _, s := range p.sources() {
		if err := m.add(s); err != nil {
			return nil, err
		}
	}
	return m.out.Bytes(), nil
}

func (m *Marshaler) begin() {
	m.out.Reset()
	m.last, m.next = m.next, m.last
	if m.next == nil {
		m.next = map[string]part{}
	}
	clear(m.next)
}

func (m *Marshaler) add(s source) error {
	m.snapshot = appendSnapshot(m.snapshot[:0], reflect.ValueOf(s))
	if known, ok := m.last[string(m.snapshot)]; ok {
		m.out.WriteString(known.text)
		m.next[known.snapshot] = known
		return nil
	}
	start := m.out.Len()
	if err := s.write(&m.out); err != nil {
		return err
	}
	made := part{string(m.snapshot), string(m.out.Bytes()[start:])}
	m.next[made.snapshot] = made
	return nil
}
