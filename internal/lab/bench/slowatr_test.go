package bench_test

import (
	"fmt"
	"testing"

	"simkit/card"
	"simkit/internal/lab/bench"
	"simkit/internal/test/testkit"
)

type cardWithATR struct {
	card.Card
	atr string
}

func (c cardWithATR) Reset() ([]byte, error) { return testkit.Hex(c.atr), nil }

// T0 loses its bit 10 and TA1 goes, so TCK changes by 10 xor TA1.
func TestSlowATR(t *testing.T) {
	for _, c := range []struct{ name, atr, want string }{
		{"test-usim: D1 xor 86", "3B9E96801FC78031E073FE211B6673696D6B6974D1", "3B8E801FC78031E073FE211B6673696D6B697457"},
		{"gsm-sim: 2F xor 84", "3B9A94801FC773696D6B69742D3247202F", "3B8A801FC773696D6B69742D324720AB"},
		{"T=0 alone has no TCK", "3B7D9400005555530A7486930B247C4D5468", "3B6D00005555530A7486930B247C4D5468"},
		{"nor has it with a TD1", "3B991800118822334455667760", "3B8900118822334455667760"},
		{"nothing but TA1", "3B1096", "3B00"},
		{"a wrong TCK is mended: 80 xor 01", "3B90960100", "3B800181"},
		{"no TA1, as in cardem's own", "3B8080811FC759", "3B8080811FC759"},
		{"TA1 is the default", "3B1011", "3B1011"},
	} {
		got, err := bench.SlowATR(cardWithATR{atr: c.atr}).Reset()
		if fmt.Sprintf("%X", got) != c.want || err != nil {
			t.Errorf("%s: got %X and %v, want %s", c.name, got, err, c.want)
		}
	}
	_, err := bench.SlowATR(cardWithATR{atr: "3B9F"}).Reset()
	testkit.WantError(t, err, "the card's ATR 3B9F cannot be slowed")
}
