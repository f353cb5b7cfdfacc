package e2e

import (
	"bufio"
	"net"
	"os"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"

	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/cards"
	"simkit/internal/test/testkit/rig"
)

const busAddress = "unix:path=/run/bus"

// startBus starts a message bus that the desk's programs take for the system's.
func (d *desk) startBus() {
	d.env = append(d.env, "DBUS_SYSTEM_BUS_ADDRESS="+busAddress, "DBUS_SESSION_BUS_ADDRESS="+busAddress)
	d.start(testkit.Need(d, "dbus-daemon", "dbus")+" --nofork --config-file", d.write("bus.conf", `<busconfig><listen>`+busAddress+`</listen>
<policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`))
	rig.Listening(d, "unix", "/run/bus")
}

// eventually runs a line until its output has the text.
func (d *desk) eventually(text, line string) (o outcome) {
	d.Helper()
	defer func() {
		if d.Failed() {
			d.Log(o)
		}
	}()
	rig.Until(d, line+" says "+text, func() bool {
		o = d.try("", line)
		return strings.Contains(o.stdout, text)
	})
	return o
}

const lockedCard = "simemu new card.yaml --pin1 4321 --pin1-enabled on --imsi 001010000000042 --iccid " + iccid

func TestModemManager(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	manager := testkit.Need(t, "ModemManager", "modemmanager")
	d.startBus()
	d.run(lockedCard)
	d.start("simemu modem --card emu:card.yaml --listen unix:@abstract:simkit").Says(t, "unix:")
	d.start(manager + " --debug --test-session --test-enable --no-auto-scan")
	d.eventually("method return", "dbus-send --system --print-reply --dest=org.freedesktop.ModemManager1 /org/freedesktop/ModemManager1 "+
		"org.freedesktop.ModemManager1.Test.SetProfile string:sim string:generic array:string:abstract:simkit")
	d.eventually("sim-pin (3)", "mmcli -m 0").says("locked")
	d.exits(1, "mmcli -i 0 --pin 1111")
	d.run("mmcli -i 0 --pin 4321")
	d.eventually("001010000000042", "mmcli -i 0").says(iccid)
	d.eventually("successfully", "mmcli -m 0 --enable")
	d.run("mmcli -m 0 --3gpp-ussd-initiate=*101#").says("2 Top up")
	d.run("mmcli -m 0 --3gpp-ussd-respond=2").says("Amount?")
	d.run("mmcli -m 0 --3gpp-ussd-respond=10").says("Topped up by 10")
}

func TestOFono(t *testing.T) {
	d := inRig(t)
	if d == nil {
		return
	}
	const call = "dbus-send --system --print-reply --dest=org.ofono /sim org.ofono."
	ofono := testkit.Need(t, "ofonod", "ofono")
	d.startBus()
	rig.Hide(t, "/var/lib")
	d.run(lockedCard)
	d.start("simemu modem --card emu:card.yaml --listen tcp:12345 --watch").Says(t, "tcp:127.0.0.1:12345")
	d.env = append(d.env, "OFONO_AT_DEBUG=1", "OFONO_PHONESIM_CONFIG="+d.write("phonesim.conf", "[sim]\nAddress=127.0.0.1\nPort=12345\n"))
	d.start(ofono + " -n -P udevng")
	d.eventually("method return", call+"Modem.SetProperty string:Powered variant:boolean:true")
	d.eventually(`string "pin"`, call+"SimManager.GetProperties")
	d.eventually("method return", call+"SimManager.EnterPin string:pin string:4321")
	d.eventually("001010000000042", call+"SimManager.GetProperties").says(iccid, "001010000000042@ims.mnc001")
	d.eventually("method return", call+"Modem.SetProperty string:Online variant:boolean:true")
	d.eventually("2 Top up", call+"SupplementaryServices.Initiate string:*101#")
	d.run(call + "SupplementaryServices.Respond string:2").says("Amount?")
	d.run(call + "SupplementaryServices.Respond string:10").says("Topped up by 10")

	d.eventually("My number", call+"SimToolkit.GetProperties").says("Balance")

	// oFono refuses the card's commands unless the program that chose the item stays to show them.
	bus := testkit.Must(dbus.Connect(busAddress))
	defer bus.Close()
	screen := make(chan string, 1)
	testkit.Check(t, bus.ExportMethodTable(map[string]any{"DisplayText": func(text string, _ byte, _ bool) *dbus.Error {
		screen <- text
		return nil
	}}, "/agent", "org.ofono.SimToolkitAgent"))
	testkit.Check(t, bus.Object("org.ofono", "/sim").Call("org.ofono.SimToolkit.SelectItem", 0, byte(0), dbus.ObjectPath("/agent")).Err)
	rig.Until(t, "oFono displays a text", func() bool { return len(screen) > 0 })
	if text := <-screen; text != "Your balance is 12.34" {
		t.Errorf("oFono displays %q", text)
	}
}

