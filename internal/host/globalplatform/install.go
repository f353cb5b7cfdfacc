package globalplatform

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	capfile "simkit/internal/content/cap"
	"simkit/internal/content/gp"
	"simkit/internal/host/perso"
)

// An Installation is a package, and the instance to make of it.
type Installation struct {
	Package    capfile.Package
	LoadOnly   bool
	Applet     []byte // needed if the package has several
	Instance   []byte // by default the applet's AID
	Privileges []byte
	Parameters capfile.Parameters
	NoWayBack  bool
	// Progress, if set, is told how many blocks are loaded.
	Progress func(done, total int64)
}

// A Report lists what a command has done, also if it then fails.
type Report struct {
	DryRun bool   `json:"dry_run,omitempty"`
	Steps  []Step `json:"steps"`
}

// A Step is one change, or one that was not needed.
type Step struct {
	Action     string       `json:"action"` // load, install, make-selectable or delete
	AID        hexfmt.Bytes `json:"aid"`
	Already    bool         `json:"already,omitempty"`
	Size       int          `json:"size,omitempty"`
	Parameters hexfmt.Bytes `json:"parameters,omitempty"`
}

// Print writes a line for each step.
func (r Report) Print(w io.Writer) {
	for _, s := range r.Steps {
		fmt.Fprintf(w, "%s %v", s.Action, s.AID)
		switch {
		case s.Already:
			fmt.Fprint(w, ": the card has it already")
		case s.Size > 0:
			fmt.Fprintf(w, ": %d bytes", s.Size)
		case s.Parameters != nil:
			fmt.Fprintf(w, ": parameters %v", s.Parameters)
		}
		fmt.Fprintln(w)
	}
	if r.DryRun {
		fmt.Fprintln(w, dryRunLine)
	}
}

const dryRunLine = "dry run: the keys were not tried, and the card is as it was"

// leastRoom is the plain data that a command can have at every level and in every mode.
const leastRoom = 223

// instance returns the command that makes it, or nil if there is none to make.
func (in Installation) instance() (*gp.Install, error) {
	const cardReset = 0x04
	applets := in.Package.Applets
	switch {
	case in.LoadOnly || len(applets) == 0 && in.Applet == nil:
		return nil, nil
	case in.Applet == nil && len(applets) > 1:
		return nil, fmt.Errorf("the package has the applets %X: choose one with --applet", applets)
	case in.Applet == nil:
		in.Applet = applets[0]
	case !slices.ContainsFunc(applets, func(aid []byte) bool { return bytes.Equal(aid, in.Applet) }):
		return nil, fmt.Errorf("the package has no applet %X, but only %X", in.Applet, applets)
	}
	if in.Instance == nil {
		in.Instance = in.Applet
	}
	if in.Privileges == nil {
		in.Privileges = []byte{0}
	}
	if in.Privileges[0]&cardReset != 0 && !in.NoWayBack {
		return nil, refusal.Errorf("with the privilege 04 the applet is selected after each reset in place of the SIM's files, " +
			"so that neither a phone nor simperso can use the card; if that is meant, pass --no-way-back")
	}
	parameters, err := in.Parameters.Bytes()
	if err != nil {
		return nil, err
	}
	install := &gp.Install{
		For: gp.ForInstall | gp.ForSelectable, Package: in.Package.AID, Module: in.Applet, Instance: in.Instance,
		Privileges: in.Privileges, Parameters: parameters,
	}
	if cmd, err := install.Command(); err != nil || len(cmd.Data) > leastRoom {
		return nil, errors.New("the install parameters do not fit in one command; shorten them")
	}
	return install, nil
}

// Install loads a package and makes an instance. It leaves out what the card has already, so it finishes one that was cut.
func Install(card *perso.Session, a Access, in Installation) (Report, error) {
	report := Report{DryRun: a.DryRun, Steps: []Step{}}
	instance, err := in.instance()
	if err != nil {
		return report, err
	}
	m, err := manage(card, a)
	if err != nil {
		return report, err
	}
	if err := m.checkSize(in.Package); err != nil {
		return report, err
	}
	if instance == nil && in.Parameters.Toolkit != nil {
		m.Notef("warning: --toolkit has no effect, since no applet is installed: the package has none, or --load-only is given")
	}
	s, err := m.open()
	if err != nil {
		return report, err
	}
	var held Registry
	if !a.DryRun {
		held, err = s.registry()
		if err != nil {
			return report, err
		}
	}
	steps, err := in.plan(held, instance)
	if err != nil || a.DryRun {
		report.Steps = append(report.Steps, steps...)
		return report, err
	}
	for _, step := range steps {
		if err := s.carryOut(step, in, instance); err != nil {
			return report, fmt.Errorf("%s %v: %w. The same command goes on from there", step.Action, step.AID, err)
		}
		report.Steps = append(report.Steps, step)
	}
	return report, s.checkHeld(steps)
}

