package ota

import (
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
)

// A Format is how a script and its result are coded (TS 102 226, 5).
type Format string

// The formats. The last two are both expanded; a card tells them apart by their tags.
const (
	Compact    Format = "compact"
	Expanded   Format = "expanded"
	Indefinite Format = "indefinite"
)

// asksForData are the instructions whose P3 counts the bytes that the card sends: those of
// TS 102 221, and GlobalPlatform's GET DATA.
var asksForData = []apdu.Instruction{
	apdu.ReadBinary, apdu.ReadRecord, apdu.GetResponse, apdu.GetChallenge, apdu.Fetch, apdu.ManageChannel, apdu.GetIdentity, 0xCA,
}

func sendsData(header []byte) bool {
	const leastSubset = 0x10 // from here P1 makes a GET STATUS of STATUS
	switch ins := apdu.Instruction(header[1]); ins {
	case apdu.Status:
		return header[2] >= leastSubset
	case apdu.RetrieveData:
		return header[3]&apdu.FirstBlock != 0
	default:
		return !slices.Contains(asksForData, ins)
	}
}

// CompactScript puts commands end to end, as T=0 has them.
func CompactScript(commands ...apdu.Command) (script []byte) {
	for _, cmd := range commands {
		script = append(script, cmd.Bytes()...)
	}
	return script
}

// ParseCompactScript undoes [CompactScript]. With an error it returns the commands before the faulty one.
func ParseCompactScript(script []byte) (commands []apdu.Command, err error) {
	for len(script) > 0 {
		size := 5
		if len(script) >= size && sendsData(script) {
			size += int(script[4])
		}
		if len(script) < size {
			return commands, fmt.Errorf("the script ends within command %d", len(commands)+1)
		}
		cmd, err := apdu.ParseCommand(script[:size])
		if err != nil {
			return commands, fmt.Errorf("command %d: %w", len(commands)+1, err)
		}
		commands = append(commands, cmd)
		script = script[size:]
	}
	return commands, nil
}

// A Result is what a script came to.
type Result struct {
	Executed int // the one that failed included
	// Responses end with that of the last command run. The compact format has only that one.
	Responses []apdu.Response
	// Flaw is an expanded result's last object if that tells of a fault in the script, such as 90 01 02.
	Flaw []byte
}

// Last returns the response of the last command run. Its status word is zero if there is none.
func (r Result) Last() apdu.Response {
	if len(r.Responses) == 0 {
		return apdu.Response{}
	}
	return r.Responses[len(r.Responses)-1]
}

// Bytes encodes the result.
func (r Result) Bytes(f Format) []byte {
	if f != Compact {
		return r.expanded(f)
	}
	last := r.Last()
	return slices.Concat([]byte{byte(r.Executed), last.SW.SW1(), last.SW.SW2()}, last.Data)
}

// ParseResult undoes [Result.Bytes].
func ParseResult(f Format, b []byte) (Result, error) {
	if f != Compact {
		return parseExpandedResult(b)
	}
	if len(b) < 3 {
		return Result{}, errors.New("the receipt has no count of commands and no status word")
	}
	return Result{Executed: int(b[0]), Responses: []apdu.Response{{Data: b[3:], SW: apdu.SW(b[1])<<8 | apdu.SW(b[2])}}}, nil
}
