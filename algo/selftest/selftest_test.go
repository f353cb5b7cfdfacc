package selftest

import (
	"fmt"
	"testing"

	"simkit/algo/testsets"
)

func Example() {
	for _, r := range Run() {
		fmt.Println(r.Algorithm, r.Passed, "of", r.Sets, r.Failures)
	}
	// Output:
	// MILENAGE 20 of 20 []
	// GSM-MILENAGE 19 of 19 []
	// A8_V 19 of 19 []
	// KASUMI 4 of 4 []
	// f8 11 of 11 []
	// f9 11 of 11 []
	// Keccak 6 of 6 []
	// TUAK 6 of 6 []
	// SUCI 4 of 4 []
	// COMP128 60 of 60 []
	// XOR 40 of 40 []
}

func TestAWrongSetFails(t *testing.T) {
	sets := testsets.Milenage()
	sets[3].F4[0] ^= 1
	if r := run("", "", sets, checkMilenage); r.Passed != 19 || len(r.Failures) != 1 {
		t.Errorf("one damaged set gave %+v", r)
	}
}
