package testsets_test

import (
	"fmt"

	"simkit/algo/testsets"
)

func Example() {
	sets := testsets.GSMMilenage()
	fmt.Printf("%d sets; the first gives Kc %x\n", len(sets), sets[0].Kc)
	// Output: 19 sets; the first gives Kc eae4be823af9a08b
}
