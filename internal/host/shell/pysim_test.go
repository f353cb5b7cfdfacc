package shell_test

import (
	"io"
	"strings"
	"testing"

	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/internal/host/perso"
	"simkit/internal/host/shell"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/ledgers"
)

// The expected bytes follow from TS 31.102, 4.2.8 and TS 51.011, 10.3.7.
const tables = `files: {ADF.USIM/EF.UST: "00FF", ADF.USIM/EF.EST: "01", ADF.ISIM/EF.IST: "00", DF.GSM/EF.SST: "00FF"}`

func TestPySimCommandsPrint(t *testing.T) {
	for lines, want := range map[string]string{
		"select MF/ADF.USIM/EF.IMSI; read_binary":                                                                                                   "080910100000000010\n",
		"select EF.IMSI; read_binary --offset 1 --length=0x2":                                                                                       "0910\n",
		"select EF.ECC; read_record 2":                                                                                                              "002 19f1ff00\n",
		"select EF.ECC; read_record 1 --count 2":                                                                                                    "001 11f2ff00\n002 19f1ff00\n",
		"select EF.PL; update_binary '6465'; update_binary --offset 1 61; read_binary --length 2":                                                   "6461\n",
		`select EF.PL; update_binary_decoded '{"raw": "6672"}'; read_binary --length 2`:                                                             "6672\n",
		"select EF.ECC; update_record 1 99f9; read_record 1":                                                                                        "001 99f9ffff\n",
		"verify_chv --pin-nr 0x81 5678; select EF.ACM; update_record 1 000001; update_record 2 000002; read_record 1 --count 2":                     "001 000001\n002 000002\n",
		"select EF.UST; ust_service_activate 3; ust_service_deactivate 9; ust_service_deactivate 999; read_binary --length 2":                       "04fe\n",
		"verify_chv --pin-type 2PIN1 5678; select EF.EST; est_service_enable 2; est_service_disable 1; read_binary --length 1":                      "02\n",
		"select EF.IST; ist_service_activate 8; read_binary --length 1":                                                                             "80\n",
		"select EF.SST; sst_service_allocate 1; sst_service_activate 2; sst_service_deactivate 5; sst_service_deallocate 6; read_binary --length 2": "09f9\n",
		"select EF.ICCID; update_binary 98; read_binary --length 1":                                                                                 "98\n",
		"select DF.GSM/EF.IMSI; select 7f20; select":                                                                                                "DF.GSM\n",
		"select DF.GSM; select /EF.ARR; select .; select":                                                                                           "EF.ARR\n",
		"select DF.TELECOM/DF.PHONEBOOK; select DF.PHONEBOOK; select":                                                                               "DF.TELECOM/DF.PHONEBOOK\n",
		"select DF.GSM/EF.IMSI; select ..; select":                                                                                                  "MF\n",
		"verify_adm; select DF.GSM/EF.IMSI; select ..; select":                                                                                      "DF.GSM\n",
		"set echo true; verify_adm 12345678":                                                                                                        "MF> verify_adm ...\n",
		`echo "two  words"`:                                                                                                                         "two  words\n",
		"select EF.IMSI; read_binary_decoded --oneline":                                                                                             `{"imsi":"001010000000001"}` + "\n",
	} {
		if got := newDesk(t, tables).run(t, strings.Split(lines, "; ")...); got != want {
			t.Errorf("%s printed %q, want %q", lines, got, want)
		}
	}
}

func TestPySimPadsAnMSISDNAtItsName(t *testing.T) {
	const number = "0381f1ffffffffffffffffffffff"
	got := newDesk(t).run(t, "select EF.MSISDN", "update_record 1 "+number, "read_record 1")
	if !strings.HasSuffix(got, "ff"+number+"\n") {
		t.Error(got)
	}
}

func TestPySimDataObjects(t *testing.T) {
	d := newDesk(t, "files: {2F10: {kind: ber-tlv, size: 64}}")
	if got := d.run(t, "select 2f10", "set_data 0x80 01", "set_data 0x81 0203", "delete_data 128", "retrieve_tags"); got != "[129]\n" {
		t.Error(got)
	}
	if got := d.run(t, "retrieve_data 0x81") + d.run(t, "delete_all", "retrieve_tags"); got != "81020203\n[]\n" {
		t.Error(got)
	}
}

