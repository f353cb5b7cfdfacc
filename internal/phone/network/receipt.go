package network

import (
	"cmp"
	"errors"
	"fmt"

	"simkit/card/apdu"
	"simkit/internal/content/ota"
)

// collect takes a part of the receipt, and judges the whole. failure is what the handset said with it.
func (n *Network) collect(d *download, part ota.Part, failure error) {
	packet, whole, err := d.receipt.Add(part)
	if err != nil {
		n.abandon(d, fmt.Errorf("the receipt: %w", err))
		return
	}
	if !whole {
		n.await(d, failure)
		return
	}
	r, err := ota.OpenResponse(part.Bearer, packet.Bytes, d.command.Header, d.keys)
	if err != nil {
		n.abandon(d, fmt.Errorf("the receipt cannot be trusted: %w", err))
		return
	}
	if r.Status == ota.FollowsBySMS || r.Status == ota.FollowsByUSSD {
		n.await(d, nil)
		return
	}
	text, err := d.judge(r)
	if err := cmp.Or(err, failure); err != nil {
		n.abandon(d, err)
		return
	}
	n.complete(d, text)
}

func (n *Network) await(d *download, failure error) {
	if failure != nil {
		n.abandon(d, failure)
		return
	}
	d.announced = true
	n.park(d)
}

// judge words a receipt that tells of success, and fails for any other.
func (d *download) judge(r ota.Receipt) (string, error) {
	switch sent := d.command; {
	case r.Status != ota.Done && r.Unsecured:
		return "", fmt.Errorf("the card refuses the packet, in an unsecured receipt: %v", r.Status)
	case r.Status != ota.Done:
		return "", fmt.Errorf("the card refuses the packet: %v", r.Status)
	case r.Unsecured:
		return "", errors.New("the receipt says done, but lacks the security that was asked for, so it proves nothing")
	case r.TAR != sent.TAR || r.Counter != sent.Counter:
		return "", fmt.Errorf("the receipt is another packet's: it has TAR %v and counter %v", r.TAR, r.Counter)
	}
	text := fmt.Sprintf("receipt from TAR %v for counter %v: %v", r.TAR, r.Counter, r.Status)
	d.t.vars["answer"] = ""
	if len(r.Data) == 0 {
		return text, nil
	}
	result, err := ota.ParseResult(formatOf(d.command.Data), r.Data)
	last := result.Last()
	switch {
	case err != nil:
		return "", fmt.Errorf("%s, but its result is malformed: %w", text, err)
	case result.Flaw != nil:
		return "", fmt.Errorf("%s, but the card finds the script malformed (%X)", text, result.Flaw)
	case !succeeded(last.SW) && result.Executed == 0:
		return "", fmt.Errorf("%s, but the script was not begun: %w", text, last.SW)
	case !succeeded(last.SW):
		return "", fmt.Errorf("%s, but command %d of the script failed: %w", text, result.Executed, last.SW)
	case result.Executed < commandsIn(d.command.Data):
		return "", fmt.Errorf("%s, but the script stopped after command %d", text, result.Executed)
	}
	d.t.vars["answer"] = fmt.Sprintf("%X", last.Data)
	text += fmt.Sprintf("; command %d ends the script with %04X", result.Executed, uint16(last.SW))
	if len(last.Data) > 0 {
		text += fmt.Sprintf(" and %d bytes", len(last.Data))
	}
	return text, nil
}

func succeeded(sw apdu.SW) bool { return sw.Success() || sw.SW1() == 0x61 || sw.SW1() == 0x9F }

func formatOf(script []byte) ota.Format {
	if format, _, err := ota.ParseExpandedScript(script); err == nil {
		return format
	}
	return ota.Compact
}

// commandsIn counts those that can be read.
func commandsIn(script []byte) int {
	_, commands, err := ota.ParseExpandedScript(script)
	if err != nil {
		commands, _ = ota.ParseCompactScript(script)
	}
	return len(commands)
}
