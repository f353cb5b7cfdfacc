package overair

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/refusal"
	"simkit/internal/content/catalog"
	"simkit/internal/content/ota"
	"simkit/internal/host/ledger"
	"simkit/internal/host/perso"
)

// piece is how much of a transparent file one packet writes or reads. With it the packet and its
// receipt each fit in one message, which a card without concatenation needs.
const piece = 64

// lastOffset is the highest that READ BINARY and UPDATE BINARY can name.
const lastOffset = 0x7FFF

// A route leads to a file from the start of a TAR.
type route struct {
	tar     ota.TAR
	class   byte
	selects []apdu.Command
}

func (out *sender) tarFor(p fs.Path) ota.TAR {
	switch {
	case out.order.TAR != nil:
		return *out.order.TAR
	case p.Root() == fs.USIM:
		return ota.USIMTAR
	case !out.s.UICC() || strings.HasPrefix(out.s.Model.Name, "sysmo"):
		return ota.SIMTAR
	}
	return ota.SharedTAR
}

func (out *sender) routeTo(p fs.Path) (route, error) {
	r := route{tar: out.tarFor(p), class: apdu.ClassISO}
	var noResponse byte = 0x0C
	if r.tar == ota.SIMTAR || !out.s.UICC() {
		r.class = apdu.ClassGSM
		noResponse = 0
	}
	ids := p.IDs()
	start, _ := startOf(r.tar)
	switch {
	case p.Root() == fs.MF:
		ids = slices.Insert(ids, 0, fs.MasterFile)
	case start == fs.MF:
		return r, fmt.Errorf("the TAR %v starts at the MF, and does not reach %s: leave out --tar, or pass the USIM's", r.tar, catalog.Name(p))
	}
	for _, id := range ids {
		r.selects = append(r.selects, apdu.Command{CLA: r.class, INS: apdu.Select, P2: noResponse, Data: id.Bytes()})
	}
	return r, nil
}

// run sends one packet, with one command on a file.
func (out *sender) run(p fs.Path, cmd apdu.Command) ([]byte, error) {
	r, err := out.routeTo(p)
	if err != nil {
		return nil, err
	}
	cmd.CLA = r.class
	s := readScript(r.tar, ota.CompactScript(append(r.selects, cmd)...))
	s.cutsOff = "" // update has looked at the new contents
	if err := s.checkSendable(out.Security); err != nil {
		return nil, err
	}
	sent, err := out.send(s)
	if sent != nil && sent.Outcome == Failed && out.order.TAR != nil {
		return nil, fmt.Errorf("%w. Check that this TAR manages the file, or leave out --tar", err)
	}
	if err != nil {
		return nil, err
	}
	return sent.data, nil
}

// onPlace returns a command for a record, or for a transparent file from an offset.
func onPlace(at ledger.Place, offset int, binary, record apdu.Instruction) apdu.Command {
	const absolute = 0x04
	if at.Record != 0 {
		return apdu.Command{INS: record, P1: byte(at.Record), P2: absolute}
	}
	return apdu.Command{INS: binary, P1: byte(offset >> 8), P2: byte(offset)}
}

func pieceOf(at ledger.Place) int {
	if at.Record != 0 {
		return 255
	}
	return piece
}

func (out *sender) read(at ledger.Place, from, to int) (data []byte, err error) {
	if out.order.DryRun {
		return nil, refusal.Errorf("%s cannot be read through the reader, and a dry run sends no packet: pass --pin", catalog.Name(at.Path))
	}
	if to > lastOffset {
		return nil, refusal.Errorf("%s is too long to be read over the air", catalog.Name(at.Path))
	}
	for offset := from; offset < to; offset += pieceOf(at) {
		cmd := onPlace(at, offset, apdu.ReadBinary, apdu.ReadRecord)
		cmd.Le = min(pieceOf(at), to-offset)
		got, err := out.run(at.Path, cmd)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", catalog.Name(at.Path), err)
		}
		if len(got) != cmd.Le {
			return nil, refusal.Errorf("reading %s: the card gives %d bytes for %d", catalog.Name(at.Path), len(got), cmd.Le)
		}
		data = append(data, got...)
	}
	return data, nil
}

// update plans the settings against the card's files, and makes one change after another.
func (out *sender) update() error {
	if out.SPI.Receipt() != ota.Always {
		return errors.New("settings are read back, so they need an SPI that always asks for a receipt, such as 1619")
	}
	if out.s.PIN != nil {
		if err := out.s.NeedPIN(); err != nil {
			return err
		}
	}
	p, err := newPlan(out.s, out.order.Settings, out.read)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(p.changes, out.endsBearer); i >= 0 { // it goes last
		p.changes = slices.Concat(p.changes[:i], p.changes[i+1:], p.changes[i:i+1])
	}
	for _, c := range p.changes {
		if err := out.checkKeepsBearers(c); err != nil {
			return err
		}
		if _, err := out.routeTo(c.Path); err != nil {
			return err
		}
		if _, to := c.span(); to > lastOffset {
			return refusal.Errorf("%s is too long to be changed over the air", catalog.Name(c.Path))
		}
	}
	for _, note := range p.Notes {
		out.s.Notef("%s", note)
	}
	for _, path := range p.activations {
		activate := func() error {
			_, err := out.run(path, apdu.Command{INS: apdu.Activate})
			return err
		}
		if err := out.make(perso.Change{File: catalog.Name(path), Old: "deactivated", New: "activated"}, activate); err != nil {
			return err
		}
	}
	for _, c := range p.changes {
		if err := out.make(perso.DescribeChange(c.Place, c.old, c.new, p.Edited), func() error { return out.write(c) }); err != nil {
			return err
		}
	}
	out.report.Verified = !out.order.DryRun
	return nil
}

// make lists a change, unless it fails before any of its updates may have run.
func (out *sender) make(c perso.Change, do func() error) error {
	before := len(out.report.Packets)
	err := do()
	c.Uncertain = err != nil
	if slices.ContainsFunc(out.report.Packets[before:], func(p *Packet) bool { return p.Outcome != Refused && !p.inert }) {
		out.report.Changes = append(out.report.Changes, c)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	return nil
}

// write also reads back.
func (out *sender) write(c *change) error {
	from, to := c.span()
	for offset := from; offset < to; offset += pieceOf(c.Place) {
		cmd := onPlace(c.Place, offset, apdu.UpdateBinary, apdu.UpdateRecord)
		cmd.Data = c.new[offset:min(offset+pieceOf(c.Place), to)]
		if _, err := out.run(c.Path, cmd); err != nil {
			return err
		}
	}
	if out.order.DryRun {
		return nil
	}
	held, err := out.readBack(c, from, to)
	if err != nil {
		return err
	}
	if !bytes.Equal(held, c.new[from:to]) {
		return refusal.Errorf("the card has accepted the change, but reads back something else; run the command again")
	}
	return nil
}

func (out *sender) readBack(c *change, from, to int) ([]byte, error) {
	if out.endsBearer(c) {
		if held, err := out.s.Terminal.Read(c.Path, 0); err == nil && len(held) >= to {
			out.s.Notef("%s is read back through the reader, since packets by %s are now switched off", catalog.Name(c.Path), out.Bearer)
			return held[from:to], nil
		}
	}
	return out.read(c.Place, from, to)
}
