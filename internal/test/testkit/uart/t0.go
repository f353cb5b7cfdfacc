package uart

import (
	"bytes"
	"time"

	"simkit/card"
)

// A socket holds the card, and where it is in a command.
type socket struct {
	card     card.Card
	inverse  bool
	answered bool // its ATR is out

	command []byte
	asked   int // data bytes that it has asked for and not yet got
}

func (r *Reader) answerReset() {
	r.socket = socket{card: r.card}
	if r.card == nil {
		return
	}
	atr, err := r.card.Reset()
	if err != nil {
		return
	}
	r.inverse = atr[0] == 0x3F
	r.say(10*time.Millisecond, atr...)
	r.answered = true
}

// answersWithData has the instructions of TS 102 221, 10.1.2 that have response data and no command data.
var answersWithData = []byte{0xB0, 0xB2, 0xC0, 0xF2, 0x12, 0x84, 0x70, 0x78}

func (r *Reader) wantsData() bool {
	if r.command[1] == 0xCB { // RETRIEVE DATA names its object in the first block alone
		return r.command[3]&0x80 != 0
	}
	if r.command[1] == 0xCA { // GET DATA has none but its MAC
		return r.command[0]&0x04 != 0
	}
	if r.command[1] == 0xF2 { // GET STATUS names a part of the registry, where STATUS has 0 to 2
		return r.command[2] >= 0x10
	}
	return !bytes.Contains(answersWithData, r.command[1:2])
}

func (r *Reader) hear(b byte) {
	r.command = append(r.command, b)
	r.asked = max(r.asked-1, 0)
	if len(r.command) < 5 || r.asked > 0 {
		return
	}
	if missing := 5 + int(r.command[4]) - len(r.command); r.wantsData() && missing > 0 {
		r.asked = r.acknowledge(missing)
		return
	}
	response, err := r.card.Transmit(r.command)
	if err != nil {
		r.socket = socket{}
		return
	}
	r.respond(response[:len(response)-2], response[len(response)-2:])
}

func (r *Reader) respond(data, status []byte) {
	known := status[0] != 0x6D && status[0] != 0x6E
	if len(r.command) == 5 && known && r.wantsData() && r.dice.IntN(4) == 0 {
		r.acknowledge(0) // a card may do so though nothing is to move
	}
	for len(data) > 0 && r.card != nil {
		n := r.acknowledge(len(data))
		r.say(r.pause(), data[:n]...)
		data = data[n:]
	}
	r.dawdle()
	r.say(r.pause(), status[0])
	r.say(r.pause(), status[1])
	r.command = nil
}

// acknowledge announces one byte of n or all of them, and returns which.
func (r *Reader) acknowledge(n int) int {
	ins := r.command[1]
	r.dawdle()
	if n > 0 && r.dice.IntN(3) == 0 {
		r.say(r.pause(), ins^0xFF)
		return 1
	}
	r.say(r.pause(), ins)
	return n
}

func (r *Reader) dawdle() {
	for r.dice.IntN(4) == 0 {
		r.say(r.pause(), 0x60)
	}
}

func (r *Reader) pause() time.Duration { return r.Patience * time.Duration(r.dice.IntN(10)) / 10 }
