package port

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"go.bug.st/serial"

	"simkit/internal/base/refusal"
)

var (
	errHeld   = errors.New("another program holds the port")
	errNoPort = errors.New("it is no serial port")
)

// explain says why a device did not open, and what to do.
func explain(device string, err error) error {
	const see = "simperso readers lists the likely ones"
	switch {
	case errors.Is(err, fs.ErrNotExist), hasCode(err, serial.PortNotFound):
		return fmt.Errorf("%s: %w; %s", device, ErrAbsent, see)
	case errors.Is(err, errNoPort), hasCode(err, serial.InvalidSerialPort):
		return fmt.Errorf("%s: %w; %s", device, errNoPort, see)
	case errors.Is(err, fs.ErrPermission), hasCode(err, serial.PermissionDenied):
		return refusal.Errorf("%s: you may not open the port: join the group that owns it, usually dialout, and log in again", device)
	case errors.Is(err, errHeld), errors.Is(err, syscall.EBUSY), hasCode(err, serial.PortBusy):
		return refusal.Errorf("%s: %s", device, whoHolds(device))
	}
	return refusal.Errorf("%s: the port does not open: %w", device, err)
}

const modemManager = "ModemManager"

func whoHolds(device string) string {
	const remedy = "run mmcli -m N --inhibit beside this command, with N from mmcli -L, or give the port the udev tag ID_MM_PORT_IGNORE"
	holder := system.holder(device)
	switch {
	case holder.Name == modemManager:
		return "ModemManager holds the port: " + remedy
	case holder.ID == os.Getpid():
		return "this command holds the port already: name it once"
	case holder.Name != "":
		return fmt.Sprintf("%v holds the port: end it and try again", holder)
	case system.runs(modemManager): // only root sees what another user has open
		return "another program holds the port, probably ModemManager: " + remedy
	}
	return "another program holds the port: end it and try again"
}

func hasCode(err error, code serial.PortErrorCode) bool {
	failure, ok := errors.AsType[*serial.PortError](err)
	return ok && failure.Code() == code
}

func interrupted(err error) bool { return errors.Is(err, syscall.EINTR) }

func hasNoLines(err error) bool {
	return errors.Is(err, syscall.ENOTTY) || errors.Is(err, syscall.EINVAL)
}

func isGone(err error) bool {
	return errors.Is(err, syscall.EIO) || errors.Is(err, syscall.ENXIO) || errors.Is(err, syscall.ENODEV)
}
