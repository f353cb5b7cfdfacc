package tuak_test

import (
	"fmt"

	"simkit/algo/aka"
	"simkit/algo/testsets"
	"simkit/algo/tuak"
)

func Example() {
	set, cfg := testsets.TUAK()[0], tuak.Config{RESBits: 32}
	topc, _ := tuak.TOPc(set.K, [32]byte(set.TOP), cfg)
	alg, _ := tuak.New(set.K, topc, cfg)
	fmt.Printf("%x\n", aka.NewVector(alg, set.RAND, 32, aka.AMF{}).XRES)

	_, err := tuak.New(set.K, topc, tuak.Config{MACBits: 32})
	fmt.Println(err)
	// Output:
	// 657acd64
	// TUAK's MAC has one of [64 128 256] bits, not 32
}
