package tlv

import (
	"bytes"
	"encoding/asn1"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"simkit/internal/test/testkit"
)

func TestParse(t *testing.T) {
	got := testkit.Must(Parse(testkit.Hex("8001AA 5F5000 A18101BB FFFF")))
	if diff := cmp.Diff(List{{0x80, []byte{0xAA}}, {0x5F50, []byte{}}, {0xA1, []byte{0xBB}}}, got); diff != "" {
		t.Error(diff)
	}
	for in, want := range map[string]string{"80": "no length", "8002AA": "needs 2 bytes", "8081": "malformed", "5FFFFF01": "no length"} {
		_, err := Parse(testkit.Hex(in))
		testkit.WantError(t, err, want)
	}
}

func TestLengthForms(t *testing.T) {
	for n, head := range map[int]string{127: "807F", 128: "808180", 256: "80820100"} {
		if got := New(0x80, make([]byte, n)); !bytes.Equal(got[:len(got)-n], testkit.Hex(head)) {
			t.Errorf("%d bytes: %X", n, got[:4])
		}
	}
}

func TestIntegerAgreesWithASN1(t *testing.T) {
	for _, n := range []int{0, 1, 127, 128, 255, 256, 32767, 32768, 65535, 65536, math.MaxInt32} {
		if got, want := Integer(asn1.TagInteger, n), testkit.Must(asn1.Marshal(n)); !bytes.Equal(got, want) {
			t.Errorf("%d: %X, want %X", n, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(testkit.Hex("62038001AA7F0102 00"))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, parse := range []func([]byte) (List, error){Parse, ParseComprehension} {
			if list, err := parse(b); err == nil && !cmp.Equal(list, testkit.Must(parse(list.Bytes()))) {
				t.Errorf("%X changes when encoded again", b)
			}
		}
	})
}
