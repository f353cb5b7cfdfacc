package modem_test

import (
	"io"
	"net"
	"strings"
	"testing"

	"simkit/internal/phone/modem"
	"simkit/internal/test/testkit"
)

func TestEachQuirk(t *testing.T) {
	const (
		selectICCID = `+CSIM=14,"00A4080C022FE2"`
		read        = `+CSIM=10,"00B0000001"`
		openChannel = `AT+CSIM=10,"0070000001"`
		onChannel   = `AT+CSIM=10,"81F2000C00"`
		openSession = `AT+CCHO="A0000000871002"`
		done        = `+CSIM: 4,"9000"|`
	)
	for quirk, steps := range map[modem.Quirk][][2]string{
		modem.Echo:         {{"AT", "AT|OK"}},
		modem.Unsolicited:  {{"AT+CSQ", "^RSSI: 17|+CSQ: 31,99|NO CARRIER|OK"}},
		modem.NoQuotes:     {{"AT" + selectICCID + ";+CRSM=176,12258,0,0,1", "+CSIM: 4,9000|+CRSM: 144,0,98|OK"}},
		modem.Moves:        {{"AT" + selectICCID + ";" + read, done + `+CSIM: 6,"989000"|OK`}, {"AT+CSQ", "+CSQ: 31,99|OK"}, {"AT" + read, `+CSIM: 6,"009000"|OK`}},
		modem.MovesMidLine: {{"AT" + selectICCID + ";" + read, done + `+CSIM: 4,"6981"|OK`}},
		modem.NoFetch:      {{`AT+CSIM=44,"008800801110` + strings.Repeat("00", 16) + `"`, `+CSIM: 4,"610E"|OK`}},
		modem.Filter:       {{openChannel, "ERROR"}, {`AT+CSIM=24,"00A4040C07A0000000871002"`, "ERROR"}, {openSession, "+CCHO: 1|OK"}, {onChannel, "ERROR"}},
		modem.OneClass:     {{`AT+CSIM=14,"A0A40000023F00"`, `+CSIM: 4,"6E00"|OK`}},
		modem.NoCSIM:       {{"AT" + selectICCID, "ERROR"}},
		modem.NoCRSM:       {{"AT+CRSM=176,12258,0,0,1", "ERROR"}},
		modem.CSIMOnly:     {{openSession, "ERROR"}, {openChannel, `+CSIM: 6,"019000"|OK`}, {onChannel, done + "OK"}},
		modem.BareCCHO:     {{openSession, "1|OK"}},
		modem.Quectel:      {{openChannel, `+CSIM: 6,"019000"|OK`}, {onChannel, "ERROR"}, {openSession, "+CCHO: 2|OK"}},
		modem.Huawei:       {{openChannel, "ERROR"}, {openSession, "ERROR"}, {"AT+CCHO=?", "OK"}},
		modem.Sierra: {
			{"AT+CGLA=?", "ERROR"}, {openSession, "+CCHO: 000000000385a7cf|OK"}, {`AT+CGLA=1,10,"80F2000C00"`, "ERROR"},
			{`AT+CGLA=000000000385a7cf,10,"80F2000C00";+CCHC=000000000385a7cf`, `+CGLA: 4,"9000"|OK`},
		},
		modem.StaleIMSI: {
			{`AT+CSIM=26,"0020000A083132333435363738";+CRSM=214,28423,0,8,1,"70";+CIMI`, done + "+CRSM: 144,0|001010000000001|OK"},
			{"AT+CFUN=0;+CFUN=1;+CIMI", "001010000000007|OK"},
		},
	} {
		send := talkTo(quirkyModem(t, []modem.Quirk{quirk}))
		send("ATE0")
		for _, step := range steps {
			if got := send(step[0]); got != step[1] {
				t.Errorf("%s: %s gives\n%s, want\n%s", quirk, step[0], got, step[1])
			}
		}
	}
}

func TestAClientThatLeavesDoesNotKeepTheToolkitBusy(t *testing.T) {
	l := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer l.Close()
	go newModem(t).Accept(l)
	visit := func(commands string) string {
		conn := testkit.Must(net.Dial("tcp", l.Addr().String()))
		defer conn.Close()
		testkit.Must(io.WriteString(conn, commands))
		testkit.Check(t, conn.(*net.TCPConn).CloseWrite())
		return string(testkit.Must(io.ReadAll(conn))) // the modem hangs up when it has done with the client
	}
	const menu, choose = "+CUSATP: D0278103012500", "AT+CUSATE=D30782020181900101\r"
	for _, next := range [][2]string{{choose, `+CUSATE: "",0`}, {"AT+CUSATA=1\r", menu}} {
		if got := visit("AT+CUSATA=1\r"); !strings.Contains(got, menu) {
			t.Fatalf("the first client gets %q", got)
		}
		if got := visit(next[0]); !strings.Contains(got, next[1]) {
			t.Errorf("the next client gets %q, want %s", got, next[1])
		}
	}
}
