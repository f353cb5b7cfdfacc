package ef_test

import (
	"fmt"
	"testing"

	"simkit/card/ef"
	"simkit/internal/test/testkit"
)

// TS 31.102, 4.4.2.3: C is a pause and D any digit.
func TestANumberShowsPausesAndWildDigits(t *testing.T) {
	const coded = "04811AC2EDFFFFFFFFFFFFFF"
	if got := ef.DecodeNumber(testkit.Hex(coded)); got != "*12p?e" {
		t.Error(got)
	}
	for _, n := range []ef.Number{"*12p?e", "*12abc"} {
		if got := fmt.Sprintf("%X", n.Bytes()); got != coded {
			t.Errorf("%s is coded as %s", n, got)
		}
	}
}
