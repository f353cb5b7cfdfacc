package xor_test

import (
	"fmt"

	"simkit/algo/aka"
	"simkit/algo/testsets"
	"simkit/algo/xor"
)

func Example() {
	set := testsets.XOR()[0]
	v := aka.NewVector(xor.Key(set.K), set.RAND, 0x2558191BC89B, aka.AMF{0x2B, 0xF7})
	fmt.Printf("%x\n", v.AUTN)
	// Output: 610211e7ee882bf78b7ed65f9293d7d1
}
