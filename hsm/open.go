package hsm

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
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
		conn, err = os.OpenFile(path, os.O_RDWR, 0)
	default: // a command written to a plain file would damage it
		err = fmt.Errorf("%s is neither a device nor a socket", path)
	}
	if err != nil {
		return nil, err
	}
	return transport.FromReadWriteCloser(conn), nil
}

func dial(network, address string) (net.Conn, error) {
	conn, err := net.DialTimeout(network, address, socketPatience)
	if err != nil {
		return nil, err
	}
	return conn, conn.SetDeadline(time.Now().Add(socketPatience))
}
