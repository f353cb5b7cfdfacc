// Package tuak implements TUAK (TS 35.231) in all its sizes.
//
// A [Cipher] never changes, so it is safe for concurrent use. It runs in
// constant time.
package tuak

import (
	"cmp"
	"fmt"
	"slices"

	"simkit/algo/aka"
	"simkit/algo/internal/keccak"
)

// Config holds the operator's choices. A zero field takes the first value listed.
type Config struct {
	MACBits    int // 64, 128 or 256
	RESBits    int // 64, 32, 128 or 256
	CKBits     int // 128 or 256
	IKBits     int // 128 or 256
	Iterations int // of Keccak: 1 to 255
}

// WithDefaults returns c with its zero fields filled in.
func (c Config) WithDefaults() Config {
	return Config{
		cmp.Or(c.MACBits, 64), cmp.Or(c.RESBits, 64), cmp.Or(c.CKBits, 128), cmp.Or(c.IKBits, 128),
		cmp.Or(c.Iterations, 1),
	}
}

// A Cipher is TUAK under one subscriber's K and TOPc.
type Cipher struct {
	k    []byte
	topc [32]byte
	cfg  Config
}

// New returns TUAK under a K of 16 or 32 bytes.
func New(k []byte, topc [32]byte, cfg Config) (*Cipher, error) {
	cfg = cfg.WithDefaults()
	for _, size := range []struct {
		name    string
		bits    int
		allowed []int
	}{
		{"K", 8 * len(k), []int{128, 256}},
		{"MAC", cfg.MACBits, []int{64, 128, 256}},
		{"RES", cfg.RESBits, []int{32, 64, 128, 256}},
		{"CK", cfg.CKBits, []int{128, 256}},
		{"IK", cfg.IKBits, []int{128, 256}},
	} {
		if !slices.Contains(size.allowed, size.bits) {
			return nil, fmt.Errorf("TUAK's %s has one of %v bits, not %d", size.name, size.allowed, size.bits)
		}
	}
	if cfg.Iterations < 1 || cfg.Iterations > 255 {
		return nil, fmt.Errorf("TUAK takes 1 to 255 iterations, not %d", cfg.Iterations)
	}
	return &Cipher{slices.Clone(k), topc, cfg}, nil
}

// TOPc derives a subscriber's TOPc from the operator's TOP (TS 35.231, 6.1).
// The result depends on cfg.Iterations.
func TOPc(k []byte, top [32]byte, cfg Config) ([32]byte, error) {
	t, err := New(k, top, cfg)
	if err != nil {
		return [32]byte{}, err
	}
	return [32]byte(t.run(0, [16]byte{}, 0, aka.AMF{}).field(0, 256)), nil
}

// Functions makes a Cipher an [aka.Algorithm] (TS 35.231, 6.2 to 6.5).
func (t *Cipher) Functions(rand [16]byte, sqn aka.SQN, amf aka.AMF) aka.Outputs {
	// INSTANCE names the function in its top two bits, then the sizes:
	// one bit each for 256, 128 and 64, and one for a long CK and a long IK.
	c := t.cfg
	mac := byte(c.MACBits / 64 << 3)
	keys := t.run(0x40|byte(c.RESBits/64<<3|c.CKBits/256<<2|c.IKBits/256<<1), rand, 0, aka.AMF{})
	return aka.Outputs{
		MACA:   t.run(mac, rand, sqn, amf).field(0, c.MACBits),
		MACS:   t.run(0x80|mac, rand, sqn, amf).field(0, c.MACBits),
		RES:    keys.field(0, c.RESBits),
		CK:     keys.field(32, c.CKBits),
		IK:     keys.field(64, c.IKBits),
		AK:     [6]byte(keys.field(96, 48)),
		AKStar: [6]byte(t.run(0xC0, rand, 0, aka.AMF{}).field(96, 48)),
	}
}

// state is Keccak's input and output. Each field lies in it back to front.
type state [200]byte

func (t *Cipher) run(instance byte, rand [16]byte, sqn aka.SQN, amf aka.AMF) *state {
	s := &state{96: 0x1F, 135: 0x80}
	instance |= byte(len(t.k) / 32)
	seq := sqn.Bytes()
	rest := s[:]
	for _, field := range [][]byte{t.topc[:], {instance}, []byte("TUAK1.0"), rand[:], amf[:], seq[:], t.k} {
		slices.Reverse(rest[:copy(rest, field)])
		rest = rest[len(field):]
	}
	for range t.cfg.Iterations {
		keccak.Permute((*[200]byte)(s))
	}
	return s
}

func (s *state) field(offset, bits int) []byte {
	b := slices.Clone(s[offset : offset+bits/8])
	slices.Reverse(b)
	return b
}
