package trace_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"simkit/internal/content/model"
	"simkit/internal/host/perso"
	"simkit/internal/lab/capture"
	"simkit/internal/lab/trace"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

func TestNoSecretShowsUnlessAskedFor(t *testing.T) {
	for _, m := range model.All {
		var masked, shown strings.Builder
		path := filepath.Join(t.TempDir(), "card.pcap")
		pcap := testkit.Must(capture.Create(path))
		c := trace.Watch(cards.New(t, m.Name), trace.Printer{Out: &masked}.Hex, trace.Printer{Out: &masked}.Words,
			trace.Printer{Out: &shown, ShowSecrets: true}.Hex, func(e trace.Exchange) { pcap.Card(e.Masked()) })
		o, settings := perso.Options{}, "ki="+cards.K+" pin2=4711 puk2=87654321"
		if m.ADM.Fixed == nil {
			o.ADM = cards.ADM
		}
		if !strings.HasPrefix(m.Name, "sysmosim") {
			settings += " opc=" + cards.OPc
		}
		s := testkit.Must(perso.Open(c, o))
		testkit.Must(s.Write(cards.Settings(t, settings)))
		_, kc, err := s.A3A8([16]byte{})
		testkit.Check(t, errors.Join(err, pcap.Close()))
		for _, secret := range []string{cards.K, fmt.Sprintf("%X", kc), "34373131", "3837363534333231", fmt.Sprintf("%X", append(m.ADM.Fixed, cards.ADM[:]...)[:8])} {
			if !strings.Contains(shown.String(), secret) || strings.Contains(masked.String(), secret) || bytes.Contains([]byte(testkit.ReadFile(t, path)), testkit.Hex(secret)) {
				t.Errorf("%s: %s is shown unasked, or not when asked for", m.Name, secret)
			}
		}
	}
}

func TestWordsNameTheFile(t *testing.T) {
	var said []string
	c := trace.Watch(cards.New(t, "test-usim"), func(e trace.Exchange) { said = append(said, trace.Printer{}.Describe(e)) })
	for _, command := range []string{"00A4040C07A0000000871002", "00B0870009", "00B0000701", "00A4000C026F99", "00D6000001FF", "00A4080406 7FFF5F3B4F20", "00C0000019", "00B0000009"} {
		testkit.Must(c.Transmit(testkit.Hex(command)))
	}
	want := `SELECT ADF.USIM -> done (9000)
READ BINARY ADF.USIM/EF.IMSI -> 001010000000001; done (9000)
READ BINARY ADF.USIM/EF.IMSI at offset 7 -> 00; done (9000)
SELECT ADF.USIM/6F99 -> file not found (6A82)
UPDATE BINARY ADF.USIM/EF.IMSI: (empty) -> access denied (6982)
SELECT ADF.USIM/DF.GSM-ACCESS/EF.Kc -> 25 bytes of response wait (6119)
GET RESPONSE -> transparent, 9 bytes, SFI 01; done (9000)
READ BINARY ADF.USIM/DF.GSM-ACCESS/EF.Kc -> 9 secret bytes; done (9000)`
	if got := strings.Join(said, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestDataObjectsAreNamedAndMasked(t *testing.T) {
	var said []string
	c := trace.Watch(cards.New(t, "sysmoisim-sja5", "files: {ADF.ISIM/6F99: {kind: ber-tlv, sfi: 1E, access: read=always update=always}, "+
		"ADF.ISIM/EF.IMSConfigData: {access: read=always update=always}}"),
		func(e trace.Exchange) { said = append(said, trace.Printer{}.Describe(e)) })
	for _, command := range []string{
		"00A4040C07A0000000871004", "00A4000C026FF8", "80DB0080038002AA", "80DB000001BB", "80CB0080015C", "00C0000003", "80DB00800180",
		"80DB009E038002AA", "80DB000001BB", "80CB00800180", "00C0000004", "80CB004004",
	} {
		testkit.Must(c.Transmit(testkit.Hex(command)))
	}
	want := `SET DATA ADF.ISIM/EF.IMSConfigData: object 80 of 2 bytes AA -> more data is expected (63F1)
SET DATA ADF.ISIM/EF.IMSConfigData next block: BB -> done (9000)
RETRIEVE DATA ADF.ISIM/EF.IMSConfigData: the list of tags -> 3 bytes of response wait (6103)
GET RESPONSE -> 5C0180; done (9000)
SET DATA ADF.ISIM/EF.IMSConfigData: delete object 80 -> done (9000)
SET DATA: 3 secret bytes -> more data is expected (63F1)
SET DATA next block: 1 secret bytes -> done (9000)
RETRIEVE DATA: object 80 -> 4 bytes of response wait (6104)
GET RESPONSE -> 4 secret bytes; done (9000)
RETRIEVE DATA previous block again -> 4 secret bytes; done (9000)`
	if got := strings.Join(said[2:], "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

var explained = map[string]string{
	"3B9F96801F878031E073FE211B674A357530350265F8":                       "ATR of sysmoISIM-SJA5\nprotocols: T=0, speed (TA1) 96\nvoltages: 5 V, 3 V, 1.8 V",
	"621F8202412183026F07A506D00120D2010F8A01058B036F060380020009880138": "file 6F07 (EF.IMSI or EF.IST): transparent, 9 bytes, SFI 07\naccess: record 3 of EF.ARR 6F06",
	"000000096F07040015F01501020000":                                     "access: read PIN1, update KEY05",
	"D0118103011200820281838A060FAA180C36029000":                         `USSD "*100#" (DCS 0F, 7-bit)` + "\nstatus: done",
	"80C200000DD90B820283818A05F670696E67":                               `ENVELOPE: USSD DATA DOWNLOAD: from network to card, USSD "ping"`,
	"8103011200820282818301008D03044F4B":                                 `text "OK"`,
	"02098A070FAA510C061B01":                                             `modified: USSD "*#100#"`,
	"A0A40000027F20":                                                     "SELECT DF.GSM",
	"63C2":                                                               "tries left: 2",
}

func TestExplain(t *testing.T) {
	for text, want := range explained {
		if got, err := trace.Explain(testkit.Hex(text)); !strings.Contains(got, want) {
			t.Errorf("%s: %s, %v", text, got, err)
		}
	}
}

// FuzzExplain reaches the parsers of ATRs, FCPs, TLVs, APDUs and toolkit messages.
func FuzzExplain(f *testing.F) {
	for text := range explained {
		f.Add(testkit.Hex(text))
	}
	for _, step := range managementSession {
		f.Add(testkit.Hex(step.command))
		f.Add(testkit.Hex(step.response))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if text, err := trace.Explain(b); (text == "") != (err != nil) || strings.Contains(text, "\x1B") {
			t.Errorf("%q, %v", text, err)
		}
	})
}
