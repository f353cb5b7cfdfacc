package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"simkit/card/emu"
	"simkit/internal/test/testkit"
	"simkit/profiles"
)

// BenchmarkSavedCard updates EF.LOCI of a saved SJA5 twin, with other contents each time.
func BenchmarkSavedCard(b *testing.B) {
	const n = 40
	dir := b.TempDir()
	path, other := filepath.Join(dir, "card.yaml"), filepath.Join(dir, "other.yaml")
	testkit.Check(b, testkit.Must(profiles.Load("sysmoisim-sja5")).Save(path))
	c := testkit.Must(emu.Open(path))
	defer c.Close()
	send := func(command []byte) {
		if response := testkit.Must(c.Transmit(command)); !bytes.Equal(response, []byte{0x90, 0x00}) {
			b.Fatalf("the card answers %X", response)
		}
	}
	send(testkit.Hex("00A4080C04 7F206F7E"))
	text := testkit.Must(c.Profile().Marshal())
	times := fastest(15, func() {
		for i := range byte(n) {
			send([]byte{0x00, 0xD6, 0x00, 0x00, 0x01, i})
		}
	}, func() {
		for range n {
			replaceOnDisk(b, other, text)
		}
	}, func() {
		for range n {
			testkit.Check(b, c.Profile().Save(other))
		}
	})
	report(b, metrics{
		"updates/s": n / times[0], "bare-writes/s": n / times[1], "whole-marshal-saves/s": n / times[2],
		"%-of-bare": 100 * times[1] / times[0], "speedup": times[2] / times[0], "file-kB": float64(len(text)) / 1e3,
	})
}

// replaceOnDisk does the least that replaces a file atomically and durably.
func replaceOnDisk(b *testing.B, path string, text []byte) {
	temp := testkit.Must(os.Create(path + ".new"))
	testkit.Must(temp.Write(text))
	testkit.Check(b, temp.Sync())
	testkit.Check(b, temp.Close())
	testkit.Check(b, os.Rename(temp.Name(), path))
	dir := testkit.Must(os.Open(filepath.Dir(path)))
	defer dir.Close()
	_ = dir.Sync() // Windows cannot
}
