package cap_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"testing"

	capfile "simkit/internal/content/cap"
	"simkit/internal/test/testkit"
)

// The two samples are one made-up package, whose code is filler. The load file is what GlobalPlatformPro sends for it.
func samples(t testing.TB) (archive, loadFile []byte) {
	return []byte(testkit.ReadFile(t, "testdata/demo.cap")), []byte(testkit.ReadFile(t, "testdata/demo.ijc"))
}

func TestBothKindsOfFileGiveTheLoadFile(t *testing.T) {
	t.Parallel()
	archive, loadFile := samples(t)
	for _, data := range [][]byte{archive, loadFile} {
		p := testkit.Must(capfile.Parse(data))
		if got := fmt.Sprintf("%X %d.%d %X", p.AID, p.Major, p.Minor, p.Applets); got != "F00102030405 1.0 [F0010203040501]" {
			t.Errorf("got %s", got)
		}
		if !bytes.Equal(p.Code, loadFile) {
			t.Errorf("got %X", p.Code)
		}
	}
}

// edited returns the sample with some files replaced, or for nil removed.
func edited(t *testing.T, changes map[string][]byte) []byte {
	archive, _ := samples(t)
	files := map[string][]byte{}
	for _, f := range testkit.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive)))).File {
		files[f.Name] = testkit.Must(io.ReadAll(testkit.Must(f.Open())))
	}
	maps.Copy(files, changes)
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, data := range files {
		if data != nil {
			testkit.Must(testkit.Must(w.Create(name)).Write(data))
		}
	}
	testkit.Check(t, w.Close())
	return b.Bytes()
}

func TestBadFilesAreRefused(t *testing.T) {
	t.Parallel()
	archive, loadFile := samples(t)
	crowd := map[string][]byte{}
	for n := range capfile.MaxEntries {
		crowd[fmt.Sprint(n, "/")] = []byte{}
	}
	for words, data := range map[string][]byte{
		"neither a CAP file":           []byte("hello"),
		"archive is damaged":           archive[:len(archive)/2],
		"load file is cut short":       loadFile[:len(loadFile)-1],
		"has no component RefLocation": loadFile[:len(loadFile)-7],
		"limit of 16 MiB":              make([]byte, capfile.MaxFile+1),
		"limit of 4096 entries":        edited(t, crowd),
		"no javacard/Method.cap":       edited(t, map[string][]byte{"demo/javacard/Method.cap": nil}),
		"more than the 64 KiB":         edited(t, map[string][]byte{"demo/javacard/Method.cap": make([]byte, 1<<20)}),
		"tag or its size is wrong":     edited(t, map[string][]byte{"demo/javacard/Class.cap": {6, 0, 9, 1}}),
		"Class.cap 2 times":            edited(t, map[string][]byte{`other\javacard\Class.cap`: {6, 0, 0}}),
		"extended format":              edited(t, map[string][]byte{"demo/javacard/Header.cap": testkit.Hex("010010decaffed03020c000106f00102030405")}),
	} {
		_, err := capfile.Parse(data)
		testkit.WantError(t, err, words)
	}
}

// The first two are GPShell's, and the third has what pySim's tutorial gives an SJA2.
func TestParameters(t *testing.T) {
	t.Parallel()
	toolkit := func(api capfile.API) *capfile.Toolkit {
		return &capfile.Toolkit{API: api, Priority: 1, MenuText: 16, LeastSPI: new(byte(0x16)), TARs: [][3]byte{{0xAB, 0xCD, 0xEF}}}
	}
	withMenu := toolkit(capfile.SIMToolkit)
	withMenu.Menu = []capfile.MenuEntry{{}}
	uicc := toolkit(capfile.UICCToolkit)
	for want, p := range map[string]capfile.Parameters{
		"c900ef1ac7020040c8020100ca1001ff0100100100000002011603abcdef": {RAM: 0x40, Storage: 0x100, Toolkit: withMenu},
		"c900ea0f800d010010000002011603abcdef00":                       {Toolkit: uicc},
		"c900ef15ca1301000100150500000000000000000000000000": {Toolkit: &capfile.Toolkit{
			API: capfile.SIMToolkit, FileAccess: true, Priority: 1, MenuText: 0x15, Menu: make([]capfile.MenuEntry, 5),
		}},
		"c9020102": {Applet: []byte{1, 2}},
	} {
		if got := fmt.Sprintf("%x", testkit.Must(p.Bytes())); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	_, err := capfile.Parameters{Toolkit: &capfile.Toolkit{API: capfile.SIMToolkit, Menu: []capfile.MenuEntry{{ID: 5}, {ID: 5}}}}.Bytes()
	testkit.WantError(t, err, "identifier of its own")
}

func FuzzParse(f *testing.F) {
	archive, loadFile := samples(f)
	f.Add(archive)
	f.Add(loadFile)
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := capfile.Parse(data)
		if err != nil {
			return
		}
		again, err := capfile.Parse(p.Code)
		if err != nil || !bytes.Equal(again.AID, p.AID) {
			t.Errorf("its own load file gives %X, %v", again.AID, err)
		}
	})
}
