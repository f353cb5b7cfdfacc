package port

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"go.bug.st/serial"
)

// A Kind is what probably hangs on a port, as --card spells it.
type Kind string

// The kinds.
const (
	Reader Kind = "serial"
	Modem  Kind = "modem"
)

// A Candidate is a port on which a reader or a modem may hang.
type Candidate struct {
	Device  string
	Kind    Kind
	Product string  // as the USB device names itself, or else its driver
	Stable  string  // a name that it keeps when it is plugged in again, if it has one
	Holder  Process // who has it open, where that can be seen
}

// List returns the likely ports. It opens none, since that alone moves RTS and DTR.
func List() []Candidate {
	if runtime.GOOS == "linux" { // where the library would open each ttyS
		return system.candidates()
	}
	devices, _ := serial.GetPortsList() // from the registry or the names in /dev; none is no error
	var found []Candidate
	for _, device := range devices {
		switch {
		case strings.HasPrefix(device, "/dev/cu.usbmodem"):
			found = append(found, Candidate{Device: device, Kind: Modem})
		case strings.HasPrefix(device, "COM"), strings.HasPrefix(device, "/dev/cu.") && !strings.Contains(device, "Bluetooth"):
			found = append(found, Candidate{Device: device, Kind: Reader})
		}
	}
	return found
}

var modemDrivers = []string{"option", "option1", "qcserial", "sierra", "cdc_acm", "GobiSerial", "zte_ev"}

func (t tree) candidates() (found []Candidate) {
	for _, dir := range t.glob("sys/class/tty/ttyUSB*") {
		found = append(found, t.candidate(dir))
	}
	for _, dir := range t.glob("sys/class/tty/ttyACM*") {
		found = append(found, t.candidate(dir))
	}
	for _, dir := range t.glob("sys/class/wwan/wwan*at*") {
		c := t.candidate(dir)
		c.Kind = Modem
		found = append(found, c)
	}
	for _, dir := range t.glob("sys/class/tty/ttyS*") {
		if hasUART(dir) && line(dir, "console") != "Y" {
			found = append(found, t.candidate(dir))
		}
	}
	return found
}

// hasUART tells a built-in port from the placeholders that every PC has.
func hasUART(dir string) bool { return cmp.Or(line(dir, "type"), "0") != "0" }

func (t tree) candidate(dir string) Candidate {
	c := Candidate{Device: filepath.Join(string(t), "dev", filepath.Base(dir)), Kind: Reader}
	if link, err := os.Readlink(filepath.Join(dir, "device", "driver")); err == nil {
		c.Product = filepath.Base(link)
	}
	if slices.Contains(modemDrivers, c.Product) {
		c.Kind = Modem
	}
	c.Product = cmp.Or(usbProduct(dir), c.Product)
	for _, name := range t.glob("dev/serial/by-id/*") {
		if link, err := os.Readlink(name); err == nil && filepath.Base(link) == filepath.Base(dir) {
			c.Stable = name
		}
	}
	c.Holder = t.holder(c.Device)
	return c
}

// usbProduct looks at the USB device, which lies one or two levels above the port's own.
func usbProduct(dir string) string {
	dir, err := filepath.EvalSymlinks(filepath.Join(dir, "device"))
	if err != nil {
		return ""
	}
	for range 2 {
		dir = filepath.Dir(dir)
		if line(dir, "idVendor") != "" {
			return strings.Join(strings.Fields(line(dir, "manufacturer")+" "+line(dir, "product")), " ")
		}
	}
	return ""
}
