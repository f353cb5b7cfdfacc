package vpcd

import (
	"net"
	"syscall"
)

// quickACK returns a function that switches delayed acknowledgements off. The option
// does not stick, so it is set before each read.
func quickACK(conn net.Conn) func() {
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			// Without the option the card is slow, but right.
			set := func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) }
			return func() { _ = raw.Control(set) }
		}
	}
	return func() {}
}
