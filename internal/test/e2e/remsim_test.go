package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/remote"
	"simkit/internal/test/testkit/rig"
)

// serveRemsim starts simemu on a free port of loopback, and returns where its server is.
func (d *desk) serveRemsim(args string) (simemu *rig.Process, address string) {
	d.Helper()
	simemu = d.start("simemu serve --remsim 0 " + args)
	simemu.Says(d, "the bank is on port")
	return simemu, regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(simemu.Output())
}

const (
	selectUSIM = "00a4040c07a0000000871002"
	// The RAND and AUTN of TS 35.208, set 1. A success has 53 bytes with Kc, and an AUTS has 16.
	set1Challenge = "0088008122" + "1023553cbe9637a89d218ae64dae47bf35" + "1055f328b43577b9b94a9ffac354dfafb3"
	slowTestATR   = "3B8E801FC78031E073FE211B6673696D6B697457"
)

func TestARemsimClientUsesASavedCard(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run("simemu new card.yaml --sqn 0xFF9BB4D0B500")
	simemu, address := d.serveRemsim("card.yaml --watch --pcap phone.pcap")
	_, bank := remote.Enter(t, address)
	link := remote.TakeCard(t, bank, remote.ATR).Send(remote.SelectMF).Gets(remote.Selected)
	link.Exchange(selectUSIM, "9000").Exchange(set1Challenge, "6135").Exchange("00c000000a", "db08a54211d5e3ba50bf612b")
	simemu.Says(t, "AUTHENTICATE")

	d.run("simemu ctl remove")
	link.Ends()
	link = remote.Dial(t, bank).Send(remote.Connect, remote.Ping).Gets(remote.Pong)
	d.run("simemu ctl status --remsim " + address).says("removed")
	d.run("simemu ctl imsi 001010000000077")
	d.run("simemu ctl insert")
	link.Answered(remote.Bank, 0).Gets(remote.ATR)
	link.Exchange(selectUSIM, "9000").Exchange("00b0870009", "0809101000000000779000")

	testkit.Check(t, simemu.Process.Signal(os.Interrupt))
	link.Ends()
	if status := simemu.Wait(); status != 0 || strings.Contains(simemu.Output(), "warning") {
		t.Errorf("exit status %d, or a warning", status)
	}
	d.run("simemu decode phone.pcap").says("001010000000077")

	_, address = d.serveRemsim("card.yaml --slow-atr")
	_, bank = remote.Enter(t, address)
	link = remote.TakeCard(t, bank, remote.Frame("aa", "3006020100020100 0414"+slowTestATR))
	link.Exchange(selectUSIM, "9000").Exchange(set1Challenge, "6110")
	if !strings.Contains(d.read("card.yaml"), "atr: 3B9E96") {
		t.Error("the saved card has lost its ATR")
	}
}

func TestAScenarioOverRemsim(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.write("faults.yaml", `simkit-scenario: 1
faults:
  - {command: STATUS, nth: 1, status: 6F00, delay: 1ms}
  - {command: STATUS, nth: 2, mute: 1ms}
  - {command: STATUS, nth: 3, pull: 1ms}
steps:
  - {command: STATUS, status: 9000}
  - reset: true
  - {read: ADF.USIM/EF.IMSI, match: "001010000000001"}
`)
	const status = "80f2000c00"
	simemu, address := d.serveRemsim("--scenario faults.yaml --junit result.xml")
	_, bank := remote.Enter(t, address)
	remote.TakeCard(t, bank, remote.ATR).Exchange(status, "6f00").Send(remote.Command(status)).Ends()
	remote.TakeCard(t, bank, remote.ATR).Send(remote.Command(status)).Ends()
	link := remote.TakeCard(t, bank, remote.ATR).Exchange(status, "9000").Send(remote.Status("8001ff"), remote.Status("800100"))
	link.Exchange(selectUSIM, "9000").Exchange("00b0870009", "0809101000000000109000").Ends()
	if status := simemu.Wait(); status != 0 || !strings.Contains(d.read("result.xml"), `failures="0"`) {
		t.Errorf("exit status %d, and %s", status, d.read("result.xml"))
	}
}

func TestRemsimsFlags(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.exits(2, "simemu serve --remsim lab").says("--remsim: expected PORT or HOST:PORT")
	d.exits(2, "simemu serve --remsim 0 --vpcd 127.0.0.1:1").says("leave out --vpcd")
	d.exits(2, "simemu serve --remsim 0 a.yaml b.yaml").says("--remsim serves one card")
	earlier, first := d.serveRemsim("--pcap one.pcap")
	d.exits(2, "simemu serve --remsim 0 --pcap one.pcap").says("one.pcap is in use by another process")
	d.exits(2, "simemu serve --remsim "+first).says("choose a free port")

	simemu, second := d.serveRemsim("")
	simemu.Says(t, "pass --remsim")
	d.run("simemu ctl remove --remsim " + second)
	d.run("simemu ctl status").says("inserted")

	testkit.Check(t, earlier.Process.Signal(os.Interrupt))
	earlier.Wait()
	d.exits(1, "simemu ctl status").says("one is running for port " + strings.TrimPrefix(second, "127.0.0.1:"))
}

func TestAnInterruptEndsADelayAndDropsItsCommand(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run("simemu new card.yaml --pin1-enabled on")
	before := d.read("card.yaml")
	d.write("slow.yaml", "simkit-scenario: 1\nfaults: [{command: VERIFY, delay: 1h}]\n")
	simemu, _ := d.serveRemsim("card.yaml --scenario slow.yaml")
	bank := "127.0.0.1:" + regexp.MustCompile(`on port (\d+)`).FindStringSubmatch(simemu.Output())[1]
	remote.TakeCard(t, bank, remote.ATR).Send(remote.Command("002000010839393939ffffffff"), remote.Ping).Gets(remote.Pong)
	simemu.Says(t, "has come to the bank without the server")
	testkit.Check(t, simemu.Process.Signal(os.Interrupt))
	if status := simemu.Wait(); status != 0 || d.read("card.yaml") != before {
		t.Errorf("exit status %d, or the PIN has lost a try", status)
	}
}

func TestAnOpenRemsimPortWarnsAndASlowATRReachesPCSC(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	d.start("simemu serve --remsim 0.0.0.0:9998 --control ctl").Says(t, "warning: RSPRO has no authentication")

	rig.PCSC(t, 2)
	d.run("simemu new card.yaml")
	d.serve(0, "card.yaml --slow-atr")
	d.run("simperso readers").says("unknown", "ATR "+slowTestATR)
	d.run("simperso info --card pcsc:0 --type test-usim").says("the test USIM")
}
