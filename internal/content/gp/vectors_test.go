package gp

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"simkit/card/apdu"
	"simkit/internal/base/hexfmt"
)

type hex = hexfmt.Bytes

type sessionVector struct {
	Name          string
	SCP           byte
	I, KVN, AID   hex
	ENC           hex `json:"key_enc"`
	MAC           hex `json:"key_mac"`
	DEK           hex `json:"key_dek"`
	Counter       int `json:"sequence_counter"`
	Level         hex `json:"security_level"`
	HostChallenge hex `json:"host_challenge"`
	CardChallenge hex `json:"card_challenge"`
	SENC          hex `json:"s_enc"`
	SMAC          hex `json:"s_mac"`
	SRMAC         hex `json:"s_rmac"`
	SDEK          hex `json:"s_dek"`
	APDUs         []struct {
		Command, Response hex
		PlainCommand      hex `json:"plain_command"`
		PlainResponse     hex `json:"plain_response"`
	}
}

type vectors struct {
	Sets   []sessionVector
	PutKey []struct {
		Name     string
		SCP      byte
		DEK      hex    `json:"key_dek"`
		Counter  int    `json:"sequence_counter"`
		Type     string `json:"key_type"`
		Keys     []hex  `json:"new_keys"`
		Command  hex    `json:"plain_command"`
		Short    hex    `json:"plain_command_short_form"`
		Response hex    `json:"plain_response"`
	} `json:"put_key"`
	CAP struct {
		Package    hex `json:"package_aid"`
		Applet     hex `json:"applet_aid"`
		LoadFile   hex `json:"load_file"`
		Components map[string]hex
		Runs       []struct {
			Commands []hex `json:"plain_commands"`
		}
	}
}

func readVectors(t testing.TB) (v vectors) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/scp.json")), &v); err != nil || len(v.Sets) != 18 || len(v.PutKey) != 5 {
		t.Fatal(len(v.Sets), len(v.PutKey), err)
	}
	return v
}

func unhex(s string) []byte             { return must(hexfmt.Parse(s)) }
func asCommand(b []byte) apdu.Command   { return must(apdu.ParseCommand(b)) }
func asResponse(b []byte) apdu.Response { return must(apdu.ParseResponse(b)) }

func same(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Fatalf("%s:\n got %X\nwant %X", what, got, want)
	}
}

func (v sessionVector) keys() KeySet {
	return KeySet{v.KVN[0], Protocol(v.SCP).KeyType(), v.ENC, v.MAC, v.DEK}
}

func (v sessionVector) greet() *Handshake {
	r := Responder{Keys: v.keys(), Options: Options(v.I[0]), Counter: v.Counter, AID: v.AID}
	if v.SCP == 2 || r.Options&OptionDerivedChallenge == 0 {
		r.Random = bytes.NewReader(v.CardChallenge)
	}
	return must(r.Greet(v.HostChallenge))
}

func TestHostReproducesSessions(t *testing.T) {
	for _, v := range readVectors(t).Sets {
		t.Run(v.Name, func(t *testing.T) {
			same(t, "INITIALIZE UPDATE", InitializeUpdate(v.KVN[0], v.HostChallenge).Bytes(), v.APDUs[0].Command)
			host, cmd, err := Authenticate(v.keys(), v.HostChallenge, must(ParseGreeting(asResponse(v.APDUs[0].Response).Data)), Level(v.Level[0]))
			if err != nil {
				t.Fatal(err)
			}
			same(t, "EXTERNAL AUTHENTICATE", cmd.Bytes(), v.APDUs[1].Command)
			switch s := host.session.(type) {
			case *scp02:
				same(t, "session keys", slices.Concat(s.enc, s.mac, s.rmac, s.sessionDEK), slices.Concat(v.SENC, v.SMAC, v.SRMAC, v.SDEK))
			case *scp03:
				same(t, "session keys", slices.Concat(s.enc, s.mac, s.rmac), slices.Concat(v.SENC, v.SMAC, v.SRMAC))
			}
			host.BareMAC = strings.Contains(v.Name, "only the MAC")
			for _, step := range v.APDUs[2:] {
				same(t, "command", must(host.Wrap(asCommand(step.PlainCommand))).Bytes(), step.Command)
				if step.Response != nil {
					same(t, "response", must(host.Unwrap(asResponse(step.Response))).Bytes(), step.PlainResponse)
				}
			}
		})
	}
}

