package phoenix

import (
	"errors"
	"fmt"
	"time"

	"simkit/card/apdu"
	"simkit/internal/reader/direction"
)

// A transfer is a command as T=0 moves it: a header, and then data in one direction.
type transfer struct {
	header   []byte
	toCard   []byte // what is still to send
	fromCard int    // how much may still come
}

// transferOf maps a command onto T=0 (ISO/IEC 7816-3, 12.2). The Le of one with data is dropped, and the card answers 61xx.
func transferOf(command []byte) (transfer, error) {
	cmd, err := apdu.ParseCommand(command)
	if err != nil {
		return transfer{}, err
	}
	if cmd.CLA == 0xFF || isSW1(byte(cmd.INS)) {
		return transfer{}, errors.New("T=0 has no class FF, and no instruction 6X or 9X")
	}
	t := transfer{header: cmd.Bytes()[:5], toCard: cmd.Data}
	switch {
	case len(cmd.Data) > 0, direction.Neither(cmd):
	case direction.ToCard(cmd.INS):
		return transfer{}, fmt.Errorf("%s announces %d bytes of data, but none follow", cmd.Name(), cmd.Le)
	default:
		t.fromCard = cmd.Le
	}
	return t, nil
}

const null = 0x60 // the card asks for more time

func isSW1(b byte) bool { return b&0xF0 == 0x60 || b&0xF0 == 0x90 }

var (
	errNoProcedure = errors.New("a byte came that T=0 does not allow there")
	errEndless     = errors.New("it asks for more time without end")
)

// exchange sends the header, and does what each procedure byte asks (10.3.3).
func (c *Card) exchange(t transfer) ([]byte, error) {
	if err := c.send(t.header); err != nil {
		return nil, err
	}
	ins := t.header[1]
	var response []byte
	for start := time.Now(); time.Since(start) < c.longest; {
		procedure, err := c.receive(c.waiting)
		if err != nil {
			return nil, err
		}
		var data []byte
		switch {
		case procedure == null:
		case isSW1(procedure):
			sw2, err := c.receive(c.waiting)
			return append(response, procedure, sw2), err
		case procedure == ins:
			data, err = c.move(&t, 256)
		case procedure == ^ins:
			data, err = c.move(&t, 1)
		default:
			err = errNoProcedure
		}
		if err != nil {
			return nil, err
		}
		response = append(response, data...)
	}
	return nil, errEndless
}

// move sends or receives up to n of the bytes that are left, and returns those received.
func (c *Card) move(t *transfer, n int) ([]byte, error) {
	if len(t.toCard) > 0 {
		n = min(n, len(t.toCard))
		part := t.toCard[:n]
		t.toCard = t.toCard[n:]
		return nil, c.send(part)
	}
	data := make([]byte, min(n, t.fromCard))
	t.fromCard -= len(data)
	for i := range data {
		b, err := c.receive(c.waiting)
		if err != nil {
			return nil, err
		}
		data[i] = b
	}
	return data, nil
}
