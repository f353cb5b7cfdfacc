package ota_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/card/toolkit"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
)

type hex = hexfmt.Bytes

type secured struct {
	Name               string
	SPI, KIc, KID, TAR hex
	Counter            hex
	KIcKey             hex `json:"kic_key"`
	KIDKey             hex `json:"kid_key"`
	CCLength           int `json:"cc_length"`
	Data, Packet       hex
	TPDUs              []hex
	Bearer             ota.Bearer
	Command, Response  side
	Replayed           *side `json:"response_when_replayed"`
	ResponseData       hex   `json:"response_data"`
	APDUs              []struct{ Command, Response hex }
}

type side struct {
	Status       ota.Status
	Data, Packet hex
	Envelopes    []hex
	Strings      []hex `json:"ussd_strings"`
}

func (s secured) header() ota.Header {
	return ota.Header{SPI: ota.SPI(s.SPI), KIc: ota.KeyID(s.KIc[0]), KID: ota.KeyID(s.KID[0]), TAR: ota.TAR(s.TAR)}
}

func (s secured) keys() ota.Keys {
	return ota.Keys{KIc: s.KIcKey, KID: s.KIDKey, ShortCC: s.CCLength == 4}
}

func (s secured) counter() ota.Counter { return ota.CounterFrom([5]byte(s.Counter)) }

type vectors struct {
	Sets, Received []secured
	Expanded       []struct {
		Name              string
		APDUs             []hex
		Command, Response hex
		Executed          int
		Responses         []hex `json:"r_apdus"`
	}
	Onomondo struct {
		secured
		Steps []secured
	}
}

func load(t testing.TB) (v vectors) {
	testkit.Check(t, json.Unmarshal([]byte(testkit.ReadFile(t, "testdata/ota.json")), &v))
	return v
}

func same(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s is\n%X, want\n%X", what, got, want)
	}
}

func envelopes(b ota.Bearer, packet []byte) (all [][]byte) {
	var made []toolkit.Envelope
	for _, u := range testkit.Must(ota.SplitUSSD(packet, 0x2A)) {
		made = append(made, toolkit.NewUSSDDownload(u))
	}
	if b == ota.SMS {
		made = nil
		for _, userData := range testkit.Must(ota.SplitSMS(ota.CommandPacket, packet, 0x2A)) {
			m := ota.NewMessage(testkit.Hex("088121436587"), userData)
			m.Time = [7]byte{0x22, 0x70, 0x52}
			made = append(made, ota.Download(m.Deliver()))
		}
	}
	for _, e := range made {
		all = append(all, apdu.Command{CLA: apdu.ClassUICC, INS: apdu.Envelope, Data: testkit.Must(e.Encode())}.Bytes())
	}
	return all
}

func partIn(envelope []byte) ota.Part {
	e := testkit.Must(toolkit.ParseEnvelope(envelope[5:]))
	if u, ok := e.USSD(); ok {
		return testkit.Must(ota.USSDPart(u))
	}
	return testkit.Must(testkit.Must(ota.ParseMessage(e.Get(ota.TagTPDU))).Part())
}

func join(t *testing.T, parts []ota.Part) ota.Packet {
	t.Helper()
	var a ota.Assembler
	for i, p := range parts {
		packet, whole, err := a.Add(p)
		if err != nil || whole != (i == len(parts)-1) {
			t.Fatalf("after part %d of %d: whole %t, %v", i+1, len(parts), whole, err)
		}
		if whole {
			return packet
		}
	}
	return ota.Packet{}
}

