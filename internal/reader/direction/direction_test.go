package direction_test

import (
	"testing"

	"simkit/card/apdu"
	"simkit/internal/reader/direction"
	"simkit/internal/test/testkit"
)

// The cases are those of the GlobalPlatform Card Specification, chapter 11, and of TS 102 222.
func TestCardManagement(t *testing.T) {
	t.Parallel()
	for command, want := range map[string]struct {
		back  bool
		class byte
	}{
		"805000000101": {true, 0x00},
		"848201000101": {false, 0x00},
		"85D870810101": {true, 0x01},
		"E1E60C000101": {true, 0x41},
		"84E880000101": {true, 0x00},
		"84E400000101": {true, 0x00},
		"84F240020101": {true, 0x00},
		"80E290000101": {false, 0x00},
		"80E291000101": {true, 0x00},
		"00E400000101": {false, 0x00}, // DELETE FILE
		"80F2000C00":   {false, 0x00}, // STATUS
		"A0F2000016":   {false, 0xA0},
	} {
		cmd := testkit.Must(apdu.ParseCommand(testkit.Hex(command)))
		if back, class := direction.Back(cmd), direction.ResponseClass(cmd); back != want.back || class != want.class {
			t.Errorf("%s: got %v and class %02X", command, back, class)
		}
	}
}
