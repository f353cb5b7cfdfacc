package gp

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"simkit/card/apdu"
)

func keysOf(p Protocol, size int) KeySet {
	return KeySet{1, p.KeyType(), bytes.Repeat([]byte{0xA2}, size), bytes.Repeat([]byte{0xB4}, size), bytes.Repeat([]byte{0xC6}, size)}
}

func open(keys KeySet, i Options, level Level) (*HostChannel, *CardChannel) {
	challenge := make([]byte, keys.Type.Protocol().ChallengeSize(i))
	h := must(Responder{Keys: keys, Options: i, Random: rand.Reader}.Greet(challenge))
	host, cmd, _ := Authenticate(keys, challenge, must(ParseGreeting(h.Greeting.Bytes())), level)
	card, _ := h.Accept(cmd)
	return host, card
}

func TestEveryLevelCarriesWhatFitsAndNothingChanged(t *testing.T) {
	for _, c := range []struct {
		keys   KeySet
		i      Options
		levels []Level
		room   []int
	}{
		{keysOf(SCP02, 16), 0x75, []Level{0x00, 0x01, 0x03, 0x10, 0x11, 0x13}, []int{255, 247, 239, 255, 247, 239}},
		{keysOf(SCP03, 24), 0x60, []Level{0x00, 0x01, 0x03, 0x11, 0x13, 0x33}, []int{255, 247, 239, 247, 239, 239}},
		{keysOf(SCP03, 32), 0x71, []Level{0x00, 0x01, 0x03, 0x11, 0x13, 0x33}, []int{255, 239, 223, 239, 223, 223}},
	} {
		for n, level := range c.levels {
			host, card := open(c.keys, c.i, level)
			if _, err := host.Wrap(command(InsLoad, 0, 0, make([]byte, c.room[n]+1))); !errors.Is(err, ErrTooLong) {
				t.Errorf("%v: a byte too many gives %v", host, err)
			}
			for _, size := range []int{0, 1, 16, c.room[n]} {
				data := bytes.Repeat([]byte{0x80}, size)
				sent := must(host.Wrap(command(InsLoad, 0, 0, data)))
				same(t, "command", must(card.Unwrap(asCommand(sent.Bytes()))).Data, data)
				same(t, "response", must(host.Unwrap(card.Wrap(apdu.Response{Data: data, SW: MoreEntries}))).Data, data)
			}
			sent := must(host.Wrap(GetData(TagIssuer)))
			must(card.Unwrap(sent))
			response := card.Wrap(apdu.Response{SW: MoreEntries})
			response.SW = apdu.OK
			if _, err := host.Unwrap(response); errors.Is(err, ErrMAC) != (level&RMAC != 0) {
				t.Errorf("%v: a changed response gives %v", host, err)
			}
			if _, err := card.Unwrap(sent); errors.Is(err, ErrMAC) != (level&CMAC != 0) {
				t.Errorf("%v: a repeated command gives %v", host, err)
			}
		}
	}
}

func TestNoMACCoversTheLogicalChannel(t *testing.T) {
	for _, v := range readVectors(t).Sets {
		for plain, secured := range map[byte]byte{0x83: 0x87, 0xC5: 0xE5} {
			h, step := v.greet(), v.APDUs[2]
			host, cmd, _ := Authenticate(v.keys(), v.HostChallenge, h.Greeting, Level(v.Level[0]))
			host.BareMAC, cmd.CLA = strings.Contains(v.Name, "only the MAC"), secured
			card, _ := h.Accept(cmd)
			cmd = asCommand(step.PlainCommand)
			cmd.CLA = plain
			sent := must(host.Wrap(cmd))
			same(t, v.Name, sent.Bytes(), slices.Concat([]byte{secured}, step.Command[1:]))
			same(t, v.Name, must(card.Unwrap(sent)).Bytes(), cmd.Bytes())
			if step.Response != nil {
				same(t, v.Name, card.Wrap(asResponse(step.PlainResponse)).Bytes(), step.Response)
			}
		}
	}
}

