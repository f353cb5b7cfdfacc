package emu

import (
	"slices"

	"simkit/card/apdu"
	"simkit/profiles"
)

// The file in which a sysmoISIM keeps a PIN has a byte of flags, the PIN and, if there is one, the
// PUK. Each code follows its tries left and its most tries.
const (
	codeDisabled = 0x01
	codeSize     = 2 + 8
	mostTries    = 15
)

// updateCode changes a PIN through its file. The file itself stays blank, so that it can neither
// show the PIN nor disagree with it.
func (c *Card) updateCode(pin *profiles.PIN, offset int, data []byte) apdu.Response {
	codes := []*profiles.Code{&pin.Code}
	if pin.PUK != nil {
		codes = append(codes, pin.PUK)
	}
	image := []byte{codeDisabled}
	if pin.Enabled {
		image[0] = 0
	}
	for _, code := range codes {
		image = slices.Concat(image, []byte{byte(code.Tries), byte(code.MaxTries)}, code.Value[:])
	}
	copy(image[min(offset, len(image)):], data)
	var changed []profiles.Code
	for b := range slices.Chunk(image[1:], codeSize) {
		code := profiles.Code{Tries: int(b[0]), MaxTries: int(b[1]), Value: [8]byte(b[2:])}
		if code.MaxTries < 1 || code.MaxTries > mostTries || code.Tries > code.MaxTries {
			c.logf("the update of the file of %v is refused: the most tries are from 1 to %d, and the tries left no more than that", pin.Ref, mostTries)
			return fail(apdu.WrongData)
		}
		changed = append(changed, code)
	}
	pin.Enabled = image[0]&codeDisabled == 0
	for i, code := range codes {
		*code = changed[i]
	}
	c.changed()
	return ok()
}
