package esim_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"simkit/internal/content/saip"
	"simkit/internal/host/esim"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/packages"
	"simkit/profiles"
)

func wrapped(text string, width int, end string) string {
	return string(bytes.Join(slices.Collect(slices.Chunk([]byte(text), width)), []byte(end))) + end
}

func TestEveryFormGivesTheSameCard(t *testing.T) {
	t.Parallel()
	der := packages.DER(packages.Small)
	inHex := fmt.Sprintf("%X", der)
	want := testkit.Must(testkit.Must(esim.Parse(der)).Profile.Marshal())
	for name, text := range map[string]string{
		"DER and a line end": string(der) + "\r\n",
		"hex":                inHex,
		"small, with spaces": fmt.Sprintf("\n  % x\n", der),
		"as in C":            strings.ReplaceAll(fmt.Sprintf("% #x", der), " ", ", "),
		"broken in a byte":   wrapped(inHex, 75, "\r\n"),
		"with a mark":        "\uFEFF" + inHex,
		"UTF-16":             testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(wrapped(inHex, 64, "\r\n"))),
		"as PEM":             "-----BEGIN PROFILE-----\r\n" + wrapped(base64.StdEncoding.EncodeToString(der), 64, "\r\n") + "-----END PROFILE-----\r\n",
		"base64":             wrapped(base64.StdEncoding.EncodeToString(der), 76, "\n"),
	} {
		pkg, err := esim.Parse([]byte(text))
		if err != nil || !bytes.Equal(testkit.Must(pkg.Profile.Marshal()), want) {
			t.Errorf("%s: another card, or %v", name, err)
		}
	}
}

func TestWhatIsTakenForAPackageIsToldWhyItIsNone(t *testing.T) {
	t.Parallel()
	bound := packages.DER("BF36{BF23{82:01 80:0102} A0{87:00}}")
	inHex := fmt.Sprintf("%X", packages.DER(packages.Small))
	for _, c := range []struct{ file, words string }{
		{string(bound), "bound profile package"},
		{fmt.Sprintf("%x\n", bound), "bound profile package"},
		{base64.StdEncoding.EncodeToString(bound), "bound profile package"},
		{"LPA:1$rsp.example.com$SECRET-CODE\n", "activation code"},
		{"1$rsp.example.com$SECRET-CODE", "activation code"},
		{"\x89PNG\r\n\x1A\n", "QR code"},
		{"-- a comment\nvalue1 ProfileElement ::= header : {", "value notation"},
		{"PK\x03\x04\x14\x00", "unpack it"},
		{"00000000: a02f 8001 0281 0103  ./......\n", "xxd -p"},
		{"\u00A0/\u20AC\x01\x02", "an editor has saved it as text"},
		{"\uFFFD/\uFFFD\x01\x02", "an editor has saved it as text"},
		{inHex + "\nSECRET\n", "line 2 has something else"},
		{inHex[:101], "odd number of hex digits"},
		{"simkit-card: 1\n", "no profile package"},
		{"", "no profile package"},
	} {
		_, err := esim.Parse([]byte(c.file))
		testkit.WantError(t, err, c.words)
		if err != nil && strings.Contains(err.Error(), "SECRET") {
			t.Errorf("the error repeats the input: %v", err)
		}
	}
}

// endless never ends, so a reader that does not stop at its limit does not return.
type endless struct{}

func (endless) Read(b []byte) (int, error) { return len(b), nil }

func TestInputPastALimitIsRefused(t *testing.T) {
	t.Parallel()
	files := func(count int, size string) (steps string) {
		for n := range count {
			steps += fmt.Sprintf("62{82:4121 83:%04X 8B:02 80:%s}", 0x4000+n, size)
		}
		return generic(steps)
	}
	for _, c := range []struct {
		der   []byte
		words string
	}{
		{append(packages.DER(packages.Small), make([]byte, saip.MaxSize)...), "larger than the limit of 2 MiB"},
		{slices.Concat(packages.DER(packages.Header), bytes.Repeat([]byte{0xA9, 0}, saip.MaxObjects)), "at most 200000 objects"},
		{packages.With(strings.Repeat("A9{", 20) + strings.Repeat("}", 20)), "more than 16 deep"},
		{append(packages.DER(packages.Header), 0xB0, 0x84, 0x7F, 0xFF, 0xFF, 0xFF), "cut short"},
		{packages.With(files(profiles.MaxFiles, "01")), "more files, or more data"},
		{packages.With(files(17, "FFFF")), "more files, or more data"},
	} {
		_, err := esim.Parse(c.der)
		testkit.WantError(t, err, c.words)
	}
	_, err := esim.Read(endless{})
	testkit.WantError(t, err, "larger than the limit of 16 MiB")
}

// FuzzParse checks that whatever loads can be saved and opened again, and written as a package that loads.
func FuzzParse(f *testing.F) {
	f.Add(packages.DER(packages.Small))
	f.Add(fmt.Appendf(nil, "%X", packages.DER(packages.Header+packages.MF+packages.End)))
	f.Add(packages.With(isim + "A4{A0{81:41} A1{A0{80:03 81:" + packages.USIMAID + "}}} B2{A0{81:16} 81:67810F010203 A2{} A5{} BF27{}}"))
	f.Add(packages.With(generic("62{82:7821 83:7F20 8B:0E} 62{82:4121 83:6F07 8B:05 C7:7FF06F07} 62{82:7921 83:6F04 8B:05 80:10} 81:8000" +
		" 80:7FF0 62{82:7821 83:5F02 8B:0E C7:7F20} 62{82:46210002 83:4F03 8B:05 80:06 A5{C1:00}} 02:01 81:00")))
	f.Add(packages.With(domain("A000000151000000", "C9:81020360 EA{80:010000000002011603B2010000}", "A2{"+keySet(1, "80", 3, "")+keySet(0x30, "88", 3, "")+"}") +
		rfm("A0{04:B00001}", "16", "00", "30{80:"+packages.USIMAID+" 81:02010104 82:00}")))
	f.Fuzz(func(t *testing.T, file []byte) {
		pkg, err := esim.Parse(file)
		if err != nil {
			return
		}
		saved := testkit.Must(pkg.Profile.Marshal())
		if _, err := profiles.Parse("card.yaml", saved); err != nil {
			t.Fatalf("the card does not open: %v", err)
		}
		der, _, err := esim.Write(pkg.Profile)
		if err != nil {
			return
		}
		if _, err := esim.Parse(der); err != nil {
			t.Fatalf("its package does not load: %v", err)
		}
	})
}
