package simulation

import (
	"fmt"
	"slices"
	"syscall"

	"simkit/card"
	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/internal/content/aram"
	"simkit/internal/content/model"
)

type faultKind string

const (
	pull       faultKind = "pull"        // before the command
	lostAnswer faultKind = "lost-answer" // the card carries it out, and is gone
	torn       faultKind = "torn-6581"
	tornPull   faultKind = "torn-and-pulled"
	glitch     faultKind = "6F00" // the card does not carry it out
	lateGlitch faultKind = "6F00-after"
	killBefore faultKind = "kill-before"
	killAfter  faultKind = "kill-after"
	fullDisk   faultKind = "full-disk" // from then on
	diskHiccup faultKind = "failed-disk-write"
	swap       faultKind = "swap" // the next reset reaches another card
	overlap    faultKind = "overlap"
	cable      faultKind = "cable-pulled" // some bytes after the card has got the command
)

// An event is what a fault's place is counted in.
type event string

const (
	anyCommand event = "command"
	update     event = "update"
	secret     event = "secret"
	diskWrite  event = "disk-write"
)

type fault struct {
	kind faultKind
	on   event
	at   int // counted from 1
	tear int // decides how a file is torn, or after how many bytes a cable is pulled
}

func (f fault) String() string { return fmt.Sprintf("%s at %s %d", f.kind, f.on, f.at) }

func (d dice) fault() fault {
	f := fault{
		kind: pick(d, pull, pull, lostAnswer, lostAnswer, torn, tornPull, glitch, lateGlitch, killBefore, killAfter, fullDisk, diskHiccup, swap, overlap),
		on:   pick(d, anyCommand, anyCommand, update, update, update, secret), tear: d.IntN(1000),
	}
	if d.careless {
		return aroundASecret(d)
	}
	switch {
	case f.kind == torn || f.kind == tornPull:
		f.on = update
	case f.kind == fullDisk || f.kind == diskHiccup || (f.kind == killBefore || f.kind == killAfter) && d.oneIn(2):
		f.on = diskWrite
	case f.kind == swap:
		f.on = update
	case f.kind == overlap:
		f.on = anyCommand
	}
	most := map[event]int{anyCommand: pick(d, 30, 100, 200, 200, 600), update: pick(d, 3, 8, 16, 40), secret: 4, diskWrite: pick(d, 6, 14)}
	f.at = 1 + d.IntN(most[f.on])
	return f
}

func aroundASecret(d dice) fault {
	if d.oneIn(3) {
		return fault{kind: pick(d, fullDisk, diskHiccup, killBefore, killAfter), on: diskWrite, at: 1 + d.IntN(3)}
	}
	return fault{kind: pick(d, pull, lostAnswer, glitch, lateGlitch, killAfter), on: secret, at: 1 + d.IntN(2)}
}

// A process is one command's view of its reader and its disk. It brings the fault about.
type process struct {
	fault     fault
	twin      *twin
	intruder  *twin  // the card that a swap brings
	meanwhile func() // the other process of an overlap
	pullCable func(afterBytes int)
	// watch is given each exchange to carry out.
	watch func(t *twin, cmd apdu.Command, exchange func())

	seen           int
	struck         bool
	gone, killed   bool
	swapping, full bool
}

func (p *process) due(events ...event) bool {
	if p.fault.kind == "" || p.struck || !slices.Contains(events, p.fault.on) {
		return false
	}
	p.seen++
	p.struck = p.seen >= p.fault.at
	return p.struck
}

var secretInstructions = []apdu.Instruction{
	apdu.Verify, apdu.ChangePIN, apdu.EnablePIN, apdu.DisablePIN, apdu.UnblockPIN, model.InsOpenCellsUnlock,
}

func isUpdate(cmd apdu.Command) bool {
	return cmd.INS == apdu.UpdateBinary || cmd.INS == apdu.UpdateRecord || cmd.INS == aram.InsStoreData
}

func (p *process) eventsOf(cmd apdu.Command) []event {
	switch {
	case isUpdate(cmd):
		return []event{anyCommand, update}
	case p.fault.kind == overlap && cmd.INS != apdu.ReadBinary:
		return nil // around a secret the process holds a lock, for which the other would wait
	case slices.Contains(secretInstructions, cmd.INS) && len(cmd.Data) > 0:
		return []event{anyCommand, secret}
	}
	return []event{anyCommand}
}

func (p *process) Close() error { return nil }

func (p *process) Reset() ([]byte, error) {
	if p.gone || p.killed {
		return nil, card.ErrRemoved
	}
	if p.swapping {
		p.twin, p.swapping = p.intruder, false
	}
	return p.twin.Reset()
}

func (p *process) Transmit(command []byte) ([]byte, error) {
	if p.gone || p.killed {
		return nil, card.ErrRemoved
	}
	cmd, err := apdu.ParseCommand(command)
	if err != nil {
		return nil, err
	}
	if !p.due(p.eventsOf(cmd)...) {
		return p.send(cmd)
	}
	switch p.fault.kind {
	case swap:
		p.swapping = true
		return p.send(cmd)
	case cable:
		p.pullCable(p.fault.tear)
		return p.send(cmd)
	case overlap:
		p.meanwhile()
		return p.send(cmd)
	case torn, tornPull:
		cmd.Data = tear(cmd, p.fault.tear)
	}
	if kind := p.fault.kind; kind != pull && kind != glitch && kind != killBefore {
		if _, err := p.send(cmd); err != nil {
			return nil, err
		}
	}
	switch p.fault.kind {
	case torn:
		return apdu.Response{SW: apdu.MemoryProblem}.Bytes(), nil
	case glitch, lateGlitch:
		return apdu.Response{SW: apdu.Technical}.Bytes(), nil
	}
	p.gone = true
	p.killed = p.fault.kind == killBefore || p.fault.kind == killAfter
	return nil, card.ErrRemoved
}

func (p *process) send(cmd apdu.Command) (response []byte, err error) {
	p.watch(p.twin, cmd, func() { response, err = p.twin.Transmit(cmd.Bytes()) })
	return response, err
}

// tear returns the start of a command's data, followed by erased bytes or by what the file held.
func tear(cmd apdu.Command, how int) []byte {
	if cmd.INS == aram.InsStoreData { // a transaction is carried out whole, or not at all
		return cmd.Data[:len(cmd.Data)-how%2]
	}
	n := how / 2 % len(cmd.Data)
	if how%2 == 0 && n > 0 && cmd.INS == apdu.UpdateBinary {
		return cmd.Data[:n]
	}
	return slices.Concat(cmd.Data[:n], ef.Blank(len(cmd.Data)-n))
}

func (p *process) aroundWrite(write func() error) error {
	if p.killed || p.full {
		return syscall.ENOSPC
	}
	if !p.due(diskWrite) {
		return write()
	}
	if p.fault.kind == killAfter {
		if err := write(); err != nil {
			return err
		}
	}
	p.killed = p.fault.kind == killBefore || p.fault.kind == killAfter
	p.full = p.fault.kind == fullDisk
	return syscall.ENOSPC
}
