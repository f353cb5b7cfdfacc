package aram_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"simkit/card/apdu"
	"simkit/card/terminal"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/aram"
	"simkit/internal/host/privileges"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
)

type vectors struct {
	Rules []struct {
		Name, Package          string
		AID, Hash, Permissions hexfmt.Bytes
		StoreData              hexfmt.Bytes `json:"store_data"`
		GetAll                 hexfmt.Bytes `json:"get_all"`
		Grants                 bool         `json:"android_grants"`
		Status                 hexfmt.Bytes `json:"status_from_aram_applet"`
	}
	Session struct {
		APDUs []struct{ Command, Response hexfmt.Bytes }
	}
	ARF struct {
		Files []struct {
			FID, Content hexfmt.Bytes
			Reads        []hexfmt.Bytes `json:"android_reads"`
		}
	}
}

func readVectors(t *testing.T) (v vectors) {
	testkit.Check(t, json.Unmarshal([]byte(testkit.ReadFile(t, "testdata/vectors.json")), &v))
	return v
}

func exchange(term *terminal.Terminal, command []byte) []byte {
	return testkit.Must(term.Send(testkit.Must(apdu.ParseCommand(command)))).Bytes()
}

func selected(t *testing.T, aid []byte, profile string, lines ...string) *terminal.Terminal {
	term := testkit.Must(terminal.Open(cards.New(t, profile, lines...)))
	testkit.Must(term.Do(apdu.Command{INS: apdu.Select, P1: 4, Data: aid}))
	return term
}

func TestBothSidesGiveTheVectorsOfRules(t *testing.T) {
	t.Parallel()
	strict := selected(t, aram.AID, "sysmoisim-sja2")
	var sent []apdu.Command
	host := testkit.Must(terminal.Open(cards.Logged(cards.New(t, "test-usim"), &sent)))
	for _, v := range readVectors(t).Rules {
		if got := exchange(strict, v.StoreData); !bytes.Equal(got, v.Status) {
			t.Errorf("%s: the SJA2 says %X", v.Name, got)
		}
		rules := testkit.Must(aram.ParseRules(v.GetAll[3:]))
		if verdict, _ := rules[0].Judge(); (verdict == aram.Granted) != v.Grants || verdict == aram.BreaksAll {
			t.Errorf("%s is %s", v.Name, verdict)
		}
		if len(v.AID) == 6 && v.Permissions != nil && aram.Grant(v.Hash, v.Package) != rules[0] {
			t.Errorf("%s is coded as %X", v.Name, aram.Grant(v.Hash, v.Package).Bytes())
		}
		testkit.Check(t, privileges.With(host, func(a privileges.Applet) error { return a.Change(testkit.Must(a.Rules()), rules) }))
		if !slices.ContainsFunc(sent, func(cmd apdu.Command) bool { cmd.CLA &^= 3; return bytes.Equal(cmd.Bytes(), v.StoreData) }) {
			t.Errorf("%s: the host does not send %v", v.Name, v.StoreData)
		}
		full := selected(t, aram.AID, "test-usim")
		exchange(full, v.StoreData)
		if got := exchange(full, testkit.Hex("80CAFF4000")); !bytes.Equal(got, append(v.GetAll, 0x90, 0)) {
			t.Errorf("%s is listed as %X", v.Name, got)
		}
	}
}

func TestBothSidesGiveTheVectorOfASession(t *testing.T) {
	t.Parallel()
	term := selected(t, aram.AID, "sysmoisim-sja5")
	var stored aram.Rules
	for i, v := range readVectors(t).Session.APDUs {
		if got := exchange(term, v.Command); !bytes.Equal(got, v.Response) {
			t.Errorf("%v gives %X, want %v", v.Command, got, v.Response)
		}
		if i >= 2 && i < 8 {
			stored = slices.Concat(testkit.Must(aram.ParseRules(v.Command[7:])), stored)
			testkit.Check(t, privileges.With(term, func(a privileges.Applet) error {
				if got := testkit.Must(a.Rules()); !slices.Equal(got, stored) {
					t.Errorf("the host reads %v, want %v", got, stored)
				}
				return nil
			}))
		}
	}
}

func TestBothSidesGiveTheVectorOfTheFallback(t *testing.T) {
	t.Parallel()
	files := readVectors(t).ARF.Files
	hashes := files[4].Reads
	term := selected(t, aram.FallbackAID, "test-usim", fmt.Sprintf(`ara_m: {kind: none, refresh_tag: "0102030405060708", fallback: [%v, %v]}`, hashes[0], hashes[1]))
	for _, f := range files {
		exchange(term, append(testkit.Hex("00A4000402"), f.FID...))
		if got := exchange(term, testkit.Hex("00B0000000")); !bytes.Equal(got, append(f.Content, 0x90, 0)) {
			t.Errorf("%v holds %X", f.FID, got)
		}
	}
	list := testkit.Must(privileges.Read(term))
	if list.Applet || list.Fallback.Hidden || fmt.Sprint(list.Fallback.Hashes) != fmt.Sprint(hashes) {
		t.Errorf("the host reads %+v", list.Fallback)
	}
}
