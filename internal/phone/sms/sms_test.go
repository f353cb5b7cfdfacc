package sms_test

import (
	"bytes"
	"testing"

	"simkit/card/toolkit"
	"simkit/internal/phone/secured"
	"simkit/internal/phone/sms"
	"simkit/internal/test/testkit"
)

const deliver = "40 04819909 7F F6 00000000000000 05 0270000102"

// The messages are laid out by TS 24.011, 7.2 and 7.3.
var messages = map[string]string{
	"19 01 1D 01 07 0491990900 00 14" + deliver:              "RP-DATA SMS-DELIVER",
	"19 01 13 00 07 00 0491990900 0A 41000081 00F6 03027100": "RP-DATA SMS-SUBMIT",
	"99 04":                             "CP-ACK",
	"99 01 02 03 07":                    "RP-ACK",
	"99 01 04 05 07 0126":               "RP-ERROR (network out of order)",
	"99 01 09 04 07 016F 4103 00 D4 00": "RP-ERROR (the card's toolkit is busy)",
}

func TestMessagesReadAndCodeBack(t *testing.T) {
	for text, want := range messages {
		b := testkit.Hex(text)
		m, err := sms.Parse(b)
		if err != nil || m.String() != want || !bytes.Equal(m.Bytes(), b) {
			t.Errorf("%s: %v, %X, %v", text, m, m.Bytes(), err)
		}
		if _, err := sms.Parse(b[:len(b)-1]); err == nil {
			t.Errorf("%s is taken without its last byte", text)
		}
	}
}

func TestOnlyClass2WithItsIdentifierIsADownload(t *testing.T) {
	for coding, want := range map[string]bool{"7FF6": true, "7F16": true, "7FF2": true, "00F6": false, "7FF5": false, "7F06": false} {
		if got := sms.Inspect(testkit.Hex("40 04819909" + coding + "00000000000000 00")).IsDownload(); got != want {
			t.Errorf("PID and DCS %s: %v", coding, got)
		}
	}
}

func FuzzMessage(f *testing.F) {
	for text := range messages {
		f.Add(testkit.Hex(text))
	}
	f.Add(testkit.Hex("027000 000E 0D 0001 0000 B00000 0000000000 00 AA"))
	f.Add(testkit.Hex("01 04 0C 0A B00000 0000000000 00 00 AA"))
	f.Fuzz(func(t *testing.T, b []byte) {
		var o secured.Observer
		m, _ := sms.Parse(b)
		inMessage, _ := o.UserData(m.UserData())
		asUserData, _ := o.UserData(b)
		asString, _ := o.USSD(toolkit.USSD{DCS: 0x96, Data: b})
		for _, v := range []secured.View{inMessage, asUserData, asString} {
			if from, to := v.Within(b); !bytes.Equal(b[from:to], v.Secret) {
				t.Errorf("%v: the secret %X is not at %d to %d", m, v.Secret, from, to)
			}
		}
	})
}
