package port

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"
	"go.bug.st/serial"

	"simkit/card"
	"simkit/internal/test/testkit"
)

var withParity = serial.Mode{BaudRate: 9600, Parity: serial.EvenParity}

func newPTY(t *testing.T) (master, slave *os.File) {
	master, slave, err := pty.Open()
	testkit.Check(t, err)
	t.Cleanup(func() {
		master.Close()
		slave.Close()
	})
	return master, slave
}

func TestEveryByteArrivesAsItIsUntilTheCableIsPulled(t *testing.T) {
	master, slave := newPTY(t)
	p := testkit.Must(Open(slave.Name(), withParity))
	defer p.Close()
	for b := range 256 {
		testkit.Must(master.Write([]byte{0xFF, byte(b)}))
		for _, want := range []byte{0xFF, byte(b)} {
			if got, err := p.Next(time.Minute); got != want || err != nil {
				t.Fatalf("got %02X, %v; want %02X", got, err, want)
			}
		}
	}
	if _, err := p.Next(0); !errors.Is(err, ErrSilent) {
		t.Errorf("silence gives %v", err)
	}
	if err := p.SetLines(true, true); !errors.Is(err, ErrNoLines) {
		t.Errorf("setting the lines gives %v", err)
	}
	master.Close()
	_, err := p.Next(time.Minute)
	for i, err := range []error{err, p.Send([]byte{0}), p.Discard(), p.SetMode(withParity), p.SetLines(true, true)} {
		if !errors.Is(err, card.ErrRemoved) {
			t.Errorf("call %d gives %v", i, err)
		}
	}
}

// A pseudo-terminal damages nothing, so the bytes are those that termios(3) gives under PARMRK.
func TestADamagedByteIsNotTakenForData(t *testing.T) {
	p := &Port{marked: true, pending: testkit.Hex("FF0003 3B")}
	if b, err := p.Next(0); b != 0x03 || !errors.Is(err, ErrDamaged) {
		t.Errorf("got %02X, %v", b, err)
	}
	if b, err := p.Next(0); b != 0x3B || err != nil {
		t.Errorf("then %02X, %v", b, err)
	}
}

func TestAPortIsOpenedOnce(t *testing.T) {
	_, slave := newPTY(t)
	first := testkit.Must(Open(slave.Name(), withParity))
	_, err := Open(slave.Name(), withParity)
	testkit.WantError(t, err, "holds the port")
	testkit.Check(t, first.Close())
	testkit.Check(t, testkit.Must(Open(slave.Name(), withParity)).Close())
}

func TestModemManagerIsNamed(t *testing.T) {
	_, slave := newPTY(t)
	program := filepath.Join(t.TempDir(), "ModemManager")
	testkit.Check(t, os.Symlink(testkit.Must(exec.LookPath("sh")), program))
	holder := exec.Command(program, "-c", "echo; read line")
	holder.Stdin = slave
	started := testkit.Must(holder.StdoutPipe())
	testkit.Check(t, holder.Start())
	defer func() { _ = errors.Join(holder.Process.Kill(), holder.Wait()) }()
	testkit.Must(started.Read(make([]byte, 1)))
	_, err := Open(slave.Name(), withParity)
	testkit.WantError(t, err, "ModemManager holds the port: run mmcli -m N --inhibit")
}

// The tree is laid out as sysfs is. Its devices are plain files, which could not be opened as ports.
func TestList(t *testing.T) {
	root := t.TempDir()
	at := func(path string) string { return filepath.Join(root, path) }
	for path, text := range map[string]string{
		"sys/devices/1-1/idVendor": "0403", "sys/devices/1-1/manufacturer": "FTDI", "sys/devices/1-1/product": "FT232R USB UART",
		"sys/devices/1-1/1-1:1.0/ttyUSB0/uevent": "", "sys/devices/1-2/idVendor": "2c7c", "sys/devices/1-2/1-2:1.2/ttyUSB1/uevent": "",
		"sys/devices/1-3/idVendor": "1199", "sys/devices/1-3/product": "EM7345", "sys/devices/1-3/1-3:1.0/uevent": "",
		"sys/class/tty/ttyS0/type": "4", "sys/class/tty/ttyS1/type": "0", "sys/class/tty/ttyS2/type": "4", "sys/class/tty/ttyS2/console": "Y",
		"sys/class/tty/tty1/dev": "", "sys/class/wwan/wwan0at0/type": "AT", "sys/class/wwan/wwan0mbim0/type": "MBIM",
		"dev/ttyUSB1": "", "proc/77/comm": "ModemManager",
	} {
		testkit.WriteFile(t, at(path), text+"\n")
	}
	for link, target := range map[string]string{
		"sys/class/tty/ttyUSB0/device": "sys/devices/1-1/1-1:1.0/ttyUSB0", "sys/devices/1-1/1-1:1.0/ttyUSB0/driver": "ftdi_sio",
		"sys/class/tty/ttyUSB1/device": "sys/devices/1-2/1-2:1.2/ttyUSB1", "sys/devices/1-2/1-2:1.2/ttyUSB1/driver": "option1",
		"sys/class/tty/ttyACM0/device": "sys/devices/1-3/1-3:1.0", "sys/devices/1-3/1-3:1.0/driver": "cdc_acm",
		"dev/serial/by-id/usb-FTDI-port0": "dev/ttyUSB0", "proc/77/fd/9": "dev/ttyUSB1",
	} {
		testkit.Check(t, os.MkdirAll(filepath.Dir(at(link)), 0o700))
		testkit.Check(t, os.Symlink(at(target), at(link)))
	}
	want := []Candidate{
		{Device: at("dev/ttyUSB0"), Kind: Reader, Product: "FTDI FT232R USB UART", Stable: at("dev/serial/by-id/usb-FTDI-port0")},
		{Device: at("dev/ttyUSB1"), Kind: Modem, Product: "option1", Holder: Process{"ModemManager", 77}},
		{Device: at("dev/ttyACM0"), Kind: Modem, Product: "EM7345"},
		{Device: at("dev/wwan0at0"), Kind: Modem},
		{Device: at("dev/ttyS0"), Kind: Reader},
	}
	if diff := cmp.Diff(want, tree(root).candidates()); diff != "" {
		t.Error(diff)
	}
}