func TestPySimActivation(t *testing.T) {
	d := newDesk(t)
	d.run(t, "select ADF.USIM", "select EF.SPN", "deactivate_file")
	if !testkit.Must(d.Select("USIM/6F46")).Deactivated {
		t.Error("EF.SPN is still active")
	}
	d.run(t, "select ADF.USIM", "activate_file EF.SPN")
	if testkit.Must(d.Select("USIM/6F46")).Deactivated {
		t.Error("EF.SPN is still deactivated")
	}
}

func TestPySimMistakes(t *testing.T) {
	for lines, want := range map[string]string{
		"read_binary":                                           "select a file first",
		"select EF.ECC; read_binary":                            "does not suit",
		"select EF.IMSI; read_binary 3":                         "usage: read_binary [--length N] [--offset N]",
		"select EF.IMSI; read_binary --length 10":               "has only 9 bytes",
		"select EF.IMSI; update_binary --offset 9 00":           "ends at byte 10",
		"select EF.IMSI; ust_service_activate 1":                "select EF.UST first",
		"select EF.UST; ust_service_activate 999":               "has room for",
		"select EF.UST; ust_service_activate 1 2":               "usage: ust_service_activate NUMBER",
		`select EF.IMSI; update_binary_decoded '{"imsi": "1"}'`: "without --json",
		"select MF/ADF.ARA-M; aram_delete_all":                  "use simperso aram list, add or delete",
		"select EF.IMSI; read_binary > imsi.txt":                "does not redirect",
		"verify_adm 11111111":                                   "differs from that of --pin-adm",
		"verify_adm #default":                                   "may be a comment",
		"verify_adm adm1.txt":                                   "the name of a file",
		"verify_adm 12345678,87654321":                          "two ADM keys",
		"select EF.IMSI; read_binary --offset 010":              "has only 9 bytes",
		"select EF.IMSI; read_binary --offset 1 --offset 2":     "usage: read_binary",
		"change_chv 1111 2222":                                  "simperso write",
		"verify_adm --adm-type ADM2 12345678":                   "no other is presented",
		"verify_adm --pin-is-hex 12345678":                      "want 16 hex digits",
		"verify_chv --pin-nr 10 12345678":                       "use verify_adm",
	} {
		d := newDesk(t)
		all := strings.Split(lines, "; ")
		d.run(t, all[:len(all)-1]...)
		testkit.WantError(t, d.Run(all[len(all)-1]), want)
	}
}

func TestAWrongKeyCostsOneTryAndEndsEveryScript(t *testing.T) {
	for _, first := range []string{"verify_adm", "update_binary 07"} {
		d := newDesk(t)
		d.KeepGoing = true
		d.ADM = &[8]byte{'8', '7', '6', '5', '4', '3', '2', '1'}
		before := testkit.Must(d.Tries(fs.ADM1))
		d.run(t, "select EF.HPPLMN")
		if err := d.Run(first); err == nil || d.Survives(err) {
			t.Errorf("%s: the script goes on after %v", first, err)
		}
		testkit.WantError(t, d.Run("verify_adm 11111111"), "--force-adm")
		if after := testkit.Must(d.Tries(fs.ADM1)); after != before-1 {
			t.Errorf("%s: the tries went from %d to %d", first, before, after)
		}
	}
}

func TestAFailedSelectLetsNoLineReachAnotherFile(t *testing.T) {
	d := newDesk(t)
	d.KeepGoing = true
	d.run(t, "select ADF.USIM/EF.SPN")
	for _, line := range []string{"select EF.NOSUCH", "deactivate_file", "update_binary 01", "select DF.NOSUCH", "select EF.SPN", "activate_file EF.SPN"} {
		if err := d.Run(line); err == nil || !d.Survives(err) {
			t.Errorf("%s: got %v", line, err)
		}
	}
	d.run(t, "select ADF.USIM", "select EF.SPN", "read_binary")
}