func TestCommandsBothWays(t *testing.T) {
	for _, s := range load(t).Sets {
		t.Run(s.Name, func(t *testing.T) {
			packet := testkit.Must(ota.Command{Header: s.header(), Counter: s.counter(), Data: s.Command.Data}.Seal(s.Bearer, s.keys()))
			same(t, "the packet", packet, s.Command.Packet)
			same(t, "its envelopes", slices.Concat(envelopes(s.Bearer, packet)...), slices.Concat(s.Command.Envelopes...))

			var parts []ota.Part
			for _, e := range slices.Backward(s.Command.Envelopes) {
				parts = append(parts, partIn(e))
			}
			joined := join(t, parts)
			opened := testkit.Must(testkit.Must(ota.ParseCommand(s.Bearer, joined.Bytes)).Open(s.keys()))
			same(t, "its data", opened.Data, s.Command.Data)
			if joined.Content != ota.CommandPacket || opened.Header != s.header() || opened.Counter != s.counter() {
				t.Errorf("it opens as %v with counter %v", opened.Header, opened.Counter)
			}
		})
	}
}

func TestResponsesBothWays(t *testing.T) {
	for _, s := range load(t).Sets {
		t.Run(s.Name, func(t *testing.T) {
			want := ota.Response{TAR: ota.TAR(s.TAR), Counter: s.counter(), Status: s.Response.Status, Data: s.Response.Data}
			packet := testkit.Must(want.Seal(s.Bearer, s.header(), s.keys()))
			same(t, "the packet", packet, s.Response.Packet)
			got := testkit.Must(ota.OpenResponse(s.Bearer, s.Response.Packet, s.header(), s.keys()))
			if got.Unsecured || fmt.Sprint(got.Response) != fmt.Sprint(want) {
				t.Errorf("it opens as %v", got)
			}
			for i, want := range s.Response.Strings {
				same(t, "its string", testkit.Must(ota.SplitUSSD(packet, 0))[i].Data, want)
			}
			if s.Replayed == nil {
				return
			}
			same(t, "the refusal", ota.PlainRefusal(s.Bearer, want.TAR, s.Replayed.Status), s.Replayed.Packet)
			if got := testkit.Must(ota.OpenResponse(s.Bearer, s.Replayed.Packet, s.header(), s.keys())); !got.Unsecured || got.Status != s.Replayed.Status {
				t.Errorf("the refusal opens as %v", got)
			}
		})
	}
}

func TestAnOutsideSendersMessages(t *testing.T) {
	for _, s := range load(t).Received {
		var parts []ota.Part
		for _, tpdu := range s.TPDUs {
			parts = append(parts, testkit.Must(testkit.Must(ota.ParseMessage(tpdu)).Part()))
		}
		packet := join(t, parts).Bytes
		same(t, "the packet", packet, s.Packet)
		same(t, "its data", testkit.Must(testkit.Must(ota.ParseCommand(ota.SMS, packet)).Open(s.keys())).Data, s.Data)
		same(t, "the packet made again", testkit.Must(ota.Command{Header: s.header(), Counter: s.counter(), Data: s.Data}.Seal(ota.SMS, s.keys())), s.Packet)
	}
}

func TestOnomondosExchanges(t *testing.T) {
	card := load(t).Onomondo
	for _, s := range card.Steps {
		s.TAR = card.TAR
		var parts []ota.Part
		for _, x := range s.APDUs {
			if x.Command[1] == byte(apdu.Envelope) {
				parts = append(parts, partIn(x.Command))
			}
		}
		sent := join(t, parts).Bytes
		if strings.HasPrefix(s.Name, "wrong CC") {
			_, err := testkit.Must(ota.ParseCommand(ota.SMS, sent)).Open(card.keys())
			testkit.WantError(t, err, "checksum is wrong")
			continue
		}
		same(t, s.Name, testkit.Must(ota.Command{Header: s.header(), Counter: s.counter(), Data: s.Data}.Seal(ota.SMS, card.keys())), sent)
		last := testkit.Must(apdu.ParseResponse(s.APDUs[len(s.APDUs)-1].Response))
		if s.ResponseData == nil { // it refuses with a status word alone
			continue
		}
		same(t, s.Name, testkit.Must(ota.OpenResponse(ota.SMS, last.Data, s.header(), card.keys())).Data, s.ResponseData)
	}
}

