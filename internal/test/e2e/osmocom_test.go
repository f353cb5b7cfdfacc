package e2e

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"simkit/internal/phone/gsup"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

var aucLine = regexp.MustCompile(`(?m)^([\w.]+):\t(\w+)$`)

// auc runs osmo-auc-gen, and returns its outputs under their names in lower case.
func (d *desk) auc(args string) map[string]string {
	outputs := map[string]string{}
	for _, match := range aucLine.FindAllStringSubmatch(d.run(testkit.Need(d, "osmo-auc-gen", "libosmocore-utils")+" "+args).stdout, -1) {
		outputs[strings.ToLower(match[1])] = match[2]
	}
	return outputs
}

func TestCalcAgreesWithOsmoAucGen(t *testing.T) {
	t.Parallel()
	d, random := newDesk(t), rand.New(rand.NewPCG(3, 2))
	block := func() string { return fmt.Sprintf("%016x%016x", random.Uint64(), random.Uint64()) }
	agree := func(ours, theirs string, names ...string) {
		got, want := decoded[map[string]string](d.run("simperso calc "+ours+" --json")), d.auc(theirs)
		for _, name := range names {
			our, their, renamed := strings.Cut(name, "=")
			if !renamed {
				their = our
			}
			if want[their] == "" || got[our] != want[their] {
				t.Errorf("calc %s: %s is %s, and osmo-auc-gen has %s", ours, our, got[our], want[their])
			}
		}
	}
	for range 25 {
		k, op, challenge, amf := block(), block(), block(), block()[:4]
		sqn := random.Uint64N(1<<43-2)<<5 + 32 // osmo-auc-gen picks IND, which is zero
		ours, theirs := fmt.Sprintf(" --ki %s --rand %s", k, challenge), fmt.Sprintf(" -k %s -r %s", k, challenge)
		ours3G, theirs3G := fmt.Sprintf("%s --sqn %012x --amf %s", ours, sqn, amf), fmt.Sprintf("%s -s %d -f %s", theirs, sqn, amf)
		vector := []string{"res", "ck", "ik", "autn", "kc", "sres1=sres"}
		agree("milenage --opc "+op+ours3G, "-3 -a milenage -o "+op+theirs3G, vector...)
		agree("milenage --op "+op+ours3G, "-3 -a milenage -O "+op+theirs3G, vector...)
		agree("xor"+ours3G, fmt.Sprintf("-3 -a xor%s -s %d -f %s", theirs, sqn+32, amf), vector...) // its XOR takes the step back, and none forward
		for _, algo := range []string{"comp128v1", "comp128v2", "comp128v3"} {
			agree(algo+ours, "-2 -a "+algo+theirs, "sres", "kc")
		}
	}
}

// tshark returns the fields of the packets that a filter picks.
func (d *desk) tshark(file, filter string, fields ...string) outcome {
	return d.run(testkit.Need(d, "tshark", "tshark")+" -n -T fields -r "+file+" -e "+strings.Join(fields, " -e "), "-Y", filter)
}

func TestACardFromTheStoreWorksWithOsmoHLR(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	const store, imsi, hlr = " --store keys.db", "001010000000007", " --card emu:card.yaml --hlr " + rig.HLRAddress
	rig.HLR(t, d.path("hlr.db"))
	d.run("simperso store init" + store)
	d.run("simperso store import"+store, d.write("keys.csv", "iccid,imsi,ki,opc,adm1,msisdn\n"+strings.Join([]string{iccid, imsi, cards.K, cards.OPc, "12345678", "4711"}, ",")))
	d.run("simemu new card.yaml --iccid " + iccid)
	d.run("simperso write --card emu:card.yaml" + store)
	d.exits(1, "simperso doctor"+hlr).says("imsi-unknown")
	rig.VTY(t, d.run("simperso store export --format osmo-hlr"+store).stdout)

	d.try("menu 2\nprotect hello\n", "simemu handset --pcap ussd.pcap"+hlr).ends(0).says("card: Your extension is 4711")
	d.tshark("ussd.pcap", "gsm_map.ussd_string", "gsm_map.ussd_string").says("*#100#\n", "Your extension is 4711")
	d.tshark("ussd.pcap", "gsm_sim", "gsm_sim.apdu.ins", "gsm_sim.file_id", "gsm_sim.apdu.sw").
		says("0x6f07\t0x61", "0xb0\t\t0x9000", "0x88\t\t0x61", "0xc2\t\t0x91", "0x12\t\t0x9000", "0x14\t\t0x9")
	d.run("simperso doctor" + hlr).says("no finding")

	rig.VTY(t, "enable\nsubscriber imsi "+imsi+" update aud3g milenage k "+cards.K+" opc "+cards.OP)
	d.exits(1, "simperso doctor"+hlr).says("key-mismatch")
	d.exits(1, "simperso doctor --card emu:card.yaml --keys hlr.db").says("op-as-opc")
	d.try("", "simemu handset"+hlr).ends(1).says("MAC")
}