func TestCardReproducesSessions(t *testing.T) {
	for _, v := range readVectors(t).Sets {
		t.Run(v.Name, func(t *testing.T) {
			h := v.greet()
			same(t, "greeting", h.Greeting.Bytes(), asResponse(v.APDUs[0].Response).Data)
			card, sw := h.Accept(asCommand(v.APDUs[1].Command))
			if sw != apdu.OK {
				t.Fatal(sw)
			}
			for _, step := range v.APDUs[2:] {
				same(t, "command", must(card.Unwrap(asCommand(step.Command))).Bytes(), step.PlainCommand)
				if step.Response != nil {
					same(t, "response", card.Wrap(asResponse(step.PlainResponse)).Bytes(), step.Response)
				}
			}
		})
	}
}

func TestPutKeyVectors(t *testing.T) {
	for _, v := range readVectors(t).PutKey {
		t.Run(v.Name, func(t *testing.T) {
			dek := newSession(KeySet{ENC: v.DEK, MAC: v.DEK, DEK: v.DEK}, nil, Greeting{Protocol: Protocol(v.SCP), Counter: v.Counter}).dek()
			set := KeySet{v.Response[0], map[string]KeyType{"des": DES, "aes": AES}[v.Type], v.Keys[0], v.Keys[1], v.Keys[2]}
			for short, want := range map[bool]hex{false: v.Command, true: v.Short} {
				if want == nil {
					continue
				}
				put := set.Put(want[2])
				put.Short = short
				same(t, "command", must(put.Command(dek)).Bytes(), want)
				read := must(ParsePutKey(asCommand(want), dek))
				same(t, "keys", slices.Concat(read.Keys[0].Value, read.Keys[1].Value, read.Keys[2].Value), slices.Concat(v.Keys...))
				same(t, "receipt", read.Receipt(), asResponse(v.Response).Data)
			}
		})
	}
}

func TestContentVectors(t *testing.T) {
	v := readVectors(t).CAP
	isd, ca := unhex("A000000003000000"), "CA10 01FF0100100100000002011603ABCDEF"
	load := func(parameters string, file []byte) []apdu.Command {
		all := []apdu.Command{must(Install{For: ForLoad, Package: v.Package, Domain: isd, Parameters: unhex(parameters)}.Command())}
		var joined []byte
		for _, block := range must(SplitLoad(file, 247)) {
			all = append(all, block.Command())
			joined = append(joined, block.Data...)
		}
		f := must(ParseLoadFile(must(JoinLoad(joined))))
		same(t, "load file", slices.Concat(f.AID, []byte{f.Major, f.Minor}, slices.Concat(f.Applets...)), slices.Concat(v.Package, hex{1, 0}, v.Applet))
		return all
	}
	install := func(p Purpose, privileges, parameters string) apdu.Command {
		return must(Install{For: p, Package: v.Package, Module: v.Applet, Instance: v.Applet, Privileges: unhex(privileges), Parameters: unhex(parameters)}.Command())
	}
	remove := Delete{AID: v.Package, Related: true}.Command()
	for i, run := range [][]apdu.Command{
		append(load("", v.LoadFile), install(ForInstall|ForSelectable, "000000", "C900 EF1A C8020100 C7020040"+ca), remove),
		append(load("EF0C C60201D8 C7020040 C8020100", slices.Concat(v.LoadFile, v.Components["Descriptor"])),
			install(ForInstall|ForSelectable, "00", "C900 EF1A C7020040 C8020100"+ca), install(ForInstall, "00", "C900 EA0F 800D010010000002011603ABCDEF00"), remove),
	} {
		for j, want := range v.Runs[i].Commands {
			same(t, "command", run[j].Bytes(), want)
			same(t, "command read and written", must(recode(asCommand(want))).Bytes(), want)
		}
	}
}

// recode parses a management command, and encodes what it read.
func recode(cmd apdu.Command) (apdu.Command, error) {
	switch cmd.INS {
	case InsInstall:
		i, err := ParseInstall(cmd)
		if err != nil {
			return cmd, err
		}
		return i.Command()
	case InsLoad:
		l, err := ParseLoad(cmd)
		return l.Command(), err
	case InsDelete:
		d, err := ParseDelete(cmd)
		return d.Command(), err
	case InsGetStatus:
		g, err := ParseGetStatus(cmd)
		return g.Command(), err
	}
	return ParseStoreData(cmd).Command(), nil
}