func TestExpandedScripts(t *testing.T) {
	for _, v := range load(t).Expanded {
		f, commands, err := ota.ParseExpandedScript(v.Command)
		testkit.Check(t, err)
		var apdus [][]byte
		for i, want := range v.APDUs {
			same(t, v.Name, commands[i].Bytes(), want)
			apdus = append(apdus, want)
		}
		same(t, v.Name, ota.ExpandedScript(f, apdus...), v.Command)
		result := testkit.Must(ota.ParseResult(f, v.Response))
		if result.Executed != cmp.Or(v.Executed, len(v.APDUs)) || len(result.Responses) != len(v.Responses) {
			t.Fatalf("%s: %+v", v.Name, result)
		}
		same(t, v.Name, result.Last().Bytes(), v.Responses[len(v.Responses)-1])
		same(t, v.Name, result.Bytes(f), v.Response)
	}
	for script, want := range map[string]ota.FormError{
		"": ota.UnknownTag, "AA": ota.NoLength, "AA052202": ota.WrongLength, "AA032201A0": ota.WrongLength, "AA028100": ota.UnknownTag,
		"AA07220400440000FF": ota.UnknownTag, "AE80220400440000": ota.WrongLength,
	} {
		if _, _, err := ota.ParseExpandedScript(testkit.Hex(script)); !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", script, err, want)
		}
	}
}

func TestCompactScripts(t *testing.T) {
	script := testkit.Hex("00A4000C026F07 00B0000009 80F24002024F00 00C0000000 80CA00E000 0044000000")
	commands, err := ota.ParseCompactScript(script)
	if len(commands) != 6 || err != nil {
		t.Fatalf("%v, %v", commands, err)
	}
	same(t, "the script", ota.CompactScript(commands...), script)
	_, err = ota.ParseCompactScript(script[:18])
	testkit.WantError(t, err, "within command 3")
	result := testkit.Must(ota.ParseResult(ota.Compact, testkit.Hex("029000080910100000000010")))
	if fmt.Sprintf("%d %X", result.Executed, result.Last().Bytes()) != "2 0809101000000000109000" {
		t.Errorf("%+v", result)
	}
}

func TestNoChangedBitPassesACC(t *testing.T) {
	for _, s := range load(t).Sets {
		if spi := s.header().SPI; spi.Checksum() != ota.CC || spi.ReceiptChecksum() != ota.CC || len(s.Command.Packet) > 60 {
			continue
		}
		for _, changed := range flipped(s.Command.Packet) {
			if sealed, err := ota.ParseCommand(s.Bearer, changed); err == nil && sealed.SPI.Checksum() == ota.CC {
				if _, err := sealed.Open(s.keys()); err == nil {
					t.Errorf("%s: %X opens", s.Name, changed)
				}
			}
		}
		for _, changed := range flipped(s.Response.Packet) {
			if r, err := ota.OpenResponse(s.Bearer, changed, s.header(), s.keys()); err == nil && !r.Unsecured {
				t.Errorf("%s: %X opens", s.Name, changed)
			}
		}
	}
}

func flipped(b []byte) (all [][]byte) {
	for bit := range 8 * len(b) {
		changed := bytes.Clone(b)
		changed[bit/8] ^= 1 << (bit % 8)
		all = append(all, changed)
	}
	return all
}

func TestAHeaderCannotShortenAKey(t *testing.T) {
	key := bytes.Repeat([]byte{1, 2, 3, 4, 5}, 4)[:16]
	for _, a := range []ota.Algorithm{ota.DES, ota.DESInECB, ota.ThreeKeyDES, ota.Implicit, 7} {
		h := ota.Header{SPI: ota.SPI{0x16}, KIc: ota.NewKeyID(1, a), KID: ota.NewKeyID(1, a)}
		if _, err := (ota.Command{Header: h}).Seal(ota.SMS, ota.Keys{KIc: key, KID: key}); !errors.Is(err, ota.ErrKey) {
			t.Errorf("%v: %v", a, err)
		}
	}
}

