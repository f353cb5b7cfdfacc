package batch

import (
	"strings"
	"testing"

	"simkit/card/pcsc"
)

func TestAChoiceWhileReadersComeAndGo(t *testing.T) {
	for _, c := range []struct {
		choices        string
		listings, want []string
	}{
		{"0", []string{"A,B", "B", "B,A"}, []string{"A", "", "A"}},
		{"1", []string{"A,B,C", "B,C"}, []string{"B", "B"}},
		{"0", []string{"", "A", "B,A"}, []string{"", "A", "A"}},
		{"1", []string{"A", "B,A", "B,C,A"}, []string{"", "", "C"}},
		{"a,2", []string{"A,B,C", "C,AA"}, []string{"A,C", "C,AA"}},
		{"", []string{"R 00 00,R 01 00", "", "R 00 00"}, []string{"R 00 00,R 01 00", "", "R 00 00"}},
		{"0", []string{"R 00 00,R 00 01", "", "R 00 00,R 00 01"}, []string{"R 00 00", "", "R 00 00"}}, // two slots of one reader
		{"0", []string{"R 00 00,R 01 00", "", "R 00 00,R 01 00"}, []string{"R 00 00", "", "stops"}},
		{"R 1", []string{"R 0,R 1", "", "R 0", "R 0,R 1"}, []string{"R 1", "", "", "stops"}},
		{"0", []string{"R,R(1)", "", "R"}, []string{"R", "", "stops"}},
	} {
		choice := newChoice(strings.Split(c.choices, ","))
		for i, listing := range c.listings {
			if got := chosenAmong(choice, listing); got != c.want[i] {
				t.Errorf("%q after %q takes %q, want %q", c.choices, c.listings[:i+1], got, c.want[i])
			}
		}
	}
}

func chosenAmong(c *choice, listing string) string {
	var readers []pcsc.Reader
	for name := range strings.FieldsFuncSeq(listing, func(r rune) bool { return r == ',' }) {
		readers = append(readers, pcsc.Reader{Name: name})
	}
	chosen, err := c.among(readers, func(string) {})
	if err != nil {
		return "stops"
	}
	var names []string
	for _, r := range chosen {
		names = append(names, r.Name)
	}
	return strings.Join(names, ",")
}
