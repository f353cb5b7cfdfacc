package pcsc

// PCSC.framework's wintypes.h makes DWORD and LONG 32 bits wide, and a handle a LONG.
type (
	dword  = uint32
	long   = int32
	handle = int32
)

// Its SCARD_READERSTATE is packed.
const readerStateSize = 61

const (
	libraryName    = "/System/Library/Frameworks/PCSC.framework/PCSC"
	installLibrary = "it is part of macOS, so check SIMKIT_PCSC_LIBRARY"
	startService   = "plug in a reader, which starts it"
	installDriver  = "check that System Information lists it under USB"
)
