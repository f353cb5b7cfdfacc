package keyfile_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"simkit/internal/keys/keyfile"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

const (
	iccid, imsi = "8999901000000123468", "001010000000001"
	keys        = " milenage " + cards.K + " " + cards.OPc + " "
	header      = "iccid,imsi,ki,opc,adm1\n"
	row         = iccid + "," + imsi + "," + cards.K + "," + cards.OPc + ",01234567\n"
	plain       = iccid + " " + imsi + keys + "01234567 20 8000 []"
)

var transportKey = testkit.Hex("c0c1c2c3c4c5c6c7c8c9cacbcccdcecf")

func read(t testing.TB, text string, o keyfile.Options) (string, error) {
	var rows []string
	for s, err := range keyfile.Read(testkit.WriteFile(t, filepath.Join(t.TempDir(), "f"), text), o) {
		if err != nil {
			return "", err
		}
		rows = append(rows, fmt.Sprintf("%s %s %s %X %X %s %X %X %v", s.ICCID, s.IMSI, s.Algo, s.K, s.OPc, s.ADM, uint64(s.SQN), s.AMF, s.Extras))
	}
	return strings.Join(rows, "\n"), nil
}

func gives(t *testing.T, name, text string, o keyfile.Options, want string) {
	t.Helper()
	if got, err := read(t, text, o); err != nil || strings.Split(got, "\n")[0] != want {
		t.Errorf("%s gives\n%s, %v, want\n%s", name, got, err, want)
	}
}

func TestFormats(t *testing.T) {
	const pins = "01234567 20 8000 [{acc 0002} {pin1 0000} {pin2 0000} {puk1 11112222} {puk2 33334444}]"
	for name, want := range map[string]string{
		"pysim.csv":    iccid + " " + imsi + keys + "01234567 20 8000 [{acc 0002}]",
		"sysmocom.csv": iccid + " " + imsi + keys + pins,
		"gialer.txt":   iccid + " " + imsi + keys + pins,
		"user_db.csv":  " " + imsi + keys + " FFFFFFFFFFE0 9001 []",
		"open5gs.json": " " + imsi + keys + " 1020 8000 [{msisdn 1001}]",
	} {
		text := testkit.ReadFile(t, "testdata/"+name)
		gives(t, name, text, keyfile.Options{}, want)
		gives(t, name+" with spaces at its line ends", strings.ReplaceAll(text, "\n", "  \n"), keyfile.Options{}, want)
		gives(t, name+" from Windows", "\xEF\xBB\xBF"+strings.ReplaceAll(text, "\n", "\r\n"), keyfile.Options{}, want)
	}
	gives(t, "srsRAN's table under a header", "IMSI,Name,Auth,Key,OP_Type,OP/OPc\n"+imsi+",ue1,xor,"+cards.K+",opc,"+cards.OPc,
		keyfile.Options{}, " "+imsi+" xor "+cards.K+"   20 8000 []")
	gives(t, "a JSON array", "[\n"+testkit.ReadFile(t, "testdata/open5gs.json")+"]", keyfile.Options{}, " "+imsi+keys+" 1020 8000 [{msisdn 1001}]")
	gives(t, "vendor.out", testkit.ReadFile(t, "testdata/vendor.out"), keyfile.Options{TransportKey: transportKey, OP: testkit.Hex(cards.OP)}, iccid+" "+imsi+keys+" 20 8000 []")
	gives(t, "pySim's encryption", "ICCID,ADM1,KI\n"+iccid+",01234567,66bc92440f58a527f7d317b22af2f422",
		keyfile.Options{ColumnKeys: map[string][]byte{"KI": transportKey}, OP: testkit.Hex(cards.OP)}, iccid+" "+keys+"01234567 20 8000 []")
	gives(t, "a code page", "imsi,name\n"+imsi+",M\xFCller", keyfile.Options{Encoding: "windows-1252"}, " "+imsi+"     20 8000 [{name Müller}]")
}

func workbook(rows ...[]any) string {
	book := excelize.NewFile()
	for i, cells := range rows {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("B", i+2), &cells); err != nil {
			panic(err)
		}
	}
	return testkit.Must(book.WriteToBuffer()).String()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + strings.ReplaceAll(header+row, ",", "\t"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	semicolons := strings.ReplaceAll(header+row, ",", ";")
	for name, text := range map[string]string{
		"UTF-16 with tabs":    string(wide),
		"UTF-16 with no mark": string(wide[2:]),
		"semicolons":          semicolons,
		"sep=":                "sep=;\n" + semicolons,
		"old Mac":             strings.ReplaceAll(header+row, "\n", "\r"),
		"a title":             "Order 12, ICCID and IMSI list f\xFCr Lab\n\n,,,,\n" + header + ",,,,\n" + row + "\n\n",
		"an empty column":     "," + header + "," + row,
		"aliases":             " ICC-ID , Imsi ,K (hex),OP,PIN_ADM,Notes\n" + strings.Replace(row[:len(row)-1], cards.OPc, cards.OP, 1) + `,"two` + "\n" + `lines"`,
		"kept as text":        header + `="` + iccid + `F",'` + imsi + ",A0 A1 A2 A3 A4 A5 A6 A7 A8 A9 AA AB AC AD AE AF,0x" + cards.OPc + `,"01234567"`,
		"aligned":             strings.ReplaceAll(header+row, ",", "   "),
		"two files joined":    header + row + header + row,
		"xlsx":                workbook([]any{"Delivery"}, []any{"ICCID", "IMSI", "Ki", "OPc", "ADM1", "MSISDN"}, []any{iccid, imsi, cards.K, cards.OPc, "01234567"}),
	} {
		gives(t, name, text, keyfile.Options{}, plain)
	}
}

