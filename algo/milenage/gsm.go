package milenage

// An SRESFunction is one of the recommended ways to shorten RES to SRES
// (TS 55.205, 4).
type SRESFunction int

// The two derivation functions. Networks use the first unless told otherwise.
const (
	SRES1 SRESFunction = 1 // the XOR of the two halves of RES
	SRES2 SRESFunction = 2 // the first half of RES
)

// A3A8 is GSM-MILENAGE (TS 55.205, 4).
func (m *Cipher) A3A8(rand [16]byte, f SRESFunction) (sres [4]byte, kc [8]byte) {
	v := m.Vector(rand, 0, [2]byte{})
	if f == SRES2 {
		return [4]byte(v.RES[:]), v.Kc
	}
	return v.SRES, v.Kc
}

// OneBlock is the informative alternative of TS 55.205, clause 5, with the
// substrings that the clause gives as its example. It is not GSM-MILENAGE.
func OneBlock(ki, rand [16]byte) (sres [4]byte, kc [8]byte) {
	var temp [16]byte
	newAES(&ki).Encrypt(temp[:], rand[:])
	return [4]byte(temp[:]), [8]byte(temp[8:])
}

// VSTKRand is the 36-bit challenge of a voice group or broadcast call.
type VSTKRand uint64

// MaxVSTKRand is the largest challenge. Higher bits are ignored.
const MaxVSTKRand VSTKRand = 1<<36 - 1

// Expand returns EXP_RAND: three copies of the challenge, each after four one
// bits, and a byte of ones (TS 55.236, 5).
func (r VSTKRand) Expand() (rand [16]byte) {
	for i := range 15 {
		rand[i] = byte((r | 0xF<<36) >> (32 - 8*(i%5)))
	}
	rand[15] = 0xFF
	return rand
}

// A8V derives the short-term key VSTK. The Cipher's K is the group key V_Ki.
func (m *Cipher) A8V(r VSTKRand) [16]byte { return m.Vector(r.Expand(), 0, [2]byte{}).CK }
