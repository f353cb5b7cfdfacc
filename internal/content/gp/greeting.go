package gp

import (
	"fmt"
	"slices"
)

// A Greeting is a card's answer to INITIALIZE UPDATE.
type Greeting struct {
	Diversification [10]byte
	Version         byte // of the keys
	Protocol        Protocol
	Options         Options // only SCP03 tells them
	Counter         int     // of SCP02, or of SCP03 with a derived challenge
	Challenge       []byte
	Cryptogram      []byte
}

// ParseGreeting reads the data of the answer.
func ParseGreeting(b []byte) (Greeting, error) {
	if len(b) < 28 {
		return Greeting{}, fmt.Errorf("the answer to INITIALIZE UPDATE has %d bytes, and needs at least 28", len(b))
	}
	b = slices.Clone(b)
	g := Greeting{Diversification: [10]byte(b), Version: b[10], Protocol: Protocol(b[11])}
	switch g.Protocol {
	case SCP02:
		g.Counter, g.Challenge, g.Cryptogram = number(b[12:14]), b[14:20], b[20:28]
	case SCP03:
		g.Options = Options(b[12])
		n := SCP03.ChallengeSize(g.Options)
		if len(b) < 13+2*n {
			return Greeting{}, fmt.Errorf("the answer to INITIALIZE UPDATE has %d bytes, too few for S16", len(b))
		}
		g.Challenge, g.Cryptogram, g.Counter = b[13:13+n], b[13+n:13+2*n], number(b[13+2*n:])
	default:
		return Greeting{}, fmt.Errorf("the card speaks %v, and only SCP02 and SCP03 are supported", g.Protocol)
	}
	if want := len(g.Bytes()); len(b) != want {
		return Greeting{}, fmt.Errorf("the answer to INITIALIZE UPDATE has %d bytes, where %v has %d", len(b), g.Protocol, want)
	}
	return g, nil
}

// Bytes encodes the greeting.
func (g Greeting) Bytes() []byte {
	start := slices.Concat(g.Diversification[:], []byte{g.Version, byte(g.Protocol)})
	switch {
	case g.Protocol == SCP02:
		return slices.Concat(start, g.counter()[1:], g.Challenge, g.Cryptogram)
	case g.Options&OptionDerivedChallenge == 0:
		return slices.Concat(start, []byte{byte(g.Options)}, g.Challenge, g.Cryptogram)
	}
	return slices.Concat(start, []byte{byte(g.Options)}, g.Challenge, g.Cryptogram, g.counter())
}

func (g Greeting) counter() []byte {
	return []byte{byte(g.Counter >> 16), byte(g.Counter >> 8), byte(g.Counter)}
}

func number(b []byte) (n int) {
	for _, digit := range b {
		n = n<<8 | int(digit)
	}
	return n
}
