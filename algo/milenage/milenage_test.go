package milenage_test

import (
	"fmt"
	"testing"

	"simkit/algo/aka"
	"simkit/algo/milenage"
	"simkit/algo/testsets"
)

func Example() {
	set := testsets.Milenage()[0]
	m := milenage.New(set.K, milenage.OPc(set.K, set.OP))
	v := m.Vector(set.RAND, 32, aka.AMF{0x80, 0x00})
	fmt.Printf("AUTN %X\nRES  %X\nSRES %X\nKc   %X\n", v.AUTN, v.RES, v.SRES, v.Kc)
	// Output:
	// AUTN AA689C6483508000904CBB451B65DEF8
	// RES  A54211D5E3BA50BF
	// SRES 46F8416A
	// Kc   EAE4BE823AF9A08B
}

// The expected values come from TS 35.206, 4.1 worked out with Python's integers.
func TestRotationsThatAreNotWholeBytes(t *testing.T) {
	set := testsets.Milenage()[0]
	constants := milenage.Constants{R: [5]uint8{1, 13, 63, 65, 127}}
	for i := range byte(5) {
		constants.C[i] = [16]byte{0: i + 1, 15: 0x10 + i}
	}
	v := milenage.NewWithConstants(set.K, set.OPc, constants).Vector(set.RAND, aka.SQN(set.SQN), aka.AMF(set.AMF))
	got := fmt.Sprintf("%x%x %x %x %x %x %x", v.MACA, v.MACS, v.AK, v.RES, v.CK, v.IK, v.AKStar)
	want := "ad1242e540cc892ac4b6e8ce9ba495ac 44b730ab3e0d 5698258a2d3468d7 " +
		"fae2d5d4c533e51212a379458ac27ad7 e74fe14b366ff10f5ec6460a5a4ce709 f0f574a7373f"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// A rotation by 128 bits is none, so these are the default constants as an operator's own.
func TestOwnConstantsThatEqualTheDefaultOnes(t *testing.T) {
	constants := milenage.DefaultConstants()
	constants.R[1] += 128
	for i, set := range testsets.Milenage() {
		own := milenage.NewWithConstants(set.K, set.OPc, constants).Vector(set.RAND, aka.SQN(set.SQN), aka.AMF(set.AMF))
		if usual := milenage.New(set.K, set.OPc).Vector(set.RAND, aka.SQN(set.SQN), aka.AMF(set.AMF)); own != usual {
			t.Errorf("set %d gives %x, and %x by default", i+1, own, usual)
		}
	}
}

// The expected values are parts of what "openssl enc -aes-128-ecb" gives.
func ExampleOneBlock() {
	set := testsets.GSMMilenage()[0]
	sres, kc := milenage.OneBlock(set.Ki, set.RAND)
	fmt.Printf("%x %x\n", sres, kc)
	// Output: b21a5c43 e8ebac73093ccb73
}
