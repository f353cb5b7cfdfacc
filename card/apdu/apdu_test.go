package apdu_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"simkit/card/apdu"
	"simkit/internal/test/testkit"
)

func Example() {
	cmd := apdu.Command{INS: apdu.Select, P2: 0x0C, Data: []byte{0x3F, 0x00}}
	fmt.Printf("%s: %X\n", cmd.Name(), cmd.Bytes())
	resp, _ := apdu.ParseResponse([]byte{0x94, 0x04})
	fmt.Println(resp.SW, errors.Is(resp.SW, apdu.FileNotFound))
	// Output:
	// SELECT: 00A4000C023F00
	// file not found (9404) true
}

func TestTheFourCases(t *testing.T) {
	for in, want := range map[string]string{
		"00200001": " 0", "00B0000000": " 256", "00B0000009": " 9", "00A40004023F00": "3F00 0", "00A40004023F0000": "3F00 256",
	} {
		c, err := apdu.ParseCommand(testkit.Hex(in))
		if got := fmt.Sprintf("%X %d", c.Data, c.Le); err != nil || got != want {
			t.Errorf("%s gave %s, %v", in, got, err)
		}
	}
	for in, want := range map[string]string{"00A400": "at least 4", "00A40004033F00": "announces 3", "00B00000000100": "announces 0"} {
		_, err := apdu.ParseCommand(testkit.Hex(in))
		testkit.WantError(t, err, want)
	}
}

func TestATR(t *testing.T) {
	got := testkit.Must(apdu.ParseATR(testkit.Hex("3B9F96801F878031E073FE211B674A357530350265F8")))
	want := apdu.ATR{Protocols: []int{0}, Speed: 0x96, Voltages: 7, Historical: testkit.Hex("8031E073FE211B674A357530350265")}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if got := testkit.Must(apdu.ParseATR(testkit.Hex("3B991800118822334455667760"))); len(got.Historical) != 9 {
		t.Errorf("a T=0 card without a check byte: %+v", got)
	}
	_, err := apdu.ParseATR(testkit.Hex("3B9F94801FC38031A073B6A10067CF3210DF0EF520EC"))
	testkit.WantError(t, err, "check byte")
}

func FuzzATR(f *testing.F) {
	f.Add(testkit.Hex("3B9F96801F878031E073FE211B674A357530350265F8"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if atr, err := apdu.ParseATR(b); err == nil && len(atr.Historical) != int(b[1]&0xF) {
			t.Errorf("%X has %d historical bytes", b, len(atr.Historical))
		}
	})
}

func TestTheMeaningOf63CxDependsOnTheCommand(t *testing.T) {
	for ins, want := range map[apdu.Instruction]string{apdu.UpdateBinary: "done; internal retries: 2", apdu.Verify: "not verified; tries left: 2"} {
		if got := apdu.SW(0x63C2).MeaningAfter(ins); got != want {
			t.Errorf("after %v it means %q", ins, got)
		}
	}
}
