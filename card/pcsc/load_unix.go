//go:build !windows

package pcsc

import "github.com/ebitengine/purego"

// narrow ends the names of the functions that take strings.
const narrow = ""

func openLibrary(name string) (uintptr, error) {
	return purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
}
