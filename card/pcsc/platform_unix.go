//go:build !darwin && !windows

package pcsc

import "unsafe"

// pcsc-lite's wintypes.h makes DWORD and LONG as wide as C's long.
type (
	dword  = uint
	long   = int
	handle = int
)

const readerStateSize = int(unsafe.Sizeof(readerState{}))

const (
	libraryName    = "libpcsclite.so.1"
	installLibrary = "run apt-get install pcscd libpcsclite1, or your system's equivalent"
	startService   = "run apt-get install pcscd if it is missing, then systemctl start pcscd.socket"
	installDriver  = "check that its driver (usually libccid) is installed; for an emulated card, install vsmartcard-vpcd"
)
