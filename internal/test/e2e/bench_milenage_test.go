package e2e

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"runtime"
	"testing"

	"simkit/algo/aka"
	"simkit/algo/milenage"
	"simkit/internal/test/testkit"
)

var vectorSink milenage.Vector

func numberedKey(i int) (k [16]byte) {
	binary.LittleEndian.PutUint64(k[:], uint64(i))
	return k
}

func vectorsOfNewKeys(n int) {
	for i := range n {
		vectorSink = milenage.New(numberedKey(i), [16]byte{}).Vector([16]byte{}, aka.SQN(i), aka.AMF{})
	}
}

func vectorsOfAKeptKey(n int) {
	for i := range n {
		vectorSink = set1.Vector([16]byte{}, aka.SQN(i), aka.AMF{})
	}
}

// encryptAll makes a vector's six calls, with nothing between them and none waiting for another.
func encryptAll(block cipher.Block, buffers *[6][16]byte) {
	for i := range buffers {
		block.Encrypt(buffers[i][:], buffers[i][:])
	}
}

// BenchmarkMilenageBesideAES gives a vector's time as a multiple of its calls of crypto/aes.
func BenchmarkMilenageBesideAES(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n = 20_000
	buffers := new([6][16]byte)
	kept := testkit.Must(aes.NewCipher(make([]byte, 16)))
	times := fastest(100, func() { vectorsOfNewKeys(n) }, func() {
		for i := range n {
			k := numberedKey(i)
			block, _ := aes.NewCipher(k[:]) // the length is right
			encryptAll(block, buffers)
		}
	}, func() { vectorsOfAKeptKey(n) }, func() {
		for range n {
			encryptAll(kept, buffers)
		}
	})
	report(b, metrics{
		"new-key-ns": times[0] * 1e9 / n, "new-key-aes-ns": times[1] * 1e9 / n, "new-key/aes": times[0] / times[1],
		"kept-key-ns": times[2] * 1e9 / n, "kept-key-aes-ns": times[3] * 1e9 / n, "kept-key/aes": times[2] / times[3],
	})
}