// checkSize refuses, before the authentication, a package that no session at this level can load.
func (m *manager) checkSize(p capfile.Package) error {
	version, _ := m.chosenVersion() // the claim reports one that the card lacks
	offer, known := m.offer(version)
	if !known {
		offer = gp.Offer{Protocol: gp.SCP02} // which has the most room
	}
	if _, err := gp.SplitLoad(p.Code, offer.Room(m.level())); err != nil {
		return fmt.Errorf("%w; make the package smaller, or split it", err)
	}
	return nil
}

// The actions.
const (
	actionLoad       = "load"
	actionInstall    = "install"
	actionSelectable = "make-selectable"
	actionDelete     = "delete"
)

func (in Installation) plan(held Registry, instance *gp.Install) ([]Step, error) {
	p := in.Package
	old, loaded := find(held.Packages, p.AID)
	if version := dotted([]byte{p.Major, p.Minor}); loaded && old.Version != "" && old.Version != version {
		return nil, refusal.Errorf("the card has version %s of package %X, and the file has %s; remove the old one with gp delete", old.Version, p.AID, version)
	}
	steps := []Step{{Action: actionLoad, AID: p.AID, Already: loaded, Size: len(p.Code)}}
	if instance == nil {
		return steps, nil
	}
	app, installed := find(append(held.Applications, held.Domain), instance.Instance)
	if installed && (!loaded || app.Package != nil && !bytes.Equal(app.Package, p.AID)) {
		return nil, refusal.Errorf("the card has an application %v of another package; choose another AID with --instance", app.AID)
	}
	steps = append(steps, Step{Action: actionInstall, AID: instance.Instance, Already: installed, Parameters: instance.Parameters})
	if installed && app.state == gp.Installed {
		steps = append(steps, Step{Action: actionSelectable, AID: instance.Instance})
	}
	return steps, nil
}

func (s *session) carryOut(step Step, in Installation, instance *gp.Install) error {
	switch {
	case step.Already && step.Action == actionLoad:
		s.Notef("a card does not show its code or its parameters, so what it has already is not compared; to replace it, run gp delete first")
		return nil
	case step.Already:
		return nil
	case step.Action == actionLoad:
		return s.load(in)
	case step.Action == actionSelectable:
		return s.install(gp.Install{For: gp.ForSelectable, Instance: instance.Instance, Privileges: instance.Privileges})
	}
	return s.install(*instance)
}

func (s *session) install(i gp.Install) error {
	cmd, err := i.Command()
	if err != nil {
		return err
	}
	_, err = s.do(cmd)
	return err
}

func (s *session) load(in Installation) error {
	blocks, err := gp.SplitLoad(in.Package.Code, s.channel.Room())
	if err != nil {
		return err
	}
	if err := s.install(gp.Install{For: gp.ForLoad, Package: in.Package.AID, Domain: s.aid}); err != nil {
		return err
	}
	for n, block := range blocks {
		_, err := s.do(block.Command())
		if sw := statusOf(err); sw == apdu.NoSuchReference || sw == 0x6438 {
			return fmt.Errorf("block %d of %d: %w; the card may lack a package that this one imports, or that version of it", n+1, len(blocks), err)
		}
		if err != nil {
			return fmt.Errorf("block %d of %d: %w", n+1, len(blocks), err)
		}
		if in.Progress != nil {
			in.Progress(int64(n+1), int64(len(blocks)))
		}
	}
	return nil
}

// checkHeld takes no answer on trust, and reads the registry again.
func (s *session) checkHeld(steps []Step) error {
	held, err := s.registry()
	if err != nil {
		return err
	}
	for _, step := range steps {
		_, listed := find(slices.Concat(held.Applications, held.Packages), step.AID)
		if listed == (step.Action == actionDelete) {
			return refusal.Errorf("the card has confirmed the %s of %v, but its registry does not show it", step.Action, step.AID)
		}
	}
	return nil
}
