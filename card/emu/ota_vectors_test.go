package emu_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/emu"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/ota"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

type packetVector struct {
	Name, Bearer, TAR, Counter string
	SPI, KIc, KID              hexfmt.Bytes
	KIcKey                     hexfmt.Bytes `json:"kic_key"`
	KIDKey                     hexfmt.Bytes `json:"kid_key"`
	CCLength                   int          `json:"cc_length"`
	Command                    struct{ Envelopes []hexfmt.Bytes }
	Response                   struct {
		Data, Packet hexfmt.Bytes
		Strings      []hexfmt.Bytes `json:"ussd_strings"`
	}
	Replayed json.RawMessage `json:"response_when_replayed"`
}

type packetVectors struct {
	Sets     []packetVector
	Received []struct {
		packetVector
		TPDUs []hexfmt.Bytes
	}
	Onomondo struct {
		KIcKey hexfmt.Bytes `json:"kic_key"`
		KIDKey hexfmt.Bytes `json:"kid_key"`
		Steps  []struct {
			Name          string
			SPI, KIc, KID hexfmt.Bytes
			APDUs         []struct{ Command, Response hexfmt.Bytes }
			Data          hexfmt.Bytes `json:"response_data"`
		}
	}
}

func readPacketVectors(t testing.TB) (v packetVectors) {
	testkit.Check(t, json.Unmarshal([]byte(testkit.ReadFile(t, "../../internal/content/ota/testdata/ota.json")), &v))
	return v
}

// exchange sends a command, fetches its data, and returns that and the last status word.
func exchange(c card.Card, command []byte) (data []byte, sw string) {
	response := testkit.Must(c.Transmit(command))
	if len(response) == 2 && (response[0] == 0x61 || response[0] == 0x9F) {
		response = testkit.Must(c.Transmit([]byte{command[0]&^0x80 | command[0]&0x20<<2, 0xC0, 0, 0, response[1]}))
	}
	n := len(response) - 2
	return response[:n], fmt.Sprintf("%X", response[n:])
}

func (v packetVector) play(c card.Card) (reply []byte) {
	for _, envelope := range v.Command.Envelopes {
		reply, _ = exchange(c, envelope)
	}
	return reply
}

func (v packetVector) isAES() bool { return v.KIc[0]&0x0F == 2 || v.KID[0]&0x0F == 2 }

// The twins get the real cards' keys as an owner would put them there, in the key file.
func TestTheTwinsAnswerPacketsAsTheRealCardsDid(t *testing.T) {
	t.Parallel()
	for _, v := range readPacketVectors(t).Sets[:6] {
		flags := 0x10
		if v.isAES() {
			flags = 0x50
		}
		keys := fmt.Sprintf("files: {A515/6F22: {data: [FE%02[1]X%[2]X%[3]v, FE%02[1]X%[4]X%[5]v, FE%02[1]X%[6]X%[5]v]}}", v.KID[0]>>4, flags, v.KIcKey, flags+1, v.KIDKey, flags+2)
		c := cards.New(t, "sysmoisim-"+strings.ToLower(v.Name[:4]), keys)
		got := v.play(c)
		if v.TAR == "b00010" {
			v.checkButForDirectory(t, got)
		} else if !bytes.Equal(got, v.Response.Packet) {
			t.Errorf("%s: the reply is %X, want %v", v.Name, got, v.Response.Packet)
		}
		if v.Replayed == nil {
			continue
		}
		if got := fmt.Sprintf(`"%x"`, v.play(c)); !strings.Contains(string(v.Replayed), got) {
			t.Errorf("%s, replayed: %s, want %s", v.Name, got, v.Replayed)
		}
	}
}

// checkButForDirectory leaves out five bytes in which the twin describes DF.GSM unlike the recorded card:
// their count, its characteristics, and how many directories, files and codes it has.
func (v packetVector) checkButForDirectory(t *testing.T, reply []byte) {
	h := ota.Header{SPI: ota.SPI(v.SPI), KIc: ota.KeyID(v.KIc[0]), KID: ota.KeyID(v.KID[0])}
	r := testkit.Must(ota.OpenResponse(ota.SMS, reply, h, ota.Keys{KIc: v.KIcKey, KID: v.KIDKey}))
	copy(r.Data[15:20], v.Response.Data[15:])
	if got := testkit.Must(r.Seal(ota.SMS, h, ota.Keys{KIc: v.KIcKey, KID: v.KIDKey})); r.Unsecured || !bytes.Equal(got, v.Response.Packet) {
		t.Errorf("%s: the reply is %+v, want %v", v.Name, r, v.Response.Data)
	}
}

const vectorFiles = `imsi: "001010000000001"
files: {ADF.USIM/EF.PLMNwAcT: {size: 250}}`

