package pcsc

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"unsafe"

	"simkit/internal/test/testkit"
)

func ExampleChoose() {
	readers := []Reader{{Name: "ACS ACR38U 00 00"}, {Name: "Virtual PCD 00 00", Present: true}} // from Readers
	reader, _ := Choose(readers, "")
	fmt.Println(reader.Name) // for Open
	// Output: Virtual PCD 00 00
}

func TestChoose(t *testing.T) {
	readers := []Reader{{Name: "Alpha 00"}, {Name: "Beta 00", Present: true}, {Name: "Beta 01", Present: true}}
	for choice, want := range map[string]string{
		"0": "Alpha 00", "2": "Beta 01", "alp": "Alpha 00", "Beta 00": "Beta 00",
		"":     "more than one reader would do: choose among pcsc:1 (Beta 00), pcsc:2 (Beta 01)",
		"zeta": `there is no reader "zeta": choose among pcsc:0 (Alpha 00), pcsc:1 (Beta 00), pcsc:2 (Beta 01)`,
	} {
		if r, err := Choose(readers, choice); r.Name != want && fmt.Sprint(err) != want {
			t.Errorf("%q picks %q, %v", choice, r.Name, err)
		}
	}
}

func TestCommandsForT1(t *testing.T) {
	for t0, t1 := range map[string]string{
		"00A40004023F00": "00A40004023F0000", "00A4000C023F00": "00A4000C023F00", "0020000A00": "0020000A", "00B0000000": "00B0000000",
		"0044000000": "00440000", "0070800100": "00708001", "80F2000C00": "80F2000C", "80F2000000": "80F2000000",
		"00A4030400": "00A4030400", "80CB00800180": "80CB0080018000",
	} {
		if got := fmt.Sprintf("%X", forT1(testkit.Hex(t0))); got != t1 {
			t.Errorf("%s becomes %s, want %s", t0, got, t1)
		}
	}
}

func TestTypesAgreeWithTheSystemHeader(t *testing.T) {
	cc, dir := testkit.Need(t, "cc", "gcc"), t.TempDir()
	source := testkit.WriteFile(t, filepath.Join(dir, "layout.c"), `#include <stddef.h>
#include <stdio.h>
#include <winscard.h>
int main(void) {
	printf("%zu %zu %zu %zu %zu %zu %zu\n", sizeof(DWORD), sizeof(LONG), sizeof(SCARDHANDLE), sizeof(SCARD_IO_REQUEST),
		offsetof(SCARD_READERSTATE, dwEventState), offsetof(SCARD_READERSTATE, rgbAtr), sizeof(SCARD_READERSTATE));
}`)
	if out, err := exec.Command(cc, "-I/usr/include/PCSC", "-o", filepath.Join(dir, "layout"), source).CombinedOutput(); err != nil {
		testkit.Missing(t, "pcsc-lite's headers are missing: apt-get install libpcsclite-dev\n"+string(out))
	}
	var s readerState
	got := fmt.Sprintln(unsafe.Sizeof(dword(0)), unsafe.Sizeof(long(0)), unsafe.Sizeof(handle(0)), unsafe.Sizeof(ioRequest{}),
		unsafe.Offsetof(s.event), unsafe.Offsetof(s.atr), readerStateSize)
	if want := string(testkit.Must(exec.Command(filepath.Join(dir, "layout")).Output())); got != want {
		t.Errorf("got %swant %s", got, want)
	}
}
