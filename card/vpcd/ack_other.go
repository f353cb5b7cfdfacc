//go:build !linux

package vpcd

import "net"

// quickACK does nothing: only Linux has the option.
func quickACK(net.Conn) func() { return func() {} }