// cardFor returns a card with the vector's keys, whose counter is one behind.
func (v packetVector) cardFor(t testing.TB) *emu.Card {
	kic, kid := v.KIcKey, v.KIDKey
	if len(kid) == 0 {
		kid = kic
	}
	if len(kid) == 0 {
		kid = make([]byte, 16)
	}
	if len(kic) == 0 {
		kic = kid
	}
	cipher := "3des"
	if v.isAES() {
		cipher = "aes"
	} else if len(kic) == 8 {
		cipher = "des"
	}
	counter := max(testkit.Must(hexfmt.ParseUint(v.Counter, 10)), 1) - 1
	return cards.New(t, "test-usim", vectorFiles, fmt.Sprintf(`ota:
  key_sets: {version: %d, cipher: %s, kic: %v, kid: %v, short_mac: %t, counter: %X}
  tars: [{tar: B00011, application: usim, minimum_level: 00}, {tar: B00140, application: usim, expanded: true}]`,
		cmp.Or(v.KID[0]>>4, 1), cipher, kic, kid, v.CCLength == 4, counter))
}

func TestTheCardAnswersTheComputedPackets(t *testing.T) {
	t.Parallel()
	for _, v := range readPacketVectors(t).Sets[6:] {
		c := v.cardFor(t)
		want := v.Response.Packet
		if v.Bearer == "ussd" {
			want = v.Response.Strings[0]
		}
		if strings.HasPrefix(v.Name, "secured refusal") { // the card gives that status, but never under a key
			v.play(c)
			want = testkit.Hex("027100 000B 0A B00011 0000000000 00 02")
		}
		if got := v.play(c); !bytes.Equal(got, want) {
			t.Errorf("%s: the reply is %X, want %v", v.Name, got, want)
		}
	}
}

// The packet is for an applet, so its data is no script: the card takes it, and runs no command.
func TestTheCardOpensAnOutsideSendersPartsInEitherOrder(t *testing.T) {
	t.Parallel()
	v := readPacketVectors(t).Received[0]
	o := newOperator(t, cards.New(t, "test-usim", fmt.Sprintf(`ota:
  key_sets: {version: 1, cipher: aes, kic: %v, kid: %v}
  tars: {tar: %s, application: mf, expanded: true}`, v.KIcKey, v.KIDKey, v.TAR)))
	for _, step := range []struct {
		part int
		want string
	}{
		{1, "9000"},
		{0, "027100 0013 0A 000001 0000000013 00 00 AB06800100900101 9000"},
		{0, "9000"},
		{1, "027100 000B 0A 000001 0000000000 00 02 9000"},
	} {
		envelope := testkit.Must(ota.Download(v.TPDUs[step.part]).Encode())
		o.local(fmt.Sprintf("80C20000%02X%X", len(envelope), envelope), step.want)
	}
}

// That card has one pair of keys for both ciphers, pads AES in its own way, and gives 61FF to an earlier part.
func TestTheCardAnswersAsOnomondosDid(t *testing.T) {
	t.Parallel()
	v := readPacketVectors(t).Onomondo
	c := cards.New(t, "test-usim", `imsi: "001010000000001"
files:
  ADF.USIM/EF.SPN: {remove: true}
  ADF.USIM/EF.IMSI: {arr: 6F0605}`, fmt.Sprintf("ota: {refusals: silent, key_sets: {version: 3, cipher: 3des, kic: %v, kid: %v}}", v.KIcKey, v.KIDKey))
	for _, step := range v.Steps {
		isAES := step.KIc[0] == 0x32
		(*c.Profile().OTA.KeySets)[0].Kind = map[bool]ota.KeyKind{false: ota.KindTripleDES, true: ota.KindAES}[isAES]
		var got []byte
		for _, a := range step.APDUs {
			got = testkit.Must(c.Transmit(a.Command))
			differs := isAES && len(got) > 2 || bytes.Equal(a.Response, []byte{0x61, 0xFF})
			if !differs && !bytes.Equal(got, a.Response) {
				t.Errorf("%s: %X, want %v", step.Name, got, a.Response)
			}
		}
		if step.Data == nil {
			continue
		}
		h := ota.Header{SPI: ota.SPI(step.SPI), KIc: ota.KeyID(step.KIc[0]), KID: ota.KeyID(step.KID[0])}
		r, err := ota.OpenResponse(ota.SMS, got[:len(got)-2], h, ota.Keys{KIc: v.KIcKey, KID: v.KIDKey})
		if err != nil || !slices.Equal(r.Data, step.Data) {
			t.Errorf("%s: the result is %X (%v), want %v", step.Name, r.Data, err, step.Data)
		}
	}
}