func TestDamageIsRefusedByLineAndColumn(t *testing.T) {
	with := func(from, to string) string { return header + row + strings.Replace(row, from, to, 1) }
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	testkit.Must(archive.CreateRaw(&zip.FileHeader{Name: "xl/sheet.xml", UncompressedSize64: 1 << 40}))
	testkit.Check(t, archive.Close())
	vendor := testkit.ReadFile(t, "testdata/vendor.out")
	for _, c := range [][2]string{
		{with(iccid, "8.9999E+18"), "f:3: column iccid: a spreadsheet turned it into a rounded number"},
		{with(iccid, `"8,9999E+18"`), "f:3: column iccid: a spreadsheet turned it"},
		{with(iccid, "8999901000000120000"), "f:3: column iccid: a spreadsheet seems to have zeroed"},
		{with(imsi, "1010000000001"), "f:3: column imsi: it has 13 digits"},
		{with(imsi, "1.01E+12"), "f:3: column imsi: a spreadsheet turned it"},
		{with("01234567", "1234567"), "f:3: column adm1: an ADM key has 8 digits or 16 hex digits, not 7"},
		{with("01234567", "1.23E+07"), "f:3: column adm1: a spreadsheet turned it"},
		{header + strings.Replace(row, "01234567", "3132333435363730", 1), "f:2: column adm: every key of 16 digits ends in 0"},
		{with(cards.K, "12345678901234500000000000000000"), "f:3: column ki: a spreadsheet seems to have zeroed"},
		{with(cards.K, cards.K[1:]), "f:3: column ki: want 32 or 64 hex digits, got 31"},
		{with(cards.OPc, ""), "f:3: the line has no OP and no OPc"},
		{with(",01234567", ""), "f:3: the line has 4 values"},
		{"imsi,ki,op,opc\n" + imsi + "," + cards.K + "," + cards.OP + "," + cards.OP, "f:2: the OPc is not the one that K and OP give"},
		{"imsi,mcc,mnc\n" + imsi + ",1,1", "f:2: column mcc: expected 3 digits"},
		{"imsi,acc\n" + imsi + ",2", "f:2: column acc: want 4 hex digits, got 1; a spreadsheet"},
		{"imsi,aram\n" + imsi + `,"none,` + strings.Repeat("AB", 20) + `"`, "f:2: column aram: none erases the list, so it stands alone"},
		{"imsi,fplmn\n" + imsi + `,"262-01, None"`, "f:2: column fplmn: none erases the list, so it stands alone"},
		{"imsi,sqn\n" + imsi + ",32", "f:2: column sqn: it could be hex or decimal"},
		{"imsi,name\n" + imsi + ",M\xFCller", "f:2: column name: the text is not UTF-8"},
		{"imsi,ki,key\n", `f:1: the columns "ki" and "key" both give the ki`},
		{"imsi,eki\n", "f:1: column eki: it is encrypted"},
		{"note," + header + `"open,` + row + "x," + row, "f:2: a quote is left open"},
		{workbook([]any{"iccid", "imsi"}, []any{8.9999010000001234e18, imsi}), "f:3: column iccid: a spreadsheet"},
		{workbook([]any{"iccid", "imsi"}, []any{iccid, int64(1010000000001)}), "f:3: column imsi: it has 13 digits"},
		{vendor, "f:5: the file names a transport key"},
		{strings.NewReplacer("Transport_key: 1", "", "Quantity: 1", "Quantity: 2", "/KI", "/x").Replace(vendor), "Quantity 2, but it has 1"},
		{"[" + testkit.ReadFile(t, "testdata/open5gs.json"), "cut short"},
		{row, "found no header"},
		{header, "no rows"},
		{"", "is empty"},
		{header + strings.Repeat("x", 1<<20), "f:2: a line or record is longer than the limit"},
		{strings.Repeat("x", 1<<20), "longer than the limit"},
		{bomb.String(), "more than the limit of 64 MiB"},
	} {
		_, err := read(t, c[0], keyfile.Options{})
		if testkit.WantError(t, err, c[1]); err != nil && (strings.Contains(err.Error(), cards.K[2:10]) || strings.Contains(err.Error(), "1234567 ")) {
			t.Errorf("the error shows a secret: %v", err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range testkit.Must(filepath.Glob("testdata/*.*")) {
		f.Add(testkit.ReadFile(f, name))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if rows, err := read(t, text, keyfile.Options{Clear: true, OP: transportKey}); err == nil && rows == "" {
			t.Error("a file with no rows is taken")
		}
	})
}
