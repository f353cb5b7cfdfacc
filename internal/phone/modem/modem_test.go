package modem_test

import (
	"bytes"
	"context"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/emu"
	"simkit/internal/lab/bench"
	"simkit/internal/phone/handset"
	"simkit/internal/phone/modem"
	"simkit/internal/phone/network"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

type line struct {
	io.Reader
	io.Writer
}

func newModem(t testing.TB, lines ...string) *modem.Modem { return quirkyModem(t, nil, lines...) }

// builtInNetwork is read once, since that takes longer than all else in making a modem.
var builtInNetwork = sync.OnceValue(func() *network.Config { return testkit.Must(network.Load("")) })

func quirkyModem(t testing.TB, quirks []modem.Quirk, lines ...string) *modem.Modem {
	return modemWith(t, cards.New(t, "test-usim", lines...), quirks...)
}

func modemWith(t testing.TB, c *emu.Card, quirks ...modem.Quirk) *modem.Modem {
	slot := bench.NewSlot(c)
	h := &handset.Handset{
		Open:    func() (card.Card, error) { return slot, nil },
		Network: &network.Network{Config: builtInNetwork(), AuC: &network.LocalAuC{Key: slot.Key}, Card: slot},
	}
	m := modem.New(h, func(string) {}, quirks...)
	testkit.Check(t, h.Boot())
	return m
}

// talk returns what sends a line to a new modem, and gives its answer with | between the lines.
func talk(t testing.TB, lines ...string) func(string) string {
	return talkTo(newModem(t, lines...))
}

func talkTo(m *modem.Modem) func(string) string {
	return func(command string) string {
		var out bytes.Buffer
		m.Serve(line{strings.NewReader(command + "\r"), &out})
		return strings.Join(strings.FieldsFunc(out.String(), func(r rune) bool { return r == '\r' || r == '\n' }), "|")
	}
}

var session = [][2]string{
	{"ATE0V1", "ATE0V1|OK"},
	{"AT+CIMI", "ERROR"},
	{"at+cmee=1;+cimi", "+CME ERROR: 11"},
	{"AT+CPIN?", "+CPIN: SIM PIN|OK"},
	{"AT+CRSM=176,28423,0,0,9", "+CRSM: 105,130|OK"},
	{`AT+CPIN="0000"`, "+CME ERROR: 16"},
	{`AT+CPINR="SIM PIN*"`, "+CPINR: SIM PIN,2|+CPINR: SIM PIN2,3|OK"},
	{`AT+CREG=1;+CPIN="1234"`, "OK|+CREG: 1"},
	{"AT+CIMI;+CNUM", `001010000000001|+CNUM: ,"+15550100",145|OK`},
	{`AT+CLCK="SC",0,"1234";+CLCK="SC",2`, "+CLCK: 0|OK"},
	{"AT+CRSM=176,28423,0,0,9", `+CRSM: 144,0,"080910100000000010"|OK`},
	{`AT+CRSM=176,20234,0,0,4,,"3F007FFF5FC0"`, `+CRSM: 144,0,"F0FFFFFF"|OK`},
	{`AT+CRSM=214,28539,0,0,3,"62F210";+CRSM=176,28539,0,0,4`, `+CRSM: 144,0|+CRSM: 144,0,"62F210FF"|OK`},
	{"AT+CRSM=192,4660", "+CRSM: 106,130|OK"},
	{`AT+CSIM=10,"0020000100"`, `+CSIM: 4,"63C3"|OK`},
	{`AT+CSIM=4,"0020000100"`, "+CME ERROR: 50"},
	{`AT+CCHO="A0000000871004";+CGLA=1,10,"00B0830003";+CCHC=1`, `+CCHO: 1|+CGLA: 10,"0000009000"|OK`},
	{`AT+CCHO="A0000000871004";+CRLA=1,176,28589,0,0,3;+CRLA=1,192,28472;+CCHC=1`, `+CCHO: 1|+CRLA: 144,0,"000000"|+CRLA: 106,130|OK`},
	{`AT+CCHO="A000000063"`, "+CME ERROR: 22"},
	{`AT+CUSD=1,"*100#",15`, `OK|+CUSD: 0,"Your balance is 12.34",15`},
	{`AT+CUSD=1,"*101#"`, `OK|+CUSD: 1,"0031002000420061006C0061006E00630065000A003200200054006F0070002000750070",72`},
	{`AT+CUSD=1,"2"`, `OK|+CUSD: 1,"Amount?",15`},
	{`AT+CUSD=1,"\22\0DOK"`, `OK|+CUSD: 0,"0054006F00700070006500640020007500700020006200790020002200` + `0D004F004B",72`},
	{`AT+CSCS="UCS2";+CUSD=1,"002A0031003000320023"`, "OK|+CUSD: 4"},
	{`AT+CUSD=1,"2A31303323",68`, `OK|+CUSD: 0,"65696768742062697473",68`},
	{"AT+CUSATA=1", "+CUSATA: 2|OK|+CUSATP: D027810301250082028182850673696D6B69748F080142616C616E63658F0A024D79206E756D626572"},
	{`AT+CUSATT="810301250082028281830100"`, "OK|+CUSATEND"},
	{`AT+CUSATE=D30782020181900101`, `+CUSATE: "",0|OK|+CUSATP: D0118103021200820281838A060FAA180C3602`},
	{`AT+CUSD=1,"open`, "ERROR"},
	{"AT+NOPE", "ERROR"},
	{"AT" + strings.Repeat("E", 9000), "ERROR"},
}

func TestASession(t *testing.T) {
	send := talk(t, "pin1_enabled: true")
	for _, step := range session {
		if got := send(step[0]); got != step[1] {
			t.Errorf("%.80s gives\n%s, want\n%s", step[0], got, step[1])
		}
	}
}

func TestACardThatCannotBeAskedGivesAnErrorAndNoState(t *testing.T) {
	for _, command := range []string{"AT+CPIN?", `AT+CLCK="SC",2`} {
		broken := false
		c := cards.Hooked(cards.New(t, "test-usim", "pin1_enabled: true"), cards.Answering(func(apdu.Command) bool { return broken }, "6F00"))
		h := &handset.Handset{
			Open:    func() (card.Card, error) { return c, nil },
			Network: &network.Network{Config: new(network.Config)},
		}
		send := talkTo(modem.New(h, func(string) {}))
		testkit.Check(t, h.Boot())
		send("ATE0")
		broken = true
		if got := send(command); got != "ERROR" {
			t.Errorf("%s gives %s, want ERROR alone", command, got)
		}
	}
}

func TestAMenuThatOFonoMissedIsRepeatedOnce(t *testing.T) {
	for response, want := range map[string]int{"": 2, "AT+CUSATT=810301250082028281830100\r": 1} {
		synctest.Test(t, func(t *testing.T) {
			m := newModem(t)
			ctx, stop := context.WithCancel(t.Context())
			in, client := io.Pipe()
			var out bytes.Buffer
			var running sync.WaitGroup
			running.Go(func() { m.Run(ctx) })
			running.Go(func() { m.Serve(line{in, &out}) })
			testkit.Must(io.WriteString(client, "AT+SIMSTATE?\rAT+PTTY=?\r"+response))
			time.Sleep(time.Minute) // of the bubble's clock
			stop()
			testkit.Check(t, client.Close())
			running.Wait()
			if got := strings.Count(out.String(), "+CUSATP: D0278103012500"); got != want {
				t.Errorf("the menu came %d times, want %d:\n%s", got, want, &out)
			}
		})
	}
}

func FuzzLines(f *testing.F) {
	for _, step := range session[:len(session)-1] {
		f.Add(step[0][2:])
	}
	renew := cards.Renewing(f, cards.New(f, "test-usim").Profile())
	f.Fuzz(func(t *testing.T, line string) {
		if got := talkTo(modemWith(t, renew()))("AT" + line); !strings.Contains(got, "OK") && !strings.Contains(got, "ERROR") {
			t.Errorf("no result in %q", got)
		}
	})
}
