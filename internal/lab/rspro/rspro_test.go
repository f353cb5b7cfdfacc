package rspro_test

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"simkit/internal/lab/rspro"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/remote"
)

var (
	client = rspro.Slot{}
	bank   = rspro.Slot{ID: 1}
	stock  = rspro.Identity{Role: rspro.Client, Name: "vm", Software: "remsim-client", Version: "1.0.0"}
)

const identity = "0a0100 1602766d 800d72656d73696d2d636c69656e74 8105312e302e30"

// The first are recorded, and the rest follow RSPRO.asn.
var fromClients = []struct {
	frame string
	want  rspro.Message
}{
	{remote.Connect, rspro.Connect{Version: 2, Identity: stock, Slot: &client}},
	{remote.BankDone, rspro.Done{Result: rspro.OK}},
	{remote.ATRDone, rspro.Done{Result: rspro.OK}},
	{remote.SelectMF, rspro.Command{APDU: testkit.Hex("00a40004023f00")}},
	{remote.Ping, rspro.Ping},
	{remote.Pong, rspro.Pong},

	{remote.Frame("a2", "301d"+identity), rspro.Connect{Version: 2, Identity: stock}},
	{remote.Frame("a2", "3020"+identity+"830178 3008 020203ff 02020080 870100"), // with a model, and an extension
		rspro.Connect{Version: 2, Identity: stock, Slot: &rspro.Slot{ID: 1023, Number: 128}}},
	{remote.Frame("a9", "0a0103"), rspro.Done{Result: 3}},
	{remote.Command("00d60000ff" + strings.Repeat("5a", 255)), rspro.Command{APDU: testkit.Hex("00d60000ff" + strings.Repeat("5a", 255))}},
	{remote.Status("8001ff 8101ff 820100 8301ff"), rspro.Status{InReset: true}},
	{remote.Status("800100 810100"), rspro.Status{Unpowered: true}},
	{remote.Status("800100 820100"), rspro.Status{}},
	{remote.Status("800101"), rspro.Status{InReset: true}},
	{remote.Frame("bf28", "0500"), rspro.Other{}},
}

func TestAClientsFramesAreReadHoweverTheyAreCut(t *testing.T) {
	var stream []byte
	for _, c := range fromClients {
		stream = append(stream, testkit.Hex(c.frame)...)
	}
	for _, in := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream))} {
		for _, c := range fromClients {
			got, err := rspro.Read(in)
			if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
				t.Errorf("%s: %v\n%s", c.frame, err, diff)
			}
		}
		if _, err := rspro.Read(in); !errors.Is(err, io.EOF) {
			t.Errorf("at the end: %v", err)
		}
	}
}

func TestFramesForAClient(t *testing.T) {
	server := rspro.Identity{Role: rspro.Server, Name: "fixme-name", Software: "remsim-server", Version: "1.0.0"}
	long := rspro.Identity{Role: rspro.Bank, Name: "a", Software: "b", Version: strings.Repeat("1", 40)}
	for _, c := range []struct {
		got  []byte
		want string
	}{
		{rspro.ConnectResponse(0x926, server, rspro.OK), remote.Accepted},
		{rspro.AssignBank(bank, netip.MustParseAddrPort("127.0.0.1:9999")), remote.BankAt9999},
		{rspro.AssignBank(bank, netip.MustParseAddrPort("[::ffff:127.0.0.1]:9999")), remote.BankAt9999},
		{rspro.SetATR(client, testkit.Hex("3b9e96801fc78031e073fe211b6673696d6b6974d1")), remote.ATR},
		{rspro.Response(0, bank, client, testkit.Hex("6125")), remote.Selected},
		{rspro.Pong.Frame(), remote.Pong},
		{rspro.Ping.Frame(), remote.Ping},

		{rspro.ConnectResponse(0, long, rspro.CardNotPresent), remote.Frame("a3", "302b 0a0102 160161 800162 8120"+strings.Repeat("31", 32)+"0a0164")},
		{rspro.AssignBank(bank, netip.MustParseAddrPort("[::1]:32768")),
			remote.Frame("b1", "3006020101020100 3017 8110 00000000000000000000000000000001 0203008000")},
		{rspro.AssignSlot(rspro.Slot{ID: 128, Number: 127}), remote.Frame("a8", "3007 02020080 02017f")},
		{rspro.Response(0, bank, client, make([]byte, 258)), remote.Response(strings.Repeat("00", 258))},
		{rspro.IdentityResponse("ab"), "0007 fe 05 0004 01 616200"},
	} {
		if !bytes.Equal(c.got, testkit.Hex(c.want)) {
			t.Errorf("got\n%x, want\n%s", c.got, c.want)
		}
	}
}

