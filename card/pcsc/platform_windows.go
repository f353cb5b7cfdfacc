package pcsc

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// In winscard.h DWORD and LONG are 32 bits wide, and a handle is a ULONG_PTR.
type (
	dword  = uint32
	long   = int32
	handle = uintptr
)

const readerStateSize = int(unsafe.Sizeof(readerState{}))

const (
	libraryName    = "winscard.dll"
	narrow         = "A"
	installLibrary = "it is part of Windows, so check SIMKIT_PCSC_LIBRARY"
	startService   = "plug in a reader, or start the Smart Card service (SCardSvr)"
	installDriver  = "check that Device Manager lists it under Smart card readers"
)

// openLibrary does not search the current directory.
func openLibrary(name string) (uintptr, error) {
	lib, err := windows.LoadLibraryEx(name, 0, windows.LOAD_LIBRARY_SEARCH_SYSTEM32)
	return uintptr(lib), err
}
