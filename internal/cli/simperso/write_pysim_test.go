package simperso

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"simkit/card"
	"simkit/card/emu"
	"simkit/internal/cli"
	"simkit/internal/test/testkit/cards"
)

// A station runs simperso in process, in a folder of its own, on one card.
type station struct {
	*testing.T
	card   *emu.Card
	reader card.Card // what the next run finds, if not the card itself
	opened []string  // the names that runs have asked for
	state  string
}

func newStation(t *testing.T, profile string) *station {
	t.Chdir(t.TempDir())
	return &station{T: t, card: cards.New(t, profile), state: t.TempDir()}
}

func (s *station) try(line string) (status int, output string) {
	var out bytes.Buffer
	open := func(name string) (card.Card, error) {
		s.opened = append(s.opened, name)
		if s.reader != nil {
			return s.reader, nil
		}
		return cards.Hooked(s.card, cards.Answering(nothing, "")), nil
	}
	status = cli.Run(Program, strings.Fields(line), cli.Machine{Stdout: &out, Stderr: &out, StateDir: s.state, Cards: open})
	return status, out.String()
}

// exits runs a line, and checks its status and what it says.
func (s *station) exits(want int, line string, says ...string) string {
	s.Helper()
	status, output := s.try(line)
	missing := slices.ContainsFunc(says, func(text string) bool { return !strings.Contains(output, text) })
	if status != want || missing {
		s.Fatalf("%s: want status %d and %q, got %d and\n%s", line, want, says, status, output)
	}
	return output
}

type files = map[string]string

const (
	newKeys    = " -k " + cards.K + " -o " + cards.OPc
	parameters = "E1FFFFFFFFFFFFFFFFFFFFFFFF0591942143F5FFFFFFFFFFFF000000"
	wholeLine  = "write -p 0 -n Lab -x 262 -y 42 -i 262420000000007 -s 8988211000000530108 --acc 0200 --msisdn +4930123 --opmode 80 -M " + parameters + newKeys
)

func blank(n int) string { return strings.Repeat("FF", n) }

// The bytes are those that pySim-prog a437d11 left on each twin.
func TestEachModelGetsWhatPySimProgGivesIt(t *testing.T) {
	const iccid, sjaKey = "988812010000500301F8", "14" + cards.K + cards.OPc
	sysmocom := files{
		"DF.GSM/EF.SPN": "034C6162", "DF.GSM/EF.AD": "80000002", "DF.GSM/EF.PLMNsel": "62F224", "DF.GSM/EF.ACC": "0200",
		"DF.TELECOM/EF.MSISDN": blank(20) + "0591940321F3", "DF.TELECOM/EF.SMSP": blank(24) + parameters,
	}
	gr := files{"EF.ICCID": iccid, "DF.GSM/EF.PLMNsel": "62F224", "DF.GSM/EF.ACC": "0200", "DF.TELECOM/EF.SMSP": blank(12) + parameters}
	sja := files{"A515/6F20": sjaKey, "ADF.USIM/AF20": sjaKey, "ADF.ISIM/AF20": sjaKey}
	for _, c := range []struct {
		profile, flags string
		want           []files
	}{
		{"sysmoisim-sja5", "-t sysmoISIM-SJA5 -a 12345678 --epdgid epdg.lab.org --epdgSelection 26242 --pcscf pcscf.lab.org " +
			"--ims-hdomain ims.lab.org --impi 7@lab.org --impu sip:7@lab.org", []files{sysmocom, sja, {
			"ADF.USIM/EF.AD": "80000802", "ADF.USIM/EF.UST": "BEFF9F9DE73E04080000FF330006000600000000",
			"ADF.USIM/EF.ePDGId": "800D00657064672E6C61622E6F7267", "ADF.USIM/EF.ePDGSelection": "800662F224000100",
			"ADF.ISIM/EF.IMPI": "800937406C61622E6F7267", "ADF.ISIM/EF.DOMAIN": "800B696D732E6C61622E6F7267",
			"ADF.ISIM/EF.IMPU": "800D7369703A37406C61622E6F7267", "ADF.ISIM/EF.P-CSCF": "800E0070637363662E6C61622E6F7267",
		}}},
		{"sysmoisim-sja2", "-t sysmoISIM-SJA2 -A 3132333435363738", []files{sysmocom, sja}},
		{"sysmousim-sjs1", "-t sysmoUSIM-SJS1 -a 12345678", []files{sysmocom, {"EF.ICCID": iccid, "DF.GSM/00FF": cards.K, "DF.GSM/00F7": "01" + cards.OPc}}},
		{"fairwaves", "-t Fairwaves-SIM -a 12345678", []files{{"DF.GSM/EF.ACC": "0200", "DF.GSM/FF02": cards.K, "DF.GSM/FF01": "01" + cards.OPc}}},
		{"opencells-v1", "-t OpenCells-SIM -a 12345678", []files{{"EF.ICCID": iccid, "ADF.USIM/FF02": cards.K, "ADF.USIM/FF01": cards.OPc}}},
		{"gialer", "-t gialersim -a 88888888 -f 26201 -f 26202", []files{{
			"EF.ICCID": iccid, "DF.GSM/EF.FPLMN": "62F21062F220", "DF.GSM/EF.AD": "80000002", "0001": cards.K, "6002": "01" + cards.OPc,
		}}},
		{"sysmosim-gr1", "-t sysmosim-gr1 -a DDDDDDDD", []files{gr, {"2700/0001": cards.K}}},
		{"sysmosim-gr2", "-t sysmoSIM-GR2 -a DDDDDDDD", []files{gr, {"DF.GSM/0001": "001000" + cards.K}}},
	} {
		t.Run(c.profile, func(t *testing.T) {
			s := newStation(t, c.profile)
			name := strings.Fields(c.flags)[1]
			s.exits(0, "write -p0 -T", "Autodetected card type: "+name+"\n")
			s.exits(0, "write -T --json", `"model": "`+c.profile+`"`)
			s.exits(0, "write -t list", name+"\n")
			s.exits(0, wholeLine+" "+c.flags, "key proved")
			want := files{"DF.GSM/EF.IMSI": "082926240000000070"}
			for _, more := range c.want {
				maps.Copy(want, more)
			}
			cards.Holds(t, s.card, want)
		})
	}
}