var malformed = map[string]string{
	// These end with their header, so waiting for the rest would give another error.
	"0401ee": "1025 bytes is longer than the limit of 1024",
	"fffffe": "longer than the limit",
	"474554": "no IPA header",
	"0000fe": "an empty frame",

	"0002ee0508":                                 "another Osmocom protocol",
	"0001ee07":                                   "one BER object",
	"0007ee073084ffffffff":                       "one BER object",
	"0005ee0730800000":                           "one BER object",
	"0003ee073100":                               "the message is missing",
	"0006ee073003800102":                         "the tag is missing",
	"000bee073008800102810100a200":               "does not hold one message",
	"000bee0730088001028101ffa200":               "the tag is not a number",
	remote.Frame("a2", ""):                       "the identity is missing",
	remote.Frame("a2", "30050a01"):               "a length within the request",
	remote.Frame("ab", "0a00"):                   "the result is not a number",
	remote.Frame("ab", "0a09010000000000000000"): "the result is not a number",
	remote.Frame("a2", "301d"+identity+"300702020400 020100"): "slot is not a number from 0 to 1023",
	remote.Status("8000"):                     "the reset line is not a boolean",
	remote.Command(""):                        "a command of 0 bytes",
	remote.Command("00a400"):                  "a command of 3 bytes",
	remote.Command(strings.Repeat("00", 262)): "a command of 262 bytes is outside the limits of 4 and 261",
}

func TestBadFramesAreRefused(t *testing.T) {
	for frame, want := range malformed {
		m, err := rspro.Read(bytes.NewReader(testkit.Hex(frame)))
		if m != nil || !errors.Is(err, rspro.ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v and %v, want %q", frame, m, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range fromClients {
		f.Add(testkit.Hex(c.frame))
	}
	for frame := range malformed {
		f.Add(testkit.Hex(frame))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		checkRead(t, b)
		if n := len(b) - 3; n > 0 { // again with a true length, which few mutations keep
			checkRead(t, append([]byte{byte(n >> 8), byte(n)}, b[2:]...))
		}
	})
}

func checkRead(t *testing.T, b []byte) {
	in := bytes.NewReader(b)
	m, err := rspro.Read(in)
	taken := len(b) - in.Len()
	if taken > 3+rspro.MaxFrame || (m == nil) == (err == nil) {
		t.Fatalf("took %d bytes, and gave %v and %v", taken, m, err)
	}
	if err == nil && taken != 3+int(b[0])<<8+int(b[1]) {
		t.Fatalf("took %d bytes, which is not the frame", taken)
	}
	switch m := m.(type) {
	case rspro.Command:
		if len(m.APDU) < 4 || len(m.APDU) > 261 || !bytes.Contains(b, m.APDU) || m.Tag < 0 {
			t.Fatalf("gave %+v", m)
		}
	case rspro.Connect:
		if len(m.Identity.Name) > 32 || m.Tag < 0 || m.Slot != nil && (uint(m.Slot.ID) > 1023 || uint(m.Slot.Number) > 1023) {
			t.Fatalf("gave %+v", m)
		}
	}
}
