package aram_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/pem"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"simkit/internal/content/aram"
	"simkit/internal/test/testkit"
)

// The APKs were made with aapt and apksigner, and these hashes are what apksigner and openssl print.
const (
	signerA = "E4B7EA75844AB173FF1BA2415E679A360CC28D63"
	signerB = "01D425E5049CC926EFBB34CC5E8E4BB7E7CE39D7"
	signerC = "60D15770586F40FF892527CCA642D12325C5D28F"
)

var apks = []string{"v1-two-signers.apk", "v2-two-signers.apk", "v3-rotated.apk"}

func sample(t testing.TB, name string) []byte { return []byte(testkit.ReadFile(t, "testdata/"+name)) }

func describe(app aram.App) string {
	var words []string
	for _, c := range app.Signers {
		words = append(words, fmt.Sprintf("%X", c.SHA1()))
	}
	for _, c := range app.Former {
		words = append(words, fmt.Sprintf("was %X", c.SHA1()))
	}
	return strings.TrimSpace(strings.Join(append(words, app.Package), " "))
}

func parseAPK(b []byte) (aram.App, error) {
	return aram.ParseAPK(bytes.NewReader(b), int64(len(b)), true)
}

func TestTheSignersOfEachKindOfFile(t *testing.T) {
	for name, want := range map[string]string{
		"a.pem": signerA, "c.der": signerC,
		apks[0]: signerA + " " + signerC + " org.example.ims",
		apks[1]: signerA + " " + signerC + " org.example.ims",
		apks[2]: signerB + " was " + signerA + " org.example.ims",
	} {
		if got := describe(testkit.Must(aram.ReadApp("testdata/"+name, true))); got != want {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

// withBlock adds a scheme with one signer to the end of an APK's signing block.
func withBlock(apk []byte, id uint32, certificate []byte) []byte {
	le := binary.LittleEndian
	prefixed := func(parts ...[]byte) []byte {
		b := slices.Concat(parts...)
		return append(le.AppendUint32(nil, uint32(len(b))), b...)
	}
	value := prefixed(prefixed(prefixed(prefixed(), prefixed(prefixed(certificate)), make([]byte, 8), prefixed())))
	pair := append(le.AppendUint32(le.AppendUint64(nil, uint64(4+len(value))), id), value...)
	footer := bytes.Index(apk, []byte("APK Sig Block 42")) - 8
	size := le.Uint64(apk[footer:])
	b := slices.Concat(apk[:footer], pair, apk[footer:])
	le.PutUint64(b[footer+24-int(size)-8:], size+uint64(len(pair)))
	le.PutUint64(b[footer+len(pair):], size+uint64(len(pair)))
	le.PutUint32(b[len(b)-6:], uint32(footer+len(pair)+24))
	return b
}

func TestScheme31ComesBeforeScheme3(t *testing.T) {
	app := testkit.Must(parseAPK(withBlock(sample(t, apks[2]), 0x1b93ad61, sample(t, "c.der"))))
	if got := describe(app); got != signerC+" was "+signerB+" was "+signerA+" org.example.ims" {
		t.Error(got)
	}
}

func TestPEMAsPeopleSaveIt(t *testing.T) {
	text := string(sample(t, "a.pem"))
	for _, variant := range []string{"\uFEFF" + text, strings.ReplaceAll(text, "\n", " \r\n  "), "Bag Attributes\n" + text + text} {
		if got := fmt.Sprintf("%X", testkit.Must(aram.ParseCertificate([]byte(variant))).SHA1()); got != signerA {
			t.Errorf("%q gives %s", variant, got)
		}
	}
	other := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: sample(t, "c.der")}))
	for variant, words := range map[string]string{
		text + other: "2 certificates", text[:200] + "\n" + other: "cut short", "": "neither", strings.Repeat(" ", 1<<20) + text: "1 MiB",
	} {
		_, err := aram.ParseCertificate([]byte(variant))
		testkit.WantError(t, err, words)
	}
}

func TestAZipBombIsNotUnpacked(t *testing.T) {
	for claimed, words := range map[uint32]string{2 << 20: "limit of 1 MiB", 100: "not a valid zip"} {
		var b bytes.Buffer
		w := zip.NewWriter(&b)
		testkit.Must(w.Create("META-INF/A.SF"))
		testkit.Must(testkit.Must(w.Create("META-INF/A.RSA")).Write(make([]byte, 2<<20)))
		testkit.Check(t, w.Close())
		binary.LittleEndian.PutUint32(b.Bytes()[bytes.LastIndex(b.Bytes(), []byte("PK\x01\x02"))+24:], claimed)
		_, err := parseAPK(b.Bytes())
		testkit.WantError(t, err, words)
	}
}

func FuzzAPK(f *testing.F) {
	for _, name := range apks {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if app, err := parseAPK(b); err == nil && (len(app.Signers) == 0 || len(app.Signers) > aram.MaxSigners) {
			t.Errorf("it has %d signers", len(app.Signers))
		}
	})
}

func FuzzCertificate(f *testing.F) {
	f.Add(sample(f, "a.pem"))
	f.Add(sample(f, "c.der"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if c, err := aram.ParseCertificate(b); err == nil && testkit.Must(aram.ParseCertificate([]byte(c))) != c {
			t.Errorf("%X is read differently a second time", c)
		}
	})
}

func FuzzManifest(f *testing.F) {
	for _, name := range apks {
		b := sample(f, name)
		archive := testkit.Must(zip.NewReader(bytes.NewReader(b), int64(len(b))))
		f.Add(testkit.Must(io.ReadAll(testkit.Must(archive.Open("AndroidManifest.xml")))))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if name, err := aram.ParseManifest(b); err == nil {
			testkit.Check(t, aram.CheckPackage(name))
		}
	})
}
