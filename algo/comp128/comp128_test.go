package comp128_test

import (
	"fmt"

	"simkit/algo/comp128"
	"simkit/algo/testsets"
)

func Example() {
	set := testsets.COMP128()[0]
	sres, kc := comp128.V1(set.Ki, set.RAND)
	fmt.Printf("%x %x\n", sres, kc)
	// Output: 646f1a63 2e6b9479ffdaa800
}