// The shapes are those of pySim's manual and of public guides to Open5GS, OAI, srsRAN and YateBTS.
func TestLinesAsGuidesHaveThem(t *testing.T) {
	for line, says := range map[string]string{
		"-p0 -s 8988211000000689615 --mcc=001 --mnc=01 -a 12345678 --imsi=001010123456789 -k " + cards.K + " --opc=" + cards.OPc: "stays 8988211000000000029",
		"--pcsc-device=0 -j 0 --type=sysmoISIM-SJA2 --name=Open5GS --mcc=001 --mnc=01 --imsi=001010000000009 --pin-adm=12345678 " +
			"--ki=" + cards.K + " --op=" + cards.OP + " --opc=" + cards.OPc + " --acc=0001": "key proved",
		"-p 0 -t auto -a 12345678 -e -n Lab -c 40 -x 1 -y 1 -z seed -j 1":                                      "\nki  ",
		"-p 0 -a 12345678 -x 310 -y 260 -i 310260000000001 --smsp " + parameters + " --smsc 12063130004":       "--smsc is left out",
		"--pcsc-dev 0 --pcsc-shared --verbose --pin-adm-h 3132333435363738 --ims_hdomain lab.org --dry":        "dry run",
		"-p 0 --apdu-trace -S cmdline -a 12345678 -i 234015555020000 -s 8988211000000000029 -y 15 --mnclen 3 ": "MNC length 3",
	} {
		s := newStation(t, "sysmoisim-sja2")
		s.exits(0, "write "+line, says)
		if !slices.Equal(s.opened, []string{"pcsc:0"}) {
			t.Errorf("%s opens %q", line, s.opened)
		}
	}
}

func TestALetterMeansWhatItsNameMeans(t *testing.T) {
	short := newStation(t, "test-usim")
	short.exits(0, "write -a 12345678 -n Lab -x 262 -y 42 -i 262420000000007 -m +4912345 -f 26201 -f 26202"+newKeys)
	long := newStation(t, "test-usim")
	long.exits(0, "write --pin-adm 12345678 --name Lab --mcc 262 --mnc 42 --imsi 262420000000007 --smsc +4912345 --fplmn 26201,26202 --ki "+cards.K+" --opc "+cards.OPc)
	if cards.Saved(short.card) != cards.Saved(long.card) {
		t.Error("the cards differ")
	}
}

