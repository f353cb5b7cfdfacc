package emu

import (
	"bytes"
	"slices"

	"simkit/card/apdu"
)

// An application without files takes the place of the file system on its channel, as a Java Card
// applet does: until another is selected by its AID, not even the MF can be selected there.

// isForFileless reports a command for such an application, and then gives the request its channel.
func (c *Card) isForFileless(r *request) bool {
	ch := c.filelessChannel(*r)
	if ch == nil || isForCore(*r) {
		return false
	}
	r.channel = ch
	return true
}

func (c *Card) filelessChannel(r request) *channel {
	n := r.Channel()
	if n >= len(c.channels) || c.channels[n] == nil || c.channels[n].fileless == nil {
		return nil
	}
	return c.channels[n]
}

// isFilelessResponse reports a GET RESPONSE there, which hosts send in the class of a secured command.
func (c *Card) isFilelessResponse(r request) bool {
	return r.INS == apdu.GetResponse && c.filelessChannel(r) != nil
}

func isForCore(r request) bool {
	inClassISO := !r.gsm && r.CLA&0x80 == 0
	return r.INS == apdu.GetResponse || inClassISO && (r.INS == apdu.ManageChannel || r.INS == apdu.Select && r.P1 == byName)
}

var toolkitInstructions = []apdu.Instruction{apdu.TerminalProfile, apdu.Envelope, apdu.Fetch, apdu.TerminalResponse}

// A correction is a response that waits for its command to come again with the right length. The
// application has run by then, and must not run twice.
type correction struct {
	header   []byte
	response apdu.Response
}

func (c *Card) runFileless(r request, last *correction) apdu.Response {
	header := r.Bytes()[:4]
	if last != nil && bytes.Equal(last.header, header) && len(r.Data) == 0 {
		return c.deliver(r, last.response)
	}
	cmd := r.Command
	cmd.Data = bytes.Clone(cmd.Data)
	response, taken := r.fileless.Process(c.session, cmd)
	switch {
	case taken:
		return c.deliver(r, response)
	case slices.Contains(toolkitInstructions, r.INS):
		return c.run(r)
	case r.gsm:
		return fail(apdu.UnknownClass)
	}
	return fail(apdu.UnknownCommand)
}

// deliver applies T=0 to an application's response. Its status word comes after the last of its data.
func (c *Card) deliver(r request, response apdu.Response) apdu.Response {
	n := len(response.Data)
	switch {
	case n == 0, len(r.Data) == 0 && n == r.Le:
		return response
	case len(r.Data) == 0 && n <= 256:
		c.correction = &correction{r.Bytes()[:4], response}
		return wrongLe(n)
	}
	c.pending = response
	return fail(apdu.DataWaiting.With(min(n, 256)))
}