func TestTheSQLExportCarriesTheSQNIntoOsmoHLR(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	const store = " --store keys.db"
	rig.HLR(t, d.path("hlr.db")).Kill()
	d.run("simperso store init" + store)
	d.run("simperso store import"+store, d.write("keys.csv", "iccid,imsi,ki,opc,adm1,sqn\n"+iccid+",001010000000007,"+cards.K+","+cards.OPc+",12345678,0xF00000000020\n"))
	d.try(d.run("simperso store export --format osmo-hlr-sql"+store).stdout, testkit.Need(t, "sqlite3", "sqlite3")+" -bail hlr.db").ends(0)
	rig.HLR(t, d.path("hlr.db"))
	d.run("simemu new card.yaml --profile sysmoisim-sja5 --iccid " + iccid)
	d.run("simperso write --card emu:card.yaml" + store)
	if o := d.run("simemu handset --ladder --card emu:card.yaml --hlr " + rig.HLRAddress); strings.Contains(o.stdout, "AUTS") {
		t.Errorf("the card needed a resynchronisation: %v", o)
	}
	d.run("simperso info --card emu:card.yaml --pin-adm 12345678").says("F000000000")
}

// osmo-hlr keeps a row for each name that has asked it for a vector, and sends each answer to the first connection with the name.
func TestRunsLeaveTheHLROnlyAsManyNamesAsRanAtOnce(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	const imsi = "001010000000001"
	rig.HLR(t, d.path("hlr.db"))
	rig.VTY(t, fmt.Sprintf("enable\nsubscriber imsi %s create\nsubscriber imsi %[1]s update aud3g milenage k %s opc %s", imsi, cards.K, cards.OPc))
	wantNames := func(want string) {
		t.Helper()
		if got := strings.TrimSpace(d.run(testkit.Need(t, "sqlite3", "sqlite3")+" hlr.db", "SELECT count(*) FROM ind").stdout); got != want {
			t.Fatalf("the HLR has given out %s INDs, want %s", got, want)
		}
	}
	d.run("simemu new card.yaml --imsi " + imsi + " --ki " + cards.K + " --opc " + cards.OPc)
	const handset = "simemu handset --card emu:card.yaml --hlr " + rig.HLRAddress
	for range 3 {
		d.run(handset)
	}
	d.run("simperso doctor --card emu:card.yaml --hlr " + rig.HLRAddress)
	wantNames("1")

	var stations []*gsup.Client
	for range 2 { // of one process, as two hosts' may have one number
		c := testkit.Must(gsup.Dial(rig.HLRAddress))
		defer c.Close()
		testkit.Must(c.Vector(imsi, nil, [16]byte{}))
		stations = append(stations, c)
	}
	for range 2 {
		d.try("*#100#\n", handset).ends(0).says("You have no MSISDN")
	}
	for _, c := range stations { // an answer to another would be taken for this one's
		_, err := c.Vector("001019999999999", nil, [16]byte{})
		testkit.WantError(t, err, "does not know this IMSI")
	}
	wantNames("3")
}