func TestASelectThatIsNotUnderstoodHasFailedToo(t *testing.T) {
	for _, line := range []string{"select EF.IMSI# the imsi", "pySIM-shell> select EF.IMSI", "select EF.IMSI ; read_binary"} {
		d := newDesk(t)
		d.KeepGoing = true
		d.run(t, "select ADF.USIM/EF.SPN")
		statement, err := d.Statement(line)
		if err == nil && d.Run(statement.Text) == nil {
			t.Errorf("%s is taken", line)
		}
		testkit.WantError(t, d.Run("update_binary 01"), "the last select failed")
	}
}

func TestNoWriteEndsInsideAKey(t *testing.T) {
	card := cards.New(t, "sysmoisim-sja5")
	s := shell.New(testkit.Must(perso.Open(card, perso.Options{ADM: cards.ADM, Ledger: ledgers.New(t)})), shell.Surroundings{Out: io.Discard})
	testkit.Check(t, s.Run("select ADF.USIM/EF.USIM_AUTH_KEY"))
	for _, line := range []string{"update_binary 14" + cards.K[:22], "update_binary 14" + cards.K + "00", "update ADF.USIM/AF20 14" + cards.K[:2]} {
		testkit.WantError(t, s.Run(line), "as if it were cut off")
	}
	testkit.Check(t, s.Run("update_binary 14"))
	testkit.Check(t, s.Run("update_binary 14"+cards.K))
	if err := s.Run("select " + cards.K); err == nil || strings.Contains(strings.ToUpper(err.Error()), strings.ToUpper(cards.K)) {
		t.Errorf("selecting a key gives %v", err)
	}
}

func TestPySimCommandsLeaveAnUnknownModelsFilesAlone(t *testing.T) {
	d := newDesk(t)
	d.Model = model.Unknown
	d.run(t, "verify_adm", "select 7f4b/4f01")
	testkit.WantError(t, d.Run("update_binary 00"), "may be a key file")
}

func TestPySimCommandsLeaveACardsCodesAlone(t *testing.T) {
	d := newDesk(t, "files: {A515: {kind: directory}, A515/6F0A: {size: 11}}")
	d.Model = testkit.Must(model.ByName("sysmoisim-sja5"))
	d.run(t, "select MF/DF.SYSTEM/EF.ADM1")
	testkit.WantError(t, d.Run("update_binary 00"), "holds a PIN or an ADM key")
}

func TestComments(t *testing.T) {
	d := newDesk(t)
	for line, want := range map[string]string{
		"#read":                            "",
		"// read":                          "",
		"; read":                           "",
		"read EF.AD #it's short":           "read EF.AD",
		"read EF.AD\t// why":               "read EF.AD",
		"read EF.AD ; why":                 "read EF.AD",
		"set EF.ADN 1 number=*100# # why":  "set EF.ADN 1 number=*100#",
		`set EF.SPN name="a # b" # why`:    `set EF.SPN name="a # b"`,
		"set EF.SPN --value {name: a ; b}": "set EF.SPN --value {name: a ; b}",
		"set EF.SPN name=Lab #1":           "set EF.SPN name=Lab #1",
		"verify adm #2345678":              "verify adm #2345678",
	} {
		if got, err := d.Statement(line); got.Text != want || err != nil {
			t.Errorf("%q: got %q, %v", line, got.Text, err)
		}
	}
	_, err := d.Statement("select EF.AD ; read")
	testkit.WantError(t, err, "second command")
}

func TestUpdateTakesSpacedHexWhereItIsClear(t *testing.T) {
	d := newDesk(t)
	d.run(t, "verify adm", "update USIM/EF.SPN 00 4C 61 62", "update EF.ECC 1 99 F9", "update EF.ECC 02 11 F8 FF 00")
	cards.Begins(t, d.card, map[string]string{"USIM/EF.SPN": "004C6162", "USIM/EF.ECC": "99F9FFFF 11F8FF00"})
	testkit.WantError(t, d.Run("update EF.ECC 01 F2 FF 00"), "a record's number or data")
	testkit.WantError(t, d.Run("update EF.SPN 1 4C6"), "only a file of records")
}
