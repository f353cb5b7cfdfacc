package e2e

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"

	"simkit/algo/testsets"
	"simkit/card/pcsc"
	"simkit/card/terminal"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

const (
	iccid    = "8999901000000123468"
	set1RAND = "23553CBE9637A89D218AE64DAE47BF35"
	set1Key  = " --ki " + cards.Set1K + " --opc " + cards.Set1OPc
	set1CSV  = "iccid,imsi,ki,op,adm1\n" + iccid + ",001010000000007," + cards.Set1K + "," + cards.Set1OP + ",12345678\n"
)

func TestFromASealedStoreThroughAReader(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	rig.PCSC(t, 2)
	store := " --store keys.db --tpm " + rig.TPM(t)
	d.run("simperso store init" + store)
	d.run("simperso store import"+store, d.write("keys.csv", set1CSV))
	d.run("simemu new card.yaml --profile sysmoisim-sja5 --iccid " + iccid)
	d.serve(0, "card.yaml")
	d.run("simperso readers").says("pcsc:0", "sysmoISIM-SJA5", "no card")
	d.run("simperso write --card pcsc:0"+store).says("2G key proved", "3G key proved")

	if got := d.scriptor("A0A40000027F20", "A088000010"+set1RAND, "A0C000000C")[2]; got != "46F8416A"+"EAE4BE823AF9A08B"+"9000" {
		t.Errorf("RUN GSM ALGORITHM gives %s", got)
	}
	d.exits(1, "simperso store list --store keys.db --tpm "+rig.TPM(t)).says("another TPM")
	d.run("simperso validate" + set1Key)
	d.exits(1, "simperso validate --ki 465B5CE8B199B49FAA5F0A2EE238A6BD --opc "+cards.Set1OPc)
	d.exits(2, "simemu apdu card.yaml").says("in use")
}

func TestEachMissingPartHasItsOwnMessage(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	pcscd := testkit.Need(t, "pcscd", "pcscd")
	d.exits(1, "env SIMKIT_PCSC_LIBRARY=absent.so simperso info").says("library", "apt-get install")
	d.exits(1, "simperso info").says("service", "systemctl start")

	rig.Hide(t, "/usr/lib/pcsc")
	d.write("none/.keep", "")
	daemon := d.start(pcscd + " --foreground --config " + d.path("none"))
	rig.Listening(t, "unix", "/run/pcscd/pcscd.comm")
	d.exits(1, "simperso info").says("no card reader", "libccid")
	daemon.Kill()
	testkit.Check(t, os.RemoveAll("/run/pcscd"))
	d.run("umount /usr/lib/pcsc")

	rig.PCSC(t, 2)
	d.exits(1, "simperso info").says("no card in", "insert")
	d.exits(2, "simperso info --card pcsc:7").says("pcsc:1 (Virtual PCD A 00 01)")
	d.serve(0, "")
	held := testkit.Must(pcsc.Open("Virtual PCD A 00 00"))
	waiting := d.start("simperso info")
	waiting.Says(t, "another program")
	testkit.Check(t, held.Close())
	ends(t, waiting, 0, "test USIM")
	d.serve(1, "")
	d.exits(2, "simperso info").says("more than one reader")
}

func TestServeWaitsReconnectsAndRelays(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	server := d.start("simemu serve")
	server.Says(t, "waiting for the virtual reader")
	restart := rig.PCSC(t, 2)
	rig.Holds(t, 0, true)
	restart()
	rig.Holds(t, 0, true)

	d.run("simemu ctl imsi 001010000000042")
	d.run("simemu ctl remove")
	rig.Holds(t, 0, false)
	d.run("simemu ctl insert")
	rig.Holds(t, 0, true)
	relay := d.serve(1, "--card pcsc:0 --watch")
	d.run("simperso info --card pcsc:1").says("001010000000042")
	relay.Says(t, "EF.IMSI")
	testkit.Check(t, relay.Process.Signal(syscall.SIGINT))
	if relay.Wait() != 0 {
		t.Error("Ctrl-C is no failure of serve")
	}
}

func TestAScenarioJudgesAHandsetThroughAReader(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	rig.PCSC(t, 2)
	bench := d.serve(0, "--scenario send-ussd-ucs2 --junit result.xml")
	d.try("sleep 1s", "simemu handset --card pcsc:0"+set1Key)
	if bench.Wait() != 0 || !strings.Contains(d.read("result.xml"), `failures="0"`) {
		t.Errorf("the scenario fails:\n%s", d.read("result.xml"))
	}

	d.serve(1, "--control ctl")
	phone := d.start("simemu modem --card pcsc:1 --listen unix:at" + set1Key)
	phone.Says(t, "unix:at")
	d.run("simemu ctl --control ctl ussd *100# --wait 30s").says("Your balance is 12.34")
}

func TestSixteenCardsAnswerAtOnce(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	rig.PCSC(t, 16)
	sets, args := testsets.GSMMilenage()[:16], []string{testkit.Must(os.Executable()), "serve", "--watch", "--pcap", "all.pcap"}
	for i, set := range sets {
		args = append(args, fmt.Sprint(i, ".yaml"))
		d.run(fmt.Sprintf("simemu new %d.yaml --ki %x --opc %x", i, set.Ki[:], set.OPc[:]))
	}
	server := d.start("env "+roleVariable+"=simemu", args...)
	for i := range sets {
		rig.Holds(t, i, true)
	}
	var clients sync.WaitGroup
	for i, reader := range testkit.Must(pcsc.Readers()) {
		clients.Go(func() {
			c := testkit.Must(pcsc.Open(reader.Name))
			defer c.Close()
			term := testkit.Must(terminal.Open(c))
			for range 25 {
				if sres, kc, err := term.A3A8(sets[i].RAND); !bytes.Equal(sres[:], sets[i].SRES1) || !bytes.Equal(kc[:], sets[i].Kc) {
					t.Errorf("card %d: %x %x, %v", i, sres, kc, err)
				}
			}
		})
	}
	d.run("simemu ctl --slot 15 set name=Last")
	clients.Wait()
	testkit.Check(t, server.Process.Signal(syscall.SIGINT))
	if server.Wait() != 0 || strings.Contains(server.Output(), "DATA RACE") {
		t.Error("the server did not end well")
	}
}
