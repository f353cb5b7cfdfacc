package ota

import (
	"errors"
	"slices"
)

// A Command is a command packet in plain.
type Command struct {
	Header
	Counter Counter
	Data    []byte
}

// Seal returns the packet. For SMS it starts at its length, without the user data header.
func (c Command) Seal(b Bearer, keys Keys) ([]byte, error) {
	if c.Counter > LastCounter {
		return nil, errors.New("a counter has five bytes")
	}
	p, err := newProtection(c.Header, c.SPI.Checksum(), c.SPI.Ciphered(), keys)
	if err != nil {
		return nil, err
	}
	open := slices.Concat(c.SPI[:], []byte{byte(c.KIc), byte(c.KID)}, c.TAR[:])
	return commandKind.seal(b, p, open, append(c.Counter.Bytes(), 0), c.Data)
}

// A SealedCommand is a packet of which only the header is known, and that on the sender's word.
type SealedCommand struct {
	Header
	frame frame
}

// ParseCommand reads the header. The result shares memory with the packet.
func ParseCommand(b Bearer, packet []byte) (SealedCommand, error) {
	f, err := commandKind.parse(b, packet)
	if err != nil {
		return SealedCommand{}, err
	}
	h := f.clearBytes()
	return SealedCommand{Header{SPI(h[:2]), KeyID(h[2]), KeyID(h[3]), TAR(h[4:])}, f}, nil
}

// ChecksumSize returns the length that the header gives the checksum.
func (s SealedCommand) ChecksumSize() int { return s.frame.sumSize }

// Open deciphers and checks the packet. It fails with [ErrKey], [ErrCiphering] or [ErrChecksum].
func (s SealedCommand) Open(keys Keys) (Command, error) {
	p, err := newProtection(s.Header, s.SPI.Checksum(), s.SPI.Ciphered(), keys)
	if err != nil {
		return Command{}, err
	}
	secured, data, err := s.frame.open(p)
	if err != nil {
		return Command{}, err
	}
	return Command{s.Header, CounterFrom([5]byte(secured)), data}, nil
}
