package overair

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/internal/base/refusal"
	"simkit/internal/content/ota"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

// An Order is a script, or else settings.
type Order struct {
	Script   []byte
	Settings settings.Settings
	// TAR is the script's. With settings it replaces the usual ones, and starts in the USIM unless it is known to start at the MF.
	TAR    *ota.TAR
	DryRun bool
}

// A Report says what was sent, as far as it came.
type Report struct {
	ICCID      ef.ICCID       `json:"iccid"`
	Bearer     ota.Bearer     `json:"bearer"`
	KeyVersion byte           `json:"key_version"`
	DryRun     bool           `json:"dry_run"`
	Changes    []perso.Change `json:"changes"`
	Packets    []*Packet      `json:"packets"`
	// Verified says that each change has been read back over the air.
	Verified bool `json:"verified"`

	byScript bool
}

// Print shows the packets of a script or of a dry run, and the changes of settings.
func (r *Report) Print(w io.Writer) {
	for _, c := range r.Changes {
		name := c.File
		if c.Record != 0 {
			name += fmt.Sprintf(" record %d", c.Record)
		}
		if c.Uncertain {
			name += " (may be made, unmade or torn)"
		}
		fmt.Fprintf(w, "%s: %s\n", name, c.Text())
	}
	for _, p := range r.Packets {
		if r.byScript || r.DryRun {
			p.Print(w)
		}
	}
	switch {
	case r.DryRun:
		fmt.Fprintln(w, "dry run: nothing is sent, and no counter is used")
	case r.Verified && len(r.Changes) == 0:
		fmt.Fprintln(w, "the card holds all that already")
	case r.Verified:
		fmt.Fprintf(w, "written and read back by %s, in %d packets\n", r.Bearer, len(r.Packets))
	}
}

// Print shows what is known.
func (p *Packet) Print(w io.Writer) {
	for _, line := range [][2]string{
		{"tar", p.TAR}, {"counter", p.Counter}, {"script", p.Script}, {"status", p.Status}, {"sw", p.SW}, {"data", p.Data}, {"outcome", string(p.Outcome)},
	} {
		if line[1] != "" {
			fmt.Fprintf(w, "%-8s %s\n", line[0], line[1])
		}
	}
}

// A sender has one card in a reader.
type sender struct {
	*sealer
	s       *perso.Session
	order   Order
	report  *Report
	greeted bool
	settled bool   // the card is known to be in no unfinished run
	planned uint64 // the next counter of a dry run
}

// Send carries out an order. It never sends a packet again, and stops at the first that does not succeed.
func Send(s *perso.Session, sec Security, order Order) (*Report, error) {
	report := &Report{
		ICCID: s.ICCID, Bearer: sec.Bearer, KeyVersion: sec.KeyVersion, DryRun: order.DryRun,
		Changes: []perso.Change{}, Packets: []*Packet{}, byScript: order.Script != nil,
	}
	m, err := newSealer(s, sec)
	if err != nil {
		return report, err
	}
	out := &sender{sealer: m, s: s, order: order, report: report}
	out.planned, err = m.lookAtCounter(s)
	if err != nil {
		return report, err
	}
	if order.Script == nil {
		return report, out.update()
	}
	script := readScript(*cmp.Or(order.TAR, out.usualTAR()), order.Script)
	if err := script.checkSendable(sec); err != nil {
		return report, err
	}
	_, err = out.send(script)
	return report, err
}

func (out *sender) usualTAR() *ota.TAR {
	if out.s.UICC() && out.order.Script[0] != apdu.ClassGSM {
		return new(ota.USIMTAR)
	}
	return new(ota.SIMTAR)
}

// send makes one packet, and returns nil only if that did all it was asked, as far as the SPI lets it be known.
func (out *sender) send(s script) (*Packet, error) {
	if len(out.report.Packets) == 0 {
		if err := out.checkService(); err != nil {
			return nil, err
		}
	}
	if s.changes && !out.settled {
		if err := out.checkNoCutRun(); err != nil {
			return nil, err
		}
		out.settled = true
	}
	if out.order.DryRun {
		p := out.list(s, ota.Counter(out.planned))
		p.Outcome = Planned
		if out.counts() {
			out.planned++
		}
		return p, out.check(s)
	}
	if !out.greeted {
		if err := greet(out.s.Terminal); err != nil {
			return nil, err
		}
		out.greeted = true
	}
	cmd, packet, err := out.seal(s, true)
	if err != nil {
		return nil, err
	}
	all, err := envelopes(out.Bearer, packet, byte(cmd.Counter))
	if err != nil {
		return nil, err
	}
	p := out.list(s, cmd.Counter)
	d := new(delivery)
	fault := d.deliver(out.s.Terminal, out.Bearer, all)
	err = out.conclude(p, cmd, s, d, fault)
	if p.Outcome != Unknown && s.changes && out.counts() {
		if err := out.counters.answered(uint64(cmd.Counter)); err != nil {
			out.s.Notef("warning: the packet's outcome cannot be recorded: %v", err)
		}
	}
	return p, err
}

func (out *sender) checkNoCutRun() error {
	cut, err := out.s.CutRun()
	if err != nil || cut == nil {
		return err
	}
	return refusal.Errorf("%v did not finish on this card, so no packet may change it: run that command again, or simperso restore", cut)
}

func (out *sender) list(s script, counter ota.Counter) *Packet {
	p := &Packet{TAR: s.tar.String(), Counter: counter.String(), Script: s.shown(out.ShowSecrets)}
	out.report.Packets = append(out.report.Packets, p)
	return p
}

// conclude gives the packet its outcome. A card may refuse by a receipt, secured or not, by a status word, or by silence.
func (out *sender) conclude(p *Packet, cmd ota.Command, s script, d *delivery, fault error) error {
	receipt, flaw := d.receipt(cmd, out.Keys)
	switch {
	case receipt != nil && (!isInterim(receipt.Status) || fault == nil && flaw == nil):
		return p.take(*receipt, cmd.SPI, s, out.ShowSecrets)
	case fault != nil || flaw != nil:
		return p.unknown("%w", errors.Join(fault, flaw))
	case d.sw == apdu.ToolkitBusy:
		p.Outcome = Refused
		return refusal.Errorf("the card is busy, and has not taken the packet with counter %s; run the command again", p.Counter)
	case !d.whole || isRefusal(d.sw):
		p.Outcome = Refused
		return refusal.Errorf("the card refuses the packet with counter %s, with no receipt (%w): %s; %s",
			p.Counter, d.sw, out.bearerAdvice(), checkSecurity)
	case !d.sw.Success():
		return p.unknown("the card sends no receipt, but %w", d.sw)
	case cmd.SPI.Receipt() == ota.Always:
		return fmt.Errorf("%w. Some cards refuse by silence: %s; %s", p.unknown("the card sends no receipt"), out.bearerAdvice(), checkSecurity)
	}
	p.Outcome = Sent
	out.s.Notef("warning: this SPI asks for no receipt of success, so nothing shows that the script has run")
	return nil
}

// isRefusal reports a status word by which a card turns an envelope away. After a technical
// problem, or one of its memory, it may have run the script.
func isRefusal(sw apdu.SW) bool {
	switch sw.SW1() {
	case 0x62, 0x63, 0x67, 0x68, 0x69, 0x6A, 0x6B, 0x6D, 0x6E, 0x98:
		return true
	}
	return false
}
