//go:build !linux

package uart

import "testing"

// OnPTY needs Linux.
func (r *Reader) OnPTY(t testing.TB) (device string, unplug func()) {
	t.Skip("a reader on a pseudo-terminal needs Linux")
	return "", nil
}
