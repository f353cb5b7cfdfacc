//go:build unix

package port

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// A lock is a second descriptor of the port, which bears an advisory lock: TIOCEXCL does not stop root.
type lock struct{ fd int }

// claim changes nothing on a port that is in use. Even to open one may move its lines.
func claim(device string) (lock, error) {
	info, err := os.Stat(device)
	if err != nil {
		return lock{}, err
	}
	if info.Mode()&fs.ModeCharDevice == 0 || isOtherDevice(info) || isOwnTerminal(info) {
		return lock{}, errNoPort
	}
	if system.holder(device).Name != "" {
		return lock{}, errHeld
	}
	fd, err := unix.Open(device, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return lock{}, err
	}
	err = unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		_ = unix.Close(fd)
		return lock{}, errHeld
	}
	return lock{fd}, nil
}

// isOtherDevice asks Linux, since some devices act on being opened.
func isOtherDevice(device fs.FileInfo) bool {
	number := uint64(device.Sys().(*syscall.Stat_t).Rdev) //nolint:unconvert // it is narrower on macOS
	link, err := os.Readlink(fmt.Sprintf("/sys/dev/char/%d:%d/subsystem", unix.Major(number), unix.Minor(number)))
	return err == nil && filepath.Base(link) != "tty" && filepath.Base(link) != "wwan"
}

func isOwnTerminal(device fs.FileInfo) bool {
	for _, name := range []string{"/dev/tty", "/dev/console", "/dev/ptmx", "/dev/stdin", "/dev/stdout", "/dev/stderr"} {
		if own, err := os.Stat(name); err == nil && os.SameFile(own, device) {
			return true
		}
	}
	return false
}

// markDamage asks the system to mark a damaged byte, which it would otherwise pass on as 00.
func (l lock) markDamage() bool {
	settings, err := unix.IoctlGetTermios(l.fd, getTermios)
	if err != nil {
		return false
	}
	settings.Iflag |= unix.PARMRK
	return unix.IoctlSetTermios(l.fd, setTermios, settings) == nil
}

func (l lock) Close() error { return unix.Close(l.fd) }