func TestWrongKeys(t *testing.T) {
	for _, v := range readVectors(t).Sets {
		keys := v.keys()
		keys.ENC, keys.MAC = keys.MAC, keys.ENC
		_, _, err := Authenticate(keys, v.HostChallenge, v.greet().Greeting, CMAC)
		if e, ok := errors.AsType[*CryptogramError](err); !ok || *e != (CryptogramError{Protocol(v.SCP), v.KVN[0]}) {
			t.Errorf("%s: %v", v.Name, err)
		}
		h := v.greet()
		forged := asCommand(v.APDUs[1].Command)
		forged.Data = make([]byte, len(forged.Data)/2)
		forged.Data = v.greet().channel.session.seal(forged, CMAC)
		_, first := h.Accept(forged)
		if _, second := h.Accept(asCommand(v.APDUs[1].Command)); first != 0x6300 || second != 0x6985 {
			t.Errorf("%s: a wrong cryptogram gives %v, and a second try %v", v.Name, first, second)
		}
	}
	set := keysOf(SCP03, 24)
	cmd := must(set.Put(0).Command(set.Keys()[2]))
	same(t, "AES-192", must(ParsePutKey(cmd, set.Keys()[2])).Keys[1].Value, set.MAC)
	if _, err := ParsePutKey(cmd, set.Keys()[0]); !errors.Is(err, WrongCheckValue) {
		t.Errorf("a wrong DEK gives %v", err)
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	set := keysOf(SCP02, 16)
	host, _ := open(set, 0x15, CMAC)
	if got := fmt.Sprintf("%v, %X, %#v, %+v", set, set.Keys()[0], set, host); got != "3DES key set 01, 3DES key of 16 bytes, 3DES key set 01, SCP02 session at level 01" {
		t.Error(got)
	}
}

// That of a sysmoISIM-SJA2.
const realCardData = "6631 732F 06072A864886FC6B01 600C060A2A864886FC6B02020101 630906072A864886FC6B03 640B06092A864886FC6B040215"

func TestObjects(t *testing.T) {
	equal := func(got, want any) {
		t.Helper()
		if d := cmp.Diff(want, got, cmpopts.EquateEmpty()); d != "" {
			t.Error(d)
		}
	}
	data := CardData{[]byte{2, 1, 1}, []Offer{{SCP02, 0x15}}}
	equal(must(ParseCardData(unhex(realCardData))), data)
	equal(data.Bytes(), unhex(realCardData))

	keys, coded := KeyInformation{{1, 0x70, DES, 16}, {2, 0x30, AES, 32}}, unhex("E00C C00401708010 C00402308820")
	equal(must(ParseKeyInformation(coded)), keys)
	equal(keys.Bytes(), coded)

	a, b := unhex("F001020304"), unhex("F00102030405")
	for _, c := range []struct {
		query          GetStatus
		command, coded string
		entry          Entry
	}{
		{GetStatus{Subset: IssuerDomain}, "80F28002024F00", "E313 4F08A000000003000000 9F70010F C5039E0000",
			Entry{AID: unhex("A000000003000000"), State: CardSecured, Privileges: unhex("9E0000")}},
		{GetStatus{Subset: LoadFilesModules, Next: true}, "80F21003024F00", "E317 4F05F001020304 9F700101 CE020100 8406F00102030405",
			Entry{AID: a, State: Loaded, Version: []byte{1, 0}, Modules: [][]byte{b}}},
		{GetStatus{Subset: Applications, Legacy: true, AID: a[:1]}, "80F24000034F01F0", "06F00102030405 07 04",
			Entry{AID: b, State: Selectable, Privileges: []byte{4}}},
		{GetStatus{Subset: LoadFilesModules, Legacy: true}, "80F21000024F00", "05F001020304 01 00 01 06F00102030405",
			Entry{AID: a, State: Loaded, Privileges: []byte{0}, Modules: [][]byte{b}}},
	} {
		equal(c.query.Command().Bytes(), unhex(c.command))
		equal(must(ParseGetStatus(asCommand(unhex(c.command)))), c.query)
		equal(c.query.Encode(c.entry), unhex(c.coded))
		equal(must(c.query.ParseEntries(unhex(c.coded))), []Entry{c.entry})
	}
}

func TestLongInstallParameters(t *testing.T) {
	aid := unhex("F001020304")
	for _, n := range []int{127, 128, 129, 200} {
		want := Install{For: ForInstall, Package: aid, Module: aid, Instance: aid, Privileges: []byte{0}, Parameters: bytes.Repeat([]byte{0xC9}, n)}
		cmd := must(want.Command())
		same(t, "in BER", must(ParseInstall(cmd)).Parameters, want.Parameters)
		if n > 127 {
			same(t, "length", cmd.Data[20:22], []byte{0x81, byte(n)})
			cmd.Data = slices.Delete(cmd.Data, 20, 21)
			same(t, "in one byte", must(ParseInstall(cmd)).Parameters, want.Parameters)
		}
	}
}

func FuzzParsers(f *testing.F) {
	v := readVectors(f)
	f.Add(unhex(realCardData))
	f.Add([]byte(v.CAP.LoadFile))
	f.Add([]byte(v.PutKey[2].Command))
	f.Add([]byte(v.Sets[17].APDUs[0].Response[:48]))
	f.Add([]byte(v.Sets[17].APDUs[3].PlainResponse[:21]))
	for _, cmd := range v.CAP.Runs[1].Commands {
		f.Add([]byte(cmd))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		_, _ = ParseCardData(b)
		_, _ = ParseKeyInformation(b)
		_, _ = ParseLoadFile(b)
		_, _ = JoinLoad(b)
		for _, g := range []GetStatus{{}, {Legacy: true}, {Legacy: true, Subset: LoadFilesModules}} {
			_, _ = g.ParseEntries(b)
		}
		if g, err := ParseGreeting(b); err == nil {
			same(t, "greeting", g.Bytes(), b)
		}
		cmd, err := apdu.ParseCommand(b)
		if err != nil {
			return
		}
		if once, err := recode(cmd); err == nil {
			same(t, "command", must(recode(once)).Bytes(), once.Bytes())
		}
		for p, i := range map[Protocol]Options{SCP02: 0x75, SCP03: 0x70} {
			host, card := open(keysOf(p, 16), i, 0x13)
			_, _ = ParsePutKey(cmd, card.DEK())
			if _, err := card.Unwrap(cmd); err == nil {
				t.Errorf("%v takes a command without its MAC", p)
			}
			if _, err := host.Unwrap(apdu.Response{Data: b, SW: apdu.OK}); err == nil {
				t.Errorf("%v takes a response without its MAC", p)
			}
		}
	})
}
