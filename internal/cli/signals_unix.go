//go:build unix

package cli

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// brokenStream returns stdout or stderr if its reader has gone.
func brokenStream() *os.File {
	for fd, stream := range map[int32]*os.File{1: os.Stdout, 2: os.Stderr} {
		state := []unix.PollFd{{Fd: fd, Events: unix.POLLOUT}}
		_, err := unix.Poll(state, 0)
		for errors.Is(err, unix.EINTR) {
			_, err = unix.Poll(state, 0)
		}
		if state[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
			return stream
		}
	}
	return nil
}
