package hsm

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/google/go-tpm/tpm2/transport"
)

// socketPatience bounds all the commands of one use of a software TPM.
const socketPatience = time.Minute

func openTPM(path string) (conn transport.TPMCloser, err error) {
	if path == "" {
		path = systemTPM
		conn, err = openSystemTPM()
	} else {
		conn, err = openPath(path)
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s: %w", path, ErrPermission)
	case err != nil:
		return nil, fmt.Errorf("%w (%w)", ErrNoTPM, err)
	}
	return conn, nil
}

func openPath(path string) (transport.TPMCloser, error) {
	var conn io.ReadWriteCloser
	info, err := os.Stat(path)
	switch _, _, notAddress := net.SplitHostPort(path); {
	case err != nil && notAddress == nil:
		conn, err = dial("tcp", path)
	case err != nil:
	case info.Mode()&fs.ModeSocket != 0:
		conn, err = dial("unix", path)
	case info.Mode()&fs.ModeCharDevice != 0:
		conn, err = openDevice(path)
	default: // a command written to a plain file would damage it
		err = fmt.Errorf("%s is neither a device nor a socket", path)
	}
	if err != nil {
		return nil, err
	}
	return stream{conn}, nil
}

// openDevice opens in blocking mode, which os.OpenFile does not. Else the kernel's TPM driver
// gives an empty read while a command runs.
func openDevice(path string) (*os.File, error) {
	for {
		fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_CLOEXEC|syscall.O_NOCTTY, 0)
		if err == nil {
			return os.NewFile(uintptr(fd), path), nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return nil, &fs.PathError{Op: "open", Path: path, Err: err}
		}
	}
}

func dial(network, address string) (net.Conn, error) {
	deadline := time.Now().Add(socketPatience)
	conn, err := net.DialTimeout(network, address, socketPatience)
	for errors.Is(err, syscall.EAGAIN) && time.Now().Before(deadline) { // it serves one program at a time, and its queue is full
		time.Sleep(20 * time.Millisecond)
		conn, err = net.DialTimeout(network, address, socketPatience)
	}
	if err != nil {
		return nil, err
	}
	return conn, conn.SetDeadline(time.Now().Add(socketPatience))
}
