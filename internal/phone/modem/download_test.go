package modem_test

import (
	"strings"
	"testing"
)

func TestADownloadPassesThroughTheModem(t *testing.T) {
	t.Parallel()
	const readName = "AT+CRSM=176,28486,0,1,14"
	say := talk(t)
	for _, step := range [][2]string{
		{"ATE0+CMEE=1", "ATE0+CMEE=1|OK"},
		{`AT^PUSH="none"`, "+CME ERROR: 22"},
		{`AT^PUSH="rename-ussd"`, "OK"},
		{readName, `+CRSM: 144,0,"52656E616D656420627920555353"|OK`},
		{"AT+CUSATA=1", "+CUSATA: 2|OK|+CUSATP: D0"},
		{`AT+CUSATT="810301250082028281830100"`, "OK|+CUSATEND"},
		// The client gets neither of the receipts that the card sends.
		{`AT^PUSH="check-sms"`, "OK"},
		{`AT^PUSH="check-ussd"`, "OK"},
		{`AT^PUSH="rename-sms"`, "OK|+CUSATP: D0"},
		{readName, `+CRSM: 144,0,"52656E616D656420627920534D53"|OK`},
		{"AT+CFUN=4", "OK"},
		{`AT^PUSH="rename-sms"`, "+CME ERROR: 30"},
	} {
		got := say(step[0])
		if got != step[1] && (!strings.HasSuffix(step[1], "D0") || !strings.HasPrefix(got, step[1])) {
			t.Errorf("%s: got %s, want %s", step[0], got, step[1])
		}
	}
}
