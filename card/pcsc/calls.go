package pcsc

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"
)

// This file holds every call into the library. The platform files give the C types.

const (
	scopeSystem    = 2
	shareExclusive = 1
	protocolT0     = 1
	protocolT1     = 2
	leaveCard      = 0
	resetCard      = 1
)

// ioRequest is SCARD_IO_REQUEST.
type ioRequest struct{ protocol, size dword }

var library struct {
	establish    func(scope dword, reserved1, reserved2 uintptr, ctx *handle) long
	release      func(ctx handle) long
	listReaders  func(ctx handle, groups, names *byte, size *dword) long
	statusChange func(ctx handle, timeout dword, states *byte, count dword) long
	connect      func(ctx handle, reader string, share, protocols dword, card *handle, protocol *dword) long
	reconnect    func(card handle, share, protocols, initialisation dword, protocol *dword) long
	status       func(card handle, names *byte, size, state, protocol *dword, atr *byte, atrLen *dword) long
	transmit     func(card handle, send *ioRequest, command *byte, size dword, receive *ioRequest, response *byte, responseSize *dword) long
	disconnect   func(card handle, disposition dword) long
}

var load = sync.OnceValue(func() (err error) {
	lib, err := openLibrary(cmp.Or(os.Getenv("SIMKIT_PCSC_LIBRARY"), libraryName))
	if err != nil {
		return fmt.Errorf("%w (%w)", ErrNoLibrary, err)
	}
	defer func() { // purego panics on a missing symbol
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w (%v)", ErrNoLibrary, cause)
		}
	}()
	purego.RegisterLibFunc(&library.establish, lib, "SCardEstablishContext")
	purego.RegisterLibFunc(&library.release, lib, "SCardReleaseContext")
	purego.RegisterLibFunc(&library.listReaders, lib, "SCardListReaders"+narrow)
	purego.RegisterLibFunc(&library.statusChange, lib, "SCardGetStatusChange"+narrow)
	purego.RegisterLibFunc(&library.connect, lib, "SCardConnect"+narrow)
	purego.RegisterLibFunc(&library.reconnect, lib, "SCardReconnect")
	purego.RegisterLibFunc(&library.status, lib, "SCardStatus"+narrow)
	purego.RegisterLibFunc(&library.transmit, lib, "SCardTransmit")
	purego.RegisterLibFunc(&library.disconnect, lib, "SCardDisconnect")
	return nil
})

func check(code long) error {
	if code == 0 {
		return nil
	}
	if code == 1 { // Windows' own, which must not pass for ErrNoLibrary
		return errInvalidFunction
	}
	return Error(uint32(code))
}

// A service is a context: a connection to pcscd or its like. pcsc-lite runs one call at a time on
// each, so every card has its own.
type service struct{ handle handle }

func establish() (service, error) {
	var s service
	if err := load(); err != nil {
		return s, err
	}
	err := check(library.establish(scopeSystem, 0, 0, &s.handle))
	return s, err
}

func (s service) release() { library.release(s.handle) }

func (s service) listReaders() ([]string, error) {
	names := make([]byte, 16<<10)
	size := dword(len(names))
	if err := check(library.listReaders(s.handle, nil, &names[0], &size)); err != nil {
		return nil, err
	}
	return strings.FieldsFunc(string(names[:size]), func(r rune) bool { return r == 0 }), nil
}

// statusChange waits until a reader's state is not the one given, and returns them all.
func (s service) statusChange(timeout time.Duration, states []state) ([]state, error) {
	packed := packStates(states)
	if err := check(library.statusChange(s.handle, dword(timeout.Milliseconds()), &packed[0], dword(len(states)))); err != nil {
		return nil, err
	}
	return unpackStates(packed, states), nil
}

type connection struct {
	card     handle
	protocol dword
}

func (s service) connect(reader string, protocol dword) (c connection, err error) {
	err = check(library.connect(s.handle, reader, shareExclusive, protocol, &c.card, &c.protocol))
	return c, err
}

func (c *connection) reconnect() error {
	return check(library.reconnect(c.card, shareExclusive, c.protocol, resetCard, &c.protocol))
}

func (c *connection) atr() ([]byte, error) {
	names := make([]byte, 1024)
	atr := make([]byte, 36)
	size := dword(len(names))
	atrLen := dword(len(atr))
	var state, protocol dword
	if err := check(library.status(c.card, &names[0], &size, &state, &protocol, &atr[0], &atrLen)); err != nil {
		return nil, err
	}
	return atr[:atrLen], nil
}

func (c *connection) transmit(command []byte) ([]byte, error) {
	request := ioRequest{c.protocol, dword(unsafe.Sizeof(ioRequest{}))}
	response := make([]byte, 258)
	size := dword(len(response))
	if err := check(library.transmit(c.card, &request, unsafe.SliceData(command), dword(len(command)), nil, &response[0], &size)); err != nil {
		return nil, err
	}
	return response[:size], nil
}

func (c *connection) disconnect(disposition dword) { library.disconnect(c.card, disposition) }