func TestCountersAndLevels(t *testing.T) {
	for _, c := range []struct {
		mode      ota.CounterMode
		held, got ota.Counter
		want      ota.Status
		store     bool
	}{
		{ota.NoCounter, 5, 0, ota.Done, false}, {ota.Unchecked, 5, 9, ota.Done, false},
		{ota.Higher, 5, 5, ota.CounterLow, false}, {ota.Higher, 5, 99, ota.Done, true},
		{ota.OneHigher, 5, 6, ota.Done, true}, {ota.OneHigher, 5, 7, ota.CounterHigh, false},
		{ota.Higher, ota.LastCounter, 0, ota.CounterBlocked, false},
	} {
		if status, store := c.mode.Check(c.held, c.got); status != c.want || store != c.store {
			t.Errorf("%+v gives %v, %t", c, status, store)
		}
	}
	for first, want := range map[byte]bool{0x16: true, 0x1E: true, 0x1A: false, 0x1D: false, 0x0E: false} {
		if (ota.SPI{first}).Meets(0x16) != want {
			t.Errorf("%02X against 16", first)
		}
	}
}

func TestUnfinishedPacketsAreBounded(t *testing.T) {
	var a ota.Assembler
	add := func(reference, number int) bool {
		_, whole, err := a.Add(ota.Part{Reference: uint16(reference), Number: byte(number), Total: 2})
		testkit.Check(t, err)
		return whole
	}
	for reference := range ota.MaxUnfinished + 1 {
		add(reference, 1)
	}
	if !add(1, 2) || add(0, 2) {
		t.Error("not just the oldest was dropped")
	}
	var err error
	for n := 1; n < 255 && err == nil; n++ {
		_, _, err = a.Add(ota.Part{Number: byte(n), Total: 255, Payload: make([]byte, 134)})
	}
	testkit.WantError(t, err, "more than 16384 bytes")
}

func TestALongResponseComesBackInParts(t *testing.T) {
	packet := testkit.Must(ota.Response{Data: make([]byte, 300)}.Seal(ota.SMS, ota.Header{}, ota.Keys{}))
	var parts []ota.Part
	for _, userData := range testkit.Must(ota.SplitSMS(ota.ResponsePacket, packet, 7)) {
		tpdu := ota.NewMessage(testkit.Hex("04812143"), userData).Submit()
		parts = append(parts, testkit.Must(testkit.Must(ota.ParseMessage(tpdu)).Part()))
	}
	if joined := join(t, parts); len(parts) != 3 || joined.Content != ota.ResponsePacket || !bytes.Equal(joined.Bytes, packet) {
		t.Errorf("%d parts give %X", len(parts), joined.Bytes)
	}
}

func FuzzParsers(f *testing.F) {
	v := load(f)
	for _, s := range v.Sets {
		f.Add([]byte(s.Command.Packet))
		f.Add([]byte(s.Response.Packet))
	}
	f.Add([]byte(v.Received[0].TPDUs[0]))
	f.Add([]byte(v.Expanded[0].Command))
	f.Add([]byte(v.Expanded[4].Response))
	first := v.Sets[0]
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, bearer := range []ota.Bearer{ota.SMS, ota.USSD} {
			if sealed, err := ota.ParseCommand(bearer, b); err == nil {
				_, _ = sealed.Open(first.keys())
			}
			_, _ = ota.OpenResponse(bearer, b, first.header(), first.keys())
		}
		if m, err := ota.ParseMessage(b); err == nil {
			p, _ := m.Part()
			_, _, _ = new(ota.Assembler).Add(p)
		}
		_, _ = ota.USSDPart(toolkit.USSD{DCS: ota.DCS, Data: b})
		_, _, _ = ota.ParseExpandedScript(b)
		_, _ = ota.ParseResult(ota.Expanded, b)
		if commands, err := ota.ParseCompactScript(b); err == nil && !bytes.Equal(ota.CompactScript(commands...), b) {
			t.Errorf("%X is read as %v", b, commands)
		}
	})
}
