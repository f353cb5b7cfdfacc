//go:build libosmocore

package e2e

import (
	"runtime"
	"testing"

	"simkit/algo/kasumi"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/osmocore"
)

var macSink [4]byte

func BenchmarkMilenage(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n = 50_000
	times := fastest(15, func() {
		if !osmocore.Vectors(n) {
			b.Fatal("libosmocore fails")
		}
	}, func() { vectorsOfNewKeys(n) }, func() { vectorsOfAKeptKey(n) })
	report(b, metrics{
		"libosmocore-ns": times[0] * 1e9 / n, "new-key-ns": times[1] * 1e9 / n, "kept-key-ns": times[2] * 1e9 / n,
		"new-key-speedup": times[0] / times[1], "kept-key-speedup": times[0] / times[2],
	})
}

func BenchmarkKasumi(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const n, size = 2000, 1500
	message := make([]byte, size)
	times := fastest(15, func() {
		if !osmocore.Keystreams(n, size) {
			b.Fatal("libosmocore fails")
		}
	}, func() {
		for i := range uint32(n) {
			testkit.Must(kasumi.F8([16]byte{}, i, 0, kasumi.Uplink, message, 8*size))
		}
	}, func() {
		for i := range uint32(n) {
			macSink = testkit.Must(kasumi.F9([16]byte{}, i, 0, kasumi.Uplink, message, 8*size))
		}
	})
	const megabytes = n * size / 1e6
	report(b, metrics{
		"libosmocore-MB/s": megabytes / times[0], "f8-MB/s": megabytes / times[1], "f9-MB/s": megabytes / times[2],
		"f8-speedup": times[0] / times[1], "f9-speedup": times[0] / times[2],
	})
}