func TestWhatIsNotGivenStays(t *testing.T) {
	s := newStation(t, "test-usim")
	s.exits(0, "write -p 0 -a 12345678 -c 49 -i 001010000000002", "a random Ki (--ki random), a random OPc", "the name Magic", "the SMS centre 00495555")
	s.exits(0, "validate --ki "+cards.Set1K+" --opc "+cards.Set1OPc)
	if output := s.exits(0, "write --pin-adm 12345678 --imsi 001010000000003"); strings.Contains(output, "pySim") {
		t.Errorf("a line of simperso's own gets a note:\n%s", output)
	}
}

func TestAFixedICCIDStillStopsALineOfOurOwn(t *testing.T) {
	newStation(t, "sysmoisim-sja5").exits(1, "write --pin-adm 12345678 --iccid 8988211000000530108", "can never be updated")
}

func TestNoADMKeyIsMadeUp(t *testing.T) {
	for profile, c := range map[string]struct {
		status      int
		flags, says string
	}{
		"sysmousim-sjs1": {1, "", "pass --pin-adm"},
		"sysmosim-gr2":   {2, " -a 11112222", "leave the key out"},
	} {
		s := newStation(t, profile)
		before := cards.Saved(s.card)
		s.exits(c.status, wholeLine+c.flags, c.says)
		if cards.Saved(s.card) != before {
			t.Errorf("%s has changed", profile)
		}
	}
}

func TestRefusalsComeBeforeTheCard(t *testing.T) {
	for flags, says := range map[string]string{
		"-b 9600":                               "name its port with -d DEVICE",
		"-d /dev/ttyUSB0 -p 0":                  "only one of --card, -p",
		"--modem-baud 115200":                   "leave it out",
		"--osmocon /tmp/osmocom_l2":             "pass -p NUMBER",
		"--batch":                               "run simperso batch",
		"--batch-state state.json":              "simperso store generate",
		"--card_handler machine.yaml":           "have your script move each card",
		"--write-hlr hlr.db":                    "--format osmo-hlr-sql",
		"-t magicsim":                           "keep pySim-prog for it",
		"-t Wavemobile-SIM":                     "pass --type unknown",
		"-p 0 --card pcsc:1":                    "only one of --card, -p, --pcsc-regex",
		"-p 0 --pcsc-regex x":                   "only one of --card, -p, --pcsc-regex",
		"--pcsc-regex (":                        "--pcsc-regex: ",
		"-p first":                              "expected a whole number",
		"-a 1234":                               "padded with FF",
		"-z seed":                               "pass --num too",
		"-j 10000000000":                        "has room for a --num from 0 to 999999999",
		"-j -1":                                 "has room for a --num from 0",
		"-j 1 -c 1000":                          "a calling code",
		"-i 001010000000009 -x 001 -y 02":       "in network 001-01, but --mcc and --mnc say 001-02",
		"-M E1FF":                               "at least 28 bytes, not 2",
		"-S file":                               "expected cmdline or csv",
		"-S csv --read-iccid":                   "pass --read-csv FILE",
		"-S cmdline --read-csv a.csv":           "pass --source csv",
		"--keys a.csv --read-imsi --read-iccid": "only one of",
		"--write-csv out.csv":                   "has no key",
		"-j 1 --write-csv missing/out.csv":      "cannot be written",
		"-imsi=001010000000009":                 "a flag has two",
		"-operator-name=Lab":                    "a flag has two",
		"--imp x":                               "unknown flag",
		"--name B":                              "--name: it is given twice",
		"-p 0 -p 1":                             "--pcsc-device: it is given twice",
		"--num 1 -j 2":                          "--num: it is given twice",
		"-a -k " + cards.K:                      "--pin-adm has no value",
	} {
		s := newStation(t, "test-usim")
		s.exits(2, "write -n A "+flags, says)
		if s.opened != nil {
			t.Errorf("%s opens the card", flags)
		}
	}
}

func TestPySimsOtherReaders(t *testing.T) {
	for flags, want := range map[string]string{
		"-d /dev/ttyUSB0":             "serial:/dev/ttyUSB0",
		"-d /dev/ttyUSB0 -b 16129":    "serial:/dev/ttyUSB0,clock=5.999988",
		"--modem-device /dev/ttyUSB2": "modem:/dev/ttyUSB2",
	} {
		s := newStation(t, "test-usim")
		s.exits(0, "write -T "+flags)
		if !slices.Equal(s.opened, []string{want}) {
			t.Errorf("%s opens %v", flags, s.opened)
		}
	}
}