func TestTheModemOnAPseudoTerminalWithLiveGSMTAP(t *testing.T) {
	if t.Parallel(); runtime.GOOS == "windows" {
		t.Skip("Windows has no pseudo-terminals")
	}
	d, wireshark := newDesk(t), testkit.Must(net.ListenPacket("udp", "127.0.0.1:0"))
	defer wireshark.Close()
	modem := d.start("simemu modem --gsmtap " + wireshark.LocalAddr().String())
	modem.Says(t, "/dev/")
	port := testkit.Must(os.OpenFile(regexp.MustCompile(`/dev/\S+`).FindString(modem.Output()), os.O_RDWR|syscall.O_NOCTTY, 0))
	defer port.Close()
	testkit.Must(port.WriteString("AT+CIMI\r"))
	if answer := testkit.Must(bufio.NewReader(port).ReadString('K')); answer != "AT+CIMI\r\r\n001010000000001\r\n\r\nOK" {
		t.Errorf("the modem answers %q", answer)
	}
	packet := make([]byte, 512)
	if _, _, err := wireshark.ReadFrom(packet); err != nil || string(packet[:3]) != "\x02\x04\x04" {
		t.Errorf("the first packet starts with %X, %v", packet[:3], err)
	}
}

// modemOnPTY starts a modem, and returns its device.
func (d *desk) modemOnPTY(flags string) (*rig.Process, string) {
	if runtime.GOOS == "windows" {
		d.Skip("Windows has no pseudo-terminals")
	}
	modem := d.start("simemu modem " + flags)
	modem.Says(d, "/dev/")
	return modem, regexp.MustCompile(`/dev/\S+`).FindString(modem.Output())
}

func TestATwinIsWrittenThroughAModemOnAPseudoTerminal(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.exits(2, "simemu modem --quirk nope").says("moves-mid-line")
	d.run("simemu new card.yaml --profile sysmoisim-sja2")
	_, device := d.modemOnPTY("--card emu:card.yaml --quirk unsolicited --quirk no-quotes --quirk moves-mid-line --quirk quectel")
	before := d.read("card.yaml") // the modem has attached, which moves the SQN
	access := " --card modem:" + device + " --pin-adm 12345678"
	keys := " --ki " + cards.K + " --opc " + cards.OPc
	d.run("simperso write --imsi 001010000000007" + keys + access).says("stays unlocked")
	if !strings.Contains(d.read("card.yaml"), cards.K+cards.OPc) {
		t.Error("the card lacks the key")
	}
	d.run("simperso validate --keep-sqn" + keys + access)
	d.run("simperso restore" + access)
	if d.read("card.yaml") != before {
		t.Error("the card is not as it was")
	}
}

func TestTheNextClientOnThePseudoTerminalStartsClean(t *testing.T) {
	t.Parallel()
	modem, device := newDesk(t).modemOnPTY("")
	first := testkit.Must(os.OpenFile(device, os.O_RDWR|syscall.O_NOCTTY, 0))
	testkit.Must(first.WriteString("AT+CIMI\rAT+CUSATA=1\rAT+CG"))
	testkit.Must(first.Read(make([]byte, 1))) // so the rest of an answer waits
	testkit.Check(t, first.Close())
	modem.Says(t, "a client left")
	next := testkit.Must(os.OpenFile(device, os.O_RDWR|syscall.O_NOCTTY, 0))
	defer next.Close()
	testkit.Must(next.WriteString("AT+CUSATE=D30782020181900101\r"))
	want := "AT+CUSATE=D30782020181900101\r\r\n+CUSATE: \"\",0\r\n\r\nOK"
	if answer := testkit.Must(bufio.NewReader(next).ReadString('K')); answer != want {
		t.Errorf("the modem answers %q", answer)
	}
}
